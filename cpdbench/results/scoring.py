"""From each record's scores to the figures of a whole dataset."""

import math
import statistics
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cpdbench.config.config import Config
from cpdbench.core.arrays import Bools, Floats, Ints
from cpdbench.core.errors import Unsuitable
from cpdbench.core.notes import Code, Note
from cpdbench.evaluations.confusion import counts_of_cases
from cpdbench.evaluations.evaluation import Assessment, Classification, Counts, Evaluation
from cpdbench.results.columns import COLUMNS
from cpdbench.results.intervals import NO_INTERVAL, Interval, gross_intervals, mean_interval, pooled_intervals
from cpdbench.results.keys import generator
from cpdbench.results.outcome import Outcome

Key = tuple[str, str, str]  # dataset, detector and evaluation
Figures = dict[str, tuple[float, float, float]]  # by metric, each with the ends of its interval
NO_FIGURE = (math.nan, *NO_INTERVAL)
_TABLES = ("scores", "silent", "summary", "counts")


class Scored(NamedTuple):
    outcome: Outcome
    assessment: Assessment
    silent: bool  # the detector has no answer there, and silence stands in for it


class Scoring:
    """The tables of scores, counts and predictions, their summary, and why any has no figures."""

    def __init__(self, config: Config, outcomes: Sequence[Outcome], intervals: bool = True) -> None:
        self._seed, self._intervals = config.seed, intervals
        self._rows: dict[str, list[tuple[Any, ...]]] = {name: [] for name in _TABLES}
        self._predictions: list[dict[str, Any]] = []
        self._of_scores: dict[object, dict[str, Interval]] = {}
        self.notices: list[Note] = []
        evaluations = dict.fromkeys(entry.label for entry in config.evaluations)
        groups: dict[Key, list[Scored]] = {}
        for outcome in outcomes:
            for task, label in product(outcome.tasks, evaluations):
                group = groups.setdefault((outcome.dataset, task.detector, label), [])
                if assessment := task.assessments.get(label) or task.stand_ins.get(label):
                    group.append(Scored(outcome, assessment, label not in task.assessments))
        for key, group in groups.items():
            if all(each.silent for each in group):
                continue
            # Sorted, so that sums round and folds fall alike however the config orders its records.
            group.sort(key=lambda each: each.outcome.record)
            evaluation = config.evaluation(key[2], key[0]).component
            if isinstance(evaluation, Classification):
                self._pool(key, group, evaluation)
            else:
                self._average(key, group, evaluation)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Give the summary alone. It is the one table that a tuning needs, and asks for many times."""
        return pd.DataFrame(self._rows["summary"], columns=COLUMNS["summary"])

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {name: pd.DataFrame(rows, columns=COLUMNS[name]) for name, rows in self._rows.items()}
        predictions = pd.DataFrame(self._predictions)
        if len(predictions) and predictions["predicted"].isin((0, 1)).all():  # but for means over seeds
            predictions = predictions.astype({"predicted": int})
        columns = list(dict.fromkeys([*COLUMNS["predictions"], *predictions]))
        return tables | {"predictions": predictions.reindex(columns=columns)}

    def _average(self, key: Key, group: list[Scored], evaluation: Evaluation) -> None:
        subjects = np.array([each.outcome.subject for each in group])
        gross = self._gross([each.assessment.counts for each in group], subjects.tolist(), evaluation)
        for metric in dict.fromkeys(metric for each in group for metric in each.assessment.metrics):
            values = np.array([each.assessment.metrics.get(metric, math.nan) for each in group])
            defined = ~np.isnan(values)
            mean, median, sd, interval = math.nan, math.nan, math.nan, NO_INTERVAL
            if defined.any():
                mean, median = values[defined].mean(), statistics.median(values[defined].tolist())
            if defined.sum() > 1 and self._intervals:
                sd = values[defined].std(ddof=1)
                interval = mean_interval(values[defined], subjects[defined].tolist(), self._seed)
            row = (*key, metric, mean, median, sd, *interval, defined.sum(), *gross.get(metric, NO_FIGURE))
            self._rows["summary"].append(row)
        for outcome, assessment, silent in group:
            self._add("silent" if silent else "scores", key, outcome, assessment.metrics)
            self._add("counts", key, outcome, assessment.counts)

    def _pool(self, key: Key, group: list[Scored], evaluation: Classification) -> None:
        subjects = [each.outcome.subject for each in group]
        truth = np.array([each.assessment.metrics["truth"] > 0 for each in group])
        own = np.flatnonzero([not each.silent for each in group])
        observed, rng = _by_name([group[at].assessment.metrics for at in own]), generator(self._seed, "folds")
        try:
            classes, scores = evaluation.classify(observed, [subjects[at] for at in own], rng)
        except Unsuitable as reason:
            text = f"{key[2]} has no figures on {key[0]}: {reason}"
            self.notices.append(Note(Code.NO_FIGURES, text, dataset=key[0], evaluation=key[2]))
            for metric in evaluation.metrics:
                self._rows["summary"].append((*key, metric, *[math.nan] * 5, 0, *NO_FIGURE))
            return
        # Silence says that a record is negative, as surely as any answer does.
        predicted, score = np.zeros(len(group)), np.full(len(group), min(0.0, np.fmin.reduce(scores)))
        predicted[own], score[own] = classes, scores
        counts = counts_of_cases(truth, predicted, evaluation.dependence)
        gross = self._gross(counts, subjects, evaluation)
        figures = gross | self._ranking(evaluation, truth, score, subjects)
        for metric in evaluation.metrics:
            value, *interval = figures[metric]
            whole = (value, math.nan, math.nan, *interval, len(group))
            self._rows["summary"].append((*key, metric, *whole, *gross.get(metric, NO_FIGURE)))
        for at, (outcome, assessment, silent) in enumerate(group):
            self._add("counts", key, outcome, counts[at])
            if silent:
                self._add("silent", key, outcome, {"truth": float(truth[at])})
                continue
            row = (key[0], outcome.record, *key[1:], int(truth[at]), predicted[at], score[at])
            self._predictions.append(assessment.metrics | dict(zip(COLUMNS["predictions"], row, strict=True)))

    def _gross(self, rows: Sequence[Counts], subjects: list[str], evaluation: Evaluation) -> Figures:
        counts = _by_name(rows)
        values = evaluation.ratios({name: float(each.sum()) for name, each in counts.items()})
        wanted = values and self._intervals
        intervals = gross_intervals(evaluation.ratios, counts, subjects, self._seed) if wanted else {}
        return {metric: (value, *intervals.get(metric, NO_INTERVAL)) for metric, value in values.items()}

    def _ranking(self, kind: Classification, truth: Bools, score: Floats, subjects: list[str]) -> Figures:
        def measure(times_drawn: Ints) -> dict[str, float]:
            return kind.ranking_metrics(truth.repeat(times_drawn), score.repeat(times_drawn))

        same = (type(kind), tuple(subjects), truth.tobytes(), score.tobytes())  # as a grid of thresholds has
        if same not in self._of_scores:
            self._of_scores[same] = pooled_intervals(measure, subjects, self._seed) if self._intervals else {}
        values, intervals = kind.ranking_metrics(truth, score), self._of_scores[same]
        return {metric: (value, *intervals.get(metric, NO_INTERVAL)) for metric, value in values.items()}

    def _add(self, table: str, key: Key, outcome: Outcome, values: Mapping[str, float]) -> None:
        dataset, detector, evaluation = key
        names = (dataset, outcome.record, detector, evaluation)
        self._rows[table] += [(*names, name, value) for name, value in values.items()]


def _by_name(rows: Sequence[Mapping[str, float]]) -> dict[str, Floats]:
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}
