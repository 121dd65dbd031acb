"""The chbNN-summary.txt files of CHB-MIT."""

import re
from pathlib import Path

from cpdbench.core.errors import CorruptRecord
from cpdbench.formats.text import read_lines

Seizures = list[tuple[float, float]]  # start and end, in seconds from the file's start

_FILE = re.compile(r"\s*File Name:\s*([\w+]+)\.edf\s*", re.IGNORECASE)
_COUNT = re.compile(r"Number of Seizures in File:\s*(\d+)", re.IGNORECASE)
_TIME = re.compile(r"Seizure\s*\d*\s*(?:Start|End) Time:\s*(\d+(?:\.\d+)?)\s*sec", re.IGNORECASE)


def read_summary(path: Path) -> dict[str, Seizures]:
    """Read each record's seizures. Clock times and channels are not needed, as each EDF file has its own."""
    blocks: dict[str, list[str]] = {}
    block: list[str] = []
    for line in read_lines(path):
        if match := _FILE.fullmatch(line):
            block = blocks.setdefault(match[1], [])
        block.append(line)
    if not blocks:
        raise CorruptRecord(f"{path.name} lists no `File Name`")
    seizures = {}
    for name, lines in blocks.items():
        text = " ".join(" ".join(lines).split())
        times, count = [float(time) for time in _TIME.findall(text)], _COUNT.search(text)
        seizures[name] = list(zip(times[::2], times[1::2], strict=False))
        if not count or len(times) != 2 * int(count[1]) or any(start >= end for start, end in seizures[name]):
            raise CorruptRecord(f"{path.name}: the seizure times of {name} do not fit their number")
    return seizures
