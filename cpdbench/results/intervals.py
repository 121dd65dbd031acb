"""95% bootstrap intervals that resample whole subjects. There is none for fewer than two.

They are BCa intervals (Efron 1987), which allow for a figure's bias and skew, widened for few subjects as
Student's interval is (Hesterberg 2015). SciPy's BCa has no such widening, and cannot share its resamples.
A studentised interval covers about as well, but can be a hundred times as wide.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from cpdbench.core.arrays import Floats, Ints
from cpdbench.numerics.distributions import normal_cdf, student_quantile
from cpdbench.results.keys import generator

RESAMPLES = 5000
POOLED_RESAMPLES = 1000  # each costs a sort
BLOCK = 100  # resamples at a time, since thousands of subjects would fill the memory
FEW_SUBJECTS = 100  # whose resamples are kept in one matrix, which is several times as quick
NO_INTERVAL = (math.nan, math.nan)
ROUNDING = 1e-12  # within which a resample's figure equals the figure itself
Interval = tuple[float, float]


def gross_intervals(
    ratios: Callable[[Mapping[str, Floats]], Mapping[str, Floats]],
    counts: Mapping[str, Floats],
    subjects: Sequence[str],
    seed: int,
) -> dict[str, Interval]:
    """Give intervals of the figures that `ratios` makes of sums. `counts` has a value for each record."""
    names, subject = np.unique(np.asarray(subjects, dtype=str), return_inverse=True)
    if len(names) < 2:
        return {}
    by_subject = np.array([np.bincount(subject, each) for each in counts.values()])
    total = by_subject.sum(axis=1, keepdims=True)
    if len(names) <= FEW_SUBJECTS:
        resampled = [by_subject @ _all_resamples(len(names), seed)]
    else:
        resampled = [by_subject @ block.T for block in _times_drawn(len(names), seed)]
    sums = np.hstack([total, total - by_subject, *resampled])
    figures = ratios(dict(zip(counts, sums, strict=True)))
    return {name: _interval(each, len(names)) for name, each in figures.items()}


def mean_interval(values: Floats, subjects: Sequence[str], seed: int) -> Interval:
    counts = {"sum": values, "records": np.ones(len(values))}
    intervals = gross_intervals(lambda sums: {"mean": sums["sum"] / sums["records"]}, counts, subjects, seed)
    return intervals.get("mean", NO_INTERVAL)


def pooled_intervals(
    measure: Callable[[Ints], Mapping[str, float]], subjects: Sequence[str], seed: int
) -> dict[str, Interval]:
    """Give intervals of figures of all records together. `measure` is told how often each was drawn."""
    names, subject = np.unique(np.asarray(subjects, dtype=str), return_inverse=True)
    if len(names) < 2:
        return {}
    blocks = _times_drawn(len(names), seed)[: math.ceil(POOLED_RESAMPLES / BLOCK)]
    figures = [measure((subject != left_out).astype(int)) for left_out in range(-1, len(names))]
    figures += [measure(row[subject].astype(int)) for block in blocks for row in block]
    return {name: _interval(np.array([each[name] for each in figures]), len(names)) for name in figures[0]}


@lru_cache(maxsize=16)
def _all_resamples(subjects: int, seed: int) -> Floats:
    """Give how often each subject is drawn, with a column for each resample."""
    return np.vstack(_times_drawn(subjects, seed)).T.astype(float, order="C")


@lru_cache(maxsize=4)
def _times_drawn(subjects: int, seed: int) -> list[NDArray[np.uint8]]:
    """Count how often each subject is drawn, in blocks of resamples by subjects. All figures share them."""
    rng, blocks = generator(seed, "bootstrap"), []
    for _ in range(RESAMPLES // BLOCK):
        drawn = rng.integers(subjects, size=(BLOCK, subjects))
        cells = drawn + subjects * np.arange(BLOCK)[:, None]
        blocks.append(np.bincount(cells.ravel(), minlength=drawn.size).reshape(drawn.shape).astype(np.uint8))
    return blocks


def _interval(figures: Floats, subjects: int) -> Interval:
    """Give the interval from `figures`: on all subjects, then without each in turn, then on each resample."""
    own = figures[0]
    without_one, resampled = (
        each[~np.isnan(each)] for each in (figures[1 : subjects + 1], figures[subjects + 1 :])
    )
    if math.isnan(own) or not len(resampled):
        return NO_INTERVAL
    resampled.sort()
    less, at_most = resampled.searchsorted(own - ROUNDING), resampled.searchsorted(own + ROUNDING, "right")
    below = (less + at_most) / 2 / len(resampled)
    bias = NormalDist().inv_cdf(min(max(below, 0.01), 0.99))
    pulls = without_one.sum() / max(len(without_one), 1) - without_one
    spread = math.sqrt((pulls**2).sum())
    acceleration = ((pulls / spread) ** 3).sum() / 6 if spread > ROUNDING else 0.0
    reach = student_quantile(0.975, subjects - 1) * math.sqrt(subjects / (subjects - 1))
    ends = bias + np.array([-reach, reach])
    # Where the formula has passed its pole, the end is the furthest resample.
    levels = normal_cdf(bias + ends / np.maximum(1 - acceleration * ends, ROUNDING))
    low, high = np.interp(levels * (len(resampled) - 1), np.arange(len(resampled)), resampled)
    return float(low), float(high)
