"""Each record as one case, normal or abnormal (Shvetsov et al., Table 1)."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from cpdbench.arrays import Bools, Floats
from cpdbench.detection import Detection
from cpdbench.evaluations.evaluation import Classification, Metric, ratio
from cpdbench.numerics.ranking import roc_area
from cpdbench.record import Record


class Parts(Classification):
    """Over the whole dataset, whether a record with an episode has an alarm, or else a change point."""

    metrics: ClassVar[dict[str, Metric]] = {
        "sensitivity": Metric("Share of abnormal records with an alarm"),
        "specificity": Metric("Share of normal records without one"),
        "auc": Metric("Area under the ROC curve of each record's highest score, or else of its alarm"),
    }
    headline = ("auc", "sensitivity", "specificity")

    def score(self, record: Record, detection: Detection) -> dict[str, float]:
        start = record.signal.baseline
        flagged = (
            detection.changepoints >= start if detection.alarm is None else detection.alarm[start:]
        ).any()
        highest = (
            flagged if detection.score is None else np.fmax.reduce(detection.score[start:], initial=-np.inf)
        )
        return {
            "truth": float(record.abnormal()[start:].any()),
            "predicted": float(flagged),
            "score": float(highest),
        }

    def classify(
        self, observed: Mapping[str, Floats], subjects: Sequence[str], rng: np.random.Generator
    ) -> tuple[Bools, Floats]:
        return observed["predicted"] > 0, observed["score"]

    def measure(self, truth: Bools, predicted: Bools, score: Floats) -> dict[str, float]:
        return {
            "sensitivity": ratio(predicted[truth].sum(), truth.sum()),
            "specificity": ratio((~predicted[~truth]).sum(), (~truth).sum()),
            "auc": roc_area(truth, score),
        }
