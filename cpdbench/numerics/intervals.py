"""Confidence intervals over records, some of which may share a subject."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from cpdbench.arrays import Floats, Ints

RESAMPLES = 5000
POOLED_RESAMPLES = 1000  # each costs a sort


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


def pooled_intervals(
    measure: Callable[[Ints], Mapping[str, float]], subjects: Sequence[str], rng: np.random.Generator
) -> dict[str, tuple[float, float]]:
    """The same for figures of all records together. `measure` takes the positions of a resample."""
    names, subject = np.unique(np.asarray(subjects, dtype=str), return_inverse=True)
    if len(names) < 2:
        return {}
    counts = rng.multinomial(len(names), np.full(len(names), 1 / len(names)), POOLED_RESAMPLES)
    figures = [measure(np.repeat(np.arange(len(subject)), drawn[subject])) for drawn in counts]
    intervals = {}
    for metric in figures[0]:
        if defined := [each[metric] for each in figures if not math.isnan(each[metric])]:
            low, high = np.quantile(defined, [0.025, 0.975])
            intervals[metric] = float(low), float(high)
    return intervals
