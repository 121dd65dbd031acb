"""Alarms around the first onset (Tan et al. 2023), and the false alarms that the paper does not count."""

import math
from typing import ClassVar

import numpy as np
from pydantic import Field

from cpdbench.arrays import Bools
from cpdbench.detection import Detection
from cpdbench.durations import Duration, Length
from cpdbench.evaluations.evaluation import Evaluation, ratio
from cpdbench.numerics.runs import longest_run, true_runs
from cpdbench.record import Record


class Onset(Evaluation):
    """How well the alarm covers the first onset, and how often it sounds before that."""

    metrics: ClassVar[dict[str, str]] = {
        "p": "Share of the window on both sides of the onset in alarm; 0.5 is an alarm from the onset on",
        "p_h": "`p` times 1 - H, where H grows as the alarm in that stretch breaks into more runs",
        "detected": "1 if there is any alarm in that stretch, else 0",
        "delay": "Seconds from the onset to the first alarm in that stretch; negative if before it",
        "preemptive_streak": "Seconds of the longest unbroken alarm in the window before the onset",
        "preemptive_rate": "Share of the window before the onset in alarm",
        "false_alarm_fraction": "Share in alarm from the baseline's end to a window before the onset",
        "false_alarms_per_hour": "Separate alarms per hour of that time",
    }
    headline = ("p", "false_alarm_fraction", "p_h", "detected")

    window: Length = Field(Duration(5, "s"), description="How far before and after the onset an alarm counts")

    def score(self, record: Record, detection: Detection) -> dict[str, float]:
        alarm, onset, signal = detection.alarm, record.onset, record.signal
        assert alarm is not None
        window = self.window.samples(signal.fs)
        start = len(alarm) if onset is None else max(onset - window, 0)
        quiet = alarm[signal.baseline : start]
        scores = dict.fromkeys(self.metrics, math.nan) | {
            "false_alarm_fraction": ratio(quiet.sum(), len(quiet)),
            "false_alarms_per_hour": ratio(len(true_runs(quiet)), len(quiet) / signal.fs / 3600),
        }
        if onset is None or onset < signal.baseline:
            return scores
        around, before = alarm[start : onset + window], alarm[start:onset]
        p = float(around.mean())  # Eq. 13 divides by half the length; Table 1, like this, by all of it
        return scores | {
            "p": p,
            "p_h": p * (1 - fragmentation(around)),
            "detected": float(around.any()),
            "delay": (start + int(around.argmax()) - onset) / signal.fs if around.any() else math.nan,
            "preemptive_streak": longest_run(before) / signal.fs,
            "preemptive_rate": ratio(before.sum(), len(before)),
        }


def fragmentation(flags: Bools) -> float:
    """H: the entropy of the runs of equal values, over ln T. Eq. 15's divisor has a stray factor 1/T."""
    shares = np.diff(np.concatenate([true_runs(flags), true_runs(~flags)])) / len(flags)
    return float(-(shares * np.log(shares)).sum() / math.log(len(flags))) if len(shares) > 1 else 0.0
