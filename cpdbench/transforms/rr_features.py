"""The heart's rate and its irregularity, in windows of an RR series. Chosen among eight sets on LTAFDB."""

import numpy as np

from cpdbench.core.arrays import Floats
from cpdbench.core.signal import ROUNDING, Signal

NAMES = ("size", "spread", "roughness", "irregularity")
LEAST_INTERVALS = 4  # in a window
LONGEST_PAUSE = 3.0  # seconds; a longer interval is a dropout
# As shares of the median interval. Without these, the swings within fibrillation would pass for changes.
MOST_SPREAD, MOST_ROUGHNESS, MOST_IRREGULARITY = 0.15, 0.2, 0.1
CELLS_AT_ONCE = 2_000_000  # which bounds the memory


def of_windows(signal: Signal, starts: Floats, window: float) -> dict[str, Floats]:
    """Give each window's features, from the intervals that end in it. One under half covered is missing."""
    assert signal.times is not None
    rr, seconds = signal.values[:, 0], np.diff(signal.times, prepend=signal.times[0])
    rr = np.where((rr > 0) & (seconds <= LONGEST_PAUSE), rr, np.nan)
    first, last = signal.index(starts), signal.index(starts + window)
    width = max(int((last - first).max()), LEAST_INTERVALS)
    blocks = []
    for rows in np.array_split(np.arange(len(starts)), 1 + len(starts) * width // CELLS_AT_ONCE):
        at = first[rows, None] + np.arange(width)
        blocks.append(_features(np.where(at < last[rows, None], rr.take(at, mode="clip"), np.nan)))
    values = np.concatenate(blocks)
    covered = np.append(0, np.cumsum(np.where(np.isnan(rr), 0, seconds)))
    values[covered[last] - covered[first] < window / 2 - ROUNDING] = np.nan
    return dict(zip(NAMES, values.T, strict=True))


def _features(rr: Floats) -> Floats:
    """Give the features from `rr`, which has a row of intervals for each window, filled up with NaN."""
    median = _medians(rr)
    shares = rr / median[:, None]
    # Ectopic beats come in patterns, so each is like one of the three before it. In fibrillation none is.
    nearest = np.fmin.reduce([np.abs(shares[:, 3:] - shares[:, 3 - lag : -lag]) for lag in (1, 2, 3)])
    values = np.column_stack(
        [
            np.log(median),
            np.minimum(_medians(np.abs(shares - 1)), MOST_SPREAD),
            np.minimum(_medians(np.abs(np.diff(shares, axis=1))), MOST_ROUGHNESS),
            np.minimum(_medians(nearest), MOST_IRREGULARITY),
        ]
    )
    values[((~np.isnan(rr)).sum(axis=1) < LEAST_INTERVALS) | np.isnan(values).any(axis=1)] = np.nan
    return values


def _medians(rows: Floats) -> Floats:
    """Give each row's median. `np.nanmedian` takes ten times as long, and warns of each empty row."""
    ordered, count = np.sort(rows, axis=1), (~np.isnan(rows)).sum(axis=1)
    each = np.arange(len(rows))
    return np.asarray((ordered[each, (count - 1) // 2] + ordered[each, count // 2]) / 2)
