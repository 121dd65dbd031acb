"""The partition of least penalised cost, exactly, and its greedy approximation.

ruptures takes minutes where these take milliseconds, and its pruning is not exact for a least length over 1.
"""

import numpy as np

from cpdbench.core.arrays import Bools, Floats, Ints
from cpdbench.detectors.segmentation.costs import SQUARES, Sums, segment_cost
from cpdbench.detectors.segmentation.fpop import functional_pruning
from cpdbench.detectors.segmentation.pelt import pelt
from cpdbench.numerics.compiled import kernel, kernel_on_given_arrays

BLOCK = 32  # splits that are screened together


def optimal_partition(sums: Sums, penalty: float, min_size: int) -> Ints:
    if sums.form == SQUARES and sums.first.shape[1] == 1:
        previous = functional_pruning(sums.first.ravel(), penalty, min_size)
    else:
        previous = pelt(sums, penalty, min_size)
    return changepoints_of(previous)


def changepoints_of(previous: Ints) -> Ints:
    """Follow the starts of the last segments back from the end."""
    cut = np.zeros(len(previous), dtype=bool)
    _backtrack(previous, cut)
    return np.flatnonzero(cut)


def binary_segmentation(sums: Sums, penalty: float, min_size: int) -> Ints:
    cut, pending = np.zeros(len(sums.first), dtype=bool), np.zeros((len(sums.first), 2), np.int64)
    if sums.form == SQUARES and sums.first.shape[1] == 1:
        _binary_segmentation(sums.first.ravel(), None, penalty, min_size, cut, pending)
    else:
        _binary_segmentation(None, sums, penalty, min_size, cut, pending)
    return np.flatnonzero(cut)


@kernel
def _backtrack(previous: Ints, cut: Bools) -> None:
    at = previous[-1]
    while at > 0:
        cut[at], at = True, previous[at]


@kernel
def _binary_segmentation(
    total: Floats | None, sums: Sums | None, penalty: float, min_size: int, cut: Bools, pending: Ints
) -> None:
    """Split one channel's mean from its `total`, or else use `sums`. Only the branch in use is compiled."""
    pending[0, 1], waiting = len(cut) - 1, 1
    while waiting:
        waiting -= 1
        start, stop = pending[waiting, 0], pending[waiting, 1]
        if total is not None:
            split, gain = best_mean_split(total, start, stop, min_size)
        if sums is not None:
            split, gain = _best_split(sums, start, stop, min_size)
        if gain > penalty:
            cut[split] = True
            pending[waiting, 1], pending[waiting + 1, 0], pending[waiting + 1, 1] = split, split, stop
            waiting += 2


@kernel_on_given_arrays
def _best_split(sums: Sums, start: int, stop: int, min_size: int) -> tuple[int, float]:
    split, gain = -1, -np.inf
    whole = segment_cost(sums, start, stop)
    for at in range(start + min_size, stop - min_size + 1):
        saved = whole - segment_cost(sums, start, at) - segment_cost(sums, at, stop)
        if saved > gain:
            split, gain = at, saved
    return split, gain


@kernel
def best_mean_split(total: Floats, start: int, stop: int, min_size: int) -> tuple[int, float]:
    """Give the split that lowers the squared error most, or -1 if there is no room, and by how much."""
    m = stop - start
    sums = total[start : stop + 1]
    origin, mean = sums[0], (sums[m] - sums[0]) / m
    last = m - min_size + 1
    # A coarse pass gives a bound. Most blocks stay below it, which a loop without branches shows quickly.
    split, most = -1, -1.0
    for k in range(min_size, last, BLOCK // 2):
        most = max(most, (sums[k] - origin - k * mean) ** 2 / (k * (m - k)) * (1 - 1e-9) - 1e-300)
    for first in range(min_size, last, BLOCK):
        block, above = sums[first : min(first + BLOCK, last)], 0
        for i in range(len(block)):
            at = np.float64(np.int32(i)) + first
            above += (block[i] - origin - at * mean) ** 2 > most * at * (m - at)
        for k in range(first, first + len(block) * (above > 0)):
            excess, sizes = (sums[k] - origin - k * mean) ** 2, float(k * (m - k))
            if excess > most * sizes:
                split, most = start + k, excess / sizes
    return split, most * m
