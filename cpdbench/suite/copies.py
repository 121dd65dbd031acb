"""Copies in a comparison's folder. They are known by their checksums, so no user's file is ever replaced."""

import hashlib
import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from cpdbench.formats.atomic import write_text, writing
from cpdbench.results.ownership import is_taken, names_within

WRITTEN = ".cpdbench-files.json"
Files = dict[str, bytes]  # by their paths within the folder


def replace_files(out: Path, groups: Sequence[Files], is_due: Callable[[str], bool]) -> list[str]:
    """Write each group of files, unless one of them would replace a file that is not cpdbench's.

    Returns the names of such files. An earlier file of cpdbench's is removed if `is_due` says so of its name.
    """
    known: dict[str, str] = {}
    with suppress(OSError, ValueError, TypeError):
        listed = dict(json.loads((out / WRITTEN).read_bytes()))
        known = {name: listed[name] for name in names_within(out, listed)}
    ours = {name for name, sha in known.items() if (out / name).is_file() and _sha(out / name) == sha}
    refused, written = [], {}
    for files in groups:
        present = {
            name for name in files if (out / name).is_file() and (out / name).read_bytes() == files[name]
        }
        foreign = [name for name in files if name not in ours | present and is_taken(out, name)]
        refused += foreign
        for name in () if foreign else files:
            if name not in present:
                with writing(out / name) as file:
                    file.write(files[name])
            # A user's file that happens to equal the copy stays the user's.
            if name in ours or name not in present:
                written[name] = _sha(out / name)
    for name in ours - set(written):
        if is_due(name):
            (out / name).unlink()
        else:
            written[name] = known[name]
    write_text(out / WRITTEN, json.dumps(written, indent=1) + "\n")
    return refused


def _sha(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
