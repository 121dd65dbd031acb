"""A Butterworth band-pass filter."""

from dataclasses import replace
from typing import Self

from pydantic import Field, model_validator

from cpdbench.core.errors import InputError
from cpdbench.core.memory import Memory
from cpdbench.core.signal import Signal
from cpdbench.numerics.filters import bandpassed
from cpdbench.transforms.transform import Transform, require_even


class Bandpass(Transform):
    """A Butterworth band-pass filter. Gaps are bridged for the filter and stay missing."""

    low: float = Field(1.0, gt=0, description="Lower edge in Hz")
    high: float = Field(40.0, gt=0, description="Upper edge in Hz, below half the sampling rate")
    order: int = Field(2, ge=1, le=10, description="Order at each edge")
    causal: bool = Field(
        False, description="Filter forwards only. Otherwise it runs both ways: no delay, but it looks ahead"
    )

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low >= self.high:
            raise ValueError(f"low ({self.low:g} Hz) must be below high ({self.high:g} Hz)")
        return self

    def far_sighted(self, has_baseline: bool) -> bool:
        return not self.causal

    def rate_after(self, fs: float) -> float:
        if self.high >= fs / 2:
            raise InputError(f"high ({self.high:g} Hz) must be below half the rate of {fs:g} Hz", "high")
        return fs

    def follow(self, chunk: Signal, memory: Memory, is_last: bool) -> Signal:
        require_even(chunk, "bandpass")
        if not len(chunk):
            return chunk
        values = bandpassed(chunk.values, chunk.fs, self.low, self.high, self.order, self.causal, memory)
        return replace(chunk, values=values)
