"""Each sample as a classification: in an episode or not."""

import math
from typing import ClassVar

import numpy as np

from cpdbench.detection import Detection
from cpdbench.evaluations.evaluation import Evaluation, Metric, ratio
from cpdbench.numerics.ranking import roc_area
from cpdbench.record import Record


class Samples(Evaluation):
    """Whether the alarm agrees with the episodes, sample by sample after the baseline."""

    metrics: ClassVar[dict[str, Metric]] = {
        "sensitivity": Metric("Share of abnormal samples in alarm"),
        "specificity": Metric("Share of normal samples not in alarm"),
        "ppv": Metric("Share of samples in alarm that are abnormal"),
        "f1": Metric("Harmonic mean of sensitivity and PPV"),
        "mcc": Metric("Matthews correlation, from -1 to 1; empty if the alarm or the truth never changes"),
        "auc": Metric("Area under the ROC curve of the score, or of the alarm where there is no score"),
    }
    headline = ("f1", "mcc", "sensitivity", "specificity", "auc")

    def score(self, record: Record, detection: Detection) -> dict[str, float]:
        assert detection.alarm is not None
        scored = slice(record.signal.baseline, None)
        truth, alarm = record.abnormal()[scored], detection.alarm[scored]
        tn, fp, fn, tp = np.bincount(2 * truth + alarm, minlength=4).tolist()
        score = alarm.astype(float) if detection.score is None else detection.score[scored]
        return {
            "sensitivity": ratio(tp, tp + fn),
            "specificity": ratio(tn, tn + fp),
            "ppv": ratio(tp, tp + fp),
            "f1": ratio(2 * tp, 2 * tp + fp + fn),
            "mcc": ratio(tp * tn - fp * fn, math.sqrt((tp + fp) * (tp + fn) * (tn + fp) * (tn + fn))),
            "auc": roc_area(truth, score),
        }
