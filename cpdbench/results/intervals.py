"""95% percentile bootstrap intervals that resample whole subjects. There is none for fewer than two."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from cpdbench.arrays import Floats, Ints
from cpdbench.results.keys import generator

RESAMPLES = 5000
POOLED_RESAMPLES = 1000  # each costs a sort
BLOCK = 100  # resamples at a time, since thousands of subjects would fill the memory
NO_INTERVAL = (math.nan, math.nan)
Interval = tuple[float, float]


def gross_intervals(
    ratios: Callable[[Mapping[str, Floats]], Mapping[str, Floats]],
    counts: Mapping[str, Floats],
    subjects: Sequence[str],
    seed: int,
) -> dict[str, Interval]:
    """For figures that `ratios` makes of sums over records. `counts` has a value for each record."""
    names, subject = np.unique(np.asarray(subjects, dtype=str), return_inverse=True)
    if len(names) < 2:
        return {}
    by_subject = np.array([np.bincount(subject, each) for each in counts.values()])
    sums = np.hstack([by_subject @ block.T for block in _times_drawn(len(names), seed)])
    return {name: _middle(each) for name, each in ratios(dict(zip(counts, sums, strict=True))).items()}


def mean_interval(values: Floats, subjects: Sequence[str], seed: int) -> Interval:
    counts = {"sum": values, "records": np.ones(len(values))}
    intervals = gross_intervals(lambda sums: {"mean": sums["sum"] / sums["records"]}, counts, subjects, seed)
    return intervals.get("mean", NO_INTERVAL)


def pooled_intervals(
    measure: Callable[[Ints], Mapping[str, float]], subjects: Sequence[str], seed: int
) -> dict[str, Interval]:
    """For any figures of all records together. `measure` is told how often each record was drawn."""
    names, subject = np.unique(np.asarray(subjects, dtype=str), return_inverse=True)
    if len(names) < 2:
        return {}
    blocks = _times_drawn(len(names), seed)[: math.ceil(POOLED_RESAMPLES / BLOCK)]
    figures = [measure(row[subject].astype(int)) for block in blocks for row in block]
    return {metric: _middle(np.array([each[metric] for each in figures])) for metric in figures[0]}


@lru_cache(maxsize=4)
def _times_drawn(subjects: int, seed: int) -> list[NDArray[np.uint8]]:
    """Blocks of resamples by subjects. All figures share them. Importing scipy.stats would take longer."""
    rng, blocks = generator(seed, "bootstrap"), []
    for _ in range(RESAMPLES // BLOCK):
        drawn = rng.integers(subjects, size=(BLOCK, subjects))
        cells = drawn + subjects * np.arange(BLOCK)[:, None]
        blocks.append(np.bincount(cells.ravel(), minlength=drawn.size).reshape(drawn.shape).astype(np.uint8))
    return blocks


def _middle(resampled: Floats) -> Interval:
    defined = resampled[~np.isnan(resampled)]
    if not len(defined):
        return NO_INTERVAL
    low, high = np.quantile(defined, [0.025, 0.975])
    return float(low), float(high)
