"""Features for episodes in an ECG, once a second, from the past alone, and free of gain and polarity."""

import math

import numpy as np

from cpdbench.core.arrays import Bools, Floats, Ints
from cpdbench.core.memory import Memory
from cpdbench.core.signal import Signal
from cpdbench.detectors.fibrillation.ecg_windows import (
    WINDOW,
    Seconds,
    blocks_of,
    next_seconds,
    require_a_window,
    unreadable_stretches,
    usable_windows,
    window_ends,
    windows_of,
)
from cpdbench.detectors.fibrillation.gate import gated
from cpdbench.detectors.fibrillation.ventricular import Count2, Tcsc, TimeDelay
from cpdbench.detectors.learned import window_shapes
from cpdbench.detectors.learned.features import FeatureRows, features_of
from cpdbench.detectors.learned.window_shapes import TINY
from cpdbench.numerics.compiled import kernel
from cpdbench.numerics.running import fading_means, moving_quantiles

LENGTHS = (2, 4, WINDOW)  # seconds
SPANS = (1, *LENGTHS)  # seconds, over which sizes are summed
HISTORY, LONG_HISTORY = 300, 3600  # seconds
SCORES = {"count2": Count2(), "tcsc": Tcsc(), "time_delay": TimeDelay()}
NAMES = [f"{name}, {length} s" for length in LENGTHS for name in window_shapes.NAMES]


def waveform_features(signal: Signal) -> FeatureRows:
    require_a_window(signal)
    return next_waveform_features(signal, Memory())


def next_waveform_features(chunk: Signal, memory: Memory) -> FeatureRows:
    """Give a row for each window that this chunk of a stream completes."""
    starts: Ints = np.zeros(0, dtype=np.int64)
    unreadable: dict[str, Bools] = {}
    features = None
    if seconds := next_seconds(chunk, memory):
        ecg, unreadable = gated(seconds, memory)
        if len(starts := window_ends(seconds)):
            centres = np.minimum(starts + int(chunk.fs / 2), len(chunk) - 1)
            usable = usable_windows(ecg)
            features = features_of(_columns(ecg, usable, memory.part("columns")), starts, centres)
            features.rows[~usable] = np.nan
    # A disturbed window keeps its row, so that a model can learn from noise, and smooths as it always did.
    stretches = unreadable_stretches(unreadable, starts, chunk, memory)
    return (features or features_of({}, starts))._replace(unreadable=stretches)


def _columns(ecg: Seconds, usable: Bools, memory: Memory) -> dict[str, Floats]:
    # What the filter gives on a flat line is only its rounding, which does depend on the gain.
    ecg = ecg._replace(values=ecg.values * ecg.live[:, None], resonant=ecg.resonant * ecg.live[:, None])
    columns, *others = [_of_block(block) for block in blocks_of(ecg)]
    if others:
        columns = {name: np.concatenate([block[name] for block in (columns, *others)]) for name in columns}
    # Fibrillation lasts, so the last half minute is evidence too.
    columns |= {f"{name}, 30 s": fading_means(columns[name], 30, memory.part(name)) for name in SCORES}
    # Against the record's own last minutes, since what is normal differs between patients.
    size = _log_means(np.abs(ecg.values).mean(axis=1))[SPANS.index(4)]
    for name, column in {"size": size, **{name: columns[name] for name in SCORES}}.items():
        past = np.where(usable, column, np.nan)
        usual, lowest = moving_quantiles(past, HISTORY, (0.5, 0.1), memory.part(name))
        columns[f"{name} above its usual"] = column - usual
        columns[f"{name} above its lowest"] = column - lowest
    return columns | _of_the_size(ecg, usable, memory)


def _of_the_size(ecg: Seconds, usable: Bools, memory: Memory) -> dict[str, Floats]:
    """A flat line is small beside what the record has been. Slopes leave out its drift."""
    slopes = np.abs(ecg.values[:, 10:] - ecg.values[:, :-10])
    columns = {}
    for name, each in (("slope", slopes.mean(axis=1)), ("steepest slope", slopes.max(axis=1))):
        means = _log_means(each)
        past = np.where(usable, means[-1], np.nan)
        (usual,) = moving_quantiles(past, LONG_HISTORY, (0.75,), memory.part(name))
        for length, above in zip(SPANS, means - usual, strict=True):
            columns[f"{name} against the past, {length} s"] = above
        seconds = windows_of(np.log(each + TINY)[:, None], WINDOW)
        columns[f"lowest {name} against the past"] = seconds.min(axis=1) - usual
        columns[f"unevenness of the {name}"] = seconds.std(axis=1)
    return columns


@kernel
def _log_means(each_second: Floats) -> Floats:
    """Give a row for each of `SPANS`: the log of each window's sum over so many last seconds, as if of 4."""
    means = np.empty((len(SPANS), len(each_second) - WINDOW + 1))
    for row, length in enumerate(SPANS):
        for window in range(means.shape[1]):
            total = each_second[window + WINDOW - length : window + WINDOW].sum()
            means[row, window] = math.log(total * 4 / length + TINY)
    return means


def _of_block(ecg: Seconds) -> dict[str, Floats]:
    """Give each feature's value for each window of the block."""
    shapes = []
    for length in LENGTHS:
        last = slice(WINDOW - length, None)
        shapes += window_shapes.window_shapes(ecg.values[last], ecg.resonant[last], length)
    scores = {name: detector.scores(ecg) for name, detector in SCORES.items()}
    return scores | dict(zip(NAMES, shapes, strict=True))
