"""Lost packets, as a wearable's radio link has them."""

from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from cpdbench.core.durations import Duration, Length
from cpdbench.core.errors import InputError
from cpdbench.core.memory import Memory
from cpdbench.core.signal import Signal
from cpdbench.transforms.transform import Transform, require_even


class Dropouts(Transform):
    """Loses the last samples of every period, in all channels at once."""

    spoils = True

    length: Length = Field(Duration(0.2, "s"), description="How long each loss lasts")
    every: Length = Field(Duration(5, "s"), description="From the start of one loss to that of the next")
    fill: Literal["nan", "zero"] = Field(
        "nan", description="A lost sample is marked as missing (`nan`), or is written as `zero`"
    )

    def rate_after(self, fs: float) -> float:
        if self.length.samples(fs) >= self.every.samples(fs):
            raise InputError(
                f"dropouts: a length of {self.length} every {self.every} leaves no sample at {fs:g} Hz",
                "length",
            )
        return fs

    def follow(self, chunk: Signal, memory: Memory, is_last: bool) -> Signal:
        require_even(chunk, "dropouts")
        length, period = self.length.samples(chunk.fs), self.every.samples(chunk.fs)
        values = chunk.values.copy()
        for stop in range(period - memory.start % period, len(chunk) + length, period):
            lost = values[max(stop - length, 0) : stop]
            lost[~np.isnan(lost)] = np.nan if self.fill == "nan" else 0
        return replace(chunk, values=values)
