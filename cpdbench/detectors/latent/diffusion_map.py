"""The directed diffusion map of Feng et al. (2024), and its extension to other points."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

import numpy as np
from scipy.linalg import eigh

from cpdbench.core.arrays import Floats, Ints
from cpdbench.numerics import vector_maths
from cpdbench.numerics.compiled import kernel as compiled

Kernel = Literal["notebook", "printed", "isotropic"]
BLOCK = 2**18  # kernel entries at a time
EIGENVALUES = 4  # the fewest that are kept
OVERVIEW = 100  # points


class Points(NamedTuple):
    x: Floats
    velocity: Floats
    time: Ints

    def take(self, rows: Ints | slice) -> "Points":
        return Points(self.x[rows], self.velocity[rows], self.time[rows])


def affinities(rows: Points, columns: Points, kernel: Kernel, epsilon: float) -> Floats:
    """Give k(x, y) for each row x and column y, directed by the velocity at x."""
    x, g, y = rows.x, rows.velocity, columns.x

    def squared_norms(weights: Floats) -> Floats:
        """Rounding can leave one a little below 0."""
        of_rows = np.column_stack([weights, -2 * weights * x, (weights * x**2).sum(axis=1)])
        return np.asarray(of_rows @ np.column_stack([y**2, y, np.ones(len(y))]).T)

    apart = squared_norms(np.ones_like(x))
    if kernel == "notebook":  # norms that are not squared, and the product channel by channel
        _notebooks_decay(apart.reshape(-1), squared_norms(g**2).reshape(-1), epsilon)
        return apart
    along = (g * x).sum(axis=1)[:, None] - g @ y.T if kernel == "printed" else 0
    return np.asarray(np.exp(-np.maximum(apart, 0) / epsilon - along**2 / epsilon**2))


@compiled
def _notebooks_decay(apart: Floats, directed: Floats, epsilon: float) -> None:
    """Turn `apart` into the kernel. One pass is several times as fast as NumPy's eight."""
    rate = 1 / epsilon
    for i in range(len(apart)):
        distance = math.sqrt(max(apart[i], 0.0)) + math.sqrt(max(directed[i], 0.0)) * rate
        apart[i] = vector_maths.exp(-distance * rate)


@dataclass(frozen=True)
class DiffusionMap:
    points: Points
    kernel: Kernel
    epsilon: float
    eigenvalues: Floats  # the leading ones
    vectors: Floats  # the kept eigenvectors, over the root of the degrees
    coordinates: Floats

    @classmethod
    def fit(cls, points: Points, kernel: Kernel, epsilon: float, dimensions: int) -> Self:
        k = affinities(points, points, kernel, epsilon)
        root = np.sqrt(k.sum(axis=1))
        first = int(kernel == "isotropic")  # whose leading coordinate is constant
        kept, n = slice(first, first + dimensions), len(k)
        # A directed kernel is not symmetric. As in the authors' notebook only the lower triangle is read,
        # so each pair is directed by its later point. The leading coordinate owes its shape to that.
        values, vectors = eigh(
            k / root / root[:, None], lower=True, subset_by_index=(n - max(kept.stop, EIGENVALUES), n - 1)
        )
        values, vectors = values[::-1], vectors[:, ::-1][:, kept]
        signs = np.sign(vectors[np.abs(vectors).argmax(axis=0), range(dimensions)])
        vectors = vectors * signs / root[:, None]
        return cls(points, kernel, epsilon, values, vectors, vectors * values[kept])

    def overview(self) -> Floats:
        """Give the kernel among some evenly spread points, in half precision."""
        few = self.points.take(slice(None, None, -(-len(self.points.x) // OVERVIEW)))
        return affinities(few, few, self.kernel, self.epsilon).astype(np.float16)

    def extend(self, others: Points) -> Floats:
        """Give other points coordinates by Nystrom's extension, under which the fitted ones keep theirs."""
        coordinates = np.empty((len(others.x), self.vectors.shape[1]))
        size = max(BLOCK // len(self.points.x), 1)
        for start in range(0, len(coordinates), size):
            rows = others.take(slice(start, start + size))
            k = affinities(rows, self.points, self.kernel, self.epsilon)
            degrees = np.maximum(k.sum(axis=1), 1)  # a fitted point has itself for a neighbour
            later = slice(np.searchsorted(self.points.time, rows.time[0]), None)
            theirs = affinities(self.points.take(later), rows, self.kernel, self.epsilon).T
            k[:, later] = np.where(self.points.time[later] > rows.time[:, None], theirs, k[:, later])
            coordinates[start : start + size] = k @ self.vectors / degrees[:, None]
        return coordinates
