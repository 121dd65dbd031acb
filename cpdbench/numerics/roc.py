"""How well a score ranks two classes.

Scikit-learn gives the same, but each worker would take a second to import it: `cpdbench run demo` with its
detectors compiled would cost 9.5 s of CPU time instead of 7.7 s.
"""

import math

import numpy as np

from cpdbench.core.arrays import Bools, Floats, Ints


def roc_area(truth: Bools, score: Floats) -> float:
    """Give the chance that a positive outscores a negative, with ties as half. NaN is left out."""
    scored = ~np.isnan(score)
    negative, positive = np.sort(score[~truth & scored]), score[truth & scored]
    doubled_wins = np.searchsorted(negative, positive, "left") + np.searchsorted(negative, positive, "right")
    pairs = len(negative) * len(positive)
    return float(doubled_wins.sum() / 2 / pairs) if pairs else math.nan


def counts_above(truth: Bools, score: Floats) -> tuple[Ints, Ints]:
    """Count the true and the false positives at each distinct score, from the highest down."""
    order = np.argsort(-score)
    last = np.append(score[order][1:] != score[order][:-1], True)
    return np.cumsum(truth[order])[last], np.cumsum(~truth[order])[last]


def average_precision(truth: Bools, score: Floats) -> float:
    """Give the area under the precision-recall curve, in steps."""
    if not truth.any():
        return math.nan
    true, false = counts_above(truth, score)
    return float(np.diff(true, prepend=0) @ (true / (true + false)) / true[-1])
