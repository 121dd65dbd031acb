"""Changing the sampling rate."""

from fractions import Fraction
from functools import partial

import numpy as np
from pydantic import Field

from cpdbench.core.arrays import Floats
from cpdbench.core.errors import InputError, Unsuitable
from cpdbench.core.memory import Memory
from cpdbench.core.signal import Signal
from cpdbench.numerics.filters import first_present
from cpdbench.transforms.transform import Transform, next_rows, require_even

REACH = 10  # samples of the slower rate that SciPy's filter reads on each side
MOST_DOWN, MOST_UP = 1000, 20


class Resample(Transform):
    """Brings every record to one rate, with a filter against aliasing. A gap grows by the filter's reach."""

    rate: float = Field(100.0, gt=0, description="The new rate in Hz")

    def rate_after(self, fs: float) -> float:
        ratio = self._ratio(fs)
        return fs * ratio.numerator / ratio.denominator

    def look_ahead(self, fs: float) -> float:
        return 0.0 if self._ratio(fs) == 1 else REACH / min(fs, self.rate_after(fs))

    def apply(self, signal: Signal) -> Signal:
        require_even(signal, "resample")
        ratio = self._ratio(signal.fs)
        if ratio != 1 and len(signal) * ratio < 2:
            raise Unsuitable(f"resample: the signal is too short for two samples at {self.rate:g} Hz")
        return self.follow(signal, Memory(), is_last=True)

    def follow(self, chunk: Signal, memory: Memory, is_last: bool) -> Signal:
        require_even(chunk, "resample")
        ratio = self._ratio(chunk.fs)
        if ratio == 1:
            return chunk
        # The filter would turn an offset into a ripple. Taking the mean away would look ahead.
        first, reach = first_present(chunk.values, memory), REACH / min(ratio, Fraction(1))
        compute = partial(_resampled, ratio=ratio)
        rows = next_rows(compute, chunk.values - first, memory, is_last, reach, ratio)
        return Signal(rows + first, self.rate_after(chunk.fs), chunk.channels)

    def _ratio(self, fs: float) -> Fraction:
        if not 1 / MOST_DOWN <= self.rate / fs <= MOST_UP:
            raise InputError(
                f"resample: from {fs:g} Hz, the rate can be {fs / MOST_DOWN:g} to {fs * MOST_UP:g} Hz", "rate"
            )
        return Fraction(self.rate / fs).limit_denominator(MOST_DOWN)


def _resampled(values: Floats, ratio: Fraction) -> Floats:
    from scipy.signal import resample_poly

    up, down, missing = ratio.numerator, ratio.denominator, np.isnan(values)
    if not missing.any():
        return np.asarray(resample_poly(values, up, down, padtype="edge"))
    # SciPy pads its filter with zeros, through which a NaN would reach back further than `look_ahead` says.
    rows = resample_poly(np.where(missing, 0, values), up, down, padtype="edge")
    places, reach = np.arange(len(rows)) * down, REACH * max(up, down)  # at `up` times the rate
    for column, flags in zip(rows.T, missing.T, strict=True):
        gaps = np.flatnonzero(flags) * up
        near_a_gap = np.searchsorted(gaps, places + reach, "right") > np.searchsorted(gaps, places - reach)
        column[near_a_gap] = np.nan
    return np.asarray(rows)
