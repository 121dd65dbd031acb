"""Moving statistics, the simple comparisons of Tan et al. (2023)."""

import numpy as np
import pandas as pd
from pydantic import Field

from cpdbench.core.arrays import Floats
from cpdbench.core.detection import Detection
from cpdbench.core.durations import Duration, Length
from cpdbench.core.errors import Unsuitable
from cpdbench.core.memory import Memory
from cpdbench.core.signal import Signal
from cpdbench.detectors.attractor.threshold_rule import LEAST_REFERENCE, ThresholdRule
from cpdbench.numerics.running import moving_means


class MovingMean(ThresholdRule):
    """The mean over a trailing window, abnormal outside its central range on the baseline."""

    window: Length = Field(Duration(100), description="Length of the trailing window")

    def least_baseline(self, fs: float) -> int:
        return self.window.samples(fs) + LEAST_REFERENCE

    def follow(self, chunk: Signal, rng: np.random.Generator, memory: Memory) -> Detection:
        means = moving_means(_centred(chunk, memory), self.window.samples(chunk.fs), memory.part("means"))
        return self.decide(means, chunk, "both", memory)


class MovingStd(ThresholdRule):
    """The standard deviation over a trailing window, abnormal outside its central range on the baseline."""

    window: Length = Field(Duration(100), description="Length of the trailing window")

    def least_baseline(self, fs: float) -> int:
        return self.window.samples(fs) + LEAST_REFERENCE

    def follow(self, chunk: Signal, rng: np.random.Generator, memory: Memory) -> Detection:
        window = self.window.samples(chunk.fs)
        if window < 2:
            raise Unsuitable("a standard deviation needs a `window` of 2 samples or more")
        deviations = memory.trailing(
            "x", _centred(chunk, memory), window, lambda x: pd.Series(x).rolling(window).std().to_numpy()
        )
        return self.decide(deviations, chunk, "both", memory)


def _centred(chunk: Signal, memory: Memory) -> Floats:
    """Take off the baseline's median, since running sums lose precision on a large offset."""
    x = chunk.values[:, 0]
    return x - memory.once("median", lambda: float(np.nanmedian(x[: chunk.baseline])))
