"""The shape and the spectrum of each window of a filtered ECG.

These are kernels because a stream has one window at a time, on which NumPy's calls cost more than their work.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from cpdbench.core.arrays import Floats
from cpdbench.detectors.fibrillation.ecg_windows import RATE
from cpdbench.numerics.compiled import kernel

BANDS = ((0.0, 2.5), (2.5, 4.5), (4.5, 8.0), (8.0, 13.0), (13.0, 30.0))  # Hz
PERIODS = round(0.15 * RATE / 2), round(1.5 * RATE / 2)  # of a heart beat, in samples at half the rate
TINY = 1e-300
OF_SHAPE = (
    "kurtosis",
    "skew",
    "mean over peak",
    "flat share",  # as between beats
    "mean over peak slope",
    "slope over size",
    "share in bursts",
    "mean over peak burst",
)
OF_SPECTRUM = ("peak frequency", "mean frequency", "spectral entropy", "share near the peak")
NAMES = (
    *OF_SHAPE,
    *OF_SPECTRUM,
    "highest repeat",
    "lowest repeat",
    *(f"{low:g} to {high:g} Hz" for low, high in BANDS),
)


def window_shapes(values: Floats, resonant: Floats, seconds: int) -> list[Floats]:
    """From a row for each second, give each of `NAMES` for every window of so many seconds."""
    taper, frequency = _grids(seconds)
    shares, spectral = _spectra(np.fft.rfft(_tapered(values, taper)), frequency)
    # The autocorrelation says how exactly the window repeats at the period of a heart beat.
    repeats = np.fft.irfft(shares)[:, PERIODS[0] : PERIODS[1]] * len(taper)
    first, bands = spectral[: len(OF_SPECTRUM)], spectral[len(OF_SPECTRUM) :]
    return [*_shapes(values, resonant, seconds), *first, repeats.max(axis=1), repeats.min(axis=1), *bands]


@cache
def _grids(seconds: int) -> tuple[Floats, Floats]:
    """The spectrum is taken at half the rate, which still holds all that the filter passes."""
    return np.hanning(seconds * RATE // 2), np.fft.rfftfreq(seconds * RATE, 2 / RATE)


@kernel
def _shapes(values: Floats, resonant: Floats, seconds: int) -> Floats:
    """Give a row for each of `OF_SHAPE`. A window is centred, and measured in units of its largest sample."""
    found, count = np.empty((len(OF_SHAPE), len(values) - seconds + 1)), seconds * RATE
    x, bursts = np.empty(count), np.empty(count)
    for window in range(found.shape[1]):
        raw, ringing = values[window : window + seconds].ravel(), resonant[window : window + seconds].ravel()
        size = total = 0.0
        for at in range(count):
            size, total = max(size, abs(raw[at])), total + raw[at]
        scale, mean = 1 / (size + TINY), total / count
        sizes = squares = cubes = fourths = slopes = steepest = burst = loudest = 0.0
        for at in range(count):
            x[at], bursts[at] = (raw[at] - mean) * scale, abs(ringing[at]) * scale
            square, slope = x[at] * x[at], abs(x[at] - x[max(at - 1, 0)])
            sizes, squares = sizes + abs(x[at]), squares + square
            cubes, fourths = cubes + square * x[at], fourths + square * square
            slopes, steepest = slopes + slope, max(steepest, slope)
            burst, loudest = burst + bursts[at], max(loudest, bursts[at])
        power, slope, burst = squares / count + 1e-12, slopes / (count - 1), burst / count
        flat, loud = 0, int(bursts[0] > burst)
        for at in range(1, count):
            flat += abs(x[at] - x[at - 1]) < 0.25 * slope
            loud += bursts[at] > burst
        found[0, window] = fourths / count / power**2
        found[1, window] = abs(cubes / count) / power**1.5
        found[2, window] = sizes / count
        found[3, window] = flat / (count - 1)
        found[4, window] = slope / (steepest + 1e-12)
        found[5, window] = slope / math.sqrt(power)
        found[6, window] = loud / count
        found[7, window] = burst / (loudest + 1e-12)
    return found


@kernel
def _tapered(values: Floats, taper: Floats) -> Floats:
    """Give every second sample of each window, at most 1 in size, and then as many zeros."""
    seconds = 2 * len(taper) // RATE
    tapered = np.zeros((len(values) - seconds + 1, 2 * len(taper)))
    for window in range(len(tapered)):
        x, size = values[window : window + seconds].ravel(), 0.0
        for at in range(len(taper)):
            size = max(size, abs(x[2 * at]))
        for at in range(len(taper)):
            tapered[window, at] = x[2 * at] / (size + TINY) * taper[at]
    return tapered


@kernel
def _spectra(spectra: NDArray[np.complex128], frequency: Floats) -> tuple[Floats, Floats]:
    """Give each frequency's share of the power, and a row for each of `OF_SPECTRUM` and of `BANDS`."""
    shares, found = np.empty(spectra.shape), np.zeros((len(OF_SPECTRUM) + len(BANDS), len(spectra)))
    for window in range(len(spectra)):
        share, total, top = shares[window], 0.0, 0
        for at in range(len(share)):
            share[at] = spectra[window, at].real ** 2 + spectra[window, at].imag ** 2
            total, top = total + share[at], at if share[at] > share[top] else top
        peak, band = frequency[top], 0
        found[0, window] = peak
        for at in range(len(share)):
            share[at] /= total + 1e-12
            found[1, window] += share[at] * frequency[at]
            found[2, window] -= share[at] * math.log(share[at] + 1e-12)
            found[3, window] += share[at] * (abs(frequency[at] - peak) <= 0.3 * peak)
            while band < len(BANDS) and frequency[at] >= BANDS[band][1]:
                band += 1
            if band < len(BANDS):
                found[len(OF_SPECTRUM) + band, window] += share[at]
    return shares, found
