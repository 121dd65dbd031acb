"""What a user may change in a detection afterwards: its threshold, a wait, or which peaks of a score count.

These parameters stand beside a detector's own. They act on its stored score, so a grid of them is cheap.
"""

from dataclasses import replace
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from cpdbench.core.arrays import Bools
from cpdbench.core.component import Component, declared_by
from cpdbench.core.detection import Detection
from cpdbench.core.durations import Length, Offset
from cpdbench.core.errors import Unsuitable
from cpdbench.core.signal import Signal
from cpdbench.detectors.detector import at_its_early_rate
from cpdbench.numerics.runs import confirmed, true_runs, within

HEIGHTS = (0, 0.5, 1, 1.5, 2, 3, 4, 6)  # the grid that `compare` tunes `peak_height` over
USUAL_GAP = 0.02  # of the record
BY_PEAKS = "it gives only a score, so the score's peaks are its change points"


class Setting(Component):
    threshold: float | None = Field(None, description="The alarm is on where the score is above this")
    threshold_change: float | None = Field(None, description="Moves its own threshold by this share of it")
    confirm: Offset | None = Field(None, description="How long an alarm must last before it sounds")
    peak_height: float = Field(2, ge=0, description="In standard deviations above the record's mean score")
    peak_gap: Length | None = Field(None, description="The least distance between two peaks")

    @classmethod
    def open_to(cls, detector: type[Any]) -> list[str]:
        """Name the parameters that this detector may be given. Any of its own keeps its meaning."""
        has_threshold = (detector.alarms and not detector.null) or getattr(detector, "marks_rises", False)
        names = ["threshold", "threshold_change", "confirm"] if has_threshold else []
        if getattr(detector, "open_ended", False):  # its code takes any keyword, as it always has
            names = ["threshold_change"]
        if detector.is_foreign:  # only a user's code can give a score and nothing else
            names += ["peak_height", "peak_gap"]
        own = declared_by(detector)
        return [name for name in names if name not in own]

    @model_validator(mode="after")
    def _one_threshold(self) -> Self:
        if self.threshold is not None and self.threshold_change is not None:
            raise ValueError("give either `threshold` or `threshold_change`")
        return self

    @property
    def moves_the_threshold(self) -> bool:
        return self.threshold is not None or bool(self.threshold_change)

    def parameters(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_unset=True)

    def applied(self, detection: Detection, signal: Signal) -> Detection:
        waits = bool(self.confirm and self.confirm.amount)
        has_rises = detection.alarm is None and detection.reported is not None and detection.score is not None
        if has_rises and (self.moves_the_threshold or (waits and detection.threshold is not None)):
            return self._at_its_rises(detection, signal)
        if self.moves_the_threshold:
            detection = self._at_the_threshold(detection, signal)
        if waits:
            if detection.alarm is None:
                raise Unsuitable("`confirm` needs an alarm, and the detector gives only change points")
            detection = detection.with_alarm(self._confirmed(detection.alarm, signal))
        return self._by_its_peaks(detection, signal) if detection.score_only else detection

    def _confirmed(self, flags: Bools, signal: Signal) -> Bools:
        # A count of beats must not be timed by the whole record's rate, which would look ahead.
        fs = signal.fs if signal.times is None else at_its_early_rate(signal).fs
        wait = self.confirm.seconds(fs) if self.confirm else 0
        return within(confirmed(true_runs(flags), signal, wait), 0, len(signal))

    def _threshold_for(self, detection: Detection) -> float:
        if self.threshold is not None:
            return self.threshold
        return detection.moved_threshold(self.threshold_change or 0)

    def _at_its_rises(self, detection: Detection, signal: Signal) -> Detection:
        """Report a change where the score rises, as `monitor` does for a detector without an alarm."""
        assert detection.score is not None
        threshold = self._threshold_for(detection)
        above = self._confirmed(detection.score > threshold, signal)
        return replace(detection.with_rises(above), threshold=threshold)

    def _at_the_threshold(self, detection: Detection, signal: Signal) -> Detection:
        if detection.score is None or (detection.alarm is None and not detection.score_only):
            raise Unsuitable("a threshold needs an alarm that rests on a score, and the detector gives none")
        threshold = self._threshold_for(detection)
        alarm = detection.score > threshold
        if detection.alarm is not None:  # a detector may keep silent in its baseline
            alarm[: signal.baseline] &= detection.alarm[: signal.baseline]
        return replace(detection.with_alarm(alarm), threshold=threshold, score_only=False)

    def _by_its_peaks(self, detection: Detection, signal: Signal) -> Detection:
        """Mark each peak that is high enough and has no higher one near it. That takes the whole record."""
        from scipy.signal import find_peaks

        assert detection.score is not None
        score = detection.score.astype(float)
        known = score[np.isfinite(score)]
        if not len(known) or known.min() == known.max():
            return replace(detection, looked_ahead=True)
        rise = self.peak_height * known.std()
        gap = self.peak_gap.seconds(signal.fs) * signal.fs if self.peak_gap else USUAL_GAP * len(signal)
        _, peaks = find_peaks(
            np.nan_to_num(score, nan=known.min(), neginf=known.min(), posinf=known.max()),
            height=known.mean() + rise,
            distance=max(gap, 1),
            prominence=rise / 2,  # or each ripple on a broad rise would count
            plateau_size=1,  # a score on a slower view is held, and its peak lies where the plateau starts
        )
        points = peaks["left_edges"].astype(np.int64)
        return replace(detection, changepoints=points, threshold=known.mean() + rise, looked_ahead=True)
