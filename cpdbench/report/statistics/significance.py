"""The tests, as arithmetic. Each takes a figure that is a sum of what the subjects contribute."""

import math
from itertools import count

import numpy as np

from cpdbench.core.arrays import Floats
from cpdbench.numerics.distributions import normal_cdf

ALPHA = 0.05
EXACT_UP_TO = 16  # subjects
DRAWS = 50_000  # of signs, for more
NEGLIGIBLE = 1e-12


def sign_flip_p(contributions: Floats) -> float:
    """Say how often the sum would be as large if each contribution were as likely negative as positive."""
    sizes = np.sort(np.abs(contributions))  # sorted, so that the subjects' order cannot matter
    sizes = sizes[sizes > NEGLIGIBLE]
    observed = contributions.sum() - 1e-9 * sizes.sum() - NEGLIGIBLE * len(contributions)
    if len(sizes) <= EXACT_UP_TO:
        return float((_signed_sums(sizes) >= observed).mean())
    rng = np.random.default_rng(0)
    sums = np.zeros(DRAWS)
    for first in range(0, len(sizes), 12):  # one draw stands for the signs of twelve subjects
        sums += rng.choice(_signed_sums(sizes[first : first + 12]), DRAWS)
    return max(float(1 + (sums >= observed).sum()) / (1 + DRAWS), 0.5 ** len(sizes))


def _signed_sums(sizes: Floats) -> Floats:
    """Give the sum under every choice of signs."""
    sums = np.zeros(1)
    for size in sizes:
        sums = np.concatenate([sums - size, sums + size])
    return sums


def luck_p(observed: float, centres: Floats, variance: float) -> float:
    """Say how often luck gives as much, where luck is one of `centres` plus normal noise of this variance."""
    gaps = observed - centres
    if variance <= NEGLIGIBLE**2:
        return float((gaps <= 1e-9).mean())
    return float(normal_cdf(-gaps / math.sqrt(variance)).mean())


def difference_p(contributions: Floats) -> float:
    """Give the two-sided p-value of the sum, by the test of flipped signs."""
    return min(2 * sign_flip_p(contributions if contributions.sum() >= 0 else -contributions), 1.0)


def holm(p: Floats) -> Floats:
    order = np.argsort(p)
    adjusted = np.empty(len(p))
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)), 1)
    return adjusted


def benjamini_hochberg(p: Floats) -> Floats:
    """Correct the p-values so that at most a twentieth of those below 0.05 are expected to be false."""
    # SciPy's gives the same, but importing it takes a rerun of `cpdbench compare` from 2.8 s to 3.8 s.
    order = np.argsort(p)[::-1]
    adjusted = np.empty(len(p))
    adjusted[order] = np.minimum.accumulate(p[order] * len(p) / np.arange(len(p), 0, -1))
    return adjusted


def fewest_in_the_smaller_class(tests: int, larger: int) -> int:
    """Count the subjects that the smaller class needs for one of so many tests, if each is of one class."""
    return next(smaller for smaller in count(1) if math.comb(larger + smaller, smaller) * ALPHA > tests)


def fewest_subjects(tests: int, sides: int) -> int:
    """Count the subjects with which one of so many tests can pass, if every subject agrees."""
    return math.floor(math.log2(tests * sides / ALPHA)) + 1
