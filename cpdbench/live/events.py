"""What a stream reports, and how that follows from the answers for its samples."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from cpdbench.core.arrays import Bools, Floats
from cpdbench.core.detection import Detection
from cpdbench.core.errors import Unsuitable
from cpdbench.core.signal import Signal
from cpdbench.detectors.setting import Setting
from cpdbench.numerics.runs import confirmed, true_runs, within

# In the order in which they come at one sample.
EventKind = Literal["alarm_off", "unreadable", "readable", "alarm_on", "change"]


@dataclass(frozen=True)
class Event:
    """Something that a stream reports: a change point, or a turn of the alarm or of what can be read.

    `index` and `time` say at which sample it lies. `known` is the time of the last sample that it needed.
    """

    kind: EventKind
    index: int
    time: float
    known: float


class Found(NamedTuple):
    """An event whose `known` is still a sample's index, and not a time."""

    known: int
    kind: EventKind
    sample: int


class Flag:
    """Turns a flag for each sample into events: `on` where it rises, and `off` where it falls."""

    def __init__(self, on: EventKind, off: EventKind | None = None, is_on: bool = False) -> None:
        self._on, self._off, self._is_on = on, off, is_on

    def events(self, flags: Bools, start: int) -> list[Found]:
        """Give the events among the next `flags`, of which the first belongs to the sample `start`."""
        turns = np.flatnonzero(flags != np.concatenate([[self._is_on], flags[:-1]])).tolist()
        self._is_on = bool(flags[-1])
        kinds = [(start + at, self._on if flags[at] else self._off) for at in turns]
        return [Found(sample, kind, sample) for sample, kind in kinds if kind]


class LiveSetting:
    """Applies a detector's `threshold` and `confirm` to one chunk after another."""

    def __init__(self, setting: Setting) -> None:
        self._threshold, self.confirm = setting.model_copy(update={"confirm": None}), setting.confirm
        self.changes_something = setting.moves_the_threshold or bool(self.confirm and self.confirm.amount)
        self._since: float | None = None  # the time at which the alarm that is on began

    def flags(self, answer: Detection, times: Floats, fs: float, baseline: int) -> Bools:
        """Flag the samples at which the alarm sounds, or without an alarm those whose score is high.

        `times` are those of the `answer`'s samples, and the first `baseline` of them are the baseline.
        """
        above = answer.alarm
        if self._threshold.moves_the_threshold:
            scored = replace(answer, alarm=np.ones(len(times), dtype=bool) if above is None else above)
            above = self._threshold.applied(scored, Signal(times, fs, baseline=baseline)).alarm
        elif above is None and answer.score is not None and answer.threshold is not None:
            above = answer.score > answer.threshold
        if above is None:
            raise Unsuitable("`confirm` needs an alarm, and the detector gives only change points")
        return self._confirmed(above, times, self.confirm.seconds(fs)) if self.confirm else above

    def _confirmed(self, above: Bools, times: Floats, seconds: float) -> Bools:
        """Keep each run of `above` only from when it has lasted so many `seconds`.

        One more sample, before the others, stands for the start of an alarm that is still on.
        """
        times = np.append(times[0] if self._since is None else self._since, times)
        runs = true_runs(np.append(self._since is not None, above))
        self._since = float(times[runs[-1, 0]]) if above[-1] else None
        if not len(runs):
            return above
        return within(confirmed(runs, Signal.uneven(times, times), seconds), 1, len(times))
