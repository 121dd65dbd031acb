"""Telling two groups of subjects apart by the lengths of their segments (Cakmak et al.)."""

import warnings
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import product
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field, PositiveInt

from cpdbench.core import clock
from cpdbench.core.arrays import Bools, Floats
from cpdbench.core.component import Text
from cpdbench.core.detection import Detection
from cpdbench.core.errors import Unsuitable
from cpdbench.core.record import Record
from cpdbench.evaluations.confusion import confusion_ratios
from cpdbench.evaluations.evaluation import Assessment, Classification, Counts, Metric
from cpdbench.evaluations.neighbours import best_setting, nested_votes
from cpdbench.numerics.roc import average_precision, roc_area

LEAST_SEGMENTS = 5
LEAST_SUBJECTS = 3  # per class: one for each level of the cross-validation, and one to learn from


class Cohort(Classification):
    """Classifies records by a generalised Pareto fit to the times between their change points."""

    metrics: ClassVar[dict[str, Metric]] = {
        "skill": Metric("`tpr` + `specificity` - 1: 0 is chance, and 1 is perfect"),
        "accuracy": Metric("Share of records that are classified rightly"),
        "auroc": Metric("Area under the ROC curve of the neighbours' vote"),
        "aucpr": Metric("Average precision of the neighbours' vote"),
        "tpr": Metric("Share of the positive group that is found"),
        "specificity": Metric("Share of the other records that are classed as negative"),
        "ppv": Metric("Share of those classed as positive that are"),
        "f1": Metric("Harmonic mean of `tpr` and `ppv`"),
    }
    headline = ("skill", "accuracy", "auroc", "aucpr", "tpr", "ppv", "f1")
    tradeoff = ("tpr", "specificity")
    needs = "groups"
    dependence = 2  # two neighbours vote for each other, so they are right or wrong together

    positive: Text = Field("rbd", description="The group that counts as positive; all others are negative")
    validation: Literal["nested", "paper"] = Field(
        "nested", description="`nested`, or as in the `paper`: choose on all subjects, which flatters"
    )
    folds: int = Field(10, ge=3, description="Folds of each cross-validation")
    neighbours: tuple[PositiveInt, ...] = Field(
        (1, 3, 5, 7, 9, 11), min_length=1, description="Numbers of neighbours to choose among"
    )
    distances: tuple[Literal["euclidean", "manhattan", "chebyshev"], ...] = Field(
        ("euclidean", "manhattan", "chebyshev"), min_length=1, description="Distances to choose among"
    )

    @property
    def flattery(self) -> str:
        if self.validation == "nested":
            return ""
        return "`validation: paper` chooses on the subjects that it scores, so even chance has some skill."

    def assess(self, record: Record, detection: Detection) -> Assessment:
        unscored_so_far = np.cumsum(~record.scored())
        # A segment counts if it is scored from the sample before it to the one after it.
        whole = (
            unscored_so_far[detection.changepoints[1:]]
            == np.append(0, unscored_so_far)[detection.changepoints[:-1] - 1]
        )
        lengths = np.diff(record.signal.seconds(detection.changepoints))[whole]
        truth = self.assess_silence(record).metrics
        if len(lengths) < LEAST_SEGMENTS:
            raise Unsuitable(f"a Pareto fit needs {LEAST_SEGMENTS} segments between change points")
        shape, scale = _pareto_fit(tuple(lengths))
        return Assessment(truth | {"shape": shape, "scale": scale}, {})

    def assess_silence(self, record: Record) -> Assessment:
        if not record.group:
            raise Unsuitable("the record is in no group")
        return Assessment({"truth": float(record.group == self.positive)}, {})

    def classify(
        self, observed: Mapping[str, Floats], subjects: Sequence[str], rng: np.random.Generator
    ) -> tuple[Bools, Floats]:
        truth, subject = observed["truth"] > 0, np.unique(subjects, return_inverse=True)[1]
        counts = [len(set(subject[side])) for side in (truth, ~truth)]
        if min(counts) < LEAST_SUBJECTS:
            raise Unsuitable(
                f'it needs {LEAST_SUBJECTS} subjects in the group "{self.positive}" and as many outside it, '
                f"and has {counts[0]} and {counts[1]}"
            )
        features = np.column_stack([observed["shape"], observed["scale"]])
        problem = (features, truth, subject, list(product(self.distances, self.neighbours)), self.folds, rng)
        vote = nested_votes(*problem) if self.validation == "nested" else best_setting(*problem)[1]
        return vote > 0.5, vote

    def ranking_metrics(self, truth: Bools, score: Floats) -> dict[str, float]:
        return {"auroc": roc_area(truth, score), "aucpr": average_precision(truth, score)}

    def ratios(self, counts: Counts) -> dict[str, Any]:
        ratios = confusion_ratios(counts)
        ratios["tpr"] = ratios["sensitivity"]
        return {name: ratios[name] for name in self.metrics if name in ratios}


@lru_cache(maxsize=1)  # a config's variants of this evaluation come in a row
def _pareto_fit(lengths: tuple[float, ...]) -> tuple[float, float]:
    """Fit a generalised Pareto distribution, and give its shape and its scale."""
    with clock.aside():
        from scipy.stats import genpareto

    with warnings.catch_warnings(action="ignore"):  # of trial points outside the support
        shape, _, scale = genpareto.fit(lengths, 0.1, floc=0, scale=np.mean(lengths))
    return float(shape), float(scale)
