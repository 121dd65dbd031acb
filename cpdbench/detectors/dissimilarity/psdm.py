"""Phase-space dissimilarity measures (Hively and Protopopescu)."""

from collections.abc import Sequence
from itertools import combinations
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from cpdbench.core.arrays import Floats
from cpdbench.core.durations import Duration, Length
from cpdbench.core.errors import Unsuitable
from cpdbench.detectors.dissimilarity.cutsets import Cutsets
from cpdbench.detectors.dissimilarity.phase_space import MEASURES, Visits, dissimilarities, visits


class Psdm(Cutsets):
    """How differently each cutset visits the cells of phase space than the baseline's cutsets do."""

    measures = MEASURES
    seconds_per_value = 3e-7

    measure: Literal["chi2", "l1", "chi2_connected", "l1_connected"] = Field(
        "chi2", description="That warns: `chi2`, `l1`, `chi2_connected` or `l1_connected`; all are stored"
    )
    symbols: int = Field(20, ge=2, description="S, over the baseline's range; values beyond it take the ends")
    dimension: int = Field(3, ge=1, le=31, description="d: embedding dimension")
    lag: Length = Field(Duration(2), description="Lambda: embedding lag")

    @model_validator(mode="after")
    def _countable(self) -> Self:
        if self.symbols ** (2 * self.dimension) > 2**62:
            raise ValueError("the connected space would have over 2^62 cells; lower `symbols` or `dimension`")
        return self

    @property
    def deciding(self) -> int:
        return MEASURES.index(self.measure)

    def values(
        self, base: Sequence[Floats], tests: Sequence[Floats], fs: float, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Measure the cutsets. The baseline's values come from all the pairs of its own."""
        low, high, lag = float(np.nanmin(base)), float(np.nanmax(base)), self.lag.samples(fs)
        total = len(base[0]) - (self.dimension - 1) * lag - 1
        if total < len(base[0]) / 2 or low == high:
            raise Unsuitable("the baseline's cutsets are flat, or too short for `dimension` and `lag`")

        def counted(x: Floats) -> Visits:
            return visits(x, low, high, self.symbols, self.dimension, lag)

        def apart(one: Visits, other: Visits) -> tuple[float, ...]:
            if not len(one.cells) or not len(other.cells):
                return (np.nan,) * len(MEASURES)
            return dissimilarities(one, other, total)

        normal = [counted(x) for x in base]
        values = [np.mean([apart(test, each) for each in normal], axis=0) for test in map(counted, tests)]
        return np.array([apart(*pair) for pair in combinations(normal, 2)]), np.reshape(values, (-1, 4))
