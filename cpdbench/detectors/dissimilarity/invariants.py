"""Maximum-likelihood estimates of the correlation dimension and the Kolmogorov entropy.

Schouten, Takens and van den Bleek 1994, from random pairs of stretches one mean cycle long.
"""

import math

import numpy as np

from cpdbench.core.arrays import Floats
from cpdbench.numerics.compiled import inlined, kernel, unsigned

LEAST_PAIRS = 10
FOLLOWED_CYCLES = 20  # a periodic signal's pairs never part; then only their steps count
CHUNK = 32  # samples that are compared at once, with vector instructions


def correlation_dimension(x: Floats, draws: Floats, scale: float, noise: float) -> float:
    """Estimate it by Eq. 4. `scale` and `noise` are delta_0 and delta_n, in mean absolute deviations."""
    distances, _, _ = _close_pairs(*_normalised(x), draws, scale, 0)
    distances = distances[distances > noise + 1e-12]
    if len(distances) < LEAST_PAIRS:
        return math.nan
    # Eq. 4 misplaces its brackets: the whole quotient belongs inside the logarithm.
    return float(-1 / np.log((distances - noise) / (scale - noise)).mean())


def kolmogorov_entropy(x: Floats, draws: Floats, scale: float) -> float:
    """Estimate it per sample as -ln(1 - 1/b). A close pair parts after b steps on average (Eq. 7)."""
    distances, steps, parted = _close_pairs(*_normalised(x), draws, scale, FOLLOWED_CYCLES)
    if len(distances) < LEAST_PAIRS or not steps:
        return math.nan
    return -math.log1p(-min(parted, steps - 0.5) / steps)  # finite even if all part at once


def _normalised(x: Floats) -> tuple[Floats, int]:
    """Give the series in mean absolute deviations, and the mean number of points per cycle."""
    centred = x - np.nanmean(x)
    present = centred[~np.isnan(centred)]
    crossings = np.count_nonzero(present[1:] * present[:-1] < 0)
    return centred / (np.nanmean(np.abs(centred)) or 1), max(round(2 * len(x) / max(int(crossings), 1)), 2)


@kernel
def _close_pairs(x: Floats, cycle: int, draws: Floats, scale: float, cycles: int) -> tuple[Floats, int, int]:
    """Give the distances (Eq. 6) below `scale`, the steps for which they were followed, and how many part."""
    distances = np.empty(len(draws))
    count = steps = parted = 0
    room = len(x) - cycle
    for pair in range(len(draws) if room > 0 else 0):
        i, j = int(draws[pair, 0] * room), int(draws[pair, 1] * room)
        if abs(i - j) < cycle:  # neighbours in time are close for no reason of the dynamics
            continue
        distance = 0.0
        for start in range(0, cycle, CHUNK):
            distance = max(distance, _widest_gap(x, i + start, j + start, min(CHUNK, cycle - start)))
            if distance >= scale:
                break
        if distance >= scale:
            continue
        distances[count] = distance
        count += 1
        k, end = cycle, min(cycle * (cycles + 1), len(x) - max(i, j))
        while k + CHUNK <= end and _widest_gap(x, i + k, j + k, CHUNK) <= scale:
            k += CHUNK
        while k < end:
            k += 1
            if abs(x[i + k - 1] - x[j + k - 1]) > scale:
                parted += 1
                break
        steps += k - cycle
    return distances[:count], steps, parted


@inlined
def _widest_gap(x: Floats, i: int, j: int, length: int) -> float:
    """Give the widest gap between the stretches that start at i and j. Missing samples do not count."""
    widest = np.int64(0)  # as bits, which are in the same order, and whose maximum compiles to vector code
    for k in range(length):
        gap = abs(x[unsigned(i + k)] - x[unsigned(j + k)])
        bits = np.float64(gap if gap > 0 else 0.0).view(np.int64)
        widest = bits if bits > widest else widest
    return float(np.int64(widest).view(np.float64))
