"""Paired tests between detectors (Demsar 2006), with subjects as the units."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from cpdbench.arrays import Floats
from cpdbench.experiment.results import Results

ALPHA = 0.05
MOST_DETECTORS = 20  # besides the null ones; the pairs of more would say little


class Pair(NamedTuple):
    better: str
    worse: str
    subjects: int
    difference: float  # of the means, on the subjects that both have
    p: float
    p_holm: float = math.nan


class Ranks(NamedTuple):
    means: dict[str, float]  # best first
    subjects: int
    p: float  # Friedman's
    critical_difference: float  # Nemenyi's


@dataclass(frozen=True, eq=False)
class Comparison:
    dataset: str
    evaluation: str
    metric: str
    merits: pd.DataFrame  # subjects by detectors, with the sign that makes higher better

    @cached_property
    def pairs(self) -> list[Pair]:
        """Wilcoxon's signed-rank test on each pair, two-sided."""
        pairs = []
        for one, other in combinations(self.merits, 2):
            if len(differences := (self.merits[one] - self.merits[other]).dropna().to_numpy()) > 1:
                names = (one, other) if differences.mean() >= 0 else (other, one)
                pairs.append(Pair(*names, len(differences), abs(differences.mean()), wilcoxon(differences)))
        adjusted = holm(np.array([pair.p for pair in pairs]))
        return [pair._replace(p_holm=float(p)) for pair, p in zip(pairs, adjusted, strict=True)]

    @cached_property
    def ranks(self) -> Ranks | None:
        """On the subjects that all detectors have. None for too few of either."""
        from scipy import stats

        whole = self.merits.dropna()
        n, k = whole.shape
        if n < 2 or k < 3:
            return None
        means = whole.rank(axis=1, ascending=False).mean().sort_values(kind="stable")
        all_tie = (whole.nunique(axis=1) == 1).all()
        p = 1.0 if all_tie else float(stats.friedmanchisquare(*whole.to_numpy().T).pvalue)
        q = stats.studentized_range.ppf(1 - ALPHA, k, np.inf) / math.sqrt(2)
        return Ranks(means.to_dict(), n, p, float(q * math.sqrt(k * (k + 1) / (6 * n))))


def wilcoxon(differences: Floats) -> float:
    from scipy import stats

    if not differences.any():
        return 1.0
    with warnings.catch_warnings(action="ignore"):  # of small samples, whose size the table shows
        return float(stats.wilcoxon(differences).pvalue)


def holm(p: Floats) -> Floats:
    order = np.argsort(p)
    adjusted = np.empty(len(p))
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)), 1)
    return adjusted


def main_metric(results: Results, evaluation: str, preferred: str | None) -> str:
    entry = results.entries("evaluation")[evaluation]
    return str(preferred if preferred in entry["metrics"] else next(iter(entry["headline"]), ""))


def comparisons(results: Results, preferred: str | None = None) -> Iterator[Comparison]:
    """One for each dataset and evaluation with scores per record."""
    evaluations, detectors = results.entries("evaluation"), results.entries("detector")
    scores = results.scores[results.scores["detector"].isin(results.representatives())]
    for (dataset, evaluation), rows in scores.groupby(["dataset", "evaluation"], sort=False):
        metric = main_metric(results, evaluation, preferred)
        rows = rows[rows["metric"] == metric].merge(results.records[["dataset", "record", "subject"]])
        merits = rows.pivot_table("value", "subject", "detector", sort=False)
        merits *= 1 if evaluations[evaluation]["metrics"][metric]["higher_is_better"] else -1
        ranked = list(merits.mean().sort_values(ascending=False, kind="stable").index)
        passed_over = [label for label in ranked if not detectors[label]["null"]][MOST_DETECTORS:]
        yield Comparison(dataset, evaluation, metric, merits[[k for k in ranked if k not in passed_over]])
