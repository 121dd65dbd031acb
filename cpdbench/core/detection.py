"""What a detector returns."""

import mmap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from cpdbench.core.arrays import Bools, Floats, Ints
from cpdbench.core.memory import Memory
from cpdbench.core.signal import Signal, Unreadable

INTERVALS = "intervals"  # among the details: rows of a time and an RR interval
AT_ONCE = 2**20  # samples, so that no step makes an array as long as a week's signal


@dataclass(frozen=True, eq=False)
class Detection:
    """Change points, each the index of the first sample of a new segment, and what led to them.

    Public are `changepoints`, `reported`, `alarm`, `score`, `threshold`, `unreadable` and `notes`.
    """

    changepoints: Ints
    alarm: Bools | None = None
    score: Floats | None = None  # per sample; higher is more abnormal
    threshold: float | None = None  # the score above which the alarm is raised
    notes: tuple[str, ...] = ()  # caveats for the task's row
    details: Mapping[str, NDArray[Any]] = field(default_factory=dict)  # stored, for figures
    looked_ahead: bool = False  # on this signal, though the detector is causal on others
    score_only: bool = False  # the detector gave nothing else, so the score's peaks are the change points
    unreadable: Bools | None = None  # per sample. Such a sample has no score and no alarm
    causes: Mapping[str, float] = field(default_factory=dict)  # the unreadable seconds, by their cause
    is_probability: bool = False  # so no threshold of 1 or more makes sense for its score
    # For each change point, the last sample that had been seen when it was reported; the length, if that
    # was only at the end. These need not be in order, since a later report may date its change further back.
    reported: Ints | None = None

    def with_alarm(self, alarm: Bools) -> Self:
        """Give a copy with this `alarm`, whose edges become the change points."""
        return replace(self, alarm=alarm, changepoints=_edges(alarm), reported=None)

    def with_changes(self, points: Ints, reported: Ints | None, length: int) -> Self:
        """Give a copy with these `points` in order, but none at either end of a signal of this `length`.

        A point that comes twice keeps its first report.
        """
        by_report = slice(None) if reported is None else np.argsort(reported, kind="stable")
        points, first = np.unique(points[by_report], return_index=True)
        reported = None if reported is None else reported[by_report][first]
        ordered = replace(self, changepoints=points, reported=reported)
        return ordered.only_changes((points > 0) & (points < length))

    def with_rises(self, above: Bools) -> Self:
        """Give a copy with a change, reported at once, wherever `above` turns true."""
        edges = _edges(above)
        return replace(self, changepoints=edges[above[edges]], reported=edges[above[edges]])

    def only_changes(self, kept: Bools) -> Self:
        """Give a copy with only the change points for which `kept` is true."""
        reported = None if self.reported is None else self.reported[kept]
        return replace(self, changepoints=self.changepoints[kept], reported=reported)

    @property
    def marks_its_alarm(self) -> bool:
        """Say whether its change points are its alarm's edges, and have no times of report besides."""
        if self.alarm is None or self.reported is not None:
            return False
        return np.array_equal(self.changepoints, _edges(self.alarm))

    @property
    def reported_or_marked(self) -> Ints:
        """Give for each change point the sample of its report, or its own where that is not known."""
        return self.changepoints if self.reported is None else self.reported

    def reported_where_marked(self) -> Self:
        """Take each bare change point of a causal detector as reported at that very sample.

        That does not follow beside an alarm, where the check of causality lets them be dated back.
        """
        if self.reported is not None or self.alarm is not None or self.looked_ahead or self.score_only:
            return self
        return replace(self, reported=self.changepoints)

    def reports(self) -> Ints | None:
        """Give the samples at which it told of a change, in order, or None if that is not known.

        Change points without `reported` may be dated back, so they say nothing of it. An alarm's edges do.
        """
        if self.reported is not None:
            return np.unique(self.reported)
        return None if self.alarm is None else _edges(self.alarm)

    def silent_in(self, stretches: Sequence[Unreadable], signal: Signal) -> Self:
        """Give a copy in which these `stretches` of the `signal` are unreadable too.

        A cause counts only for time that had none before.
        """
        unreadable = no_flags(len(signal)) if self.unreadable is None else self.unreadable.copy()
        causes, end = dict(self.causes), float(signal.seconds(len(signal)))
        for start, stop, cause in stretches:
            part = unreadable[slice(*signal.index([start, stop]))]
            share = 1 - part.mean() if len(part) else 1.0
            if (seconds := float(share * (min(stop, max(end, start)) - start))) > 0:
                causes[cause] = causes.get(cause, 0.0) + seconds
            part[:] = True
        return replace(self, causes=causes).silent_at(unreadable)

    def silent_at(self, unreadable: Bools) -> Self:
        """Give a copy in which exactly the samples flagged in `unreadable` are so, and have no output."""
        masked = replace(self, unreadable=unreadable)
        if not unreadable.any():
            return masked
        if self.score is not None and not np.isnan(self.score[unreadable]).all():
            masked = replace(masked, score=np.where(unreadable, np.nan, self.score))
        if self.alarm is not None and self.marks_its_alarm:
            is_silent = not self.alarm.any(where=unreadable)
            return masked if is_silent else masked.with_alarm(self.alarm & ~unreadable)
        alarm = None if self.alarm is None else self.alarm & ~unreadable
        return replace(masked, alarm=alarm).only_changes(~unreadable[self.changepoints])

    def moved_threshold(self, change: float) -> float:
        """Give the threshold, moved by the share `change` of its size.

        Without a threshold, or with one of 0, the result is `change` itself.
        """
        own = self.threshold if self.threshold is not None and np.isfinite(self.threshold) else 0.0
        return own + change * (abs(own) or 1)

    def head(self, length: int) -> Self:
        """Give the part that lies in the first `length` samples."""
        alarm = None if self.alarm is None else self.alarm[:length]
        score = None if self.score is None else self.score[:length]
        unreadable = None if self.unreadable is None else self.unreadable[:length]
        start = replace(self, alarm=alarm, score=score, unreadable=unreadable)
        return start.only_changes(self.changepoints < length)

    def held(self, starts: Ints, length: int, memory: Memory) -> Self:
        """Spread the alarm, score and unreadable flags of a view's rows over `length` samples.

        Each row holds from its sample in `starts` until the next row's. The change points stay as they are.
        """
        spread: dict[str, Any] = {}
        for name, at_first in (("alarm", False), ("score", np.nan), ("unreadable", False)):
            if (values := getattr(self, name)) is not None:
                spread[name] = memory.held(name, values[: len(starts)], starts, length, at_first)
        return replace(self, **spread)

    @classmethod
    def from_alarm(cls, alarm: Bools, **rest: Any) -> Self:
        return cls(_edges(alarm), alarm, **rest)


def no_flags(length: int) -> Bools:
    """Make an array of `length` flags that are all false.

    A long one takes memory only where it is set, which NumPy's huge pages would defeat.
    """
    if length < 16 * AT_ONCE:
        return np.zeros(length, dtype=bool)
    return np.frombuffer(mmap.mmap(-1, length, access=mmap.ACCESS_COPY), dtype=bool)


def _edges(alarm: Bools) -> Ints:
    pieces = ((start, alarm[start : start + AT_ONCE + 1]) for start in range(0, max(len(alarm), 1), AT_ONCE))
    return np.concatenate([start + 1 + np.flatnonzero(each[1:] != each[:-1]) for start, each in pieces])


def intervals_as_details(intervals: Signal) -> dict[str, NDArray[Any]]:
    """Pack the RR series that a detection of an ECG rests on, so that its figure can show it."""
    return {
        INTERVALS: np.column_stack([intervals.seconds(np.arange(len(intervals))), intervals.values[:, 0]])
    }
