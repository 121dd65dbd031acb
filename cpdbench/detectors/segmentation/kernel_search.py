"""The partition of least penalised cost under a Gaussian kernel, from every pair of samples that matters.

A segment of m samples costs m k(x, x) - S / m, where S sums k(x, y) over all its pairs. Each new sample adds
its row of the kernel to the S of every start, so no matrix is kept.

The change points are those of ruptures' KernelCPD, which is several times slower and cannot be interrupted.
So two of its conventions hold here: see `_to_kernel` and the pruning in `_advance`.
"""

import math

import numpy as np

from cpdbench.core.arrays import Floats, Ints
from cpdbench.detectors.segmentation.partition import changepoints_of
from cpdbench.numerics.compiled import kernel_with_fused_arithmetic, unsigned
from cpdbench.numerics.vector_maths import exp

LEAST_EXPONENT, MOST_EXPONENT = np.float32(0.01), np.float32(100)
DIAGONAL = math.exp(-float(LEAST_EXPONENT))  # k(x, x)
ROWS_AT_A_TIME = 500  # so that an interrupted search soon stops using its core


def kernel_partition(x: Floats, gamma: float, penalty: float, min_size: int) -> Ints:
    """Find the change points of `x`, which is samples by channels."""
    length = len(x)
    # Channels come first, in threes, so that a pass over the samples uses vector instructions.
    channels = np.zeros((3 * math.ceil(x.shape[1] / 3), length))
    channels[: x.shape[1]] = x.T
    best, previous = np.full(length + 1, np.inf), np.zeros(length + 1, np.int64)
    best[0] = 0
    sums, scratch, oldest = np.zeros(length), np.empty(length), 0
    for begin in range(0, length, ROWS_AT_A_TIME):
        end = min(begin + ROWS_AT_A_TIME, length)
        oldest = _advance(
            channels, gamma, penalty, min_size, begin, end, oldest, best, previous, sums, scratch
        )
    return changepoints_of(previous)


@kernel_with_fused_arithmetic
def _advance(
    channels: Floats,
    gamma: float,
    penalty: float,
    min_size: int,
    begin: int,
    end: int,
    oldest: int,
    best: Floats,
    previous: Ints,
    sums: Floats,
    scratch: Floats,
) -> int:
    """Take in the samples from `begin` to `end`, and return the oldest start that is still in the running.

    `best[t]` is the least total of the first t samples, and `previous[t]` the start of its last segment.
    `sums[s]` is the S of the segment from s to the latest sample.
    """
    for now in range(begin + 1, end + 1):
        row = scratch[: now - oldest]
        _squared_distances(channels, oldest, now, row)
        _to_kernel(row, gamma)
        _add_row(row, sums[oldest:now])
        if now < min_size:
            continue
        totals = scratch[: now - min_size + 1 - oldest]
        _totals(best[oldest:now], sums[oldest:now], totals)
        winner = _first_least(totals, previous[now - 1] - oldest)
        best[now], previous[now] = totals[winner] + penalty, oldest + winner
        # PELT's rule as printed, for the oldest starts. It overlooks that no segment can begin at `now`
        # for another `min_size` samples, so on rare occasions it drops a start that would still have won.
        beaten = 0
        while beaten < len(totals) and totals[beaten] >= best[now]:
            beaten += 1
        oldest += beaten
    return oldest


@kernel_with_fused_arithmetic
def _squared_distances(channels: Floats, oldest: int, now: int, row: Floats) -> None:
    """Fill `row` with the squared distances from the latest sample to those from `oldest` on."""
    for first in range(0, len(channels), 3):
        one, two = channels[first, oldest:now], channels[first + 1, oldest:now]
        three = channels[first + 2, oldest:now]
        a, b, c = one[-1], two[-1], three[-1]
        for i in range(len(row)):
            row[i] = (row[i] if first else 0.0) + (one[i] - a) ** 2 + (two[i] - b) ** 2 + (three[i] - c) ** 2


@kernel_with_fused_arithmetic
def _to_kernel(row: Floats, gamma: float) -> None:
    """Turn each d² into exp(-gamma d²). ruptures rounds the exponent to single precision, and clips it."""
    for i in range(len(row)):
        row[i] = -max(LEAST_EXPONENT, min(np.float32(gamma * row[i]), MOST_EXPONENT))
    for i in range(len(row)):  # in a loop of its own, the processor works on more of these at once
        row[i] = exp(row[i])


@kernel_with_fused_arithmetic
def _add_row(row: Floats, sums: Floats) -> None:
    """A start gains the new sample's pairs with all that follow it, in both orders, and with itself once."""
    following = 0.0
    for i in range(len(row) - 1, -1, -1):
        following += row[unsigned(i)]
        sums[unsigned(i)] += 2 * following - DIAGONAL


@kernel_with_fused_arithmetic
def _totals(best: Floats, sums: Floats, totals: Floats) -> None:
    """Fill `totals` with the best total before each start, plus the cost of the segment from there."""
    longest = float(len(sums))
    for i in range(len(totals)):
        size = longest - np.float64(np.int32(i))  # vector instructions convert only the short integers
        totals[i] = best[i] + (size * DIAGONAL - sums[i] / size)


@kernel_with_fused_arithmetic
def _first_least(totals: Floats, guess: int) -> int:
    """Find the first of the least totals. Mostly the guess is right, which a loop without branches shows."""
    winner = max(guess, 0)
    least, rivals = totals[winner], 0
    for i in range(len(totals)):
        rivals += totals[i] <= least
    if rivals > 1:
        winner, least = 0, totals[0]
        for i in range(len(totals)):
            if totals[i] < least:
                winner, least = i, totals[i]
    return winner
