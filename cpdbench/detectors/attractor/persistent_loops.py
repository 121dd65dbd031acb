"""The most persistent loop of a point cloud, from Vietoris-Rips homology in dimension 1."""

from typing import NamedTuple

import numpy as np

from cpdbench.core import clock
from cpdbench.core.arrays import Floats, Ints
from cpdbench.numerics.compiled import kernel

FEW_POINTS = 63  # a set of them fits the bits of one integer


class Loop(NamedTuple):
    lifetime: float
    cycle: Ints  # the points of a cycle that represents the loop at its birth, in order


def most_persistent_loop(points: Floats) -> Loop | None:
    # Each edge's rank stands for its length. That breaks the ties of quantised data and survives
    # ripser's single precision, so a birth names exactly one edge.
    distances = _distances(points)
    ranks, ends, lengths = _ranked_edges(distances, distances.argsort(), len(points))
    bars = few_points_bars(ranks, ends) if len(points) <= FEW_POINTS else ripser_bars(ranks)
    if not len(bars):
        return None
    lifetimes = lengths[bars[:, 1]] - lengths[bars[:, 0]]
    best = lifetimes.argmax()
    source, target = ends[bars[best, 0]].tolist()
    return Loop(float(lifetimes[best]), _birth_cycle(ranks, lengths, source, target))


def ripser_bars(ranks: Ints) -> Ints:
    """Give the ranks at which each loop is born and dies, the last born first."""
    with clock.aside():
        from ripser import ripser

    return np.asarray(ripser(ranks, distance_matrix=True, maxdim=1)["dgms"][1], dtype=np.int64)


@kernel
def few_points_bars(ranks: Ints, ends: Ints) -> Ints:
    """Give ripser's bars by its own reduction (Bauer 2021). On so few points, calling it costs far more.

    A triangle is named by the rank of its longest edge and its third point. A set of triangles is then
    an integer for each rank, with a bit for each point.
    """
    n, edges = len(ranks), len(ends) - 1
    # The triangles that each edge completes: those whose other two edges are older.
    linked, completed = np.zeros(n, np.int64), np.zeros(edges + 1, np.int64)
    component, births, count = np.arange(n), np.zeros(edges, np.int64), 0
    for rank in range(1, edges + 1):
        i, j = ends[rank, 0], ends[rank, 1]
        completed[rank] = linked[i] & linked[j]
        linked[i] |= 1 << j
        linked[j] |= 1 << i
        joined = component[j]
        if component[i] != joined:
            for point in range(n):
                if component[point] == joined:
                    component[point] = component[i]
        elif not completed[rank]:  # it closes a cycle that no triangle fills at once
            births[count] = rank
            count += 1

    bars, reduced = np.zeros((count, 2), np.int64), np.zeros((count, edges + 1), np.int64)
    for bar in range(count):
        rank = bars[bar, 0] = births[count - 1 - bar]
        triangles = reduced[bar]
        _toggle_triangles(triangles, ranks, ends, rank)
        while not bars[bar, 1]:
            while not triangles[rank]:
                rank += 1
            oldest = triangles[rank] & -triangles[rank]
            if oldest == completed[rank] & -completed[rank]:  # it is paired with its own longest edge
                _toggle_triangles(triangles, ranks, ends, rank)
                continue
            bars[bar, 1] = rank
            for other in range(bar):
                if bars[other, 1] == rank and oldest == reduced[other, rank] & -reduced[other, rank]:
                    for later in range(rank, edges + 1):
                        triangles[later] ^= reduced[other, later]
                    bars[bar, 1] = 0
                    break
    return bars


@kernel
def _toggle_triangles(triangles: Ints, ranks: Ints, ends: Ints, edge: int) -> None:
    """Add to the set, or take out of it, each triangle that has this edge."""
    i, j = ends[edge, 0], ends[edge, 1]
    for k in range(len(ranks)):
        if k != i and k != j:
            longest = max(edge, ranks[i, k], ranks[j, k])
            third = k if longest == edge else j if longest == ranks[i, k] else i
            triangles[longest] ^= 1 << third


@kernel
def _distances(points: Floats) -> Floats:
    n = len(points)
    distances, pair = np.empty(n * (n - 1) // 2), 0
    for i in range(n):
        for j in range(i + 1, n):
            squared = 0.0
            for axis in range(points.shape[1]):
                squared += (points[i, axis] - points[j, axis]) ** 2
            distances[pair] = np.sqrt(squared)
            pair += 1
    return distances


@kernel
def _ranked_edges(distances: Floats, order: Ints, n: int) -> tuple[Ints, Ints, Floats]:
    """Give the rank of each pair's distance, from 1, and the pair and the distance at each rank."""
    for position in range(1, len(order)):  # NumPy's quickest sort leaves ties in any order
        at = position
        while at and order[at] < order[at - 1] and distances[order[at]] == distances[order[at - 1]]:
            order[at], order[at - 1] = order[at - 1], order[at]
            at -= 1
    rank_of, lengths = np.zeros(len(order), np.int64), np.zeros(len(order) + 1)
    for position in range(len(order)):
        rank_of[order[position]], lengths[position + 1] = position + 1, distances[order[position]]
    ranks, ends, pair = np.zeros((n, n), np.int64), np.zeros((len(order) + 1, 2), np.int64), 0
    for i in range(n):
        for j in range(i + 1, n):
            rank = ranks[i, j] = ranks[j, i] = rank_of[pair]
            ends[rank, 0], ends[rank, 1] = i, j
            pair += 1
    return ranks, ends, lengths


@kernel
def _birth_cycle(ranks: Ints, lengths: Floats, source: int, target: int) -> Ints:
    """Find the shortest path over older edges that the edge between these points closes (Dijkstra).

    The reduction gives only cocycles, and on graphs this small SciPy's search costs more than it does.
    """
    n, birth = len(ranks), ranks[source, target]
    distance = np.full(n, np.inf)
    previous, settled = np.zeros(n, np.int64), np.zeros(n, np.int64)
    distance[source] = 0.0
    node = source
    while node != target:
        settled[node] = 1
        nearest = -1
        for other in range(n):
            via = distance[node] + lengths[ranks[node, other]]
            if ranks[node, other] < birth and via < distance[other]:
                distance[other], previous[other] = via, node
            if not settled[other] and (nearest < 0 or distance[other] < distance[nearest]):
                nearest = other
        node = nearest
    path, count = np.zeros(n, np.int64), 1
    path[0] = target
    while path[count - 1] != source:
        path[count] = previous[path[count - 1]]
        count += 1
    return path[:count]
