"""As much of a record as its figures need, in bounded space, so that a report needs no raw data."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from cpdbench.core.arrays import Floats, Ints
from cpdbench.core.record import Drift, Episode, Record
from cpdbench.core.signal import Signal

BINS = 1500
CHANNELS = 3
CLOSE_UP = 1250  # samples on each side of the onset


@dataclass(frozen=True, eq=False)
class Outline:
    length: int
    fs: float
    baseline: int
    channels: tuple[str, ...]  # all of them; the arrays hold the first few
    episodes: tuple[Episode, ...]
    low: Floats  # bins by channels
    high: Floats
    close_start: int
    close_up: Floats  # the first channel, sample by sample
    changepoints: Ints  # true ones, beside the episodes' edges
    times: Floats | None = None  # of an uneven series, at the start of each bin and at the end
    drift: Drift | None = None
    unscored: tuple[tuple[int, int], ...] = ()

    @classmethod
    def of(cls, record: Record) -> Self:
        signal = record.signal
        low, high = envelope(signal.values[:, :CHANNELS])
        start = max((record.onset or signal.baseline) - CLOSE_UP, 0)
        return cls(
            length=len(signal),
            fs=signal.fs,
            baseline=signal.baseline,
            channels=signal.channels,
            episodes=record.episodes,
            low=low,
            high=high,
            close_start=start,
            close_up=signal.values[start : start + 2 * CLOSE_UP, 0],
            changepoints=np.array(record.changepoints, dtype=np.int64),
            times=None if signal.times is None else signal.seconds(_bin_edges(len(signal))),
            drift=record.drift,
            unscored=record.unscored,
        )

    def head(self) -> Self:
        """Give the outline as far as the close-up reaches, which must begin with the record."""
        length = len(self.close_up)
        low, high = envelope(self.close_up[:, None])
        times = None if self.times is None else self.seconds(_bin_edges(length))
        changes = self.changepoints[self.changepoints < length]
        return replace(self, length=length, low=low, high=high, changepoints=changes, times=times)

    def blank_record(self) -> Record:
        """Give the truth and the timing without the values. A built-in evaluation reads no more."""
        times = None if self.times is None else self.seconds(np.arange(self.length))
        signal = Signal(np.zeros(self.length), self.fs, baseline=self.baseline, times=times)
        changes = tuple(self.changepoints.tolist())
        return Record("", "", signal, self.episodes, changepoints=changes, unscored=self.unscored)

    @property
    def onset(self) -> int | None:
        return min((episode.start for episode in self.episodes), default=None)

    def seconds(self, index: ArrayLike) -> Floats:
        if self.times is None:
            return np.asarray(np.divide(index, self.fs))
        return np.asarray(np.interp(np.asarray(index), _bin_edges(self.length), self.times))


def bin_starts(length: int) -> Floats:
    return np.linspace(0, length, min(length, BINS), endpoint=False).round()


def _bin_edges(length: int) -> Floats:
    return np.append(bin_starts(length), length)


def envelope(values: Floats) -> tuple[Floats, Floats]:
    """Give the lowest and highest value in each bin; NaN only where a whole bin is missing."""
    starts = bin_starts(len(values)).astype(int)
    return np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
