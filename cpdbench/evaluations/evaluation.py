"""What every evaluation offers."""

import math
from abc import abstractmethod
from typing import ClassVar

from cpdbench.component import Component
from cpdbench.detection import Detection
from cpdbench.record import Record


class Evaluation(Component):
    metrics: ClassVar[dict[str, str]]  # each name with its definition
    headline: ClassVar[tuple[str, ...]]  # the metrics that a narrow table shows, the main two first

    @abstractmethod
    def score(self, record: Record, detection: Detection) -> dict[str, float]:
        """Every metric, with NaN where it is undefined."""


def ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole else math.nan
