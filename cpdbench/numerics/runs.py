"""Flags, and their runs: the stretches of consecutive true values."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpdbench.core.arrays import Bools, Ints
from cpdbench.core.detection import AT_ONCE
from cpdbench.core.signal import ROUNDING, Signal


def true_runs(flags: Bools) -> Ints:
    """Give one half-open (start, stop) row for each run."""
    if len(flags) > AT_ONCE:
        return _true_runs_in_pieces(flags)
    padded = np.zeros(len(flags) + 2, dtype=bool)
    padded[1:-1] = flags
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def _true_runs_in_pieces(flags: Bools) -> Ints:
    """This spares a week's samples two copies. A run that a cut divides has an edge there twice."""
    starts = range(0, len(flags), AT_ONCE)
    pieces = [start + true_runs(flags[start : start + AT_ONCE]).ravel() for start in starts]
    edges, counts = np.unique(np.concatenate(pieces), return_counts=True)
    return np.asarray(edges[counts == 1].reshape(-1, 2))


def within(runs: Ints, start: int, stop: int) -> Bools:
    """Flag the samples from `start` to `stop` that lie in one of the runs, which must be in order."""
    flags = np.zeros(stop - start, dtype=bool)
    near = runs[np.searchsorted(runs[:, 1], start, "right") : np.searchsorted(runs[:, 0], stop)]
    for first, last in np.maximum(near - start, 0):
        flags[first:last] = True
    return flags


def widened(flags: Bools, before: int, after: int) -> Bools:
    """Also flag so many samples `before` and `after` each that is flagged."""
    return sums_of(np.pad(flags, (after, before)), before + 1 + after) > 0


def sums_of(counts: Ints | Bools, length: int) -> Ints:
    """Give the sum over each whole window of this `length`."""
    so_far = np.concatenate([[0], counts]).cumsum()
    return np.asarray(so_far[length:] - so_far[: max(len(so_far) - length, 0)])


def longest_run(flags: Bools) -> int:
    return int(np.diff(true_runs(flags)).max(initial=0))


def common(these: NDArray[Any], those: NDArray[Any]) -> NDArray[Any]:
    """Give the stretches that two sets share. Each is (start, stop) rows, in order and without overlap."""
    first = np.searchsorted(these[:, 1], those[:, 0], "right")
    met = np.maximum(np.searchsorted(these[:, 0], those[:, 1], "left") - first, 0)  # by each of those
    one = these.take(np.arange(met.sum()) + np.repeat(first - (np.cumsum(met) - met), met), axis=0)
    other = np.repeat(those, met, axis=0)
    return np.column_stack([np.maximum(one[:, 0], other[:, 0]), np.minimum(one[:, 1], other[:, 1])])


def joined(stretches: NDArray[Any], gap: float = 0) -> NDArray[Any]:
    """Join the stretches that are less than `gap` apart. Their starts and their stops must rise."""
    if not len(stretches):
        return stretches
    apart = stretches[1:, 0] - stretches[:-1, 1] >= gap
    return np.column_stack([stretches[np.append(True, apart), 0], stretches[np.append(apart, True), 1]])


def confirmed(runs: Ints, signal: Signal, seconds: float) -> Ints:
    """Give the runs of an alarm that sounds only once this one has lasted so long."""
    if not seconds:
        return runs
    due = signal.seconds(runs[:, 0]) + seconds
    lasting = due - ROUNDING <= signal.seconds(runs[:, 1] - 1)
    return np.column_stack([signal.index(due[lasting]), runs[lasting, 1]])
