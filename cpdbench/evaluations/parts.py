"""Each record as one case, normal or abnormal (Shvetsov et al., Table 1)."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from cpdbench.core.arrays import Bools, Floats
from cpdbench.core.detection import Detection
from cpdbench.core.errors import Unsuitable
from cpdbench.core.record import Record
from cpdbench.evaluations.confusion import confusion_ratios
from cpdbench.evaluations.evaluation import Assessment, Classification, Counts, Metric
from cpdbench.evaluations.timing import scored_part
from cpdbench.numerics.roc import roc_area


class Parts(Classification):
    """Over the whole dataset, whether a record with an episode has an alarm, or else a change point."""

    metrics: ClassVar[dict[str, Metric]] = {
        "skill": Metric("Sensitivity + specificity - 1: 0 is chance, and 1 is perfect"),
        "sensitivity": Metric("Share of abnormal records with an alarm"),
        "specificity": Metric("Share of normal records without an alarm"),
        "auc": Metric("Area under the ROC curve of each record's highest score, or else of its alarm"),
    }
    headline = ("skill", "sensitivity", "specificity", "auc")
    tradeoff = ("sensitivity", "specificity")

    def assess(self, record: Record, detection: Detection) -> Assessment:
        scored = scored_part(record, record.signal.baseline)
        truth = record.abnormal()[scored]
        if not len(truth):
            raise Unsuitable("none of the record is scored")
        if detection.alarm is None:
            points = detection.changepoints
            flagged = record.scored()[points[points >= record.signal.baseline]].any()
        else:
            flagged = detection.alarm[scored].any()
        highest = flagged if detection.score is None else np.fmax.reduce(detection.score[scored])
        observed = {"truth": float(truth.any()), "predicted": float(flagged), "score": float(highest)}
        return Assessment(observed, {})

    def classify(
        self, observed: Mapping[str, Floats], subjects: Sequence[str], rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        return observed["predicted"], observed["score"]

    def ranking_metrics(self, truth: Bools, score: Floats) -> dict[str, float]:
        return {"auc": roc_area(truth, score)}

    def ratios(self, counts: Counts) -> dict[str, Any]:
        return {name: value for name, value in confusion_ratios(counts).items() if name in self.metrics}
