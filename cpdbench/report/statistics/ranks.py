"""Mean ranks over subjects, with Friedman's and Nemenyi's tests (Demsar 2006)."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from cpdbench.report.statistics.significance import ALPHA


class Ranks(NamedTuple):
    means: dict[str, float]  # best first
    subjects: int
    p: float  # Friedman's
    critical_difference: float  # Nemenyi's


def mean_ranks(merits: pd.DataFrame) -> Ranks | None:
    """Of subjects by detectors, on the subjects that all have. None for too few of either."""
    whole = merits.dropna()
    n, k = whole.shape
    if n < 2 or k < 3:
        return None
    from scipy.stats import friedmanchisquare, studentized_range

    ranks = whole.rank(axis=1, ascending=False)
    all_tied = (ranks.nunique(axis=1) == 1).all()  # which leaves Friedman's statistic undefined
    p = 1.0 if all_tied else float(friedmanchisquare(*whole.to_numpy().T).pvalue)
    critical_range = float(studentized_range.ppf(1 - ALPHA, k, np.inf))
    means = ranks.mean().sort_values(kind="stable")
    return Ranks(means.to_dict(), n, p, critical_range * math.sqrt(k * (k + 1) / (12 * n)))
