"""From what a user pushes to a checked chunk of a signal, and the times of the samples so far."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cpdbench.core.arrays import Floats, Ints
from cpdbench.core.errors import InputError
from cpdbench.core.kinds import Kind
from cpdbench.core.signal import ROUNDING, Signal
from cpdbench.formats.intervals import origin_of_beats
from cpdbench.formats.missing_marks import MARKS

KEPT_TIMES = 2**14  # of an uneven series. A change that is dated further back gets an estimated time
# A file's unit and marks are judged by all of its intervals, which a stream cannot wait for.
LEAST_MILLISECONDS = 100  # a first interval of this or more is not in seconds
LEAST_MARK = 9999  # of the values that a device writes in place of an interval


class StreamSamples:
    """Checks, counts and times a stream's samples. `kind` and `fs` are those of `cpdbench.detect`."""

    def __init__(self, fs: float | None, kind: str | None) -> None:
        self.is_even, self._are_beats = kind not in ("rr", "beats"), kind == "beats"
        if self.is_even and fs is None:
            raise InputError("a stream needs its rate as `fs`, or `kind: rr` for intervals between beats")
        kinds: dict[str | None, Kind] = {"ecg": "ecg", "eeg": "eeg", "rr": "rr", "beats": "rr"}
        self._kind, self._fs = kinds.get(kind), fs or 1.0
        self.count, self.width = 0, 0  # of the samples so far, and of their channels
        self._times = np.zeros(0)  # the latest
        self._unit, self._last_interval = 0.0, 1.0
        self._last_beat, self._origin = np.nan, np.nan

    def checked(self, given: Any) -> Floats:
        """Give the `given` chunk as samples by channels, or raise `InputError`. Nothing is changed."""
        try:
            array = np.asanyarray(given)
            if array.dtype.kind not in "biufO" or (array.dtype == object and not array.ndim):
                raise TypeError
            if np.ma.isMA(array):
                array = np.ma.filled(array.astype(float), np.nan)
            values = np.array(array, float)
        except (TypeError, ValueError, OverflowError):
            raise InputError("a chunk must be an array of numbers, with NaN for a missing sample") from None
        if values.ndim > 2 or (values.ndim == 2 and len(values) and not values.shape[1]):
            raise InputError(f"a chunk must be samples by channels, not of shape {values.shape}")
        values = values if values.ndim == 2 else values.reshape(-1, 1)
        width = 1 if self._are_beats else self.width
        if len(values) and width and values.shape[1] != width:
            raise InputError(
                f"a chunk must be samples by channels, and this stream has {width} of those, "
                f"not {values.shape[1]}"
            )
        if np.isinf(values).any():
            raise InputError("a chunk holds an infinite value; a missing sample is NaN")
        if self._are_beats:
            beats = np.append(self._last_beat, values)
            if np.isnan(values).any() or (np.diff(beats) <= 0).any():
                raise InputError("each beat must be later than the one before; for intervals set `kind: rr`")
        elif not self.is_even and (values[:, :1] < 0).any():
            raise InputError("a chunk holds a negative value, which no RR interval is")
        return values

    def taken(self, values: Floats) -> Signal:
        """Count the checked `values` in, and give them as a signal. An uneven one has no true rate yet."""
        times = None
        if not self.is_even:
            values, times = self._of_beats(values[:, 0]) if self._are_beats else self._of_intervals(values)
            self._times = np.concatenate([self._times, times])
        self.count, self.width = self.count + len(values), values.shape[1]
        return self.as_signal(values, times)

    def as_signal(self, values: Floats, times: Floats | None = None) -> Signal:
        names = ("x",) if values.shape[1] == 1 else tuple(f"x{at + 1}" for at in range(values.shape[1]))
        if times is None and not self.is_even:
            times = np.arange(len(values), dtype=float)
        return Signal(values, self._fs, names, times=times, kind=self._kind)

    def seconds(self, index: ArrayLike) -> Floats:
        """Give the time of each sample in `index`. They must have come already."""
        if self.is_even:
            return np.asarray(np.asarray(index) / self._fs)
        at = np.asarray(index) - (self.count - len(self._times))
        estimate = self._times[0] * (np.asarray(index) + 1) / (self.count - len(self._times) + 1)
        return np.asarray(np.where(at >= 0, self._times[np.maximum(at, 0)], estimate))

    def index(self, seconds: ArrayLike) -> Ints:
        """Find the first sample at or after each of these `seconds`, or the count if none has come."""
        early = np.asarray(seconds) - ROUNDING
        if self.is_even:
            return np.asarray(np.ceil(early * self._fs).clip(0, self.count), dtype=np.int64)
        forgotten, at = self.count - len(self._times), np.searchsorted(self._times, early)
        if forgotten:
            at = np.where(at > 0, forgotten + at, (forgotten * early / self._times[0]).astype(np.int64))
        return np.asarray(at)

    def forget_the_oldest(self) -> None:
        self._times = self._times[-KEPT_TIMES:]

    def _of_intervals(self, values: Floats) -> tuple[Floats, Floats]:
        """Give the `values` with their RR intervals in seconds, and the time at which each ends.

        The first interval gives the unit. A missing one is taken to last as long as the one before.
        """
        rr = values[:, 0]
        rr[(rr == 0) | ((rr >= LEAST_MARK) & np.isin(rr, MARKS))] = np.nan
        present = ~np.isnan(rr)
        if not self._unit and present.any():
            self._unit = 1000.0 if rr[present][0] >= LEAST_MILLISECONDS else 1.0
        rr /= self._unit or 1.0
        lasted = np.append(self._last_interval, rr[present])[np.append(0, present.cumsum())]
        self._last_interval = float(lasted[-1])
        lasted[0] = self._times[-1] if self.count else 0.0
        return values, lasted.cumsum()[1:]

    def _of_beats(self, beats: Floats) -> tuple[Floats, Floats]:
        """Give the RR intervals and their times, from `beats` in seconds, or with `fs` in samples."""
        if not np.isnan(self._last_beat):
            beats = np.append(self._last_beat, beats)
        if len(beats):
            self._last_beat = float(beats[-1])
            if np.isnan(self._origin):
                self._origin = origin_of_beats(beats[0] / self._fs)
        beats = beats / self._fs
        return np.diff(beats)[:, None], beats[1:] - self._origin
