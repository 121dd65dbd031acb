"""Confidence intervals for a mean over records, some of which may share a subject."""

import math
from collections.abc import Sequence

import numpy as np

from cpdbench.arrays import Floats

RESAMPLES = 2000


def mean_interval(values: Floats, subjects: Sequence[str], rng: np.random.Generator) -> tuple[float, float]:
    """The 95% percentile bootstrap interval, resampling whole subjects. NaN for fewer than two."""
    _, subject = np.unique(np.asarray(subjects, dtype=str), return_inverse=True)
    sums, counts = np.bincount(subject, values), np.bincount(subject)
    if len(counts) < 2:
        return math.nan, math.nan
    # In blocks, since thousands of subjects would fill the memory. Importing scipy.stats takes longer.
    blocks = (rng.integers(len(counts), size=(100, len(counts))) for _ in range(RESAMPLES // 100))
    means = np.concatenate([sums[drawn].sum(axis=1) / counts[drawn].sum(axis=1) for drawn in blocks])
    low, high = np.quantile(means, [0.025, 0.975])
    return float(low), float(high)
