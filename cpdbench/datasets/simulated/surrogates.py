"""Iterated amplitude-adjusted Fourier surrogates (Schreiber and Schmitz 2000), and smooth joins."""

import numpy as np
from scipy.fft import irfft, rfft  # they keep their plans, which for a prime length cost most of the time

from cpdbench.core.arrays import Floats


def iaaft(x: Floats, rng: np.random.Generator, most_rounds: int = 200) -> Floats:
    """Give the values of `x` in a random order that keeps its power spectrum."""
    amplitudes = np.abs(rfft(x))
    ordered = np.sort(x)
    surrogate = rng.permutation(x)
    for _ in range(most_rounds):
        spectrum = rfft(surrogate)
        spectrum[spectrum == 0] = 1  # it has no phase
        filtered = irfft(spectrum * (amplitudes / np.abs(spectrum)), len(x))
        previous, surrogate = surrogate, np.empty_like(x)
        surrogate[np.argsort(filtered)] = ordered
        if np.array_equal(surrogate, previous):
            break
    return surrogate


def best_join(before: Floats, source: Floats) -> int:
    """Find where in `source` to go on from `before` with the least jump in value and slope."""
    mismatch = (source[1:] - before[-1]) ** 2 + (source[:-1] - before[-2]) ** 2
    return int(mismatch.argmin()) + 2


def closed(x: Floats) -> Floats:
    """Trim up to a third off the end, so that the series wraps round smoothly.

    The Fourier transform takes it as periodic. A jump at the seam would come back as roughness
    throughout the surrogate, and give it away.
    """
    kept = 2 * len(x) // 3
    return x[: kept + best_join(x[:2], x[kept:]) - 2]
