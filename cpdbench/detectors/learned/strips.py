"""Features of a strip: a few dozen RR intervals, too few for the windows of `rhythm`.

A model of rhythm has a second forest on these. It judges a short series, and a causal model's first beats.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cpdbench.core.arrays import Bools, Floats, Ints
from cpdbench.detectors.learned.features import FeatureRows, features_of

SHORTEST, LONGEST = 12, 64  # intervals
TREES, DEPTH = 200, 4
LAGS = 16  # within which like intervals are counted


def strip_features(rr: Floats, stops: Ints, lengths: Ints) -> FeatureRows:
    """Give a row for each strip, which is the so many intervals before its stop. None may be missing."""
    padded = np.append(np.full(LONGEST, np.nan), np.log(rr))
    logs = sliding_window_view(padded, LONGEST)[stops]
    logs[np.arange(LONGEST) < LONGEST - lengths[:, None]] = np.nan
    columns = {"intervals": lengths * 1.0, "level": _quantile(logs, 0.5)}
    columns |= _of_differences(logs) | _of_the_spread(logs) | _of_patterns(logs)
    return features_of(columns, stops - 1)


def strips_to_learn(rr: Floats, abnormal: Bools, scored: Bools, most: int) -> tuple[FeatureRows, Bools]:
    """Give the features of strips of every length, spread over a record, and whether each is abnormal."""
    count = min(most, len(rr) // 4)
    stops = np.linspace(LONGEST, len(rr), count).astype(np.int64)
    # The step of 23 has no factor in common with the 53 lengths, so each gets its turn.
    lengths = SHORTEST + np.arange(count) * 23 % (LONGEST - SHORTEST + 1)

    def share(flags: Bools) -> Floats:
        so_far = np.append(0, np.cumsum(flags))
        return np.asarray((so_far[stops] - so_far[stops - lengths]) / lengths)

    kept = share(scored) == 1
    return strip_features(rr, stops[kept], lengths[kept]), share(abnormal)[kept] > 0.5


def _of_differences(logs: Floats) -> dict[str, Floats]:
    differences = {f"difference at lag {lag}": np.abs(logs - _earlier(logs, lag)) for lag in (1, 2, 3)}
    # Ectopic beats come in patterns, so each interval is like one just before it. In fibrillation none is.
    differences["nearest difference"] = np.min(list(differences.values()), axis=0)
    # A median of three removes a lone early beat, and so does the mean of it and its pause.
    medians = np.median([logs, _earlier(logs, 1), _earlier(logs, 2)], axis=0)
    pairs = np.log((np.exp(logs) + np.exp(_earlier(logs, 1))) / 2)
    differences["difference of medians"] = np.abs(medians - _earlier(medians, 3))
    differences["difference of pairs"] = np.abs(pairs - _earlier(pairs, 2))
    columns = {}
    for name, difference in differences.items():
        columns[f"mean {name}"] = _mean(np.minimum(difference, 0.3))
        columns[f"median {name}"] = _quantile(difference, 0.5)
        columns[f"lower quartile of {name}"] = _quantile(difference, 0.25)
    steps = logs - _earlier(logs, 1)
    columns["turns"] = _mean(np.heaviside(-steps * _earlier(steps, 1), 0))
    columns["jumps"] = _mean(np.heaviside(np.abs(steps) - 0.35, 0))
    columns["median over mean step"] = columns["median difference at lag 1"] / (_mean(np.abs(steps)) + 1e-3)
    columns["skew of the steps"] = _mean(steps**3) / (_mean(steps**2) + 1e-6) ** 1.5
    return columns


def _of_the_spread(logs: Floats) -> dict[str, Floats]:
    swing = np.clip(logs - _quantile(logs, 0.5)[:, None], -0.4, 0.4)
    columns = {f"quantile {share} of the swing": _quantile(swing, share) for share in (0.1, 0.25, 0.75, 0.9)}
    columns["median swing"] = _quantile(np.abs(swing), 0.5)
    swing = swing - _mean(swing)[:, None]
    variance = _mean(swing**2) + 1e-6
    columns["spread"] = variance**0.5
    columns["skew"] = _mean(swing**3) / variance**1.5
    columns["kurtosis"] = _mean(swing**4) / variance**2
    columns["median swing over spread"] = columns["median swing"] / variance**0.5
    # In fibrillation successive intervals are unrelated, while the breath moves them in smooth waves.
    lagged = [_mean(swing * _earlier(swing, lag)) / variance for lag in range(1, 7)]
    columns |= {f"correlation at lag {lag}": lagged[lag - 1] for lag in (1, 2, 3)}
    columns["highest later correlation"] = np.max(lagged[1:], axis=0)
    columns["mean squared correlation"] = np.mean(np.square(lagged), axis=0)
    return columns


def _of_patterns(logs: Floats) -> dict[str, Floats]:
    """Count, as sample entropy does, how many pairs of like intervals are followed by like ones again."""
    distances = np.stack([np.abs(logs - _earlier(logs, lag)) for lag in range(1, LAGS + 1)], axis=1)
    with_the_next = np.maximum(distances[..., 1:], distances[..., :-1])
    columns = {}
    for limit in (0.025, 0.05):
        alone, again = (
            (each < limit).sum(axis=(1, 2)) / np.isfinite(each).sum(axis=(1, 2)) + 1e-2
            for each in (distances, with_the_next)
        )
        columns[f"alike within {limit}"] = alone
        columns[f"like again within {limit}"] = again / alone
        columns[f"like again over chance within {limit}"] = again / alone**2
    return columns


def _earlier(strips: Floats, lag: int) -> Floats:
    return np.pad(strips[:, :-lag], ((0, 0), (lag, 0)), constant_values=np.nan)


def _mean(strips: Floats) -> Floats:
    return np.asarray(np.nanmean(strips, axis=1))


def _quantile(strips: Floats, share: float) -> Floats:
    """Give each strip's quantile. NumPy's `nanquantile` goes row by row, and is a hundred times slower."""
    place = share * (np.isfinite(strips).sum(axis=1) - 1)
    ordered, rows = np.sort(strips, axis=1), np.arange(len(strips))
    low, high = (ordered[rows, rounded(place).astype(np.int64)] for rounded in (np.floor, np.ceil))
    return np.asarray(low + (high - low) * (place % 1))
