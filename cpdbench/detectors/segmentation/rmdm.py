"""Recursive mean difference maximisation.

Bernaola-Galvan, Ivanov, Amaral and Stanley, "Scale invariance in the nonstationarity of human heart
rate", Physical Review Letters 87, 168105 (2001).
"""

import math
from bisect import bisect_left
from collections import deque
from typing import ClassVar

import numpy as np
from pydantic import Field
from scipy.special import betainc

from cpdbench.core.arrays import Floats
from cpdbench.core.detection import Detection
from cpdbench.core.durations import Duration, Length
from cpdbench.core.signal import Signal
from cpdbench.detectors.detector import Grid
from cpdbench.detectors.segmentation.partition import best_mean_split
from cpdbench.detectors.segmentation.segmenter import Segmenter, standardized

DELTA = 0.4


class Rmdm(Segmenter):
    """Splits at the largest t statistic, if both parts differ from each other and from their neighbours."""

    causal = False
    one_channel = True
    usual_grid: ClassVar[Grid] = {"l0": (7, 20, 60, 180)}
    seconds_per_value = 4e-7

    significance: float = Field(0.95, gt=0, lt=1, description="P0: the confidence that a cut needs")
    l0: Length = Field(Duration(7), description="The best cut stands only if both parts are longer than this")

    def least_length(self, fs: float) -> int:
        return 2 * (self.l0.samples(fs) + 1)

    def segment(self, values: Floats, signal: Signal, rng: np.random.Generator) -> Detection:
        z = np.append(0, standardized(values))
        total, squares = np.cumsum(z), np.cumsum(z * z)
        l0 = self.l0.samples(signal.fs)

        def differ(start: int, cut: int, stop: int) -> bool:
            left, right = total[cut] - total[start], total[stop] - total[cut]
            n1, n2 = cut - start, stop - cut
            between = (left / n1 - right / n2) ** 2 * n1 * n2 / (n1 + n2)
            within = squares[stop] - squares[start] - left**2 / n1 - right**2 / n2
            # Less than this is the sums' rounding, in a flat stretch.
            return between > 1e-14 * len(z) and confidence(between, within, n1 + n2) >= self.significance

        edges = [0, len(values)]
        pending = deque([(0, len(values))])  # level by level, so that neighbours are of like size
        while pending:
            start, stop = pending.popleft()
            cut, _ = best_mean_split(total, start, stop, 1)
            at = bisect_left(edges, start)
            if (
                min(cut - start, stop - cut) > l0
                and differ(start, cut, stop)
                and (start == 0 or differ(edges[at - 1], start, cut))
                and (stop == len(values) or differ(cut, stop, edges[at + 2]))
            ):
                edges.insert(at + 1, cut)
                pending += [(start, cut), (cut, stop)]
        return Detection(np.array(edges[1:-1], dtype=np.int64))


def confidence(between: float, within: float, n: int) -> float:
    """Give Cakmak et al.'s Eq. 5, for t^2 = (n - 2) between / within. They print n - 1 degrees of freedom."""
    # The fitted exponent falls below 1 under 20 samples, and below 0, where any cut would pass, under 16.
    # The largest of several t statistics is no rarer than one, for which the exponent is 1.
    gamma = max(4.19 * math.log(n) - 11.54, 1.0)
    within = max(within, 0.0)
    return float((1 - betainc(DELTA * (n - 2), DELTA, within / (within + between))) ** gamma)
