"""Exponential smoothing. SciPy's lfilter gives the same, but takes a second to import in each worker."""

import numpy as np

from cpdbench.arrays import Bools, Floats
from cpdbench.numerics.compiled import kernel


@kernel
def smoothed(flags: Bools, rate: float) -> Floats:
    score = np.empty(len(flags))
    level = 0.0
    for t, flag in enumerate(flags):
        score[t] = level = (1 - rate) * level + rate * flag
    return score
