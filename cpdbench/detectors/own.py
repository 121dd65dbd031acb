"""A user's function or class as a detector."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from cpdbench.detection import Detection
from cpdbench.detectors.detector import Detector
from cpdbench.detectors.output import as_detection
from cpdbench.errors import TaskError
from cpdbench.own import Own
from cpdbench.signal import Signal

CHANGED_INPUT = "the detector changed its copy of the signal"


class OwnDetector(Own, Detector):
    inputs = 1
    method = "detect"
    declarations = ("causal", "needs_baseline", "one_channel", "on_missing")
    causal = False
    on_missing: ClassVar[str] = "Receives missing samples as NaN."

    def detect(self, signal: Signal, rng: np.random.Generator) -> Detection:
        # A copy of its own that it may write to: compiled libraries often refuse a read-only array.
        given = replace(signal)
        given.values.flags.writeable = True
        output = self.call(given, rng=rng)
        try:
            detection = as_detection(output, len(signal))
        except (ValueError, TypeError) as error:
            raise TaskError(str(error), f"it returned:\n{output!r:.2000}\n") from None
        if not np.array_equal(given.values, signal.values, equal_nan=True):
            return replace(detection, notes=(*detection.notes, CHANGED_INPUT))
        return detection
