"""The time before a record's first rhythm mark.

A database that marks every rhythm says nothing about that time. In one that marks only the abnormal ones,
as CUDB does, it is normal. One record cannot tell which kind it is of, but its folder can.
"""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from cpdbench.core.errors import CorruptRecord
from cpdbench.core.record import Record
from cpdbench.formats.record_folder import Folder
from cpdbench.formats.wfdb.annotations import Annotations, read_annotations
from cpdbench.formats.wfdb.rhythms import samples_at

Unmarked = Literal["normal", "unscored"]
ABOUT_UNMARKED = (
    "The time before the first rhythm mark: `unscored` where a database marks every rhythm, "
    "and `normal` where it marks only abnormal ones. By default as the database does"
)
BY_DATABASE: dict[str, Unmarked] = {
    "afdb": "unscored",
    "ltafdb": "unscored",
    "mitdb": "unscored",
    "vfdb": "unscored",
    "cudb": "normal",
    "nsrdb": "normal",
}
AT_THE_START = 1.0  # seconds; annotators put the opening mark just before a beat, not on the first sample
WORTH_A_NOTE = 60.0  # seconds
MOST_FILES = 10  # that are read to tell a folder's kind


def with_unmarked_start(record: Record, annotations: Annotations, stated: Unmarked | None) -> Record:
    """Treat that time as `stated`. Otherwise the folder decides, and a note says so wherever that matters."""
    signal, marks = record.signal, _rhythm_marks(annotations)
    brackets = annotations.seconds[annotations.symbols == "["]
    if not annotations.file or (len(brackets) and not marks):  # no truth, or only abnormal stretches
        return record
    start, end = signal.seconds([0, len(signal)])
    first = min([end, *annotations.seconds[marks[:1]], *brackets[:1]])
    if first - start <= AT_THE_START:
        return record

    folder = record.source.folder
    assert folder is not None  # the annotations came from there
    known = stated or BY_DATABASE.get(folder.name)
    if (known or _by_neighbours(folder, annotations)) == "normal":
        if known or not marks:
            return record
        note = "the time before the first rhythm mark counts as normal; `unmarked: unscored` leaves it out"
        return record.noting(note)

    stop = min(int(samples_at(np.array([first]), signal)[0]), len(signal))
    record = replace(record, unscored=((0, stop), *record.unscored))
    if known and first - start < WORTH_A_NOTE:
        return record
    note = "the time before the first rhythm mark is not scored; `unmarked: normal` counts it as normal"
    return record.noting(note)


def _rhythm_marks(annotations: Annotations) -> list[int]:
    changes = np.flatnonzero(annotations.symbols == "+").tolist()
    return [position for position in changes if annotations.notes.get(position, "").startswith("(")]


def _by_neighbours(folder: Path, annotations: Annotations) -> Unmarked:
    """Tell the `folder`'s kind. It marks every rhythm if at least half of its records seem to."""
    own = folder / annotations.file
    others = sorted(file for file in own.parent.iterdir() if file.suffix == own.suffix and file != own)
    votes = [_marks_every_rhythm(annotations)]
    for file in others[: MOST_FILES - 1]:
        with suppress(CorruptRecord, OSError):  # that record's own tasks will say so
            votes.append(_marks_every_rhythm(read_annotations(Folder(own.parent), file.name, annotations.fs)))
    return "unscored" if 2 * sum(votes) >= len(votes) else "normal"


def _marks_every_rhythm(annotations: Annotations) -> bool:
    """Say whether the first mark comes with the first beat, or is normal, which then was not assumed."""
    marks, beats = _rhythm_marks(annotations), annotations.beat_times()
    if not marks or "[" in annotations.symbols[: marks[0]]:
        return False
    start = beats[0] if len(beats) else 0.0
    return bool(annotations.seconds[marks[0]] - start <= AT_THE_START) or annotations.notes[marks[0]] == "(N"
