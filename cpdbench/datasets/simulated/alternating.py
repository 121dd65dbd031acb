"""Simulated records: a normal lead-in, then segments that are normal and abnormal by turns."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from pydantic import Field

from cpdbench.core.arrays import Floats
from cpdbench.core.durations import Length
from cpdbench.core.errors import InputError
from cpdbench.core.record import Episode, Record
from cpdbench.core.signal import Signal
from cpdbench.datasets.simulated.simulated import Simulated, check_size
from cpdbench.formats.physionet.database import DataDirectory

LEAST_SAMPLES = 8


class Alternating(Simulated):
    episode_label: ClassVar[str]

    baseline: Length | None = Field(None, description="Stretch taken as normal; by default the lead-in")
    fs: float
    lead_in: Length
    segment: Length
    segments: int = Field(7, ge=1, description="Segments after the lead-in; every second one is abnormal")

    @abstractmethod
    def simulate(self, length: int, episodes: Sequence[Episode], rng: np.random.Generator) -> Floats:
        """Give `length` samples of the observed series, which is abnormal in the `episodes`."""

    @property
    def has_baseline(self) -> bool:
        return True

    def prepare(self, names: Sequence[str], data: DataDirectory) -> set[float]:
        for key, length in (("lead_in", self.lead_in), ("segment", self.segment)):
            if length.samples(self.fs) < LEAST_SAMPLES:
                raise InputError(f"{key} must be {LEAST_SAMPLES} samples or more at {self.fs:g} Hz", key)
        check_size(self._start(self.segments))
        return {self.fs}

    def generate(self, name: str, rng: np.random.Generator) -> Record:
        episodes = tuple(
            Episode(self._start(index), self._start(index + 1), self.episode_label)
            for index in range(1, self.segments, 2)
        )
        values = self.simulate(self._start(self.segments), episodes, rng)
        return Record(name, name, Signal(values, self.fs, baseline=self._start(0)), episodes)

    def _start(self, index: int) -> int:
        return self.lead_in.samples(self.fs) + index * self.segment.samples(self.fs)
