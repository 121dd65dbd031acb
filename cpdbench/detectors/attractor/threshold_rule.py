"""The threshold-and-smooth rule that turns any statistic into alarms (Tan et al. 2023, Eqs. 11 and 12)."""

from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from cpdbench.core.arrays import Bools, Floats
from cpdbench.core.detection import Detection
from cpdbench.core.durations import Duration, Length
from cpdbench.core.errors import Unsuitable
from cpdbench.core.memory import Memory
from cpdbench.core.signal import Signal
from cpdbench.detectors.detector import Detector, Grid
from cpdbench.numerics.compiled import kernel

LEAST_REFERENCE = 100  # values of the statistic, from which its quantiles are taken
Tails = Literal["upper", "both"]  # the sides of its normal range on which a statistic is abnormal


class ThresholdRule(Detector):
    causal = True
    needs_baseline = True
    one_channel = True
    on_missing = "A statistic that touches a missing sample counts as normal, so a gap starts no alarm."
    usual_grid: ClassVar[Grid] = {"multiplier": (1, 1.5, 2, 3)}
    seconds_per_value = 1e-7

    quantile: float = Field(
        0.95, gt=0, lt=1, description="Share of the baseline taken as normal, for the statistic and the score"
    )
    smoothing: Length = Field(Duration(250), description="Time scale of the exponential smoothing")
    multiplier: float = Field(
        2.0, gt=0, description="The alarm is raised above this multiple of the baseline's score quantile"
    )

    def decide(
        self, statistic: Floats, signal: Signal, tails: Tails, memory: Memory, reference_start: int = 0
    ) -> Detection:
        """Set both thresholds on the baseline from `reference_start` on, and apply them after it."""
        low, high, threshold = memory.once(
            "thresholds", lambda: self._thresholds(statistic, signal, tails, reference_start)
        )
        abnormal = (statistic < low) | (statistic > high)
        score = smoothed(abnormal, 1 / self.smoothing.samples(signal.fs), memory.get("score", 0.0))
        memory.keep("score", score[-1])
        alarm = score > threshold
        alarm[: signal.baseline] = False  # the thresholds are not known until the baseline ends

        notes: tuple[str, ...] = ()
        if threshold >= 1:
            notes = (
                "no alarm is possible: the threshold is 1 or more; lengthen `smoothing` or the baseline",
            )
        elif threshold == 0:
            notes = ("the threshold is 0, so one abnormal sample raises a lasting alarm",)
        return Detection.from_alarm(alarm, score=score, threshold=threshold, notes=notes)

    def _thresholds(
        self, statistic: Floats, signal: Signal, tails: Tails, reference_start: int
    ) -> tuple[float, float, float]:
        """Give the ends of the statistic's normal range, and the threshold on the score."""
        statistic = statistic[: signal.baseline]
        reference = np.arange(reference_start, signal.baseline)
        reference = reference[~np.isnan(statistic[reference])]
        if len(reference) < LEAST_REFERENCE:
            raise Unsuitable(
                f"the baseline is too short or has too many missing samples: it gives {len(reference)} "
                f"values of the statistic, and the thresholds need {LEAST_REFERENCE}"
            )
        rest = 1 - self.quantile
        if tails == "both":
            low, high = np.quantile(statistic[reference], [rest / 2, 1 - rest / 2])
        else:
            low, high = -np.inf, np.quantile(statistic[reference], self.quantile)
        score = smoothed((statistic < low) | (statistic > high), 1 / self.smoothing.samples(signal.fs), 0.0)
        return low, high, self.multiplier * float(np.quantile(score[reference], self.quantile))


# SciPy's lfilter gives the same, but takes a second to import.
@kernel
def smoothed(flags: Bools, rate: float, level: float) -> Floats:
    """Smooth exponentially. Eq. 12 prints the last flag in place of the last score, and would not smooth."""
    score = np.empty(len(flags))
    for t, flag in enumerate(flags):
        score[t] = level = (1 - rate) * level + rate * flag
    return score
