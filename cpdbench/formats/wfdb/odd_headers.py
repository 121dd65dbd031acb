"""Headers that the WFDB programs accept and the wfdb package does not: those with an odd time or date."""

import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

# The first line that is no comment: name, signals, rate and length, and then when the recording began.
_RECORD_LINE = re.compile(rb"^[ \t]*(?:[^#\s]\S*(?:[ \t]+\S+){0,3})([^\r\n]*)", re.MULTILINE)
_TIMES = ("%H:%M:%S", "%H:%M:%S.%f", "%M:%S", "%M:%S.%f", "%S", "%S.%f")


@contextmanager
def acceptable(folder: Path, files: Sequence[str]) -> Iterator[Path]:
    """Yield the `folder`, or a temporary one whose headers lack a start that the package refuses."""
    headers = {
        name: _without_odd_start((folder / name).read_bytes()) for name in files if name.endswith(".hea")
    }
    if not any(headers.values()) or any(".." in Path(name).parts or Path(name).anchor for name in files):
        yield folder
        return
    with tempfile.TemporaryDirectory(prefix="cpdbench-") as scratch:
        for name in files:
            copy = Path(scratch, name)
            copy.parent.mkdir(parents=True, exist_ok=True)
            if tidied := headers.get(name):
                copy.write_bytes(tidied)
            else:
                copy.symlink_to((folder / name).absolute())
        yield Path(scratch)


def _without_odd_start(header: bytes) -> bytes | None:
    """Give the `header` without its odd start, or None if there is nothing to leave out."""
    line = _RECORD_LINE.search(header)
    if line is None or _is_usual(line[1].decode("latin-1").strip()):
        return None
    return header[: line.start(1)] + header[line.end(1) :]


def _is_usual(start: str) -> bool:
    for layout in ("", *_TIMES, *(f"{time} %d/%m/%Y" for time in _TIMES)):
        try:
            datetime.strptime(start, layout)
        except ValueError:
            continue
        return True
    return False
