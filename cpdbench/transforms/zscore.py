"""Standardisation."""

from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from cpdbench.core.arrays import Floats
from cpdbench.core.errors import Unsuitable
from cpdbench.core.memory import Memory
from cpdbench.core.signal import Signal
from cpdbench.transforms.transform import Transform


class Zscore(Transform):
    """Gives each channel mean 0 and standard deviation 1. A flat channel is only centred."""

    over: Literal["baseline", "record"] = Field(
        "baseline",
        description="`baseline`, or the whole `record`, which looks ahead and stands in for no baseline",
    )

    def far_sighted(self, has_baseline: bool) -> bool:
        return self.over == "record" or not has_baseline

    def follow(self, chunk: Signal, memory: Memory, is_last: bool) -> Signal:
        mean, spread = memory.once("scale", lambda: self._scale(chunk))
        return replace(chunk, values=(chunk.values - mean) / spread)

    def _scale(self, signal: Signal) -> tuple[Floats, Floats]:
        reference = signal.values
        if not self.far_sighted(signal.baseline > 0):
            reference = reference[: signal.baseline]
        if np.isnan(reference).all(axis=0).any():
            raise Unsuitable("zscore: a channel has only missing samples to standardise by")
        flat = np.nanmin(reference, axis=0) == np.nanmax(reference, axis=0)
        return np.nanmean(reference, axis=0), np.where(flat, 1.0, np.nanstd(reference, axis=0))
