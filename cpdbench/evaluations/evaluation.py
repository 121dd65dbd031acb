"""What every evaluation offers."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from cpdbench.core.arrays import Bools, Floats
from cpdbench.core.component import Component
from cpdbench.core.detection import Detection
from cpdbench.core.record import Record, TruthKind

SKILL = "skill"
SKILL_VARIANCE = "skill_variance"  # of a record's skill, when the detector's output is placed at random
# By name. Each is a number, or an array with one for each resample of the subjects.
Counts = Mapping[str, Any]


class Metric(NamedTuple):
    definition: str
    higher_is_better: bool = True
    label: str = ""  # a few plain words, where the name alone would mislead
    judged: bool = True  # else it describes the output, and neither direction is better


class Alternatives(NamedTuple):
    """The counts of one detection on one record, at each setting that a budget chooses from."""

    counts: dict[str, Floats]
    thresholds: Floats  # NaN where the detector states none
    silent: dict[str, float]  # the counts if no setting keeps to the budget
    has_score: bool


class Assessment(NamedTuple):
    """What an evaluation makes of one detection on one record."""

    metrics: dict[str, float]  # NaN where undefined
    counts: dict[str, float]  # what the record adds to the gross figures and the tests
    alternatives: Alternatives | None = None


class Evaluation(Component):
    metrics: ClassVar[dict[str, Metric]]
    headline: ClassVar[tuple[str, ...]]  # the metrics that a table shows, the main three first
    tradeoff: ClassVar[tuple[str, str]]  # the metrics of what is detected, and of the false alarms
    needs: ClassVar[TruthKind | None] = "episodes"
    needs_alarm: ClassVar[bool] = True
    reads_score: ClassVar[bool] = True  # if not, a rerun need not unpack the stored score
    timed: ClassVar[bool] = False  # it reports when an alarm came
    ranks_by_gross: ClassVar[bool] = False  # its skill is a ratio of counts
    # For each metric whose gross figure is a weighted mean of the records', the count that weighs them.
    weights: ClassVar[dict[str, str]] = {}
    real_time: ClassVar[bool] = False  # a detector that looks ahead is listed apart, and cannot lead

    @property
    def chooses(self) -> bool:
        """Say whether it scores a record with a setting that was chosen on the other subjects."""
        return False

    @property
    def flattery(self) -> str:
        """Say why its skill is above 0 even at chance, if it is."""
        return ""

    @abstractmethod
    def assess(self, record: Record, detection: Detection) -> Assessment: ...

    def assess_silence(self, record: Record) -> Assessment:
        """Assess the silence that stands in for a detector that gave no answer on this record."""
        return self.assess(record, Detection.from_alarm(np.zeros(len(record.signal), bool)))

    def score(self, record: Record, detection: Detection) -> dict[str, float]:
        return self.assess(record, detection).metrics

    def count(self, record: Record, detection: Detection) -> dict[str, float]:
        """Count what `ratios` needs. It is quick, as a curve asks for it at every threshold."""
        return {}

    def ratios(self, counts: Counts) -> dict[str, Any]:
        """Give the metrics that are ratios of counts: a record's own, or the gross ones of their sums."""
        return {}

    def metric(self, name: str) -> Metric:
        return self.metrics[name]

    def is_gross(self, metric: str) -> bool:
        """Say whether detectors are ranked on this metric by its gross figure, and not by its mean."""
        return metric in self.weights or (self.ranks_by_gross and metric == SKILL)

    def assessment(self, counts: Counts, **others: float) -> Assessment:
        """Give the ratios of these counts with the other metrics, in the declared order."""
        values = self.ratios(counts) | others
        metrics = {name: float(values.get(name, math.nan)) for name in self.metrics}
        return Assessment(metrics, {name: float(count) for name, count in counts.items()})


class Classification(Evaluation):
    """Its metrics are of the whole dataset. `score` gives a record's `truth` and what to classify it by."""

    needs_alarm = False
    ranks_by_gross = True
    dependence: ClassVar[float] = 1  # how much more its hits vary by luck than independent ones would

    @abstractmethod
    def classify(
        self, observed: Mapping[str, Floats], subjects: Sequence[str], rng: np.random.Generator
    ) -> tuple[Bools | Floats, Floats]:
        """Give each record's predicted class, and a score that is higher for the positive one."""

    @abstractmethod
    def ranking_metrics(self, truth: Bools, score: Floats) -> dict[str, float]:
        """Give the metrics that rest on the score, and so are no ratios of counts."""


def ratio(part: Any, whole: Any) -> Any:
    """Divide two numbers or two arrays, with NaN where the whole is zero."""
    if isinstance(whole, np.ndarray):
        return part / np.where(whole == 0, np.nan, whole)
    return float(part / whole) if whole else math.nan
