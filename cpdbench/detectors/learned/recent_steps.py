"""Causal features for change points: how the latest samples differ from those before, at many widths."""

import numpy as np

from cpdbench.core.arrays import Floats
from cpdbench.core.memory import Memory
from cpdbench.core.signal import Signal
from cpdbench.detectors.learned.features import FeatureRows, features_of
from cpdbench.detectors.learned.steps import MOST_OWN_COLUMNS

WIDTHS = (4, 1, 16, 2, 8, 32)  # of the latest samples. A channel keeps its own features in this order
LEAST_BEFORE = 8  # samples against which the latest are set; else it is four times as many as they
LONGEST = 256  # samples, over which the noise and the usual level are measured
HISTORY = 2 * LONGEST + 2  # samples before a row on which it depends
LONGEST_PAUSE = 3.0  # seconds; a longer RR interval is a dropout
FLOOR = 0.05  # of a roughness, in units of the noise


def recent_step_features(signal: Signal) -> FeatureRows:
    """Give a row for each sample at which some channel is present. A channel says 0 where it has too few.

    With several channels, each contrast is also pooled over them, as in `steps`.
    """
    present = np.flatnonzero(~np.isnan(signal.values).all(axis=1))
    values, is_heart = signal.values[present], signal.kind == "rr"
    if is_heart:  # where beats were lost, an interval would swamp every mean for minutes
        values = np.log(np.where((values > 0) & (values <= LONGEST_PAUSE), values, np.nan))
    channels = [_of_one_channel(series, is_heart) for series in values.T]
    if len(channels) == 1:
        return features_of(channels[0], present)
    columns: dict[str, Floats] = {}
    for name in channels[0]:
        sizes = [np.abs(each[name]) for each in channels]
        columns[f"largest {name}"] = np.max(sizes, axis=0)
        columns[f"mean {name}"] = sum(sizes[1:], sizes[0]) / len(sizes)
    for number, each in enumerate(channels):
        kept = list(each)[: MOST_OWN_COLUMNS // len(channels)]
        columns |= {f"channel {number}: {name}": each[name] for name in kept}
    return features_of(columns, present)


def next_recent_step_features(chunk: Signal, memory: Memory) -> FeatureRows:
    """Give the same rows for the next chunk of a stream."""
    present = np.flatnonzero(~np.isnan(chunk.values).all(axis=1))
    if not len(present):
        return features_of({}, present)
    known = memory.with_past("values", chunk.values[present], HISTORY)
    found = recent_step_features(Signal(known, chunk.fs, chunk.channels, kind=chunk.kind))
    return FeatureRows(found.rows[-len(present) :], present, present, found.names)


def _of_one_channel(series: Floats, is_logarithm: bool) -> dict[str, Floats]:
    """The units are the series' own noise and slow spread, so that neither its level nor its gain counts."""
    last, second_last = _earlier(series, 1), _earlier(series, 2)
    # The median of three passes over a single outlier, such as an ectopic beat.
    median = np.fmax(np.fmin(series, last), np.fmin(np.fmax(series, last), second_last))
    level, roughness = _trailing_means(median), _trailing_means(np.abs(series - last))
    noise = np.where(roughness[LONGEST] > 0, roughness[LONGEST], np.nan)
    level[1] = series
    spread = _trailing_means(np.abs(level[4] - level[LONGEST]))[LONGEST] + FLOOR * noise

    columns: dict[str, Floats] = {}
    for width in WIDTHS:
        before = max(4 * width, LEAST_BEFORE)
        shift = (level[width] - _earlier(level[before], width)) / noise
        now, then = roughness[width] / noise + FLOOR, _earlier(roughness[before], width) / noise + FLOOR
        columns[f"shift, {width}"] = np.arcsinh(shift)
        columns[f"change of roughness, {width}"] = np.log(now / then)
    for width in (4, 8, 16, 32):
        columns[f"slope, {width}"] = np.arcsinh((level[width] - _earlier(level[width], width)) / spread)
        columns[f"long shift, {width}"] = np.arcsinh((level[width] - _earlier(level[64], 32)) / spread)
    for width in (4, 32):
        columns[f"level against the past, {width}"] = np.arcsinh((level[width] - level[LONGEST]) / spread)
        columns[f"roughness against the past, {width}"] = np.log(roughness[width] / noise + FLOOR)
    if is_logarithm:  # a shift of 0.1 is then a tenth in anyone
        for width in (4, 8, 16, 32):
            columns[f"relative shift, {width}"] = level[width] - _earlier(level[max(2 * width, 32)], width)
        columns["relative level"] = level[16] - level[LONGEST]
    return {name: np.nan_to_num(column) for name, column in columns.items()}


def _trailing_means(values: Floats) -> dict[int, Floats]:
    """Give the mean of what is present among the last 1, 2, 4 and so on values, by that width.

    Each sum adds two of half the width. Unlike a running sum, it rounds alike wherever a stream was cut.
    """
    sums, counts = np.nan_to_num(values), 1.0 - np.isnan(values)
    means, width = {1: values}, 1
    while width < LONGEST:
        sums, counts = sums + _earlier(sums, width, 0), counts + _earlier(counts, width, 0)
        width *= 2
        means[width] = sums / np.where(counts > 0, counts, np.nan)
    return means


def _earlier(values: Floats, rows: int, at_first: float = np.nan) -> Floats:
    """Give for each value the one that came so many rows before it."""
    return np.concatenate([np.full(rows, at_first), values])[: len(values)]
