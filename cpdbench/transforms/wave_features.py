"""The size, shape and spectrum of an ECG or an EEG, and the level of any other signal, in windows."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from cpdbench.core.arrays import Bools, Floats, Ints
from cpdbench.core.errors import Unsuitable
from cpdbench.core.signal import Signal
from cpdbench.numerics.filters import bandpassed

BANDS: dict[str, dict[str, tuple[float, float]]] = {  # in Hz, each without its upper edge
    "ecg": {"below_3hz": (0, 3), "3_to_8hz": (3, 8), "8_to_15hz": (8, 15), "above_15hz": (15, 30)},
    "eeg": {"delta": (0.5, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 45)},
}
ECG_NAMES = ("size", "kurtosis", "entropy", *BANDS["ecg"])
EEG_NAMES = ("size", "line_length", *BANDS["eeg"])
LEVEL_NAMES = ("mean", "spread")
ECG_BAND = (1, 30)  # Hz
LEAST_ECG_RATE = 40  # Hz
LEAST_SAMPLES = 8  # in a window
FLOOR = 1e-4  # of a band's share, whose logarithm is taken
CELLS_AT_ONCE = 1_000_000  # which bounds the memory
Wave = Literal["ecg", "eeg"]


def windows_of(raw: Floats, fs: float, starts: Floats, window: float) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Yield some rows at a time, with the positions and the values of their samples."""
    width = int(window * fs + 1e-6)
    first = np.ceil(starts * fs - 1e-6).astype(np.int64)
    for rows in np.array_split(np.arange(len(starts)), 1 + len(starts) * width // CELLS_AT_ONCE):
        at = first[rows, None] + np.arange(width)
        yield rows, at, np.where((at >= 0) & (at < len(raw)), raw.take(at, mode="clip"), np.nan)


def of_windows(
    signal: Signal, starts: Floats, window: float, kind: Wave, absolute: bool = False
) -> dict[str, Floats]:
    """Give each feature as its mean over the channels that are neither flat nor over half missing there."""
    if kind == "ecg" and signal.fs < LEAST_ECG_RATE:
        raise Unsuitable(f"features of an ECG need {LEAST_ECG_RATE} Hz or more, not {signal.fs:g} Hz")
    sums: dict[str, Floats] = {}
    channels = np.zeros(len(starts))
    for raw in signal.values.T:
        filtered = raw
        if kind == "ecg":  # forwards only, so that no window depends on a later sample
            high = min(ECG_BAND[1], 0.45 * signal.fs)
            filtered = bandpassed(raw[:, None], signal.fs, ECG_BAND[0], high, causal=True)[:, 0]
        for rows, at, read in windows_of(raw, signal.fs, starts, window):
            present = ~np.isnan(read)
            varies = np.fmax.reduce(read[:, 1:], axis=1) > np.fmin.reduce(read[:, 1:], axis=1)
            usable = varies & (present.mean(axis=1) >= 0.5)
            windows = filtered.take(at[usable], mode="clip")
            for name, values in _features(windows, present[usable], signal.fs, kind, absolute).items():
                sums.setdefault(name, np.zeros(len(starts)))[rows[usable]] += values
            channels[rows[usable]] += 1
    return {name: total / np.where(channels, channels, np.nan) for name, total in sums.items()}


def levels_of_windows(signal: Signal, starts: Floats, window: float) -> dict[str, Floats]:
    """Give the mean and the standard deviation of one channel, where half of a window or more is present."""
    mean, spread = np.full((2, len(starts)), np.nan)
    for rows, _, read in windows_of(signal.values[:, 0], signal.fs, starts, window):
        usable = (~np.isnan(read)).mean(axis=1) >= 0.5
        mean[rows[usable]] = np.nanmean(read[usable], axis=1)
        spread[rows[usable]] = np.nanstd(read[usable], axis=1)
    return {"mean": mean, "spread": spread}


def _features(windows: Floats, present: Bools, fs: float, kind: Wave, absolute: bool) -> dict[str, Floats]:
    """A Hann window weighs the samples, so that a loud stretch at its very edge does not move a change."""
    width = windows.shape[1]
    weights = np.hanning(width + 1)[:-1] * present
    weights /= weights.sum(axis=1, keepdims=True)
    x = np.where(present, windows, 0)
    x -= (weights * x).sum(axis=1, keepdims=True)
    size = np.sqrt((weights * x * x).sum(axis=1)) + np.finfo(float).tiny
    x /= size[:, None]

    frequencies = np.fft.rfftfreq(width, 1 / fs).round(9)
    bands = {name: (frequencies >= low) & (frequencies < high) for name, (low, high) in BANDS[kind].items()}
    bands = {name: inside for name, inside in bands.items() if inside.any()}
    used = np.any([np.zeros(len(frequencies), bool), *bands.values()], axis=0)
    power = np.abs(np.fft.rfft(x * weights)[:, used]) ** 2 + 1e-30
    shares = power / power.sum(axis=1, keepdims=True)

    features = {"size": np.log(size)}
    if kind == "ecg":
        features["kurtosis"] = np.log((weights * np.square(x * x)).sum(axis=1) + FLOOR)
        features["entropy"] = -(shares * np.log(shares)).sum(axis=1)
    else:
        steps = (weights[:, 1:] * present[:, :-1] * np.abs(np.diff(x, axis=1))).sum(axis=1)
        features["line_length"] = np.log(steps + FLOOR)
    if not absolute:
        return features | {
            name: np.log(shares[:, at[used]].sum(axis=1) + FLOOR) for name, at in bands.items()
        }
    if kind == "eeg":
        features["line_length"] += np.log(size)
    # By Parseval's theorem, the bands' powers then add up to the variance.
    density = 2 * power / (width * np.square(weights).sum(axis=1, keepdims=True))
    return features | {
        name: np.log(density[:, at[used]].sum(axis=1)) + 2 * np.log(size) for name, at in bands.items()
    }
