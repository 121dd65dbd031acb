"""Alarms around the first onset (Tan et al. 2023), and the false alarms that the paper does not count."""

import math
from typing import Any, ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from cpdbench.core.arrays import Bools, Ints
from cpdbench.core.detection import Detection
from cpdbench.core.durations import Duration, Length
from cpdbench.core.record import Record
from cpdbench.evaluations.evaluation import SKILL_VARIANCE, Assessment, Counts, Evaluation, Metric, ratio
from cpdbench.evaluations.timing import known_at, scored_part, scored_samples, seconds_in
from cpdbench.numerics.runs import true_runs


class Stretches(NamedTuple):
    """The scored samples around an onset. Only `quiet` has any where there is no onset to score."""

    quiet: slice | Ints  # from the baseline's end to a window before the onset
    before: Ints  # that window
    around: Ints  # that window and the one after the onset


class Onset(Evaluation):
    """How well the alarm covers the first onset, and how often it sounds before that."""

    metrics: ClassVar[dict[str, Metric]] = {
        "skill": Metric("`p` minus `chance`: 0 is chance, and an alarm from the onset on has 0.5"),
        "chance": Metric(
            "The `p` of a sham onset in the quiet time, which equals `false_alarm_fraction`", judged=False
        ),
        "p": Metric(
            "Share in alarm of the window on both sides of the onset. It is no p-value",
            label="share in alarm around the onset",
        ),
        "p_h": Metric(
            "`p`, lowered the more the alarm around the onset breaks into pieces",
            label="that share, if unbroken",
        ),
        "detected": Metric("1 if there is any alarm around the onset, else 0"),
        "delay": Metric("Seconds from the onset to the first alarm around it; negative if before it", False),
        "preemptive_streak": Metric("Seconds of the longest unbroken alarm in the window before the onset"),
        "preemptive_rate": Metric("Share of the window before the onset in alarm"),
        "false_alarm_fraction": Metric(
            "Share in alarm of the quiet time, from the baseline's end to a window before the onset", False
        ),
        "false_alarms_per_hour": Metric("Separate alarms per hour of the quiet time", False),
    }
    headline = ("skill", "p", "false_alarm_fraction", "p_h", "detected")
    tradeoff = ("p", "false_alarm_fraction")
    timed = True
    reads_score = False

    window: Length = Field(Duration(5, "s"), description="How far before and after the onset an alarm counts")

    def assess(self, record: Record, detection: Detection) -> Assessment:
        alarm, counts = detection.alarm, self.count(record, detection)
        assert alarm is not None
        quiet, before, around = self._stretches(record)
        ratios = self.ratios(counts)
        p, chance = ratios["p"], ratios["false_alarm_fraction"]
        if math.isnan(p):
            return self.assessment(counts | {SKILL_VARIANCE: 0}, chance=chance)
        onset = _onset_time(record)
        first_alarm = known_at(record, around[alarm[around].argmax()])
        leading = slice(before[0], before[-1] + 1) if len(before) else slice(0, 0)
        runs = leading.start + true_runs(alarm[leading] & record.scored()[leading])
        streaks = np.minimum(known_at(record, runs), onset)
        return self.assessment(
            counts | {SKILL_VARIANCE: _sham_variance(alarm[quiet], len(alarm[around]))},
            skill=p - chance,
            chance=chance,
            p_h=p * (1 - fragmentation(alarm[around])),
            delay=float(first_alarm - onset) if p else math.nan,
            preemptive_streak=np.diff(streaks).max(initial=0),
        )

    def count(self, record: Record, detection: Detection) -> dict[str, float]:
        assert detection.alarm is not None
        stretches = self._stretches(record)
        quiet, before, around = (detection.alarm[stretch] for stretch in stretches)
        return {
            "onsets": float(len(around) > 0),
            "onsets_detected": float(around.any()),
            "around": len(around),
            "around_in_alarm": float(around.sum()),
            "before": len(before),
            "before_in_alarm": float(before.sum()),
            "quiet": len(quiet),
            "quiet_in_alarm": float(np.count_nonzero(quiet)),
            "quiet_hours": seconds_in(record, stretches.quiet) / 3600,
            "false_alarms": len(true_runs(quiet)),
        }

    def ratios(self, counts: Counts) -> dict[str, Any]:
        return {
            # Eq. 13 divides by half the length; Table 1, like this, by all of it.
            "p": ratio(counts["around_in_alarm"], counts["around"]),
            "detected": ratio(counts["onsets_detected"], counts["onsets"]),
            "preemptive_rate": ratio(counts["before_in_alarm"], counts["before"]),
            "false_alarm_fraction": ratio(counts["quiet_in_alarm"], counts["quiet"]),
            "false_alarms_per_hour": ratio(counts["false_alarms"], counts["quiet_hours"]),
        }

    def _stretches(self, record: Record) -> Stretches:
        signal, nothing = record.signal, np.zeros(0, dtype=np.int64)
        if record.onset is None:
            return Stretches(scored_part(record, signal.baseline), nothing, nothing)
        if record.onset < signal.baseline:
            return Stretches(nothing, nothing, nothing)
        # The first sample that is complete only once the episode has begun.
        onset = int(signal.index(_onset_time(record) - record.look_ahead))
        start, stop = signal.shifted(onset, self.window, -1), signal.shifted(onset, self.window)
        quiet = scored_part(record, signal.baseline, start)
        if not record.scored()[record.onset]:
            return Stretches(quiet, nothing, nothing)
        return Stretches(quiet, scored_samples(record, start, onset), scored_samples(record, start, stop))


def _onset_time(record: Record) -> float:
    return float(record.truth_times().episodes[:, 0].min())


def _sham_variance(quiet: Bools, width: int) -> float:
    """Give the variance of `p` over sham onsets all through the quiet time, whose ends are joined."""
    if not len(quiet):
        return 0.0
    in_alarm = np.cumsum(np.resize(quiet, len(quiet) + width))
    return float(np.var((in_alarm[width:] - in_alarm[:-width]) / width))


def fragmentation(flags: Bools) -> float:
    """Give H, the entropy of the runs of equal values over ln T. Eq. 15's divisor has a stray 1/T."""
    shares = np.diff(np.concatenate([true_runs(flags), true_runs(~flags)])) / len(flags)
    return float(-(shares * np.log(shares)).sum() / math.log(len(flags))) if len(shares) > 1 else 0.0
