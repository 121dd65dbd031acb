"""Exact searches for near points, in a k-d tree.

SciPy's tree gives the same, but with it the whole run of `cudb-vf` takes 1.12 times the processor time.
It is slowest on points that lie far from all others, as those of an abnormal stretch do, and it cannot start
from the answer for the previous point of a path.
"""

from typing import NamedTuple, Self

import numpy as np

from cpdbench.core.arrays import Floats, Ints
from cpdbench.numerics.compiled import inlined, kernel, unsigned

LEAF = 16  # points at most
Axes = tuple[int, ...]


class Tree(NamedTuple):
    points: Floats  # sorted, so that each box holds a run of them
    origins: Ints  # where each stood before
    spans: Ints  # for each box: its first point, the end of its points, and its first child or 0
    corners: Floats  # for each box: the least and then the greatest value on each axis

    @classmethod
    def of(cls, points: Floats) -> Self:
        points, origins = np.array(points, order="C"), np.arange(len(points))
        spans = np.zeros((2 * len(points) + 1, 3), np.int64)
        corners = np.empty((len(spans), 2, points.shape[1]))
        boxes = _split(_axes(points), points, origins, spans, corners)
        return cls(points, origins, spans[:boxes], corners[:boxes])

    def nearest(self, queries: Floats, count: int, reach: float = np.inf) -> tuple[Floats, Ints]:
        """Give distances and indices, nearest first. A distance is infinite if too few lie within reach."""
        squares, found = np.empty((len(queries), count)), np.zeros((len(queries), count), np.int64)
        _nearest(_axes(queries), self, queries.copy("C"), reach**2, squares, found)
        return np.where(squares < reach**2, np.sqrt(squares), np.inf), self.origins[found]

    def within(self, queries: Floats, reach: float) -> tuple[Ints, Ints]:
        """Give each pair of a query and a point that are at most this far apart."""
        count, room = 32 * len(queries) + 1, 0
        while count > room:
            pairs, room = np.empty((count, 2), np.int64), count
            count = _within(_axes(queries), self, queries.copy("C"), reach**2, pairs)
        return pairs[:count, 0], self.origins[pairs[:count, 1]]


def _axes(points: Floats) -> Axes:
    """Give a tuple with an item for each axis. The compiler knows its length, and unrolls loops over it."""
    return (0,) * int(points.shape[1])


@kernel
def _split(axes: Axes, points: Floats, origins: Ints, spans: Ints, corners: Floats) -> int:
    """Halve each box across its longest side. Returns the number of boxes."""
    spans[0, 1], box, boxes = len(points), 0, 1
    while box < boxes:
        first, end, longest, widest = spans[box, 0], spans[box, 1], 0, 0.0
        for axis in range(len(axes)):
            low, high = np.inf, -np.inf
            for i in range(first, end):
                low, high = min(low, points[i, axis]), max(high, points[i, axis])
            corners[box, 0, axis], corners[box, 1, axis] = low, high
            if high - low > widest:
                longest, widest = axis, high - low
        middle, cut = corners[box, 0, longest] + widest / 2, first
        for i in range(first, end if end - first > LEAF else first):
            if points[i, longest] < middle:
                origins[i], origins[cut] = origins[cut], origins[i]
                for axis in range(len(axes)):
                    points[i, axis], points[cut, axis] = points[cut, axis], points[i, axis]
                cut += 1
        if first < cut < end:
            spans[box, 2] = boxes
            spans[boxes, 0], spans[boxes, 1], spans[boxes + 1, 0], spans[boxes + 1, 1] = first, cut, cut, end
            boxes += 2
        box += 1
    return boxes


@kernel
def _nearest(axes: Axes, tree: Tree, queries: Floats, limit: float, squares: Floats, found: Ints) -> None:
    """Fill in a row for each query: the squared distances of its nearest points, and their indices."""
    points, _, spans, corners = tree
    pending = np.zeros(len(spans) + 1, np.int64)  # a stack of the boxes that are yet to be searched
    last = squares.shape[1] - 1
    for q in range(len(queries)):
        worst = limit
        for k in range(last + 1):
            squares[q, k] = limit
        if q and not last:  # the answer for the point before rules out most boxes
            worst = squares[q, 0] = min(limit, _to_point(axes, points, found[q - 1, 0], queries, q))
            found[q, 0] = found[q - 1, 0]
        pending[0], waiting = 0, 1
        while waiting:
            waiting -= 1
            box = pending[waiting]
            child = spans[box, 2]
            if child:
                one = _to_box(axes, corners, child, queries, q)
                other = _to_box(axes, corners, child + 1, queries, q)
                second_first = other < one
                pending[waiting] = child + 1 - second_first
                waiting += max(one, other) < worst
                pending[waiting] = child + second_first
                waiting += min(one, other) < worst
                continue
            for i in range(spans[box, 0], spans[box, 1]):
                square, k = _to_point(axes, points, i, queries, q), last
                if square < worst:
                    while k and squares[q, k - 1] > square:
                        squares[q, k], found[q, k] = squares[q, k - 1], found[q, k - 1]
                        k -= 1
                    squares[q, k], found[q, k] = square, i
                    worst = squares[q, last]


@kernel
def _within(axes: Axes, tree: Tree, queries: Floats, limit: float, pairs: Ints) -> int:
    """Fill in `pairs` as far as it has room, and give how many there are in all."""
    points, _, spans, corners = tree
    pending, count = np.zeros(len(spans) + 1, np.int64), 0
    for q in range(len(queries)):
        pending[0], waiting = 0, 1
        while waiting:
            waiting -= 1
            box = pending[waiting]
            if spans[box, 2]:
                for child in range(spans[box, 2], spans[box, 2] + 2):
                    pending[waiting] = child
                    waiting += _to_box(axes, corners, child, queries, q) <= limit
                continue
            for i in range(spans[box, 0], spans[box, 1]):
                if count < len(pairs):
                    pairs[count, 0], pairs[count, 1] = q, i
                count += _to_point(axes, points, i, queries, q) <= limit
    return count


@inlined
def _to_point(axes: Axes, points: Floats, i: int, queries: Floats, q: int) -> float:
    square = 0.0
    for axis in range(len(axes)):
        apart = points[unsigned(i), axis] - queries[unsigned(q), axis]
        square += apart * apart
    return square


@inlined
def _to_box(axes: Axes, corners: Floats, box: int, queries: Floats, q: int) -> float:
    square = 0.0
    for axis in range(len(axes)):
        value, at = queries[unsigned(q), axis], unsigned(box)
        apart = value - min(max(value, corners[at, 0, axis]), corners[at, 1, axis])
        square += apart * apart
    return square
