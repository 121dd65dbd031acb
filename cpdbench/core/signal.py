"""What a detector gets to see."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self, get_args

import numpy as np
from numpy.typing import ArrayLike

from cpdbench.core.arrays import Floats, Ints
from cpdbench.core.durations import Duration
from cpdbench.core.kinds import Kind, kind_by_names

ROUNDING = 1e-7  # seconds; sums of intervals miss the time that they stand for by less


class Unreadable(NamedTuple):
    """A stretch of which nothing can be said, in seconds, so that it holds at any rate."""

    start: float
    stop: float
    cause: str  # a few words, such as "flat" or "mains hum"


@dataclass(frozen=True, eq=False)
class Signal:
    """Values, samples by channels, with NaN for a missing sample.

    `baseline` is how many leading samples a detector may take as normal. An uneven series, such as
    RR intervals, has `times`, and its `fs` is the mean rate.
    `kind` is `ecg`, `rr`, `eeg`, or None if it is not known. Unless it is given, the channels' names say.
    """

    values: Floats
    fs: float
    channels: tuple[str, ...] = ("x",)
    baseline: int = 0
    times: Floats | None = None  # seconds; for an RR interval, of the beat that ends it
    # A row of features may begin before the moment that it describes, such as a beat's R peak.
    # These are the seconds of those moments, and a row takes the truth that holds there.
    centres: Floats | None = None
    kind: Kind | None = None
    other_ecg: str = ""  # the name of its file's ECG, if that was left out and none of these channels is one
    # What the step that made it, such as beat finding, could not read.
    unreadable: tuple[Unreadable, ...] = ()

    def __post_init__(self) -> None:
        # Read-only, since one record's signal goes to every detector in turn. So another signal's values
        # need no copy, and nor do those that a reader has handed over: a week's take most of a gigabyte.
        values = np.asarray(self.values)
        is_sealed = values.flags.owndata and not values.flags.writeable
        values = values[:, None] if values.ndim == 1 else values
        values = np.array(values, dtype=np.float64, order="C", copy=None if is_sealed else True)
        values.flags.writeable = False
        if values.ndim != 2 or values.shape[1] != len(self.channels):
            raise ValueError(f"values of shape {values.shape} do not fit the channels {self.channels}")
        # By its extremes, since a flag for each of a week's samples would take much memory.
        if np.isinf([extreme.reduce(values, None, initial=0) for extreme in (np.fmin, np.fmax)]).any():
            raise ValueError("the signal holds an infinite value; a missing sample is NaN")
        if not 0 < self.fs < np.inf:
            raise ValueError(f"the sampling rate must be finite and above zero, not {self.fs}")
        if not 0 <= self.baseline <= len(values):
            raise ValueError(f"a baseline of {self.baseline} does not fit {len(values)} samples")
        if self.kind not in (None, *get_args(Kind)):
            raise ValueError(f"the kind must be one of {get_args(Kind)} or None, not {self.kind!r}")
        object.__setattr__(self, "values", values)
        object.__setattr__(self, "kind", self.kind or kind_by_names(self.channels, self.times is None))
        if self.times is not None:
            times = np.array(self.times, dtype=np.float64)
            if times.shape != (len(values),) or not np.isfinite(times).all() or (np.diff(times) < 0).any():
                raise ValueError("`times` must hold one finite time per sample, in rising order")
            times.flags.writeable = False
            object.__setattr__(self, "times", times)

    @classmethod
    def uneven(
        cls, values: Floats, times: Floats, channels: tuple[str, ...] = ("rr",), kind: Kind | None = None
    ) -> Self:
        """Make a series whose samples come at these `times`. Its `fs` is the mean rate."""
        span = times[-1] - times[0] if len(times) else 0
        fs = float((len(times) - 1) / span) if span > 0 else 1.0
        return cls(values, fs, channels, times=times, kind=kind)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def duration(self) -> float:
        return float(self.seconds(len(self)) - self.seconds(0))

    def seconds(self, index: ArrayLike) -> Floats:
        """Give the time of each sample in `index`.

        The signal's length, where an episode may end, lies one mean step after the last sample.
        """
        index = np.asarray(index)
        if self.times is None or not len(self.times):
            return np.asarray(index / self.fs)
        within = np.minimum(index, len(self.times) - 1).astype(np.int64)
        return np.asarray(self.times[within] + (index - within) / self.fs)

    def index(self, seconds: ArrayLike) -> Ints:
        """Find the first sample at or after each of these `seconds`, or the length where there is none."""
        early = np.asarray(seconds) - ROUNDING
        if self.times is not None:
            return np.asarray(np.searchsorted(self.times, early))
        return np.asarray(np.clip(np.ceil(early * self.fs), 0, len(self)), dtype=np.int64)

    def copied(self) -> Self:
        """Give a copy whose values no other signal shares."""
        values = self.values.copy()
        values.flags.writeable = False
        return replace(self, values=values)

    def head(self, length: int) -> Self:
        """Give the signal that the recording would have made, had it ended after `length` samples."""
        baseline = min(self.baseline, length)
        if self.times is None:
            return replace(self, values=self.values[:length], baseline=baseline)
        start = self.uneven(self.values[:length], self.times[:length], self.channels, self.kind)
        centres = None if self.centres is None else self.centres[:length]
        return replace(start, baseline=baseline, centres=centres, unreadable=self.unreadable)

    def shifted(self, index: int, length: Duration, sign: int = 1) -> int:
        """Find the sample that lies `length` after `index`, or before it if `sign` is -1.

        The result stays within the signal.
        """
        if self.times is None or not length.unit:
            return min(max(index + sign * length.samples(self.fs), 0), len(self))
        return int(self.index(self.seconds(index) + sign * length.seconds(self.fs)))
