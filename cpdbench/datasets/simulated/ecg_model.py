"""An ECG as a sum of waves, with the textbook signs of six rhythm anomalies."""

from collections.abc import Iterator
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from cpdbench.core.arrays import Floats

Anomaly = Literal["flutter", "fibrillation", "svt", "pac", "ventricular", "random"]
Waves = Literal["gaussian", "daubechies"]

# Each row is a wave: its time from the R peak in seconds, its height in millivolts, and its width.
P = np.array([[-0.17, 0.15, 0.025]])
QRS = np.array([[-0.03, -0.12, 0.009], [0, 1.1, 0.011], [0.03, -0.25, 0.01]])
T = np.array([[0.27, 0.3, 0.05]])
ECTOPIC_P = np.array([[-0.12, -0.12, 0.02]])
WIDE = np.array([[0, 1.3, 0.035], [0.09, -0.6, 0.035], [0.3, -0.45, 0.065]])
FLUTTER_RATE = 5.0  # Hz


class Beat(NamedTuple):
    interval: float  # since the previous one
    waves: Floats


def synthesize(
    length: int,
    fs: float,
    anomaly: Anomaly | None,
    start: float,
    duration: float,
    rng: np.random.Generator,
    shape: Waves = "gaussian",
) -> tuple[Floats, float, float]:
    """Give the noiseless ECG, and the seconds at which the `anomaly` really starts and stops."""
    time, ecg = np.arange(length) / fs, np.zeros(length)
    rr, size = 60 / rng.uniform(60, 100), rng.uniform(0.8, 1.2, (3, 1))
    p, qrs, t = (waves * [1, factor, 1] for waves, (factor,) in zip((P, QRS, T), size, strict=True))
    sinus = np.vstack([p, qrs, t * [np.sqrt(rr), 1, 1]])
    breath, now, span = rng.uniform(0.2, 0.3), -rng.random(), [np.inf, np.inf]
    tails = 0 if shape == "gaussian" else 1  # seconds; a wavelet reaches further

    def add(beat: Beat) -> None:
        nonlocal now
        now += beat.interval
        near = slice(max(int((now - 0.5 - tails) * fs), 0), max(int((now + 0.7 + tails) * fs), 0))
        offset, height, width = beat.waves.T
        ecg[near] += _wave((time[near, None] - now - offset) / width, shape) @ height

    while now < time[-1] + 1:
        if anomaly and now >= start and span[0] == np.inf:
            span[0] = now + 0.3
            for beat in _abnormal_beats(anomaly, rr, sinus, rng):
                add(beat)
                if now > span[0] + duration:
                    break
            span[1] = now + 0.4
        add(Beat(rr * (1 + 0.02 * np.sin(2 * np.pi * breath * now) + rng.normal(0, 0.01)), sinus))
    during = (time >= span[0]) & (time < span[1])
    ecg[during] += _atrial_waves(anomaly, time[during], rng)
    return ecg, span[0], span[1]


def _wave(place: Floats, shape: Waves) -> Floats:
    """Give the height of a wave that has a peak of 1 at 0. `place` is in widths."""
    if shape == "gaussian":
        return np.asarray(np.exp(-(place**2) / 2))
    return np.asarray(np.interp(place, *_daubechies(), left=0, right=0))


@cache
def _daubechies() -> tuple[Floats, Floats]:
    """Give the wavelet with four vanishing moments, stretched until its peak is as wide as the Gaussian."""
    import pywt

    _, wavelet, place = pywt.Wavelet("db4").wavefun(level=8)
    wavelet, place = wavelet / wavelet.max(), place - place[wavelet.argmax()]
    width_at_half_height = np.ptp(place[wavelet > 0.5])
    return place * 2 * np.sqrt(2 * np.log(2)) / width_at_half_height, wavelet


def _abnormal_beats(anomaly: Anomaly, rr: float, sinus: Floats, rng: np.random.Generator) -> Iterator[Beat]:
    conducted = sinus[1:]  # without a P wave
    fast, slow, block = 60 / rng.uniform(150, 220), 60 / rng.uniform(40, 110), rng.integers(2, 5)
    odd = np.column_stack([rng.uniform(-0.2, 0.3, 4), rng.uniform(-1, 1, 4), rng.uniform(0.015, 0.06, 4)])
    while True:
        if anomaly == "flutter":
            yield Beat(block / FLUTTER_RATE, conducted[:-1])
        elif anomaly == "fibrillation":
            yield Beat(rng.uniform(0.35, 0.9), conducted * [0.9, 1, 1])
        elif anomaly == "svt":
            yield Beat(fast, np.vstack([conducted[:-1], [0.17, 0.25, 0.035]]))
        elif anomaly == "pac":  # early, with another P wave, and a pause that does not make up for it
            yield Beat(rr * rng.uniform(0.55, 0.7), np.vstack([ECTOPIC_P, conducted]))
            yield Beat(1.1 * rr, sinus)
            yield from [Beat(rr, sinus)] * rng.integers(0, 3)
        elif anomaly == "ventricular":
            yield Beat(slow, WIDE)
        else:
            yield Beat(rr * rng.uniform(0.5, 1.5), odd * rng.uniform(0.7, 1.3, odd.shape))


def _atrial_waves(anomaly: Anomaly | None, time: Floats, rng: np.random.Generator) -> Floats:
    if anomaly == "flutter":
        return np.asarray(np.interp(time * FLUTTER_RATE % 1, [0, 0.7, 1], [0.14, -0.14, 0.14]))
    if anomaly == "fibrillation":
        rates, phases = rng.uniform(5, 10, 6), rng.random(6)
        return np.asarray(0.025 * np.sin(2 * np.pi * (time[:, None] * rates + phases)).sum(axis=1))
    return np.zeros(len(time))
