"""Alarms as a ward would hear them: how many events are caught, how soon, and at how many false alarms."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, count
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from cpdbench.core.arrays import Bools, Ints
from cpdbench.core.detection import Detection
from cpdbench.core.durations import Duration, Length, Offset
from cpdbench.core.errors import Unsuitable
from cpdbench.core.record import Record, TruthKind
from cpdbench.evaluations.evaluation import Alternatives, Assessment, Counts, Evaluation, Metric, ratio
from cpdbench.evaluations.timeline import ChangeTimeline, Timeline
from cpdbench.numerics.runs import confirmed, true_runs

# How far a budget may move a threshold, as shares of its size. The nearest come first, and win a tie.
_BOTH_WAYS = (0.025, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
CHANGES = (0, *(sign * size for size in _BOTH_WAYS for sign in (1, -1)), 1, 1.5, 2, 3, 5, 9)
_NEAR_ONE = (0.8, 0.6, 0.4, 0.2, 0.1, 0.02)  # shares of the gap between the highest other threshold and 1
Offsets = Annotated[
    tuple[Offset, ...], BeforeValidator(lambda given: given if isinstance(given, list | tuple) else [given])
]
CURVE = ("false_alarms_per_hour", "caught", "delay")  # the metrics of a point on a detector's curve
NO_REPORTS = (
    "it scores when a change is reported, and the detector gives no such times: "
    "it must be causal, or give `reported`"
)


class Monitor(Evaluation):
    """How many episodes or changes are caught, and how soon, at a rate of false alarms that can be borne."""

    metrics: ClassVar[dict[str, Metric]] = {
        "skill": Metric("`caught` minus `chance`: 0 is chance"),
        "caught": Metric("Share of the episodes or changes with an alarm or report soon after the onset"),
        "chance": Metric("Share of sham onsets in the quiet time that would count as caught", judged=False),
        "false_alarms_per_hour": Metric("Per hour of quiet time; one that goes on counts again", False),
        "alarm_share": Metric("Share of the quiet time that is in alarm", False),
        "already_on": Metric("Share of the episodes whose alarm was on just before the onset", judged=False),
        "delay": Metric("Mean seconds from the onset to the alarm, where that was not already on", False),
    }
    headline = ("skill", "caught", "false_alarms_per_hour", "delay", "chance", "alarm_share", "already_on")
    tradeoff = ("caught", "false_alarms_per_hour")
    weights: ClassVar[dict[str, str]] = {
        **dict.fromkeys(("skill", "caught", "chance", "already_on"), "episodes"),
        **dict.fromkeys(("false_alarms_per_hour", "alarm_share"), "quiet_hours"),
        "delay": "episodes_timed",
    }
    timed = True
    real_time = True

    of: Literal["episodes", "changes"] = Field(
        "episodes",
        description="What is to be caught. A change is caught by a report soon after it, "
        "wherever the mark is placed",
    )
    within: Offset = Field(Duration(30, "s"), description="How long after its onset an event can be caught")
    repeat: Length = Field(
        Duration(60, "s"), description="A false alarm that goes on, or flickers, counts again after this long"
    )
    settle: Offset = Field(
        Duration(30, "s"),
        description="Episodes closer than this are one, and this long after one is not yet quiet",
    )
    shortest: Offset = Field(
        Duration(0), description="A shorter episode need not be caught, and is not quiet either"
    )
    budget: float | None = Field(
        None,
        ge=0,
        description="False alarms an hour. Each subject gets the threshold and confirmation time "
        "that were best within it on the others. Without it, the detector's own alarm is scored",
    )
    confirm: Offsets = Field(
        tuple(Duration(seconds, "s") for seconds in (0, 1, 2, 4, 8, 16)),
        min_length=1,
        description="For a budget to choose from: how long the score must stay high before the alarm sounds",
    )

    @property
    def needs(self) -> TruthKind:  # type: ignore[override]
        return "episodes" if self.of == "episodes" else "change points"

    @property
    def needs_alarm(self) -> bool:  # type: ignore[override]
        return self.of == "episodes"

    @property
    def chooses(self) -> bool:
        return self.budget is not None

    @property
    def reads_score(self) -> bool:  # type: ignore[override]
        return self.chooses

    def assess(self, record: Record, detection: Detection) -> Assessment:
        own = self.assessment(self.count(record, detection))
        return own._replace(alternatives=self._at_each_setting(record, detection)) if self.chooses else own

    def count(self, record: Record, detection: Detection) -> dict[str, float]:
        return _timeline(self, record).counts(self._own(detection))

    def _own(self, detection: Detection) -> Ints:
        """Give what the timeline counts: the runs of the alarm, or the samples of the reports."""
        if self.of == "episodes":
            assert detection.alarm is not None
            return true_runs(detection.alarm)
        if (reports := detection.reports()) is None:
            raise Unsuitable(NO_REPORTS)
        return reports

    def ratios(self, counts: Counts) -> dict[str, Any]:
        caught = ratio(counts["episodes_caught"], counts["episodes"])
        chance = ratio(counts["episodes_by_chance"], counts["episodes"])
        of_an_alarm = 1 if self.of == "episodes" else math.nan  # a report has no length
        return {
            "skill": caught - chance,
            "caught": caught,
            "chance": chance,
            "false_alarms_per_hour": ratio(counts["false_alarms"], counts["quiet_hours"]),
            "alarm_share": of_an_alarm * ratio(counts["alarm_hours"], counts["quiet_hours"]),
            "already_on": of_an_alarm * ratio(counts["episodes_already_on"], counts["episodes"]),
            "delay": ratio(counts["delay_seconds"], counts["episodes_timed"]),
        }

    def settings(self) -> list[tuple[float, Duration]]:
        """List what a budget chooses from: pairs of a change of the threshold and a confirmation time."""
        return [(change, confirm) for change in CHANGES for confirm in self.confirm]

    def best_setting(self, counts: Counts) -> int | None:
        """Give the best setting's position, from the counts at each, or None if none keeps the budget."""
        figures = self.ratios(counts)
        rates, skills = figures["false_alarms_per_hour"], figures["skill"]
        kept = np.flatnonzero(rates <= float(self.budget or 0) + 1e-9)
        if not len(kept) or np.isnan(skills).all():  # without any episode, the nearest to its own
            return next(iter(kept.tolist()), None)
        return int(kept[np.lexsort((rates[kept].round(9), -skills[kept].round(9)))[0]])

    def _at_each_setting(self, record: Record, detection: Detection) -> Alternatives:
        timeline, own = _timeline(self, record), self._own(detection)
        waits = [confirm.seconds(record.signal.fs) for confirm in self.confirm]
        alarm, score = detection.alarm, detection.score
        if self.of == "changes" and alarm is not None and detection.reported is not None:
            alarm = score = None  # its reports rest on neither, so no setting moves them
        known: dict[bytes, dict[str, float]] = {}  # many settings give the same alarm, or none

        def counted(heard: Ints) -> dict[str, float]:
            key = heard.tobytes()
            if key not in known:
                known[key] = timeline.counts(heard)
            return known[key]

        def at_each_wait(above: Bools) -> Iterator[dict[str, float]]:
            runs = true_runs(above)
            for wait in waits:
                heard = confirmed(runs, record.signal, wait)
                if self.of == "changes":  # an alarm tells of two changes, and a score's rise of one
                    heard = heard[:, 0] if alarm is None else heard.ravel()
                    heard = heard[heard > 0]
                yield counted(heard)

        if alarm is not None:
            at_own = list(at_each_wait(alarm))
        elif score is not None and detection.threshold is not None:
            waited = at_each_wait(score > detection.threshold)
            at_own = [row if wait else counted(own) for wait, row in zip(waits, waited, strict=True)]
        else:
            at_own = [counted(own)] * len(waits)
        rows, thresholds = [], []
        for change, threshold in zip(CHANGES, _thresholds(detection), strict=True):
            if score is None or not change:
                rows += at_own
                threshold = math.nan if detection.threshold is None else detection.threshold
            else:
                rows += at_each_wait(score > threshold)
            thresholds += [threshold] * len(waits)
        counts = {name: np.array([row[name] for row in rows], float) for name in rows[0]}
        return Alternatives(counts, np.array(thresholds), counted(own[:0]), has_score=score is not None)


def _thresholds(detection: Detection) -> list[float]:
    """Give a threshold for each of the `CHANGES`. A probability's close in on 1 where they would pass it."""
    thresholds = [detection.moved_threshold(change) for change in CHANGES]
    if not detection.is_probability:
        return thresholds
    gap = 1 - max(each for each in thresholds if each < 1 - 1e-9 or each == thresholds[0])
    shares = chain(_NEAR_ONE, (_NEAR_ONE[-1] / 2**halvings for halvings in count(1)))
    return [each if each <= 1 - gap + 1e-9 else round(1 - gap * next(shares), 9) for each in thresholds]


@lru_cache(maxsize=2)  # a record's detectors come in a row
def _timeline(monitor: Monitor, record: Record) -> Timeline:
    lengths = (monitor.within, monitor.repeat, monitor.settle, monitor.shortest)
    kind = Timeline if monitor.of == "episodes" else ChangeTimeline
    return kind(record, *(length.seconds(record.signal.fs) for length in lengths))
