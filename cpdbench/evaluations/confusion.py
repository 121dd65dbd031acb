"""True and false positives and negatives, and the skill that rests on them."""

from typing import Any

import numpy as np

from cpdbench.core.arrays import Bools, Floats
from cpdbench.evaluations.evaluation import Counts, ratio
from cpdbench.evaluations.shifts import shifted_counts
from cpdbench.numerics.runs import true_runs

CELLS = ("tn", "fp", "fn", "tp")
TP_VARIANCE = "tp_variance"  # of `tp`, when the detector's output is placed at random


def confusion(truth: Bools, predicted: Bools, weights: Floats | None = None) -> dict[str, float]:
    if weights is None:
        true, called, both = map(np.count_nonzero, (truth, predicted, truth & predicted))
        cells = np.array([len(truth) - true - called + both, called - both, true - both, both])
    else:
        cells = np.bincount(2 * truth + predicted, weights, minlength=4)
    return dict(zip(CELLS, cells.astype(float).tolist(), strict=True))


def confusion_ratios(counts: Counts) -> dict[str, Any]:
    tn, fp, fn, tp = (counts[cell] for cell in CELLS)
    sensitivity = ratio(tp, tp + fn)
    return {
        "skill": sensitivity - ratio(fp, tn + fp),
        "sensitivity": sensitivity,
        "specificity": ratio(tn, tn + fp),
        "ppv": ratio(tp, tp + fp),
        "f1": ratio(2 * tp, 2 * tp + fp + fn),
        "mcc": ratio(tp * tn - fp * fn, np.sqrt((tp + fp) * (tp + fn) * (tn + fp) * (tn + fn))),
        "accuracy": ratio(tp + tn, tp + tn + fp + fn),
    }


def tp_variance_under_shifts(truth: Bools, alarm: Bools) -> float:
    """Give the variance of the true positives when the alarm is shifted, in samples squared."""
    if not (truth.any() and alarm.any()):
        return 0.0
    blocks = shifted_counts(alarm, true_runs(truth))
    return float(np.concatenate([block.sum(axis=1) for block in blocks]).var())


def counts_of_cases(truth: Bools, predicted: Floats, dependence: float) -> list[dict[str, float]]:
    """Give each classified record's counts, with its share of the variance that dependent predictions add.

    A prediction is 1 or 0, or else the share of several seeds that said 1.
    """
    cases = len(truth)
    hypergeometric = cases**2 * truth.var() * predicted.var() / max(cases - 1, 1)
    variance = float((dependence - 1) * hypergeometric / cases)
    cells = np.column_stack(
        [~truth * (1.0 - predicted), ~truth * predicted, truth * (1.0 - predicted), truth * predicted]
    )
    return [
        dict(zip(CELLS, row, strict=True)) | {TP_VARIANCE: variance} for row in cells.astype(float).tolist()
    ]
