"""Simulated records: a normal lead-in, then segments that are normal and abnormal by turns."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from pydantic import Field

from cpdbench.arrays import Floats
from cpdbench.datasets.dataset import Dataset
from cpdbench.durations import Length
from cpdbench.errors import InputError
from cpdbench.formats.physionet import DataDirectory
from cpdbench.record import Episode, Record
from cpdbench.signal import Signal

LEAST_SAMPLES = 8
MOST_SAMPLES = 10**8


class Alternating(Dataset):
    prefix: ClassVar[str]
    episode_label: ClassVar[str]

    baseline: Length | None = Field(None, description="Stretch taken as normal; by default the lead-in")
    count: int = Field(10, ge=1, le=100_000, description="Number of records")
    seed: int = Field(0, ge=0, description="Another value gives other records under the same config seed")
    fs: float
    lead_in: Length
    segment: Length
    segments: int = Field(7, ge=1, description="Segments after the lead-in; every second one is abnormal")

    @abstractmethod
    def simulate(self, length: int, episodes: Sequence[Episode], rng: np.random.Generator) -> Floats:
        """The observed series."""

    @property
    def has_baseline(self) -> bool:
        return True

    def record_names(self, data: DataDirectory) -> list[str]:
        return [f"{self.prefix}{number:02d}" for number in range(1, self.count + 1)]

    def prepare(self, names: Sequence[str], data: DataDirectory) -> set[float]:
        for key, length in (("lead_in", self.lead_in), ("segment", self.segment)):
            if length.samples(self.fs) < LEAST_SAMPLES:
                raise InputError(f"{key} must be {LEAST_SAMPLES} samples or more at {self.fs:g} Hz", key)
        if (total := self._start(self.segments)) > MOST_SAMPLES:
            raise InputError(f"a record would have {total:,} samples; the limit is {MOST_SAMPLES:,}")
        return {self.fs}

    def read(self, name: str, data: DataDirectory, rng: np.random.Generator) -> Record:
        episodes = tuple(
            Episode(self._start(index), self._start(index + 1), self.episode_label)
            for index in range(1, self.segments, 2)
        )
        rng = np.random.default_rng([self.seed, int(rng.integers(2**63))])
        values = self.simulate(self._start(self.segments), episodes, rng)
        return Record(name, name, Signal(values, self.fs, baseline=self._start(0)), episodes)

    def _start(self, index: int) -> int:
        return self.lead_in.samples(self.fs) + index * self.segment.samples(self.fs)
