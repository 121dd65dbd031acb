"""A signal together with its truth. Evaluations see this; detectors never do."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cpdbench.arrays import Bools
from cpdbench.signal import Signal


class Episode(NamedTuple):
    """The samples from `start` up to but not including `stop`."""

    start: int
    stop: int
    label: str


@dataclass(frozen=True, eq=False)
class Record:
    name: str
    subject: str
    signal: Signal
    episodes: tuple[Episode, ...] = ()
    checksums: Mapping[str, str] = field(default_factory=dict)  # SHA-256 of each file that it was read from

    @property
    def onset(self) -> int | None:
        """The first sample of the first episode."""
        return min((episode.start for episode in self.episodes), default=None)

    def abnormal(self) -> Bools:
        """Whether each sample lies in an episode."""
        inside = np.zeros(len(self.signal), dtype=bool)
        for episode in self.episodes:
            inside[episode.start : episode.stop] = True
        return inside
