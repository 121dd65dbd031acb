"""Two published detectors of atrial fibrillation, from the intervals between beats alone."""

import math
from abc import abstractmethod
from itertools import combinations
from typing import ClassVar

import numpy as np
import pandas as pd
from pydantic import Field

from cpdbench.core.arrays import Floats, Ints
from cpdbench.core.detection import Detection
from cpdbench.core.errors import Unsuitable
from cpdbench.core.memory import Memory
from cpdbench.core.signal import ROUNDING, Signal
from cpdbench.detectors.detector import Detector, Grid
from cpdbench.numerics.compiled import kernel

WORDS = 127  # in the window of `rr_entropy`
SYMBOLS = 64
BEATS = 8  # in the window of `rr_irregularity`


class RrDetector(Detector):
    one_channel = True
    needs_rr = True
    on_missing: ClassVar[str] = "A missing interval is left out, and keeps the score of the one before it."
    reads_the_rate = False
    least_intervals: ClassVar[int]
    history: ClassVar[int]  # the intervals before each that its causal score depends on
    seconds_per_value = 3e-7

    threshold: float
    centred: bool = Field(True, description="Look ahead, as the paper does; `false` is causal")

    @property
    def causal(self) -> bool:  # type: ignore[override]
        return not self.centred

    def least_length(self, fs: float) -> int:
        return self.least_intervals

    @abstractmethod
    def scores(self, rr: Floats) -> Floats:
        """Give a score for each interval, or NaN until the first window is full."""

    def detect(self, signal: Signal, rng: np.random.Generator) -> Detection:
        present_intervals(signal, self.least_intervals)
        return self.follow(signal, rng, Memory())

    def follow(self, chunk: Signal, rng: np.random.Generator, memory: Memory) -> Detection:
        present = np.flatnonzero(chunk.values[:, 0] > 0)
        scores = memory.trailing("rr", chunk.values[present, 0], self.history, self._scores_of_any_length)
        score = memory.held("score", scores, present, len(chunk), np.nan)
        return Detection.from_alarm(score >= self.threshold, score=score, threshold=self.threshold)

    def _scores_of_any_length(self, rr: Floats) -> Floats:
        return self.scores(lengthened(rr, self.least_intervals))[: len(rr)]


class RrEntropy(RrDetector):
    """Zhou et al. (2015): in fibrillation, the heart rates of three beats in a row seldom repeat."""

    least_intervals = history = WORDS + 2
    usual_grid: ClassVar[Grid] = {"threshold": (0.4, 0.5, 0.639, 0.75, 0.85)}

    threshold: float = Field(0.639, gt=0, description="On the entropy of 127 such words, from 0 to 1")

    def scores(self, rr: Floats) -> Floats:
        # A rate that is a multiple of 5 must not fall below it by rounding.
        symbols = np.minimum(60 / rr / 5 + 1e-6, SYMBOLS - 1).astype(np.int64)
        words = (symbols[:-2] * SYMBOLS + symbols[1:-1]) * SYMBOLS + symbols[2:]
        entropy = _moving_entropy(words)
        if not self.centred:
            return np.append(np.full(WORDS + 1, np.nan), entropy)
        return np.pad(entropy, (WORDS + 1) // 2, "edge")


class RrIrregularity(RrDetector):
    """Petrenas et al. (2015): in fibrillation most intervals differ, even without the ectopic ones."""

    least_intervals = BEATS + 2
    history = 2048  # in which the smoothing fades to under 1e-17
    usual_grid: ClassVar[Grid] = {"threshold": (0.3, 0.5, 0.725, 0.9, 1.1)}

    threshold: float = Field(0.725, gt=0, description="Eta: on the irregularity per second of interval")

    def scores(self, rr: Floats) -> Floats:
        median = pd.Series(rr).rolling(3, center=self.centred, min_periods=1).median().to_numpy()
        lagged = [median[back : len(rr) - BEATS + 1 + back] for back in range(BEATS)]
        differing = np.mean([np.abs(a - b) > 0.03 + ROUNDING for a, b in combinations(lagged, 2)], axis=0)
        # In bigeminy the median swaps long and short intervals, which leaves their sum as it was.
        bigeminy = (np.sum(lagged, axis=0) / np.convolve(rr, np.ones(BEATS), "valid") - 1) ** 2
        differing, bigeminy, interval = map(self._smoothed, (differing, bigeminy, rr[BEATS - 1 :]))
        score = np.where(bigeminy >= 0.0002, differing / interval, bigeminy)
        return np.append(np.full(BEATS - 1, score[0] if self.centred else np.nan), score)

    def _smoothed(self, values: Floats) -> Floats:
        """Smooth exponentially: forward, and if centred then backward."""
        smoothed = pd.Series(values).ewm(alpha=0.02, adjust=False).mean()
        if self.centred:
            smoothed = smoothed[::-1].ewm(alpha=0.02, adjust=False).mean()[::-1]
        return np.asarray(smoothed)


def present_intervals(signal: Signal, least: int) -> Ints:
    """Give the indices of the intervals that are present, or raise `Unsuitable` if they are too few."""
    present = np.flatnonzero(signal.values[:, 0] > 0)
    if len(present) < least:
        raise Unsuitable(f"the series is too short: needs {least} intervals, has {len(present)}")
    return present


def lengthened(rr: Floats, least: int) -> Floats:
    """Add intervals to the end of a stream's short start. No causal score of an earlier one reads them."""
    return rr if len(rr) >= least else np.append(rr, np.ones(least - len(rr)))


@kernel
def _moving_entropy(words: Ints) -> Floats:
    """Give k / 127 times the Shannon entropy over log 127, for each window with k different words."""
    terms = np.zeros(WORDS + 1)  # -p log p, for a word that occurs so many times
    for count in range(1, WORDS + 1):
        terms[count] = -count / WORDS * math.log(count / WORDS)
    counts = np.zeros(SYMBOLS**3, dtype=np.int64)
    scores = np.empty(len(words) - WORDS + 1)
    entropy, different = 0.0, 0
    for newest in range(len(words)):
        if newest >= WORDS:
            word = words[newest - WORDS]
            counts[word] -= 1
            entropy += terms[counts[word]] - terms[counts[word] + 1]
            different -= counts[word] == 0
        word = words[newest]
        counts[word] += 1
        entropy += terms[counts[word]] - terms[counts[word] - 1]
        different += counts[word] == 1
        if newest >= WORDS - 1:
            scores[newest - WORDS + 1] = different / WORDS * max(entropy, 0) / math.log(WORDS)
    return scores
