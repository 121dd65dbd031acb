"""What the detectors that cut a series into segments share: gaps, flat input and standardising."""

from abc import abstractmethod
from dataclasses import replace
from typing import ClassVar

import numpy as np
from pydantic import Field

from cpdbench.core.arrays import Floats, Ints
from cpdbench.core.detection import Detection
from cpdbench.core.errors import Unsuitable
from cpdbench.core.signal import Signal
from cpdbench.detectors.detector import Detector


class Segmenter(Detector):
    alarms = False
    on_missing: ClassVar[str] = (
        "Missing samples are left out, and every index stays that of the whole series."
    )

    @abstractmethod
    def segment(self, values: Floats, signal: Signal, rng: np.random.Generator) -> Detection:
        """Run the method on `values`: the samples that are present, in the channels that vary."""

    def detect(self, signal: Signal, rng: np.random.Generator) -> Detection:
        values, present = present_samples(signal, self.least_length(signal.fs))
        varies = np.array([(channel != channel[0]).any() for channel in values.T])
        if not varies.any():
            return Detection(np.zeros(0, dtype=np.int64))
        found = self.segment(values if varies.all() else values[:, varies], signal, rng)
        if present is None:
            return found
        score = None
        if found.score is not None:
            score = np.full(len(signal), np.nan)
            score[present] = found.score
        return replace(found, changepoints=present[found.changepoints], score=score)


class Offline(Segmenter):
    """A search whose penalty depends on the scale of the values."""

    standardize: bool = Field(True, description="Give each channel mean 0 and standard deviation 1 first")

    def scaled(self, values: Floats) -> Floats:
        return standardized(values) if self.standardize else values


def present_samples(signal: Signal, least: int) -> tuple[Floats, Ints | None]:
    """Give the samples that have every channel, at least `least`, and their indices if some are left out."""
    values, present = signal.values, None
    if np.isnan(values).any():
        present = np.flatnonzero(~np.isnan(values).any(axis=1))
        values = values[present]
    if len(values) < least:
        gaps = "" if present is None else f" ({len(signal) - len(values)} more are missing)"
        raise Unsuitable(f"the series is too short: needs {least} samples, has {len(values)}{gaps}")
    return values, present


def standardized(values: Floats) -> Floats:
    # Down a few columns, einsum is several times as fast as mean.
    scaled = values - np.einsum("i...->...", values) / len(values)
    scaled /= np.sqrt(np.einsum("i...,i...->...", scaled, scaled) / len(values))
    return np.asarray(scaled)
