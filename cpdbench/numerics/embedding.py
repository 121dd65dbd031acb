"""Delay embedding."""

from collections.abc import Sequence

import numpy as np

from cpdbench.core.arrays import Bools, Floats


def embed(x: Floats, lags: Sequence[int]) -> Floats:
    """Row t is (x[t], x[t - lags[0]], ...), with NaN where that reaches before the start."""
    points = np.full((len(x), len(lags) + 1), np.nan)
    for column, lag in enumerate([0, *lags]):
        points[lag:, column] = x[: max(len(x) - lag, 0)]
    return points


def complete(points: Floats) -> Bools:
    """Say whether each row is free of NaN."""
    missing = np.logical_or.reduce([np.isnan(column) for column in points.T])  # far quicker than by row
    return np.asarray(~missing)
