"""How often each cell of a symbolised phase space is visited, and how two such counts differ."""

from typing import NamedTuple

import numpy as np

from cpdbench.core.arrays import Floats, Ints
from cpdbench.numerics.compiled import kernel

MEASURES = ("chi2", "l1", "chi2_connected", "l1_connected")


class Visits(NamedTuple):
    """The occupied cells alone, in order: the connected space has S^2d."""

    cells: Ints
    counts: Ints
    links: Ints
    link_counts: Ints


def visits(x: Floats, low: float, high: float, symbols: int, dimension: int, lag: int) -> Visits:
    """Count the visits. Both spaces take only the points with a successor, as Eq. 13's inequalities need."""
    links = _links(x, low, symbols / (high - low), symbols, dimension, lag)
    return Visits(
        *np.unique(links // symbols**dimension, return_counts=True), *np.unique(links, return_counts=True)
    )


def dissimilarities(one: Visits, other: Visits, total: int) -> tuple[float, ...]:
    """Give each of `MEASURES` (Eqs. 9 to 12), with both populations scaled to `total`."""
    of_cells = _compare(one.cells, one.counts, other.cells, other.counts, total)
    return *of_cells, *_compare(one.links, one.link_counts, other.links, other.link_counts, total)


@kernel
def _links(x: Floats, low: float, scale: float, symbols: int, dimension: int, lag: int) -> Ints:
    """Give the code of each step from a cell to the next, without those that touch a missing sample."""
    symbol = np.empty(len(x), dtype=np.int64)
    for i, value in enumerate(x):
        symbol[i] = -1 if np.isnan(value) else int(min(max((value - low) * scale, 0), symbols - 1))
    links = np.empty(len(x), dtype=np.int64)
    count, before, cells = 0, -1, symbols**dimension
    for i in range(len(x) - (dimension - 1) * lag):
        cell = 0
        for k in range(dimension):
            cell = -1 if cell < 0 or symbol[i + k * lag] < 0 else cell * symbols + symbol[i + k * lag]
        links[count] = before * cells + cell
        count += before >= 0 and cell >= 0
        before = cell
    return links[:count]


@kernel
def _compare(a: Ints, a_counts: Ints, b: Ints, b_counts: Ints, total: int) -> tuple[float, float]:
    a_scale, b_scale = total / a_counts.sum(), total / b_counts.sum()
    chi2 = l1 = 2.0 * total  # if no cell were shared
    i = j = 0
    while i < len(a) and j < len(b):
        if a[i] == b[j]:
            q, r = a_counts[i] * a_scale, b_counts[j] * b_scale
            chi2 -= 4 * q * r / (q + r)
            l1 -= 2 * min(q, r)
        i, j = i + (a[i] <= b[j]), j + (b[j] <= a[i])
    return max(chi2, 0.0), max(l1, 0.0)
