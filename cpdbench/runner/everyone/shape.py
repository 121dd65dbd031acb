"""What a dataset's records are like, from a look at a few of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, median, median_low, mode
from typing import Literal, NamedTuple

import numpy as np

from cpdbench.config.component_entries import Entry
from cpdbench.core.digests import digest
from cpdbench.core.errors import InputError, Unsuitable
from cpdbench.core.kinds import ecg_among
from cpdbench.core.record import Record, TruthKind
from cpdbench.datasets.dataset import Dataset
from cpdbench.formats.physionet.database import DataDirectory
from cpdbench.results.subjects import Marks, subjects_of
from cpdbench.runner.loading import preprocessed, read_record, subject_marks
from cpdbench.runner.settings import FAULTS
from cpdbench.transforms.wave_features import LEAST_ECG_RATE

Kind = Literal["rr", "ecg", "eeg", "other"]

CHEAP_VALUES = 2_000_000  # so many are read in about a second, so the survey goes on until then
MOST_CHEAP_RECORDS = 50
# Beyond that it goes on only to find the subjects for the usual folds.
ENOUGH_SUBJECTS = 5
MOST_DEAR_RECORDS = 20
LEAST_WAVE_RATE = LEAST_ECG_RATE  # Hz; a slower "ECG" or "EEG" is a trend that was derived from one


@dataclass(frozen=True)
class Shape:
    """What a dataset's records are like, after the dataset's own preprocessing."""

    signal: Kind
    records: int
    subjects: int  # among the records that were loaded, so there may be more
    rows: int  # of the median record, which says whether a method has a chance
    mean_rows: int  # which says what it costs
    channels: int
    rate: float  # Hz; of an uneven series, the mean
    even: bool = True
    one_rate: bool = True  # no two records have different rates
    baseline: int = 0  # rows
    truth: frozenset[TruthKind] = frozenset()  # change points count only if they are no episode's edges
    episode_labels: frozenset[str] = frozenset()
    episode_seconds: float | None = None  # the median length of an episode
    failure: str = ""  # a record that could not be read, with the cause

    @property
    def seconds(self) -> float:
        """Give the length of the median record."""
        return self.rows / self.rate


class _Seen(NamedTuple):
    """What is kept of a loaded record, whose samples may be many."""

    marks: Marks
    values_read: int
    kind: Kind
    rows: int
    channels: int
    rate: float
    even: bool
    baseline: int
    episodes: list[tuple[str, float]]  # label and seconds
    has_other_changes: bool


def shape_of(dataset: Entry[Dataset], names: Sequence[str], data: DataDirectory, seed: int) -> Shape:
    """Survey some of these records, whose files must be there. Raises `InputError` if none can be read."""
    seen: list[_Seen] = []
    cause, failure, saw_all = "it has none", "", True
    # In an order by hash, since neighbours by name tend to be of one subject, or of one kind.
    for name in sorted(names, key=digest):
        try:
            seen.append(_look_at(dataset, name, data, seed))
        except FAULTS as error:
            cause = f"{name}: {error}"
            failure = failure if isinstance(error, Unsuitable) else cause
            continue
        if _is_enough(seen):
            saw_all = len(seen) == len(names)
            break
    if not seen:
        raise InputError(f"no record of {dataset.label} can be read, to choose the detectors by; {cause}")

    episodes = [episode for each in seen for episode in each.episodes]
    truth: set[TruthKind] = {"episodes"} if episodes else set()
    if any(each.has_other_changes for each in seen):
        truth.add("change points")
    if not truth and not saw_all:  # the other records may hold it
        truth = dataset.component.truth()
    return Shape(
        signal=mode(each.kind for each in seen),
        records=len(names),
        subjects=len(subjects_of(seen)),
        rows=median_low(each.rows for each in seen),
        mean_rows=round(fmean(each.rows for each in seen)),
        channels=median_low(each.channels for each in seen),
        rate=median_low(each.rate for each in seen),
        even=all(each.even for each in seen),
        one_rate=len({each.rate if each.even else None for each in seen}) == 1,
        baseline=median_low(each.baseline for each in seen) if dataset.component.has_baseline else 0,
        truth=frozenset(truth),
        episode_labels=frozenset(label for label, _ in episodes),
        episode_seconds=median(seconds for _, seconds in episodes) if episodes else None,
        failure=failure,
    )


def _is_enough(seen: Sequence[_Seen]) -> bool:
    if sum(each.values_read for each in seen) <= CHEAP_VALUES:
        return len(seen) >= MOST_CHEAP_RECORDS
    return len(seen) >= MOST_DEAR_RECORDS or len(subjects_of(seen)) >= ENOUGH_SUBJECTS


def _look_at(dataset: Entry[Dataset], name: str, data: DataDirectory, seed: int) -> _Seen:
    as_read = read_record(dataset, name, data, seed)
    record = preprocessed(as_read, dataset, data)
    signal = record.signal
    edges = {edge for episode in record.episodes for edge in episode[:2]}
    return _Seen(
        marks=subject_marks(record, as_read),
        values_read=as_read.signal.values.size,
        kind=_kind(record),
        rows=len(signal),
        channels=len(signal.channels),
        rate=signal.fs,
        even=signal.times is None,
        baseline=signal.baseline,
        episodes=[(label, float(np.ptp(signal.seconds([a, b])))) for a, b, label in record.episodes],
        has_other_changes=bool(set(record.changes().tolist()) - edges),
    )


def _kind(record: Record) -> Kind:
    signal = record.signal
    if signal.times is not None:
        # An interval between beats is the time since the sample before it, but for gaps and corrections.
        is_interval = np.isclose(signal.values[1:, 0], np.diff(signal.times), rtol=0.05)
        return "rr" if signal.kind == "rr" or is_interval.sum() > len(is_interval) / 2 else "other"
    if signal.fs < LEAST_WAVE_RATE:
        return "other"
    # In a WFDB record, even a name such as V1 is a lead's.
    has_leads = record.source.folder and all(ecg_among([name]) is not None for name in signal.channels)
    return signal.kind or ("ecg" if has_leads else "other")
