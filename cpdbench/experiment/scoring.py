"""From each record's scores to the figures of a whole dataset."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cpdbench.errors import Unsuitable
from cpdbench.evaluations.evaluation import Classification
from cpdbench.experiment.columns import COLUMNS
from cpdbench.experiment.config import Config
from cpdbench.experiment.identity import generator
from cpdbench.experiment.outcome import Outcome
from cpdbench.numerics.intervals import mean_interval, pooled_intervals

Key = tuple[str, str, str]  # dataset, detector and evaluation
Scored = list[tuple[Outcome, Mapping[str, float]]]


class Scoring:
    """The tables `scores`, `summary` and `predictions`, and why any classification has no figures."""

    def __init__(self, config: Config, outcomes: Sequence[Outcome], intervals: bool = True) -> None:
        self._seed, self._intervals = config.seed, intervals
        self._summary: list[tuple[Any, ...]] = []
        self._predictions: list[dict[str, Any]] = []
        self.notices: list[str] = []
        evaluations = {entry.label: entry.component for entry in config.evaluations}
        groups: dict[Key, Scored] = {}
        scores = []
        for outcome in outcomes:
            for task in outcome.tasks:
                for label in evaluations:
                    group = groups.setdefault((outcome.dataset, task.detector, label), [])
                    if label in task.scores:
                        group.append((outcome, task.scores[label]))
                        if not isinstance(evaluations[label], Classification):
                            names = (outcome.dataset, outcome.record, task.detector, label)
                            scores += [(*names, *figure) for figure in task.scores[label].items()]
        for key, group in groups.items():
            # Sorted, so that sums round and folds fall alike however the config orders its records.
            group.sort(key=lambda pair: pair[0].record)
            if group and isinstance(evaluation := evaluations[key[2]], Classification):
                self._pool(key, group, evaluation)
            else:
                self._average(key, group)
        self.scores = pd.DataFrame(scores, columns=COLUMNS["scores"])
        self.summary = pd.DataFrame(self._summary, columns=COLUMNS["summary"])
        self.predictions = pd.DataFrame(self._predictions)
        self.predictions = self.predictions.reindex(
            columns=list(dict.fromkeys([*COLUMNS["predictions"], *self.predictions]))
        )

    def _average(self, key: Key, group: Scored) -> None:
        for metric in dict.fromkeys(metric for _, scores in group for metric in scores):
            defined = [(o.subject, s[metric]) for o, s in group if not math.isnan(s.get(metric, math.nan))]
            values = np.array([value for _, value in defined])
            figures = [math.nan] * 5
            if len(values):
                figures[:2] = values.mean(), float(np.median(values))
            if len(values) > 1 and self._intervals:
                subjects = [subject for subject, _ in defined]
                interval = mean_interval(values, subjects, generator(self._seed, "bootstrap"))
                figures[2:] = values.std(ddof=1), *interval
            self._summary.append((*key, metric, *figures, len(values)))

    def _pool(self, key: Key, group: Scored, evaluation: Classification) -> None:
        observed = {name: np.array([scores[name] for _, scores in group]) for name in group[0][1]}
        subjects, truth = [outcome.subject for outcome, _ in group], observed["truth"] > 0
        try:
            predicted, score = evaluation.classify(observed, subjects, generator(self._seed, "folds"))
        except Unsuitable as reason:
            self.notices.append(f"{key[2]} has no figures on {key[0]}: {reason}")
            self._summary += [(*key, metric, *[math.nan] * 5, 0) for metric in evaluation.metrics]
            return
        values = evaluation.measure(truth, predicted, score)
        intervals = {}
        if self._intervals:
            intervals = pooled_intervals(
                lambda drawn: evaluation.measure(truth[drawn], predicted[drawn], score[drawn]),
                subjects,
                generator(self._seed, "bootstrap"),
            )
        for metric, value in values.items():
            interval = intervals.get(metric, (math.nan, math.nan))
            self._summary.append((*key, metric, value, math.nan, math.nan, *interval, len(group)))
        for at, (outcome, scores) in enumerate(group):
            row = (key[0], outcome.record, *key[1:], int(truth[at]), int(predicted[at]), score[at])
            self._predictions.append({**scores, **dict(zip(COLUMNS["predictions"], row, strict=True))})
