"""Searches for the segments of least cost, where each change has a price."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from cpdbench.core.arrays import Floats
from cpdbench.core.detection import Detection
from cpdbench.core.durations import Duration, Length
from cpdbench.core.signal import Signal
from cpdbench.detectors.detector import Grid
from cpdbench.detectors.segmentation.costs import PARAMETERS, CostName, Sums, running_sums
from cpdbench.detectors.segmentation.partition import binary_segmentation, optimal_partition
from cpdbench.detectors.segmentation.penalty import MEANING, Penalty, price
from cpdbench.detectors.segmentation.segmenter import Offline


class Penalised(Offline):
    causal = False
    usual_grid: ClassVar[Grid] = {"penalty": (5, 10, 20, 40, 80, 160, 320, 1000)}
    seconds_per_value = 2e-7

    cost: CostName = Field(
        "mean",
        description="What changes: `mean`, `meanvar`, `std` (about the overall mean), `rms` or `linear`",
    )
    penalty: Penalty = Field("bic", description=MEANING)
    min_size: Length = Field(Duration(2), description="Least length of a segment")

    def least_length(self, fs: float) -> int:
        return 2 * self.min_size.samples(fs)

    def problem(self, values: Floats, signal: Signal) -> tuple[Sums, float, int]:
        penalty = price(self.penalty, len(values), PARAMETERS[self.cost] * values.shape[1])
        return running_sums(self.scaled(values), self.cost), penalty, self.min_size.samples(signal.fs)


class Pelt(Penalised):
    """The exact optimum, by pruned dynamic programming (Killick, Fearnhead and Eckley 2012)."""

    def segment(self, values: Floats, signal: Signal, rng: np.random.Generator) -> Detection:
        return Detection(optimal_partition(*self.problem(values, signal)))


class Binseg(Penalised):
    """Binary segmentation: split where the cost falls most, for as long as that repays the penalty."""

    penalty: Penalty = Field("hannan_quinn", description=MEANING)

    def segment(self, values: Floats, signal: Signal, rng: np.random.Generator) -> Detection:
        return Detection(binary_segmentation(*self.problem(values, signal)))


class BayesianBlocks(Offline):
    """The blocks of greatest fitness, for measurements with an error of 1 (Scargle et al. 2013)."""

    causal = False
    seconds_per_value = 2e-7  # it has no grid, since tuned it would be `pelt` tuned

    ncp_prior: float = Field(4.0, gt=0, description="Fitness that each block costs; gamma in Cakmak et al.")

    def segment(self, values: Floats, signal: Signal, rng: np.random.Generator) -> Detection:
        # The fitness (sum of z)^2 / 2m is half of the squared error saved. Cakmak et al. print the
        # divisor 4 in Eq. 11, which does not give their Table 1.
        sums = running_sums(self.scaled(values), "mean")
        return Detection(optimal_partition(sums, 2 * self.ncp_prior, 1))
