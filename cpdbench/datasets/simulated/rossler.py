"""The Rossler system, switched out of phase coherence (Tan et al. 2023, supplement)."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from cpdbench.core.arrays import Floats
from cpdbench.core.durations import Duration, Length
from cpdbench.core.record import Episode
from cpdbench.datasets.simulated.alternating import Alternating
from cpdbench.datasets.simulated.flows import ROSSLER, orbit

TRANSIENT = 200.0  # seconds


class Rossler(Alternating):
    """Rossler's x, with b = 0.4 and c = 8.5, while a switches between two values."""

    prefix = "rossler"
    episode_label = "switched"

    fs: float = Field(10.0, ge=0.01, le=1e5, description="Samples per second; a period lasts about 6 s")
    lead_in: Length = Field(Duration(4000, "s"), description="Normal stretch at the start")
    segment: Length = Field(Duration(400, "s"), description="Length of each segment")
    switching: Literal["abrupt", "gradual"] = Field(
        "abrupt",
        description="`abrupt`, or `gradual`: a rises evenly to mid-segment and falls back by its end",
    )
    a_normal: float = Field(0.165, gt=0, le=0.3, description="a in normal segments; phase coherent")
    a_switched: float = Field(0.265, gt=0, le=0.3, description="a in abnormal segments")

    def control(self, length: int, episodes: Sequence[Episode]) -> Floats:
        """Give the value of a at each sample."""
        share = np.zeros(length)
        for start, stop, _ in episodes:
            ramp = 1 - np.abs(np.linspace(-1, 1, stop - start + 2)[1:-1])
            share[start:stop] = ramp if self.switching == "gradual" else 1
        return self.a_normal + (self.a_switched - self.a_normal) * share

    def simulate(self, length: int, episodes: Sequence[Episode], rng: np.random.Generator) -> Floats:
        transient = math.ceil(TRANSIENT * self.fs)
        a = np.concatenate([np.full(transient, self.a_normal), self.control(length, episodes)])
        start = np.array([rng.uniform(1, 5), rng.uniform(1, 5), 0])
        return orbit(ROSSLER, start, a, self.fs)[transient:, 0]
