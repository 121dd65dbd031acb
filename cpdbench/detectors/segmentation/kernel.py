"""Kernel change point detection (Arlot, Celisse and Harchaoui 2019)."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from cpdbench.core import clock
from cpdbench.core.arrays import Floats
from cpdbench.core.detection import Detection
from cpdbench.core.durations import Duration, Length
from cpdbench.core.errors import Unsuitable
from cpdbench.core.signal import Signal
from cpdbench.detectors.detector import Grid
from cpdbench.detectors.segmentation.costs import running_sums
from cpdbench.detectors.segmentation.kernel_features import kernel_features
from cpdbench.detectors.segmentation.kernel_search import kernel_partition
from cpdbench.detectors.segmentation.partition import optimal_partition
from cpdbench.detectors.segmentation.penalty import MEANING, Penalty, price
from cpdbench.detectors.segmentation.segmenter import Offline

SUBSAMPLE = 1000
MOST_ROWS = 3_000_000  # the low-rank form takes up to a kilobyte of memory for each


class Kernel(Offline):
    """The exact optimum for any change of distribution, under a Gaussian kernel (Arlot et al. 2019)."""

    causal = False
    usual_grid: ClassVar[Grid] = {"penalty": (1, 2, 4, 8, 16, 32)}

    penalty: Penalty = Field("bic", description=f"{MEANING}, with p = 1")
    min_size: Length = Field(Duration(2), description="Least length of a segment")
    gamma: float | None = Field(
        None,
        gt=0,
        description="The kernel is exp(-gamma d²); by default 1 over the median d² among 1,000 samples",
    )
    max_exact: int = Field(
        65_000,
        ge=0,
        description="The most samples for the exact search, whose time grows with the square of the longest "
        "segment. Longer series get a low-rank form of the kernel and a note, and past 3 million are refused",
    )

    def least_length(self, fs: float) -> int:
        return 2 * max(self.min_size.samples(fs), 2)

    def estimated_seconds(self, rows: int, channels: int) -> float:
        """The exact search compares all pairs of samples, as far as it cannot prune them."""
        return 2e-5 * rows + (4e-10 * rows**2 if rows <= self.max_exact else 0)

    def segment(self, values: Floats, signal: Signal, rng: np.random.Generator) -> Detection:
        if len(values) > max(MOST_ROWS, self.max_exact):
            raise Unsuitable(
                f"{len(values):,} samples are too many, since it takes up to {MOST_ROWS:,}; "
                "preprocess them with `features`, or use `pelt`"
            )
        x = self.scaled(values)
        gamma = self.gamma or median_gamma(x, rng)
        penalty, min_size = price(self.penalty, len(x), 1), self.min_size.samples(signal.fs)
        if len(x) <= self.max_exact:
            return Detection(kernel_partition(x, gamma, penalty, min_size))
        sums = running_sums(kernel_features(x, gamma, rng), "mean")
        note = (
            f"past {self.max_exact:,} samples a low-rank form stands in for the kernel, so the optimum is "
            "approximate; for the exact one shorten the series with `features`, or raise `max_exact`"
        )
        return Detection(optimal_partition(sums, penalty, min_size), notes=(note,))


def median_gamma(x: Floats, rng: np.random.Generator) -> float:
    """Choose gamma on a subsample. ruptures takes all pairs, which for 50,000 samples needs 60 GB."""
    with clock.aside():
        from scipy.spatial.distance import pdist

    distances = pdist(x if len(x) <= SUBSAMPLE else rng.choice(x, SUBSAMPLE, replace=False), "sqeuclidean")
    return 1 / float(np.median(distances) or distances.mean() or 1)
