"""Stretches of consecutive true values."""

import numpy as np

from cpdbench.arrays import Bools, Ints


def true_runs(flags: Bools) -> Ints:
    """One half-open (start, stop) row per run."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def longest_run(flags: Bools) -> int:
    return int(np.diff(true_runs(flags)).max(initial=0))
