"""Moving permutation entropy: Bandt and Pompe (2002), as compared by Tan et al. (2023)."""

import math
from dataclasses import replace

import numpy as np
from pydantic import Field

from cpdbench.core.arrays import Floats, Ints
from cpdbench.core.detection import Detection
from cpdbench.core.durations import Duration, Length
from cpdbench.core.errors import Unsuitable
from cpdbench.core.memory import Memory
from cpdbench.core.signal import Signal
from cpdbench.detectors.attractor.lag_choice import Lag, LagChoice
from cpdbench.detectors.attractor.threshold_rule import LEAST_REFERENCE
from cpdbench.numerics.compiled import kernel

USUAL_LAG = 10  # samples


class PermutationEntropy(LagChoice):
    """The entropy of the ordinal patterns in a trailing window, abnormal outside its baseline range."""

    window: Length = Field(Duration(100), description="Length of the trailing window, one pattern a sample")
    order: int = Field(7, ge=2, le=10, description="Samples in a pattern")
    lag: Lag = Field("stops", description="Their spacing: `stops`, `mutual_information` or a length")

    def least_baseline(self, fs: float) -> int:
        lag = 1 if isinstance(self.lag, str) else self.lag.samples(fs)
        return (self.order - 1) * lag + self.window.samples(fs) + LEAST_REFERENCE

    def workable_baseline(self, fs: float) -> int:
        """A lag that is chosen comes out at several samples, and so the patterns span more."""
        return self.least_baseline(fs) + (USUAL_LAG * self.order if isinstance(self.lag, str) else 0)

    def estimated_seconds(self, rows: int, channels: int) -> float:
        """Most of it goes on the choice of the lag."""
        return 0.15 + 1e-7 * rows

    def follow(self, chunk: Signal, rng: np.random.Generator, memory: Memory) -> Detection:
        window = self.window.samples(chunk.fs)
        if window < 2:
            raise Unsuitable("an entropy needs a `window` of 2 samples or more")
        lags, notes = memory.once("lags", lambda: self._lags(chunk))
        entropy = memory.trailing(
            "x",
            chunk.values[:, 0],
            window + (self.order - 1) * lags[0],
            lambda x: moving_permutation_entropy(x, self.order, lags[0], window),
        )
        detection = self.decide(entropy, chunk, "both", memory)
        return replace(detection, notes=notes + detection.notes, details={"lags": np.array(lags)})

    def _lags(self, signal: Signal) -> tuple[list[int], tuple[str, ...]]:
        if isinstance(self.lag, str):
            return self.choose_lags(signal, self.lag, 1)
        return [self.lag.samples(signal.fs)], ()


def moving_permutation_entropy(x: Floats, order: int, lag: int, window: int) -> Floats:
    """Give the entropy of the last `window` ordinal patterns over ln(order!), or NaN if one has a gap.

    Libraries compute one window a call. This updates the counts as the window slides.
    """
    possible = math.factorial(order)
    return _moving_entropy(_patterns(x, order, lag), possible, window) / math.log(possible)


def _patterns(x: Floats, order: int, lag: int) -> Ints:
    """Give the Lehmer code of the pattern that ends at each sample, or -1. Of a tie, the earlier is lower."""
    codes = np.full(len(x), -1)
    count = max(len(x) - (order - 1) * lag, 0)
    values = [x[i * lag : i * lag + count] for i in range(order)]
    code, missing = np.zeros(count, np.int32), np.zeros(count, dtype=bool)
    for i in range(order):
        missing |= np.isnan(values[i])
        code *= order - i
        for later in values[i + 1 :]:
            code += later < values[i]
    codes[len(x) - count :] = np.where(missing, -1, code)
    return codes


def _moving_entropy(codes: Ints, possible: int, window: int) -> Floats:
    """Give H = ln w - (sum of c ln c) / w, where c counts each code in a window of w."""
    # The sum is kept in fixed point, so that equal counts give equal entropies however long the run.
    scale = 2.0**60 / (window * math.log(window))
    counts = range(1, min(window, len(codes)) + 1)
    terms = np.array([0, *(round(count * math.log(count) * scale) for count in counts)])
    sums = np.full(len(codes), -1)
    _slide(codes, window, terms, np.zeros(possible, np.int64), sums)
    return np.where(sums < 0, np.nan, (terms[-1] - sums) / scale / window)


@kernel
def _slide(codes: Ints, window: int, terms: Ints, counts: Ints, sums: Ints) -> None:
    """Fill in the sum of the counts' terms wherever the window is whole."""
    total, held = 0, 0
    for t in range(len(codes)):
        leaving = codes[t - window] if t >= window else -1
        for code, change in ((leaving, -1), (codes[t], 1)):
            if code >= 0:
                total += terms[counts[code] + change] - terms[counts[code]]
                counts[code] += change
                held += change
        if held == window:
            sums[t] = total
