"""The cost of a segment, in constant time from running sums."""

from typing import Literal, NamedTuple

import numpy as np

from cpdbench.core.arrays import Floats
from cpdbench.numerics.compiled import inlined, kernel_on_given_arrays, unsigned
from cpdbench.numerics.vector_maths import log

CostName = Literal["mean", "meanvar", "std", "rms", "linear"]
SQUARES, LINE, VARIANCE, POWER = range(4)
PARAMETERS = {"mean": 1, "meanvar": 2, "std": 1, "rms": 1, "linear": 2}  # per segment and channel


class Sums(NamedTuple):
    """Row t of each array sums the first t samples, by channel."""

    form: int
    first: Floats
    second: Floats  # of x squared; for the mean over all channels together, and for a line of t times x
    floor: Floats


def running_sums(values: Floats, cost: CostName) -> Sums:
    # Centring first keeps the precision on a large offset. Only `rms` depends on the offset.
    x = values if cost == "rms" else values - np.einsum("ij->j", values) / len(values)
    if cost in ("mean", "linear"):
        second = x * np.arange(len(x))[:, None] if cost == "linear" else np.einsum("ij,ij->i", x, x)[:, None]
        form = LINE if cost == "linear" else SQUARES
        return Sums(form, _cumulative(x), _cumulative(second), np.zeros(x.shape[1]))
    scale = np.sqrt((x**2).mean(axis=0))
    x = x / np.where(scale > 0, scale, 1)
    # Two equal samples would have the variance 0, and an infinite likelihood. The floor is the
    # variance of the rounding to the data's own resolution, or else above the sums' rounding.
    floor = np.full(x.shape[1], 1e-15 * len(x))
    if cost != "rms":
        steps = np.diff(np.sort(x, axis=0), axis=0)
        floor = np.maximum(floor, np.where(steps > 1e-9, steps, 1).min(axis=0) ** 2 / 12)
    return Sums(VARIANCE if cost == "meanvar" else POWER, _cumulative(x), _cumulative(x**2), floor)


def _cumulative(x: Floats) -> Floats:
    sums = np.zeros((len(x) + 1, x.shape[1]))
    _add_up(np.ascontiguousarray(x), sums)
    return sums


@kernel_on_given_arrays
def _add_up(x: Floats, sums: Floats) -> None:
    """Fill in the running sums. Down a few columns, `np.cumsum` takes longer than the whole search."""
    for row in range(len(x)):
        for channel in range(x.shape[1]):
            sums[row + 1, channel] = sums[row, channel] + x[row, channel]


@inlined
def segment_cost(sums: Sums, start: int, stop: int) -> float:
    """Give twice the negative log-likelihood, without the terms that are alike in all partitions."""
    form, first, second, floor = sums
    begin, end, m, cost = unsigned(start), unsigned(stop), float(stop - start), 0.0
    if form == SQUARES:
        for channel in range(first.shape[1]):
            cost -= (first[end, channel] - first[begin, channel]) ** 2
        return cost / m
    for channel in range(first.shape[1]):
        total = first[end, channel] - first[begin, channel]
        moment = second[end, channel] - second[begin, channel]
        cost += channel_cost(form, total, moment, floor[channel], start, m)
    return cost


@inlined
def channel_cost(form: int, total: float, moment: float, floor: float, start: int, m: float) -> float:
    """Give the cost of `m` samples from their first and second sums, for any form but SQUARES."""
    if form == LINE:
        tilt = moment - total * (start + (m - 1) / 2)
        return -total * total / m - (12 * tilt * tilt / (m * (m * m - 1)) if m > 1 else 0.0)
    spread = moment - total * total / m if form == VARIANCE else moment
    return m * log(max(spread, 0.0) / m + floor)
