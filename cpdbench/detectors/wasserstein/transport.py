"""The distance between the stretches of a point cloud before and after each position."""

import warnings
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cpdbench.core import clock
from cpdbench.core.arrays import Bools, Floats, Ints

Method = Literal["sliced", "exact", "sinkhorn", "euclidean"]
BLOCK = 2**20  # projected values sorted at a time
PAIRS_PER_ROUND = 30  # with more halves than this for each round, comparing all pairs would not pay


@dataclass(frozen=True)
class CloudComparison:
    """At position i, `half` points from `i * stride` on are compared with the next `half`."""

    method: Method
    p: float
    stride: int
    strides: int  # in a half
    projections: int = 32
    points: int = 100  # that each half is thinned to, for POT
    regularization: float = 0.02

    @property
    def half(self) -> int:
        return self.stride * self.strides

    def series(self, cloud: Floats) -> Floats:
        """Give W_p at each position, with the root taken, or NaN where a point is missing."""
        halves = self._halves(cloud)
        size = max(BLOCK // (self.half * self.projections), 2 * self.strides)
        blocks = (
            self._prepared(halves[first : first + size + self.strides])
            for first in range(0, len(halves) - self.strides, size)
        )
        return np.concatenate(
            [self._distances(b[: -self.strides], b[self.strides :], cloud.shape[1]) for b in blocks]
        )

    def bootstrap_maxima(self, cloud: Floats, rounds: int, rng: np.random.Generator) -> Floats:
        """Give the largest distance after each shuffle of the moving blocks.

        A block is a whole half. Halves that were pieced together from shorter ones would lose what
        successive loops have in common, and the threshold would be too low.
        """
        halves = self._halves(cloud)
        halves = self._prepared(halves[~np.isnan(halves).any(axis=(1, 2))])
        orders = np.array([rng.permutation(len(halves)) for _ in range(rounds)])
        before, after = orders[:, : -self.strides], orders[:, self.strides :]
        contenders = self._contenders(halves, before, after)
        return np.array(
            [
                self._distances(halves[ones[may]], halves[others[may]], cloud.shape[1]).max()
                for ones, others, may in zip(before, after, contenders, strict=True)
            ]
        )

    def _contenders(self, halves: Floats, before: Ints, after: Ints) -> Bools:
        """Flag the pairs that may be their round's farthest. For p = 2, one matrix product shows them."""
        if self.method != "sliced" or self.p != 2 or len(halves) > PAIRS_PER_ROUND * len(before):
            return np.ones(before.shape, dtype=bool)
        rows = halves.reshape(len(halves), -1)
        rows = rows - rows.mean(axis=0)
        products = rows @ rows.T
        sizes = products.diagonal()
        squares = sizes[before] + sizes[after] - 2 * products[before, after]
        rounding = 1e-2 * sizes.max()  # far more than single precision loses
        return np.asarray(squares >= squares.max(axis=1, keepdims=True) - rounding)

    def _halves(self, cloud: Floats) -> Floats:
        """View the cloud's halves as positions by axes by points."""
        return sliding_window_view(cloud, self.half, axis=0)[:: self.stride]

    def _prepared(self, halves: Floats) -> Floats:
        """Sort each half along each line, which solves the transport. POT would redo that for every pair."""
        if self.method != "sliced":
            return halves
        return np.sort(directions(halves.shape[1], self.projections) @ halves.astype(np.float32), axis=2)

    def _distances(self, before: Floats, after: Floats, dimension: int) -> Floats:
        if self.method != "sliced":
            return np.array([self._between(one.T, other.T) for one, other in zip(before, after, strict=True)])
        gaps = np.abs(before - after)
        powers = ((gaps if self.p in (1, 2) else gaps.astype(float)) ** self.p).mean(axis=(1, 2))
        # The factor makes a shift come out at its length for p = 2, as the exact distance has it.
        return np.asarray(powers.astype(float) ** (1 / self.p) * np.sqrt(dimension))

    def _between(self, before: Floats, after: Floats) -> float:
        if np.isnan(before).any() or np.isnan(after).any():
            return np.nan
        if self.method == "euclidean":  # point against point, in the order of time
            return float(np.mean(np.linalg.norm(before - after, axis=1) ** self.p) ** (1 / self.p))
        with clock.aside():
            import ot

        kept = np.linspace(0, len(before), min(self.points, len(before)), endpoint=False).astype(int)
        costs = np.linalg.norm(before[kept, None] - after[kept], axis=2) ** self.p
        weights = np.full(len(kept), 1 / len(kept))
        if self.method == "exact" or not costs.any():
            return float(ot.emd2(weights, weights, costs, numItermax=10**7) ** (1 / self.p))
        # The floor keeps exp(-cost / blur) from underflowing.
        blur = max(self.regularization * costs.mean(), costs.max() / 500)
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # of its iteration limit
            return float(ot.sinkhorn2(weights, weights, costs, blur, stopThr=1e-5) ** (1 / self.p))


@cache
def directions(dimension: int, count: int) -> Floats:
    """Draw random orthonormal frames, the same in every run, so that each axis weighs alike."""
    rng = np.random.default_rng(0)
    frames = [np.linalg.qr(rng.normal(size=(dimension, dimension)))[0] for _ in range(-(-count // dimension))]
    return np.concatenate(frames).astype(np.float32)
