"""Features for sleep apnoea, every 20 s: the heart rate's slow swings, and the breath's quick ones."""

from itertools import pairwise

import numpy as np
import pandas as pd

from cpdbench.core.arrays import Floats
from cpdbench.core.needs import require_rr
from cpdbench.core.signal import Signal
from cpdbench.detectors.apnea.rr_band import STEP, once_a_second, spectra
from cpdbench.detectors.learned.features import FeatureRows, Moving, features_of

WINDOWS = (120, 360)  # seconds
EDGES = (0.004, 0.01, 0.018, 0.028, 0.04, 0.07, 0.15, 0.25, 0.35, 0.5)  # Hz
MAIN = ("level", "swing, 120 s", "swing, 360 s", "slow share, 120 s", "slow share, 360 s", "breath, 120 s")
TINY = 1e-9


def apnea_features(signal: Signal) -> FeatureRows:
    require_rr(signal)
    series = once_a_second(signal, WINDOWS[-1])
    columns = _of_the_shape(series)
    for window in WINDOWS:
        for name, values in _of_the_spectrum(series, window).items():
            columns[f"{name}, {window} s"] = values
    # People differ more than their minutes do, so the main ones also stand against the whole night.
    for name in MAIN:
        column = pd.Series(columns[name])
        columns[f"{name}, above the night's usual"] = np.asarray(column - column.median())
        columns[f"{name}, above the night's lowest"] = np.asarray(column - column.quantile(0.1))
    times = signal.seconds(0) + STEP * np.arange(len(columns["level"]))
    starts, centres = (np.minimum(signal.index(at), len(signal) - 1) for at in (times - STEP / 2, times))
    return features_of(columns, starts, centres)


def _of_the_spectrum(series: Floats, window: int) -> dict[str, Floats]:
    frequencies, power = spectra(series, window)
    power = power / window**2 + TINY / window

    def between(low: float, high: float) -> Floats:
        return np.asarray(power[:, (frequencies > low) & (frequencies <= high)])

    whole, slow, breath = (between(*band) for band in ((EDGES[0], 0.5), (0.01, 0.04), (0.15, 0.5)))
    columns = {
        "swing": np.log(slow.sum(axis=1)),
        "slow share": slow.sum(axis=1) / whole.sum(axis=1),
        "peak of the swing": slow.max(axis=1) / between(EDGES[0], 0.15).sum(axis=1),
        "frequency of the swing": between(EDGES[0], 0.15).argmax(axis=1) * 1.0,
        "breath": np.log(breath.sum(axis=1)),
        "peak of the breath": breath.max(axis=1) / breath.sum(axis=1),
    }
    for low, high in pairwise(EDGES):
        columns[f"{low} to {high} Hz"] = between(low, high).sum(axis=1) / whole.sum(axis=1)
    return columns


def _of_the_shape(series: Floats) -> dict[str, Floats]:
    """An apnoea ends with a sharp quickening, and the breath's trace comes and goes with it."""
    series = np.append(series, series[-1])  # as long as `spectra` takes it to be
    level = Moving(series)
    swing = level.around(9) - level.around(91)
    slope = np.gradient(level.around(5))
    breath = Moving(np.abs(series - level.around(5)))
    fading = breath.around(11) / (breath.around(91) + 1e-5) - 1
    columns = {"level": level.around(61)}
    for window in (61, 181, 421):
        swings, slopes, fadings = (
            np.sqrt(Moving(x**2).around(window)) + 1e-5 for x in (swing, slope, fading)
        )
        columns |= {
            f"size of the swing, {window} s": swings,
            f"skew of the swing, {window} s": Moving(swing**3).around(window) / swings**3,
            f"skew of the slope, {window} s": Moving(slope**3).around(window) / slopes**3,
            f"evenness of the swing, {window} s": Moving(np.abs(swing)).around(window) / swings,
            f"fading of the breath, {window} s": fadings,
        }
        for lag in (0, 8):
            together = Moving(swing * np.roll(fading, -lag)).around(window)
            columns[f"breath {lag} s after the swing, {window} s"] = together / (swings * fadings)
    # How exactly one cycle repeats the last, at the best period.
    power = Moving(swing**2).around(301) + 1e-9
    repeats = np.array(
        [Moving(np.roll(swing, lag) * np.roll(swing, -lag)).around(301) / power for lag in range(6, 46, 2)]
    )
    columns["highest repeat"], columns["lowest repeat"] = repeats[4:].max(axis=0), repeats.min(axis=0)
    return {name: values[::STEP] for name, values in columns.items()}
