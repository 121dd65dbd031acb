"""Which records are of one person. Folds, tuning, tests and warnings all go by this."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Generic, Protocol, TypeVar

import numpy as np

from cpdbench.core.notes import Code, Note
from cpdbench.core.record import Record
from cpdbench.core.signal import Signal
from cpdbench.formats import file_names
from cpdbench.results.outcome import Outcome

Marks = frozenset[str]  # two records that share a mark are of one subject
NOBODY: Marks = frozenset()
OVERLAP = "overlap"  # such a mark keeps two subjects in one fold, and leaves them their names
OF_A_DATABASE = "database"
MOST_COMPARED = 100_000  # evenly spread samples, which tell a copy as well as all of them do


class Marked(Protocol):
    @property
    def marks(self) -> Marks: ...


M = TypeVar("M", bound=Marked)


@dataclass(frozen=True)
class Subject(Generic[M]):
    marks: Marks
    records: tuple[M, ...]

    @property
    def name(self) -> str:
        """Give the mark that outlasts a corrected file, as a checksum would not."""
        return min(mark for mark in self.marks if mark.startswith(("subject ", "simulated ")))


def marks_of(record: Record, signals: Sequence[Signal]) -> Iterator[str]:
    """In doubt, two records count as one subject: that costs a little data, and never leaks."""
    if record.origin:  # the same name with another seed is another subject
        yield f"simulated {record.source.dataset} {record.origin}"
        return
    yield f"subject {record.subject}"
    if record.source.database:
        yield f"{OF_A_DATABASE} {record.source.database} {record.subject}"
    if record.overlap:
        yield f"{OVERLAP} {record.overlap}"
    # Not the files of truth, nor a flat signal, which strangers may share.
    for position, (name, checksum) in enumerate(record.checksums.items()):
        file = PurePath(name)
        is_recording = file_names.ending(file) in file_names.ENDINGS and not file_names.is_events_file(file)
        if file.suffix == ".dat" or (is_recording and position == 0):  # a hypnogram may follow it
            yield f"file {checksum}"
    for signal in signals:
        values = signal.values[:: 1 + len(signal) // MOST_COMPARED]
        if len(values) and np.fmin.reduce(values, axis=None) < np.fmax.reduce(values, axis=None):
            yield f"values {hashlib.sha256(values.tobytes()).hexdigest()}"


def lasting(marks: Marks) -> Marks:
    """Give the marks that a saved model keeps. It will meet many databases that each have a subject 100."""
    if not any(mark.startswith(OF_A_DATABASE) for mark in marks):
        return marks
    return frozenset(mark for mark in marks if not mark.startswith("subject "))


def subjects_of(records: Sequence[M]) -> list[Subject[M]]:
    """Join the records that share a mark, also through others. SciPy's DisjointSet is slow to import."""
    joined_to: dict[str, str] = {}

    def root(mark: str) -> str:
        while joined_to.setdefault(mark, mark) != mark:
            mark = joined_to[mark]
        return mark

    for record in records:
        roots = {root(mark) for mark in record.marks}
        joined_to.update(dict.fromkeys(roots, min(roots)))
    groups: dict[str, list[M]] = {}
    for record in records:
        groups.setdefault(root(min(record.marks)), []).append(record)
    subjects = [Subject(NOBODY.union(*(r.marks for r in own)), tuple(own)) for own in groups.values()]
    return sorted(subjects, key=lambda subject: subject.name)


def with_duplicates_merged(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """Within a dataset, all of a subject's records get one name for it, by which the tables go."""
    loaded: dict[str, list[Outcome]] = {}
    for outcome in sorted(outcomes, key=lambda outcome: outcome.record):
        if outcome.marks:
            marks = frozenset(mark for mark in outcome.marks if not mark.startswith(OVERLAP))
            loaded.setdefault(outcome.dataset, []).append(replace(outcome, marks=marks))
    renamed = {}
    for subject in (subject for own in loaded.values() for subject in subjects_of(own)):
        first = subject.records[0]
        text = f"a duplicate of {first.record} by checksum, so both count as one subject"
        note = Note(Code.DUPLICATE, text)
        for copy in subject.records:
            if copy.subject != first.subject:
                renamed[copy.dataset, copy.record] = replace(copy, subject=first.subject).noting(note)
    return [renamed.get((outcome.dataset, outcome.record), outcome) for outcome in outcomes]
