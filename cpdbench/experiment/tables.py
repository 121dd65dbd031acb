"""The result tables, from the outcomes of a run."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cpdbench.experiment.config import Config
from cpdbench.experiment.csv_text import write_csv
from cpdbench.experiment.entries import Entry
from cpdbench.experiment.identity import generator
from cpdbench.experiment.job import Outcome
from cpdbench.numerics.intervals import mean_interval

FIGURE = ["dataset", "detector", "evaluation", "metric"]
COLUMNS = {
    "records": ["dataset", "record", "subject", "outline"],
    "tasks": ["dataset", "record", "detector", "status", "seconds", "cached", "message", "detection"],
    "changepoints": ["dataset", "record", "detector", "index", "time"],
    "scores": ["dataset", "record", "detector", "evaluation", "metric", "value"],
    "summary": [*FIGURE, "value", "median", "sd", "ci_low", "ci_high", "n"],
}


def write_tables(out: Path, config: Config, outcomes: Sequence[Outcome]) -> None:
    scores = _scores(outcomes)
    tables = {
        "records": _table("records", [(o.dataset, o.record, o.subject, o.outline) for o in outcomes]),
        "tasks": _tasks(outcomes),
        "changepoints": _changepoints(outcomes),
        "scores": _with_grid_columns(scores, config),
        "summary": _with_grid_columns(_summary(scores, outcomes, config), config),
    }
    for name, table in tables.items():
        write_csv(out / f"{name}.csv", table)


def entries_by_kind(config: Config) -> dict[str, Sequence[Entry[Any]]]:
    return {"dataset": config.datasets, "detector": config.detectors, "evaluation": config.evaluations}


def _table(name: str, rows: Sequence[tuple[Any, ...]]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=COLUMNS[name])


def _tasks(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    rows = [
        (o.dataset, o.record, t.detector, t.status, t.seconds, t.cached, t.message, t.detection)
        for o in outcomes
        for t in o.tasks
    ]
    return _table("tasks", rows).astype({"seconds": float}).round({"seconds": 6})


def _changepoints(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    tasks = [task for outcome in outcomes for task in outcome.tasks]
    names = _tasks(outcomes)[["dataset", "record", "detector"]].astype("category")
    table = names.loc[names.index.repeat([len(task.changepoints) for task in tasks])]
    index = np.concatenate([task.changepoints for task in tasks])
    return table.assign(index=index, time=np.concatenate([task.times for task in tasks]).round(9))


def _scores(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    rows = [
        (outcome.dataset, outcome.record, task.detector, evaluation, metric, value)
        for outcome in outcomes
        for task in outcome.tasks
        for evaluation, metrics in task.scores.items()
        for metric, value in metrics.items()
    ]
    return _table("scores", rows)


def _summary(scores: pd.DataFrame, outcomes: Sequence[Outcome], config: Config) -> pd.DataFrame:
    subjects = {(outcome.dataset, outcome.record): outcome.subject for outcome in outcomes}
    rows: list[tuple[Any, ...]] = []
    for figure, group in scores.groupby(FIGURE, sort=False):
        # Sorted, so that the sums round alike however the config orders its records.
        values = group.set_index("record")["value"].dropna().sort_index()
        drawn_from = [subjects[figure[0], record] for record in values.index]
        interval = mean_interval(values.to_numpy(), drawn_from, generator(config.seed, "bootstrap"))
        rows.append((*figure, values.mean(), values.median(), values.std(), *interval, len(values)))
    order = {kind: {e.label: i for i, e in enumerate(each)} for kind, each in entries_by_kind(config).items()}
    rows.sort(key=lambda row: (order["dataset"][row[0]], order["detector"][row[1]]))
    return _table("summary", rows)


def _with_grid_columns(table: pd.DataFrame, config: Config) -> pd.DataFrame:
    """A column per grid parameter, named with its kind where the plain name is taken."""
    grids: dict[tuple[str, str], dict[str, str]] = {}
    for kind, entries in entries_by_kind(config).items():
        for entry in entries:
            for key, value in entry.point.items():
                grids.setdefault((kind, key), {})[entry.label] = value
    uses = Counter([key for _, key in grids] + COLUMNS["scores"] + COLUMNS["summary"])
    columns = {
        key if uses[key] == 1 else f"{kind}_{key}": table[kind].map(values)
        for (kind, key), values in grids.items()
    }
    return table.assign(**columns)
