"""Alarms around the first onset (Tan et al. 2023), and the false alarms that the paper does not count."""

import math
from typing import ClassVar

import numpy as np
from pydantic import Field

from cpdbench.arrays import Bools
from cpdbench.detection import Detection
from cpdbench.durations import Duration, Length
from cpdbench.evaluations.evaluation import Evaluation, Metric, ratio
from cpdbench.numerics.runs import true_runs
from cpdbench.record import Record


class Onset(Evaluation):
    """How well the alarm covers the first onset, and how often it sounds before that."""

    metrics: ClassVar[dict[str, Metric]] = {
        "p": Metric(
            "Share of the window on both sides of the onset in alarm; 0.5 is an alarm from the onset on"
        ),
        "p_h": Metric("`p` times 1 - H, where H grows as the alarm in that stretch breaks into more runs"),
        "detected": Metric("1 if there is any alarm in that stretch, else 0"),
        "delay": Metric(
            "Seconds from the onset to the first alarm in that stretch; negative if before it", False
        ),
        "preemptive_streak": Metric("Seconds of the longest unbroken alarm in the window before the onset"),
        "preemptive_rate": Metric("Share of the window before the onset in alarm"),
        "false_alarm_fraction": Metric(
            "Share in alarm from the baseline's end to a window before the onset", False
        ),
        "false_alarms_per_hour": Metric("Separate alarms per hour of that time", False),
    }
    headline = ("p", "false_alarm_fraction", "p_h", "detected")

    window: Length = Field(Duration(5, "s"), description="How far before and after the onset an alarm counts")

    def score(self, record: Record, detection: Detection) -> dict[str, float]:
        alarm, onset, signal = detection.alarm, record.onset, record.signal
        assert alarm is not None
        start = len(alarm) if onset is None else signal.shifted(onset, self.window, -1)
        quiet = alarm[signal.baseline : start]
        hours = max(float(np.diff(signal.seconds([signal.baseline, start]))[0]), 0) / 3600
        scores = dict.fromkeys(self.metrics, math.nan) | {
            "false_alarm_fraction": ratio(quiet.sum(), len(quiet)),
            "false_alarms_per_hour": ratio(len(true_runs(quiet)), hours),
        }
        if onset is None or onset < signal.baseline:
            return scores
        around, before = alarm[start : signal.shifted(onset, self.window)], alarm[start:onset]
        p = float(around.mean())  # Eq. 13 divides by half the length; Table 1, like this, by all of it
        delay = float(np.diff(signal.seconds([onset, start + int(around.argmax())]))[0])
        return scores | {
            "p": p,
            "p_h": p * (1 - fragmentation(around)),
            "detected": float(around.any()),
            "delay": delay if around.any() else math.nan,
            "preemptive_streak": float(np.diff(signal.seconds(start + true_runs(before))).max(initial=0)),
            "preemptive_rate": ratio(before.sum(), len(before)),
        }


def fragmentation(flags: Bools) -> float:
    """H: the entropy of the runs of equal values, over ln T. Eq. 15's divisor has a stray factor 1/T."""
    shares = np.diff(np.concatenate([true_runs(flags), true_runs(~flags)])) / len(flags)
    return float(-(shares * np.log(shares)).sum() / math.log(len(flags))) if len(shares) > 1 else 0.0
