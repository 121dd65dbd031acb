"""What every evaluation offers."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from cpdbench.arrays import Bools, Floats
from cpdbench.component import Component
from cpdbench.detection import Detection
from cpdbench.record import Record, TruthKind


class Metric(NamedTuple):
    definition: str
    higher_is_better: bool = True


class Evaluation(Component):
    metrics: ClassVar[dict[str, Metric]]
    headline: ClassVar[tuple[str, ...]]  # the metrics that a narrow table shows, the main two first
    needs: ClassVar[TruthKind | None] = "episodes"
    needs_alarm: ClassVar[bool] = True

    @abstractmethod
    def score(self, record: Record, detection: Detection) -> dict[str, float]:
        """Every metric, with NaN where it is undefined."""

    def metric(self, name: str) -> Metric:
        return self.metrics[name]


class Classification(Evaluation):
    """Its metrics are of the whole dataset. `score` gives a record's `truth` and what to classify it by."""

    needs_alarm = False

    @abstractmethod
    def classify(
        self, observed: Mapping[str, Floats], subjects: Sequence[str], rng: np.random.Generator
    ) -> tuple[Bools, Floats]:
        """Each record's predicted class, and a score that is higher for the positive one."""

    @abstractmethod
    def measure(self, truth: Bools, predicted: Bools, score: Floats) -> dict[str, float]: ...


def ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole else math.nan
