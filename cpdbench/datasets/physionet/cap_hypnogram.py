"""The sleep stages of the CAP Sleep Database, as RemLogic exports them."""

import re
from pathlib import Path
from typing import NamedTuple

from cpdbench.core.errors import CorruptRecord
from cpdbench.formats.tables.cells import DAY
from cpdbench.formats.text import read_lines

# The columns before the time vary, and a position may hold spaces, so a row is read from its time on.
_ROW = re.compile(r"(?:^|\s)(\d?\d)[:.](\d\d)[:.](\d\d)\s+(SLEEP-\w+)\s+(\d+)", re.IGNORECASE)


class Epoch(NamedTuple):
    start: float  # seconds after the midnight before the first epoch
    duration: float
    stage: str


def read_hypnogram(path: Path) -> list[Epoch]:
    lines = [" ".join(line.split()) for line in read_lines(path)]
    header = next((at for at, line in enumerate(lines) if line.lower().startswith("sleep stage")), None)
    if header is None:
        raise CorruptRecord(f"{path.name} has no table that starts with `Sleep Stage`")
    epochs: list[Epoch] = []
    for number, line in enumerate(lines[header + 1 :], header + 2):
        if match := _ROW.search(line):
            start: float = 3600 * int(match[1]) + 60 * int(match[2]) + int(match[3])
            if epochs:  # the clock passes midnight, and carries no date
                start = epochs[-1].start + (start - epochs[-1].start + DAY / 4) % DAY - DAY / 4
            epochs.append(Epoch(start, float(match[5]), match[4].upper()))
        elif "SLEEP-" in line.upper() and epochs:
            raise CorruptRecord(f"{path.name}:{number}: expected a time, a stage and a duration")
    if not epochs:
        raise CorruptRecord(f"{path.name} holds no sleep stage")
    return sorted(epochs)
