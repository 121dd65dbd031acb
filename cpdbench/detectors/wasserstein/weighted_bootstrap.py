"""The bootstrap that the paper's text describes: the blocks keep their order, and get random weights.

A block is one loop. Each side of a position is then a mixture of its loops, with exponential weights.
The paper names no distribution. It hardly ever alarms, since every round still holds the largest distance.
"""

import math

import numpy as np

from cpdbench.core.arrays import Floats, Ints
from cpdbench.detectors.wasserstein.transport import CloudComparison, directions
from cpdbench.numerics.compiled import kernel


def weighted_threshold(
    comparison: CloudComparison, cloud: Floats, rounds: int, level: float, rng: np.random.Generator
) -> float:
    """Give this quantile of each round's largest sliced distance.

    Only the few highest rounds decide it. So distances are computed in the order of an upper bound,
    until none that is left can matter.
    """
    size, loops, p = comparison.stride, comparison.strides, comparison.p
    blocks = cloud[: len(cloud) // size * size].reshape(-1, size, cloud.shape[1])
    lines = np.sort(directions(cloud.shape[1], comparison.projections) @ blocks.transpose(0, 2, 1), axis=2)
    weights = rng.exponential(size=(rounds, len(blocks)))
    shares = np.lib.stride_tricks.sliding_window_view(weights, loops, axis=1)
    shares = shares / shares.sum(axis=2, keepdims=True)  # rounds by sides by loops
    bounds = np.nan_to_num(_upper_bounds(lines, shares, p), nan=-1.0)  # never reached with a point missing

    sides: dict[int, tuple[Floats, Ints]] = {}

    def side(first: int, turn: int) -> tuple[Floats, Floats]:
        """Give the side's points in order on each line, and their masses."""
        if first not in sides:
            points = np.hstack(list(lines[first : first + loops]))
            order = points.argsort(axis=1, kind="stable")
            sides[first] = np.take_along_axis(points, order, axis=1), order // size
        points, loop = sides[first]
        return points, shares[turn, first][loop] / size

    maxima, deciding, found = np.zeros(rounds), math.ceil(level * (rounds - 1)), 0.0
    for flat in np.argsort(-bounds, axis=None):
        turn, position = divmod(int(flat), bounds.shape[1])
        if bounds[turn, position] <= found:
            break
        if bounds[turn, position] > maxima[turn]:
            cost = _transport_cost(*side(position, turn), *side(position + loops, turn), p)
            maxima[turn] = max(maxima[turn], cost)
            found = np.partition(maxima, deciding)[deciding]
    return float(found ** (1 / p) * math.sqrt(cloud.shape[1]))


def _upper_bounds(lines: Floats, shares: Floats, p: float) -> Floats:
    """Give the cost, by round and position, if each loop's mass goes to all later loops by their shares."""
    loops = shares.shape[2]
    positions = len(lines) - 2 * loops + 1
    costs = {lag: (np.abs(lines[lag:] - lines[:-lag]) ** p).mean(axis=(1, 2)) for lag in range(1, 2 * loops)}
    bounds = np.zeros((len(shares), positions))
    for source in range(loops):
        for target in range(loops):
            moved = shares[:, :positions, source] * shares[:, loops:, target]
            bounds += moved * costs[loops + target - source][source : source + positions]
    return bounds


@kernel
def _transport_cost(x: Floats, x_mass: Floats, y: Floats, y_mass: Floats, p: float) -> float:
    """Give the mean cost over the lines. On a line, the best plan moves the mass in order."""
    cost, last = 0.0, x.shape[1] - 1
    for line in range(len(x)):
        i, j, x_left, y_left = 0, 0, x_mass[line, 0], y_mass[line, 0]
        while True:
            moved, gap = min(x_left, y_left), abs(x[line, i] - y[line, j])
            cost += moved * (gap * gap if p == 2 else gap**p)
            if x_left <= y_left:
                if i == last:
                    break
                i += 1
                x_left, y_left = x_mass[line, i], y_left - moved
            else:
                if j == last:
                    break
                j += 1
                x_left, y_left = x_left - moved, y_mass[line, j]
    return cost / len(x)
