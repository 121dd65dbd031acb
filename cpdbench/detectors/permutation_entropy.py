"""Moving permutation entropy: Bandt and Pompe (2002), as compared by Tan et al. (2023)."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from cpdbench.detection import Detection
from cpdbench.detectors.lag_choice import Lag, LagChoice
from cpdbench.detectors.threshold_rule import LEAST_REFERENCE
from cpdbench.durations import Duration, Length
from cpdbench.errors import Unsuitable
from cpdbench.numerics.ordinal import moving_permutation_entropy
from cpdbench.signal import Signal


class PermutationEntropy(LagChoice):
    """The entropy of the ordinal patterns in a trailing window, abnormal outside its baseline range."""

    window: Length = Field(Duration(100), description="Length of the trailing window, one pattern a sample")
    order: int = Field(7, ge=2, le=10, description="Samples in a pattern")
    lag: Lag = Field("stops", description="Their spacing: `stops`, `mutual_information` or a length")

    def least_baseline(self, fs: float) -> int:
        lag = 1 if isinstance(self.lag, str) else self.lag.samples(fs)
        return (self.order - 1) * lag + self.window.samples(fs) + LEAST_REFERENCE

    def detect(self, signal: Signal, rng: np.random.Generator) -> Detection:
        window = self.window.samples(signal.fs)
        if window < 2:
            raise Unsuitable("an entropy needs a `window` of 2 samples or more")
        if isinstance(self.lag, str):
            lags, notes = self.choose_lags(signal, self.lag, 1)
        else:
            lags, notes = [self.lag.samples(signal.fs)], ()
        entropy = moving_permutation_entropy(signal.values[:, 0], self.order, lags[0], window)
        detection = self.decide(entropy, signal, "both")
        return replace(detection, notes=notes + detection.notes, details={"lags": np.array(lags)})
