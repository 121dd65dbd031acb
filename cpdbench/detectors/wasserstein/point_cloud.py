"""A quasi-periodic signal as loops in a few dimensions (Perea and Harer 2015)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cpdbench.core import clock
from cpdbench.core.arrays import Floats
from cpdbench.numerics.runs import sums_of

FITTED = 4000  # windows that the principal components are fitted on
BLOCK = 2**18  # values projected at a time
SIGNIFICANT = 4.5  # standard errors; the highest of some hundred lags of noise stays below


def own_period(x: Floats, shortest: int, longest: int) -> int | None:
    """Give the lag of the highest peak of the autocorrelation, or None where noise could have made it."""
    centred = np.nan_to_num(x - np.nanmean(x))
    size = 1 << (len(x) + longest + 1).bit_length()
    correlation = np.fft.irfft(np.abs(np.fft.rfft(centred, size)) ** 2)[: longest + 2]
    correlation /= correlation[0]
    lags = np.arange(max(shortest, 1), longest + 1)
    peaks = lags[(correlation[lags] > correlation[lags - 1]) & (correlation[lags] >= correlation[lags + 1])]
    if not len(peaks):
        return None
    lag = int(peaks[correlation[peaks].argmax()])
    # Bartlett's standard error, from the central lobe.
    lobe = correlation[1 : max(int((correlation <= 0).argmax()), 1)]
    error = np.sqrt((1 + 2 * (lobe**2).sum()) / (~np.isnan(x)).sum())
    return lag if correlation[lag] > min(SIGNIFICANT * error, 0.5) else None


def point_cloud(x: Floats, window: int, step: int, components: int) -> Floats:
    """Project every `step`-th window on the principal components. One with a missing sample gives NaN."""
    with clock.aside():
        from scipy.linalg import eigh

    whole = np.flatnonzero(sums_of(np.isnan(x), window)[::step] == 0)
    centred = x - np.nanmean(x)
    windows = sliding_window_view(centred, window)[::step]
    cloud = np.full((len(windows), min(components, window)), np.nan)
    if len(whole) > 1:
        # Steps of the golden ratio, since even ones could fall on one phase of the period.
        spread = (np.arange(FITTED) * (5**0.5 - 1) / 2 % 1 * len(whole)).astype(int)
        fitted = windows[whole if len(whole) <= FITTED else whole[spread]]
        mean = fitted.mean(axis=0)
        fitted -= mean
        axes = eigh(fitted.T @ fitted, subset_by_index=(window - cloud.shape[1], window - 1))[1][:, ::-1]
        axes = axes * np.sign(axes[np.abs(axes).argmax(axis=0), range(axes.shape[1])])  # on any machine
        cloud[whole] = _projected(np.nan_to_num(centred), step, axes)[whole] - mean @ axes
    return cloud


def _projected(x: Floats, step: int, axes: Floats) -> Floats:
    """Multiply each window by the axes. Neighbours overlap, so several are read as one longer frame."""
    window, components = axes.shape
    together = int(np.clip(window // (4 * step), 1, 32))
    shifted = np.zeros((window + (together - 1) * step, together, components))
    for place in range(together):
        shifted[place * step : place * step + window, place] = axes
    frames = sliding_window_view(np.append(x, np.zeros(together * step)), len(shifted))[:: together * step]
    pieces = np.array_split(frames, frames.size // BLOCK + 1)
    products = [np.ascontiguousarray(piece) @ shifted.reshape(len(shifted), -1) for piece in pieces]
    return np.concatenate(products).reshape(-1, components)
