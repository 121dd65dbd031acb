"""Choosing each subject's setting for a budget of false alarms, from the other subjects' counts."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from cpdbench.config.config import Config
from cpdbench.core.arrays import Floats
from cpdbench.evaluations.evaluation import Alternatives, Assessment
from cpdbench.evaluations.monitor import CURVE, Monitor
from cpdbench.results.columns import COLUMNS
from cpdbench.results.outcome import Outcome, Task
from cpdbench.results.scoring import Key

Answers = list[tuple[Outcome, Alternatives]]  # of one detector on one dataset


class Budgets:
    """Chooses from a detector's own answers, since a record that it failed on is no evidence of quiet."""

    def __init__(self, config: Config, outcomes: Sequence[Outcome]) -> None:
        """Choose the settings. A subject's records must go by one name: see `with_duplicates_merged`."""
        monitors = dict.fromkeys(e.label for e in config.evaluations if isinstance(e.component, Monitor))
        groups: dict[Key, Answers] = {}
        # Sorted, so that sums round alike however the config orders its records.
        for outcome in sorted(outcomes, key=lambda outcome: outcome.record):
            for task, label in product(outcome.tasks, monitors):
                if label in task.assessments and (alternatives := task.assessments[label].alternatives):
                    key = (outcome.dataset, task.detector, label)
                    groups.setdefault(key, []).append((outcome, alternatives))
        self._chosen: dict[tuple[str, str, str], dict[str, Assessment]] = {}  # by task, then by evaluation
        # Rows of the `CURVE` figures on all subjects, one for each setting.
        self.tried: dict[Key, Floats] = {}
        rows: list[tuple[Any, ...]] = []
        for key in sorted(groups):
            monitor = config.evaluation(key[2], key[0]).component
            assert isinstance(monitor, Monitor)
            rows += self._choose(key, monitor, groups[key])
        self.table = pd.DataFrame(rows, columns=COLUMNS["settings"])
        self.outcomes = [replace(o, tasks=tuple(self._set(o, task) for task in o.tasks)) for o in outcomes]

    def _choose(self, key: Key, monitor: Monitor, answers: Answers) -> Iterator[tuple[Any, ...]]:
        """Settle each record's assessment, and yield a row for each setting."""
        dataset, detector, evaluation = key
        by_subject: dict[str, Answers] = {}
        for answer in answers:
            by_subject.setdefault(answer[0].subject, []).append(answer)
        everyone, uses = _summed(answers), Counter[int | None]()
        for own in by_subject.values():
            others = {name: (everyone[name] - counts).round(9) for name, counts in _summed(own).items()}
            best = monitor.best_setting(others)
            uses[best] += 1
            for outcome, found in own:
                counts = found.silent if best is None else {k: at[best] for k, at in found.counts.items()}
                task = self._chosen.setdefault((dataset, outcome.record, detector), {})
                task[evaluation] = monitor.assessment(counts)

        deployed, figures = monitor.best_setting(everyone), monitor.ratios(everyone)
        self.tried[key] = np.column_stack([figures[name] for name in CURVE])
        thresholds = np.array([found.thresholds for _, found in answers])
        has_score = any(found.has_score for _, found in answers)
        for at, (change, confirm) in enumerate(monitor.settings()):
            if has_score or not change:
                threshold = thresholds[0, at] if np.ptp(thresholds[:, at]) == 0 else math.nan
                own = thresholds[0, 0]
                if change and own and np.ptp(thresholds[:, 0]) == 0 and not math.isnan(threshold):
                    change = round((threshold - own) / abs(own), 9)  # a probability's stays below 1
                measured = (figures[name][at] for name in ("skill", "caught", "false_alarms_per_hour"))
                yield *key, change, threshold, confirm.written(), *measured, uses[at], at == deployed

    def _set(self, outcome: Outcome, task: Task) -> Task:
        chosen = self._chosen.get((outcome.dataset, outcome.record, task.detector))
        return replace(task, assessments={**task.assessments, **chosen}) if chosen else task


def _summed(answers: Answers) -> dict[str, Floats]:
    return {
        name: np.sum([found.counts[name] for _, found in answers], axis=0) for name in answers[0][1].counts
    }
