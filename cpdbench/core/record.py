"""A signal together with its truth. Evaluations see this; detectors never do."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, NamedTuple, Self

import numpy as np

from cpdbench.core.arrays import Bools, Floats, Ints
from cpdbench.core.signal import ROUNDING, Signal, Unreadable

TruthKind = Literal["episodes", "change points", "groups"]


class Episode(NamedTuple):
    """The samples from `start` up to but not including `stop`."""

    start: int
    stop: int
    label: str


class Drift(NamedTuple):
    """A simulated system's parameter, which takes each value from its start time on."""

    name: str
    starts: list[float]
    values: list[float]


class Source(NamedTuple):
    """Where a record came from. It holds no truth, so a detector may see it."""

    dataset: str = ""
    name: str = ""
    even: tuple[int, float] | None = None  # its length and rate as read, if it is evenly sampled
    cut_from: tuple[str, int] | None = None  # the recording that it is a part of, and its first sample there
    folder: Path | None = None  # of its WFDB files
    frame_fs: float | None = None  # at which their annotations count
    database: str = ""  # the name of their folder, or of their PhysioNet database
    by_brackets: bool = False  # they mark fibrillation by `[` and `]`, even where a rhythm note differs
    cropped: tuple[int, float] | None = None  # the samples and the seconds that `crop` took off its start


class TruthTimes(NamedTuple):
    """The truth in seconds, in the order of the record's `episodes` and `changepoints`."""

    episodes: Floats  # rows of onset and end
    changepoints: Floats


@dataclass(frozen=True, eq=False)
class Record:
    """One recording of one subject, with its truth.

    Public are `name`, `subject`, `signal`, `episodes`, `changes`, `abnormal` and `scored`.
    """

    name: str
    subject: str
    signal: Signal
    episodes: tuple[Episode, ...] = ()
    checksums: Mapping[str, str] = field(default_factory=dict)  # SHA-256 of each file that it was read from
    changepoints: tuple[int, ...] = ()  # true ones, beside the episodes' edges
    group: str = ""
    beats: Floats | None = None  # annotated beat times, in seconds
    notes: tuple[str, ...] = ()  # caveats for its tasks' rows
    origin: str = ""  # of a simulated record: equal for the same subject in any dataset
    overlap: str = ""  # equal for records that are listed as two subjects, but share a stretch of signal
    look_ahead: float = 0.0  # seconds of the future that preprocessing has put into each sample
    drift: Drift | None = None
    far_sighted: tuple[str, ...] = ()  # the preprocessing steps that looked further ahead than `look_ahead`
    unscored: tuple[tuple[int, int], ...] = ()  # half-open stretches whose truth is not known
    labels: frozenset[str] = frozenset()  # of all its events or rhythms, also those that are no episodes
    stretches: tuple[Episode, ...] = ()  # every labelled one, such as each rhythm or stage of sleep
    source: Source = Source()  # noqa: RUF009 (it is immutable)
    times_as_read: TruthTimes | None = None  # kept once resampling has moved the truth to other samples

    @property
    def onset(self) -> int | None:
        """Give the first sample of the first episode, or None if there is no episode."""
        return min((episode.start for episode in self.episodes), default=None)

    def noting(self, *notes: str) -> Self:
        """Give a copy that has these `notes` after its own."""
        return replace(self, notes=self.notes + notes)

    def abnormal(self) -> Bools:
        """Flag each sample that lies in an episode."""
        inside = np.zeros(len(self.signal), dtype=bool)
        for episode in self.episodes:
            inside[episode.start : episode.stop] = True
        return inside

    def scored(self) -> Bools:
        """Flag each sample whose truth is known. No evaluation counts the others."""
        known = np.ones(len(self.signal), dtype=bool)
        for start, stop in self.unscored:
            known[start:stop] = False
        return known

    def changes(self) -> Ints:
        """List every true change point, the episodes' edges included."""
        edges = [edge for episode in self.episodes for edge in episode[:2]]
        points = np.unique(np.array([*self.changepoints, *edges], dtype=np.int64))
        return points[(points > 0) & (points < len(self.signal))]

    def truth_times(self) -> TruthTimes:
        """Give the times at which the truth happened, which after resampling lie between two samples."""
        if self.times_as_read is not None:
            return self.times_as_read
        edges = np.array([episode[:2] for episode in self.episodes], dtype=np.int64).reshape(-1, 2)
        return TruthTimes(self.signal.seconds(edges), self.signal.seconds(self.changepoints))

    def window(self, start: int, stop: int, name: str) -> "Record":
        """Cut the samples from `start` to `stop` into a record called `name`, whose clock starts anew."""
        whole = self.signal
        shift = float(whole.seconds(start) - whole.seconds(0))
        unreadable = tuple(
            Unreadable(max(a - shift, 0), min(b, float(whole.seconds(stop))) - shift, cause)
            for a, b, cause in whole.unreadable
            if a < whole.seconds(stop) and shift < b
        )
        values, times, fs = whole.values[start:stop], None, whole.fs
        if whole.times is not None:
            times = whole.times[start:stop] - shift
            fs = Signal.uneven(values, times, whole.channels).fs
        signal = replace(whole, values=values, fs=fs, baseline=0, times=times, unreadable=unreadable)

        def cut(spans: tuple[Episode, ...]) -> tuple[Episode, ...]:
            inside = (span for span in spans if span.start < stop and start < span.stop)
            return tuple(
                Episode(max(a, start) - start, min(b, stop) - start, label) for a, b, label in inside
            )

        unscored = [(a, b) for a, b in self.unscored if a < stop and start < b]
        beats = None if self.beats is None else self.beats - shift
        return replace(
            self,
            name=name,
            source=self.source._replace(cut_from=(self.name, start)),
            signal=signal,
            episodes=cut(self.episodes),
            stretches=cut(self.stretches),
            unscored=tuple((max(a, start) - start, min(b, stop) - start) for a, b in unscored),
            changepoints=tuple(at - start for at in self.changepoints if start < at < stop),
            beats=None if beats is None else beats[(beats >= 0) & (beats < signal.seconds(len(signal)))],
        )

    def resampled(self, signal: Signal) -> Self:
        """Give the record with a `signal` of other samples. The truth and the baseline keep their times."""
        old = self.signal
        if (len(signal), signal.fs) == (len(old), old.fs):
            return replace(self, signal=replace(signal, baseline=old.baseline))

        def moved(index: int, ends: bool = False) -> int:
            """Find the new sample that holds this one. An RR interval reaches back, and others forward."""
            if index >= len(old):
                return len(signal)
            time = old.seconds(index)
            if signal.centres is not None:
                return int(np.searchsorted(signal.centres, time - ROUNDING))
            following = int(signal.index(time))
            held_before = signal.times is None and not ends and signal.seconds(following) > time + ROUNDING
            return following - int(held_before)

        episodes, kept, times = [], [], self.truth_times()
        for position, (start, stop, label) in enumerate(self.episodes):
            first = moved(start)
            if first < len(signal):  # one that is shorter than a new sample still counts
                episodes.append(Episode(first, max(moved(stop, ends=True), first + 1), label))
                kept.append(position)
        return replace(
            self,
            signal=replace(signal, baseline=moved(old.baseline)),
            episodes=tuple(episodes),
            unscored=tuple((moved(start), moved(stop, ends=True)) for start, stop in self.unscored),
            stretches=tuple(Episode(moved(a), moved(b, ends=True), label) for a, b, label in self.stretches),
            changepoints=tuple(map(moved, self.changepoints)),
            times_as_read=TruthTimes(times.episodes[kept], times.changepoints),
        )
