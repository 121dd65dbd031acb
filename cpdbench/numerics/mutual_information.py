"""The mutual information between a series and its own past (Fraser and Swinney 1986)."""

import numpy as np
from scipy.special import entr

from cpdbench.core.arrays import Floats


def delayed_information(x: Floats, max_lag: int, bins: int = 16) -> Floats:
    """Give I(x[t]; x[t - lag]) in nats for each lag from 0 to `max_lag`, over the pairs that are present.

    The bins hold equal counts, so that spikes such as QRS complexes do not leave most of them empty.
    """
    present = ~np.isnan(x)
    symbols = np.searchsorted(np.quantile(x[present], np.arange(1, bins) / bins), x)
    symbols[~present] = bins  # one more symbol, whose pairs are then left out
    rows, width = symbols * (bins + 1), bins + 1
    counts = [
        np.bincount(rows[lag:] + symbols[: len(x) - lag], minlength=width**2) for lag in range(max_lag + 1)
    ]
    joint = np.reshape(counts, (-1, width, width))[:, :bins, :bins]
    joint = joint / np.maximum(joint.sum(axis=(1, 2), keepdims=True), 1)
    past, now = entr(joint.sum(axis=1)).sum(axis=1), entr(joint.sum(axis=2)).sum(axis=1)
    return np.asarray(past + now - entr(joint).sum(axis=(1, 2)))


def first_minimum(curve: Floats) -> int | None:
    """Find the first index that is lowest within a quarter of itself on both sides; ripples do not count."""
    for lag in range(1, len(curve) - 1):
        reach = max(1, lag // 4)
        if curve[lag] <= curve[lag - reach : lag + reach + 1].min():
            return lag
    return None
