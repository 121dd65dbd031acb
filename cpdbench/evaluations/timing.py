"""When things really happened and could be known, whatever preprocessing did to the samples."""

import numpy as np
from numpy.typing import ArrayLike

from cpdbench.core.arrays import Floats, Ints
from cpdbench.core.record import Record
from cpdbench.numerics.runs import true_runs


def scored_samples(record: Record, start: int, stop: int | None = None) -> Ints:
    """Give the scored samples from `start` on. Alarms and episodes then join across unscored stretches."""
    return start + np.flatnonzero(record.scored()[start:stop])


def scored_part(record: Record, start: int, stop: int | None = None) -> slice | Ints:
    """Give an index of the scored samples. A slice spares the copy where all are scored, as is usual."""
    return scored_samples(record, start, stop) if record.unscored else slice(start, stop)


def seconds_in(record: Record, samples: slice | Ints) -> float:
    """Give the time that these samples take. They are in order."""
    if isinstance(samples, slice):
        start, stop, _ = samples.indices(len(record.signal))
        return float(np.diff(record.signal.seconds([start, max(start, stop)]))[0])
    breaks = np.flatnonzero(np.diff(samples) > 1)
    if not len(samples):
        return 0.0
    starts, stops = samples[np.append(0, breaks + 1)], samples[np.append(breaks, -1)] + 1
    return float((record.signal.seconds(stops) - record.signal.seconds(starts)).sum())


def known_at(record: Record, index: ArrayLike) -> Floats:
    """Give the time at which each sample is complete."""
    return record.signal.seconds(index) + record.look_ahead


def episode_times(record: Record) -> Floats:
    """Give the onset and end of each run of `record.abnormal()`, in seconds, as the record was read."""
    runs = true_runs(record.abnormal())
    times = np.tile([np.inf, -np.inf], (len(runs), 1))
    for episode, (onset, end) in zip(record.episodes, record.truth_times().episodes, strict=True):
        if episode.start < min(episode.stop, len(record.signal)):
            run = np.searchsorted(runs[:, 0], episode.start, "right") - 1
            times[run] = min(times[run, 0], onset), max(times[run, 1], end)
    return times


def change_times(record: Record) -> Floats:
    """Give the times of the true change points that are no episode's edge, as the record was read."""
    points = np.array(record.changepoints, dtype=np.int64)
    return np.unique(record.truth_times().changepoints[(points > 0) & (points < len(record.signal))])
