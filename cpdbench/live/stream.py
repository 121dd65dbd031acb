"""A causal detector on samples as they come."""

from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from cpdbench.config.component_entries import Entry
from cpdbench.core.arrays import Floats, Ints
from cpdbench.core.detection import Detection
from cpdbench.core.durations import Duration, parse_length
from cpdbench.core.errors import InputError, Unsuitable, notify
from cpdbench.core.memory import Memory
from cpdbench.core.signal import Signal
from cpdbench.detectors.detector import Detector
from cpdbench.detectors.setting import Setting
from cpdbench.live.events import Event, EventKind, Flag, Found, LiveSetting
from cpdbench.live.refusals import check_it_streams
from cpdbench.live.samples import StreamSamples
from cpdbench.live.view import View
from cpdbench.results.keys import generator
from cpdbench.runner.single import array_options

MOST_NOTES = 10
RECENT_CHANGES = 256  # among which none is reported twice
NO_CHANGES = np.zeros(0, dtype=np.int64)


class Stream:
    """Takes chunks of any length, and gives the events that `detect` would find on them all."""

    def __init__(
        self, entry: Entry[Detector], samples: StreamSamples, baseline: Duration | None, seed: int
    ) -> None:
        check_it_streams(entry, baseline is not None)
        self._label, self._detector, self._samples = entry.label, entry.component, samples
        self._steps = [step.component for step in entry.preprocess]
        self._rng, self._memory = generator(seed, "", "", entry.identity), Memory()  # as in `detect`
        self._setting = setting = LiveSetting(entry.setting or Setting())
        needs_the_rate = self._detector.reads_the_rate or bool(setting.confirm and not setting.confirm.unit)
        self._view = View(samples, baseline, self._steps, self._detector, needs_the_rate)
        self._alarm, self._unreadable = Flag("alarm_on", "alarm_off"), Flag("unreadable", "readable")
        self._rises = Flag("change", is_on=True)  # so that the first sample is no change
        self._answered, self._held = 0, Memory()  # how many samples have their answer, and the last of those
        self._last: Detection | None = None
        self._changes: deque[int] = deque(maxlen=RECENT_CHANGES)
        self._notes: set[str] = set()
        self._ended = ""  # why it takes no more
        if self._detector.one_channel:
            self._check_it_suits(width=1)

    def push(self, chunk: ArrayLike) -> list[Event]:
        """Take the next `chunk` of samples, and give the events that it makes known.

        A chunk is samples by channels, or one channel's samples. A wrong one raises `InputError`,
        and changes nothing.
        """
        if self._ended:
            raise InputError(f"the stream takes no more samples: {self._ended}")
        values = self._samples.checked(chunk)
        if not len(values):
            return []
        if not self._samples.width:
            self._check_it_suits(values.shape[1])
        return self._advance(values, is_last=False)

    def close(self) -> list[Event]:
        """End the stream, and give its last events. An alarm that is on stays on."""
        events = []
        if not self._ended and self._samples.count:
            events = self._advance(np.zeros((0, self._samples.width)), is_last=True)
            if not self._memory.start:
                notify(f"the stream ended before {self._label} had enough samples to begin")
        self._ended = self._ended or "it is closed"
        return events

    def _check_it_suits(self, width: int) -> None:
        """Raise `InputError` if the rate, the kind or `width` channels already rule the detector out."""
        example = self._samples.as_signal(np.zeros((2, width)))
        try:
            if not self._steps:
                self._detector.suited(example)
            elif example.times is None:
                self._steps[0].rate_after(example.fs)
        except Unsuitable as reason:
            raise InputError(f"{self._label} cannot run on the stream: {reason}") from None

    def _advance(self, values: Floats, is_last: bool) -> list[Event]:
        self._ended = "an earlier chunk failed half way"  # unless this gets to its end
        try:
            found = self._found(self._view.rows(self._samples.taken(values), is_last), is_last)
        except Unsuitable as reason:
            self._ended = f"{self._label} cannot run on the stream: {reason}"
            raise InputError(self._ended) from None
        events = [self._event(each) for each in sorted(found, key=_in_order)]
        if self._last:
            self._samples.forget_the_oldest()
        self._ended = ""
        return events

    def _found(self, rows: Signal | None, is_last: bool) -> list[Found]:
        """Give the view's new `rows` to the detector, and find the events that are now known."""
        found, first = [], self._memory.start
        if rows is not None:
            if not first:
                self._begin(rows)
            self._last = self._detector.follow(rows, self._rng, self._memory)
            self._memory.start += len(rows)
            self._say(self._last.notes)
            found += self._marks(self._last)
        if self._last is None:
            return []
        if self._samples.count > self._answered:
            found += self._turns(self._by_sample(self._last, np.arange(first, self._memory.start)))
            self._answered = self._samples.count
        if is_last and (rest := self._detector.finish(self._memory)) is not None:
            found += self._marks(rest)
        return found

    def _begin(self, opening: Signal) -> None:
        times = None if opening.times is None else np.arange(2.0)
        blank = np.zeros((2, len(opening.channels)))  # since the opening may be a single sample
        self._detector.suited(Signal(blank, opening.fs, opening.channels, times=times, kind=opening.kind))
        self._say(self._detector.check_opening(opening))

    def _by_sample(self, answer: Detection, rows: Ints) -> Detection:
        """Carry the `answer` for the view's new `rows` back to the stream's new samples."""
        if not self._steps:
            return answer
        starts, length = self._view.known_at(rows) - self._answered, self._samples.count - self._answered
        return replace(answer, changepoints=NO_CHANGES, reported=None).held(starts, length, self._held)

    def _turns(self, answer: Detection) -> list[Found]:
        """Give the events at which the `answer`'s alarm, or what can be read, turns."""
        start, flags = self._answered, answer.alarm
        found = [] if answer.unreadable is None else self._unreadable.events(answer.unreadable, start)
        if self._setting.changes_something and (flags is not None or answer.score is not None):
            times = self._samples.seconds(np.arange(start, self._samples.count))
            baseline = 0 if start else self._view.baseline  # only the first answer covers it
            flags = self._setting.flags(answer, times, self._view.fs, baseline)
        elif answer.score_only:
            raise Unsuitable(
                "it gives only a score, whose peaks take the whole record; give it a `threshold`"
            )
        if flags is None:  # a user's detector may yet give a score, which then rises from nothing
            return found + self._rises.events(np.zeros(1, dtype=bool), start)
        has_alarm = answer.alarm is not None or answer.score_only
        return found + (self._alarm if has_alarm else self._rises).events(flags, start)

    def _marks(self, answer: Detection) -> list[Found]:
        """Give the `answer`'s change points, unless an alarm's edges or a setting take their place."""
        are_edges = answer.alarm is not None and self._detector.only_edges
        if are_edges or not len(answer.changepoints):
            return []
        if self._setting.changes_something:
            if self._last and self._last.alarm is None and self._last.score is None:
                raise Unsuitable("`threshold` and `confirm` need a score or an alarm, and it gives neither")
            return []
        known = self._view.known_at(np.minimum(answer.reported_or_marked, self._memory.start - 1))
        found, last = [], self._samples.count - 1
        samples = self._view.sample_of(answer.changepoints)
        for at, sample in sorted(zip(known.tolist(), samples.tolist(), strict=True)):
            if 0 < sample <= last and sample not in self._changes:
                self._changes.append(sample)
                found.append(Found(min(at, last), "change", sample))
        return found

    def _event(self, found: Found) -> Event:
        known = min(max(found.known, int(self._samples.index(self._view.ready))), self._samples.count - 1)
        return Event(found.kind, found.sample, *self._samples.seconds([found.sample, known]).tolist())

    def _say(self, notes: tuple[str, ...]) -> None:
        for note in notes:
            if note not in self._notes and len(self._notes) < MOST_NOTES:
                self._notes.add(note)
                notify(note)


def stream_of(entry: Entry[Detector], reading: Mapping[str, object], baseline: object, seed: int) -> Stream:
    """Make a stream for the detector in `entry`. `reading` has the `fs` and the `kind` that were given."""
    options = array_options(reading, "the stream")
    try:
        length = None if baseline is None else parse_length(baseline)
    except ValueError as error:
        raise InputError(f"baseline: {error}") from None
    return Stream(entry, StreamSamples(options.fs, options.kind), length, seed)


def _in_order(found: Found) -> tuple[int, int, int]:
    return found.known, get_args(EventKind).index(found.kind), found.sample
