"""The best point of a grid, from how its points fared on some records."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from cpdbench.config.component_entries import Entry
from cpdbench.config.config import Config, Grid
from cpdbench.config.cross_references import Tune
from cpdbench.core.arrays import Floats
from cpdbench.detectors.detector import Detector
from cpdbench.results.outcome import Outcome
from cpdbench.results.scoring import Key, Scoring
from cpdbench.runner.choosing.budget import Budgets
from cpdbench.runner.settings import PENDING, Failure


class Choice(NamedTuple):
    point: Entry[Detector]
    score: float
    tried: Mapping[Key, Floats]  # every point's figures at each setting, if a budget decided

    @property
    def entry(self) -> Entry[Detector]:
        """Give the point under the detector's plain label."""
        return replace(self.point, tuned=True)


def best_point(config: Config, grid: Grid, outcomes: Sequence[Outcome]) -> Choice | Failure:
    """Choose the best point among those that finished on most records. The first wins a tie."""
    tasks = [task for outcome in outcomes for task in outcome.tasks]
    if any(task.status == PENDING for task in tasks):
        return Failure(PENDING, "")
    for evaluation in grid.deciding:
        if choice := _best_by(replace(config, evaluations=(evaluation,)), grid.tune, grid.points, outcomes):
            return choice
    reason = f"no point of its grid has a score on {grid.source}"
    first = next((task for task in tasks if task.status != "ok"), None)
    is_shown = grid.tune.dataset and not grid.learns and (grid.source, grid.label) in config.grids
    if first is None or is_shown:  # then that dataset's rows say why
        return Failure.skip(reason)
    return Failure(first.status, f"{reason}: {first.reason}", first.code)


def _best_by(
    config: Config, tune: Tune, points: Sequence[Entry[Detector]], outcomes: Sequence[Outcome]
) -> Choice | None:
    """Choose by the config's one evaluation. Give None if no point has a score under it."""
    budgets = Budgets(config, outcomes)
    outcomes = budgets.outcomes
    summary = Scoring(config, outcomes, intervals=False).summary
    evaluation = config.evaluations[0].component
    values = {
        (row.detector, row.metric): row.gross if evaluation.is_gross(row.metric) else row.value
        for row in summary.itertuples()
    }
    signs = {metric: 1 if evaluation.metric(metric).higher_is_better else -1 for metric in tune.metric}
    finished = Counter(task.detector for each in outcomes for task in each.tasks if task.status == "ok")

    def merit(entry: Entry[Detector]) -> float:
        return float(sum(sign * values.get((entry.label, name), math.nan) for name, sign in signs.items()))

    scored = [entry for entry in points if not math.isnan(merit(entry))]
    if not scored:
        return None
    best = max(scored, key=lambda entry: (finished[entry.label], merit(entry)))
    return Choice(best, merit(best) * signs[tune.metric[0]], budgets.tried)
