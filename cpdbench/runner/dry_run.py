"""What a dry run shows: how many tasks are stored or to run, and what would be downloaded."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path

import pandas as pd

from cpdbench.core.errors import some
from cpdbench.core.truth_summary import TruthSummary
from cpdbench.results.outcome import Outcome
from cpdbench.runner.plan import Plan, budgeted
from cpdbench.runner.settings import PENDING

TaskName = tuple[str, str, str]  # the dataset, the record, and the label of a detector or of a grid's point


def task_counts(plan: Plan, outcomes: Sequence[Outcome], out: Path) -> pd.DataFrame:
    """Count the tasks by dataset and detector. `attrs` holds the folder, and lines on downloads and truth.

    `outcomes` are those of a dry run. Without any, every task counts as one to run.
    """
    statuses: dict[TaskName, str] = {}
    for outcome in outcomes:
        for task in outcome.tasks:
            name = (outcome.dataset, outcome.record, task.detector)
            if statuses.get(name, "ok") == "ok":  # a learner's point is tried with several models
                statuses[name] = task.status
    counts: dict[tuple[str, str], Counter[str]] = {}
    for name, (label, is_certain) in _planned_tasks(plan).items():
        if is_certain or name in statuses or not outcomes:
            counts.setdefault((name[0], label), Counter())[statuses.get(name, PENDING)] += 1
    rows = [
        (*key, n.total(), n["ok"], n.total() - n["ok"] - n["skipped"], n["skipped"])
        for key, n in counts.items()
    ]
    table = pd.DataFrame(rows, columns=["dataset", "detector", "tasks", "cached", "to_run", "skipped"])
    downloads = []
    for missing in {str(missing): missing for missing in plan.missing.values()}.values():
        names_more_files = missing.files[0].endswith((".hea", "RECORDS"))
        more = ", with the files that go with them" if names_more_files else ""
        downloads.append(f"{some(missing.files)}{more}, from {missing.url} to {missing.folder}")
    table.attrs = {"out": out, "downloads": downloads, "truth": list(_truth(outcomes))}
    return table


def _planned_tasks(plan: Plan) -> dict[TaskName, tuple[str, bool]]:
    """Give each task the label that it counts for, and say whether it is run even if no budget needs it.

    Each point of a grid is a task on each record that it is tried on.
    """
    config, tasks = plan.config, dict[TaskName, tuple[str, bool]]()
    sources = {entry.label: names for entry, names in plan.sources.items()}
    for dataset, names in plan.records.items():
        with_a_budget, listed = budgeted(config, dataset), plan.listed(dataset)
        for entry in config.reported(dataset):
            grid = config.grids[dataset.label, entry.family] if entry.tuned else None
            if grid:
                for name, point in product(sources[grid.source], grid.points):
                    tasks.setdefault((grid.source, name, point.label), (entry.label, True))
            if not grid or grid.source != dataset.label:  # or else the chosen point is among those tried
                for name in names if entry.label in with_a_budget else listed:
                    is_listed = (dataset.label, name) not in plan.unlisted
                    own = (dataset.label, name, entry.label)
                    tasks[own] = (entry.label, is_listed or own in tasks)
    return tasks


def _truth(outcomes: Sequence[Outcome]) -> Iterator[str]:
    for dataset in dict.fromkeys(outcome.dataset for outcome in outcomes if outcome.truth):
        own = [outcome for outcome in outcomes if outcome.dataset == dataset and outcome.truth]
        truth = TruthSummary.of_all([o.truth for o in own if o.truth], [o.hours for o in own])
        subjects = len({outcome.subject for outcome in own})
        yield f"{dataset} ({len(own):,} records of {subjects:,} subjects) has this truth: {truth}"
