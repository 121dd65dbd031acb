"""SToPS: the significance of each lag, from the loops that it opens in a plane embedding.

Tan et al., "Selecting embedding delays", Chaos 33, 032101 (2023).
"""

import math
from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter1d

from cpdbench.core.arrays import Floats, Ints
from cpdbench.detectors.attractor.persistent_loops import most_persistent_loop
from cpdbench.numerics.compiled import kernel
from cpdbench.numerics.runs import sums_of

LEAST_CYCLE = 8


def spectrum(x: Floats, max_lag: int, strands: int, strand_points: int) -> Floats:
    """Give the mean score of `strands` strands at each lag from 0 to `max_lag`."""
    x = (x - np.nanmean(x)) / np.nanstd(x)
    scores = np.zeros(max_lag + 1)
    gaps, squared_steps = np.isnan(x), np.diff(x) ** 2
    for lag in range(math.ceil(LEAST_CYCLE / 4), max_lag + 1):
        plane = np.array([x[lag:], x[:-lag]])  # axes by points
        length = 4 * lag
        starts = np.flatnonzero(sums_of(gaps[lag:] | gaps[:-lag], length) == 0)
        if not len(starts):
            continue
        steps = np.sqrt(squared_steps[lag:] + squared_steps[:-lag])
        least_lifetime = np.quantile(steps[~np.isnan(steps)], 0.9)
        chosen = starts[spread_out(plane[0][starts], plane[1][starts], strands)]
        scores[lag] = np.mean(
            [strand_score(plane.T[start : start + length], least_lifetime, strand_points) for start in chosen]
        )
    return scores


def strand_score(strand: Floats, least_lifetime: float, most_points: int) -> float:
    """Give the circularity times the efficiency of the strand's most persistent loop, or 0 without one."""
    # Thinning in space, not in time, keeps the fast loops of an ECG.
    points = strand[spread_out(strand[:, 0], strand[:, 1], most_points)]
    loop = most_persistent_loop(points) if len(points) >= LEAST_CYCLE else None
    if loop is None or loop.lifetime < least_lifetime or len(loop.cycle) < LEAST_CYCLE:
        return 0.0
    ordered = np.sort(strand[:, 0] + 1j * strand[:, 1])  # by x, and then by y
    return _roundness_times_area(points[loop.cycle]) / hull_area(ordered.view(np.float64).reshape(-1, 2))


@kernel
def _roundness_times_area(cycle: Floats) -> float:
    """Roundness is the ratio of the eigenvalues of the points' covariance."""
    n = len(cycle)
    centre_x, centre_y = cycle[:, 0].sum() / n, cycle[:, 1].sum() / n
    xx = xy = yy = twice_area = 0.0
    for i in range(n):
        x, y = cycle[i, 0] - centre_x, cycle[i, 1] - centre_y
        xx, xy, yy = xx + x * x, xy + x * y, yy + y * y
        twice_area += (cycle[i - 1, 0] - centre_x) * y - x * (cycle[i - 1, 1] - centre_y)
    mean, apart = (xx + yy) / 2, math.hypot((xx - yy) / 2, xy)
    return (mean - apart) / (mean + apart) * abs(twice_area) / 2


@kernel
def hull_area(ordered: Floats) -> float:
    """Measure the hull of points in lexical order, by Andrew's monotone chain. Qhull is slow to start."""
    n, twice_area = len(ordered), 0.0
    xs, ys = np.empty(n), np.empty(n)
    for side in range(2):
        size = 0
        for step in range(n):
            point = n - 1 - step if side else step
            x, y = ordered[point, 0] - ordered[0, 0], ordered[point, 1] - ordered[0, 1]
            while size > 1:
                run, rise = xs[size - 1] - xs[size - 2], ys[size - 1] - ys[size - 2]
                if run * (y - ys[size - 2]) > rise * (x - xs[size - 2]):
                    break
                size -= 1
            xs[size], ys[size] = x, y
            size += 1
        for i in range(1, size):
            twice_area += xs[i - 1] * ys[i] - xs[i] * ys[i - 1]
    return abs(twice_area) / 2


def peaks(scores: Floats) -> list[int]:
    """Give the lags, shortest first, of the peaks that are at least a third as prominent as the best."""
    # A few strands leave ripples, and each would count as a peak.
    found, prominence = prominences(gaussian_filter1d(scores, 1.0, mode="nearest"))
    found = found[prominence >= prominence.max(initial=0) / 3]
    # No loop closes below a quarter period, so a peak is steep on the left and smoothing moves it late.
    return sorted({int(max(lag, lag - 1, lag + 1, key=lambda near: scores[near])) for lag in found})


def prominences(curve: Floats) -> tuple[Ints, Floats]:
    """Give each peak, and how far it stands above the higher of the valleys on its two sides.

    scipy.signal has the same, but importing it would cost each worker over a second.
    """
    edges = np.flatnonzero(np.diff(curve)) + 1
    found, heights = [], []
    for start, stop in pairwise(edges):  # each level stretch
        top = curve[start]
        if curve[start - 1] < top > curve[stop]:
            higher = np.flatnonzero(curve > top)
            left = higher[higher < start].max(initial=0)
            right = higher[higher > start].min(initial=len(curve))
            found.append((start + stop - 1) // 2)
            heights.append(top - max(curve[left:start].min(), curve[stop:right].min()))
    return np.array(found, np.int64), np.array(heights)


@kernel
def spread_out(xs: Floats, ys: Floats, count: int) -> Ints:
    """Choose up to `count` distinct points of the plane, each the farthest from those before it."""
    gap = np.full(len(xs), np.inf)
    bits = gap.view(np.int64)  # in the same order as the gaps, and their maximum compiles to vector code
    chosen = np.zeros(count, np.int64)
    for found in range(1, count):
        x, y = xs[chosen[found - 1]], ys[chosen[found - 1]]
        for i in range(len(xs)):
            gap[i] = min(gap[i], (xs[i] - x) ** 2 + (ys[i] - y) ** 2)
        widest, farthest = 0, 0
        for i in range(len(xs)):
            widest = max(widest, bits[i])
        if not widest:
            return chosen[:found]
        while bits[farthest] != widest:
            farthest += 1
        chosen[found] = farthest
    return chosen
