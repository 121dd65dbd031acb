"""Stored rivals in a run's contents, as if they had run too."""

import tempfile
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from cpdbench.config.component_entries import Entry, items_of
from cpdbench.config.config import Config
from cpdbench.core.component import Component
from cpdbench.evaluations.evaluation import Assessment
from cpdbench.report.report import Report
from cpdbench.results.columns import COLUMNS
from cpdbench.results.contents import Contents
from cpdbench.results.describing import build_manifest, once_each
from cpdbench.results.manifest import Curve, DatasetFacts, SuiteFacts
from cpdbench.results.outcome import Outcome
from cpdbench.results.results_folder import ResultsFolder
from cpdbench.results.scoring import Scoring
from cpdbench.suite.board import LIVE
from cpdbench.suite.entrant import credit_in
from cpdbench.suite.entry import ON_FEATURES, ON_LIVE_VIEW, STORED, family, listed_label
from cpdbench.suite.reporting import report_on
from cpdbench.suite.row import Row
from cpdbench.suite.standings import standings
from cpdbench.suite.suite import Suite


def rival_label(label: str, taken: Collection[str]) -> str:
    return label + STORED * (label in taken)


def with_rivals(
    suite: Suite,
    config: Config,
    contents: Contents,
    rivals: Sequence[Row],
    computed: Collection[str] = (),
    **about: Any,
) -> Contents:
    """Add the `rivals` to a run's `contents`, and score all together on the records that loaded.

    On the tasks in `computed`, the rivals have just run.
    `about` are those facts on the comparison that the manifest gets beside the suite's own.
    """
    taken = {facts.label for facts in contents.manifest.detectors}
    rivals = _as_listed(suite, rivals)
    outcomes, hours = [], dict.fromkeys((outcome.dataset for outcome in contents.outcomes), 0.0)
    for outcome in contents.outcomes:
        added = (
            row.task_on(outcome.record, rival_label(row.detector, taken), cached=row.task not in computed)
            for row in rivals
            if outcome.content and row.task == outcome.dataset and outcome.record in row.records
        )
        outcomes.append(replace(outcome, tasks=(*outcome.tasks, *added)))
        hours[outcome.dataset] += outcome.hours
    ahead = {(row.task, rival_label(row.detector, taken)) for row in rivals if not (row.causal or row.null)}
    outcomes = [_on_their_boards(suite, outcome, ahead, about.get("repeats", {})) for outcome in outcomes]
    in_turn = (row for task in hours for row in rivals if row.task == task)
    stored = once_each((row.facts(rival_label(row.detector, taken)), [row.task]) for row in in_turn)
    facts = {
        "description": f"On the suite {suite.name}, beside its stored results.",
        "suite": SuiteFacts(
            name=suite.name, boards=suite.boards, rank_by=suite.rank_by, hours=hours, **about
        ),
        "tasks_planned": sum(len(outcome.tasks) for outcome in outcomes),
        "detectors": [*contents.manifest.detectors, *stored],
        "curves": [*contents.manifest.curves, *_curves(rivals, outcomes, taken)],
    }
    tables = {**contents.tables, **Scoring(config, outcomes).tables}
    return Contents(contents.manifest.model_copy(update=facts), contents.entries, outcomes, tables)


def _curves(rivals: Sequence[Row], outcomes: Sequence[Outcome], taken: Collection[str]) -> Iterator[Curve]:
    """Yield the rivals' stored curves. One is left out where only some of its records are scored."""
    for row in (row for row in rivals if row.curves):
        if set(row.records) == {o.record for o in outcomes if o.dataset == row.task and o.content}:
            label = rival_label(row.detector, taken)
            for evaluation, points in row.curves.items():
                yield Curve(dataset=row.task, evaluation=evaluation, detector=label, points=points)


def _on_their_boards(
    suite: Suite, outcome: Outcome, ahead: Collection[tuple[str, str]], repeats: Mapping[str, Sequence[str]]
) -> Outcome:
    """Keep each row's scores for the boards on which it stands.

    A row on the live view stands only on `live`, in place of the row on features. The rivals that look
    `ahead` are left off it. An entrant that does stays, without a place, so that its verdict can say why.
    """
    live = suite.tasks[outcome.dataset].boards.get(LIVE)
    if live is None:
        return outcome
    row_of = {seed: label for label, seeds in repeats.items() for seed in seeds}

    def kept(detector: str, scores: Mapping[str, Assessment]) -> dict[str, Assessment]:
        label = row_of.get(detector, detector).removesuffix(STORED)
        if label.endswith(ON_LIVE_VIEW):
            return {name: score for name, score in scores.items() if name == live.label}
        is_off = label.endswith(ON_FEATURES) or (outcome.dataset, detector) in ahead
        return {name: score for name, score in scores.items() if name != live.label or not is_off}

    tasks = (
        replace(
            task,
            assessments=kept(task.detector, task.assessments),
            stand_ins=kept(task.detector, task.stand_ins),
        )
        for task in outcome.tasks
    )
    return replace(outcome, tasks=tuple(tasks))


def _as_listed(suite: Suite, rows: Sequence[Row]) -> list[Row]:
    """Give each row the credit that its label has among the suite's rivals. So a change needs no run."""
    credit: dict[str, dict[str, Any]] = {}
    own = {(family(row.detector), key) for row in rows for key in row.config}  # which are parameters
    for item in items_of(suite.document, "rivals", "detector"):
        label = listed_label(item)
        stated = credit_in(item.changed(), [key for key in item if (label, key) in own], suite).stated()
        earlier = credit.setdefault(label, {})
        tasks = {*earlier.get("developed_on", ()), *stated.get("developed_on", ())}
        earlier |= stated
        if tasks:
            earlier["developed_on"] = [name for name in suite.tasks if name in tasks]
    return [row.credited(credit.get(family(row.detector), {})) for row in rows]


def stored_standings(suite: Suite) -> pd.DataFrame:
    with stored_report(suite) as report:
        return standings(report)


@contextmanager
def stored_report(suite: Suite) -> Iterator[Report]:
    """Yield a report on the stored counts alone, made by the very code that a comparison uses."""
    suite.check_every_count()
    # Only the tasks' labels matter. Their data may be far away.
    tasks: tuple[Entry[Any], ...] = tuple(Entry("dataset", name, name, Component()) for name in suite.tasks)
    evaluations = tuple(
        replace(entry, datasets=(task.name,))
        for task in suite.tasks.values()
        for entry in task.evaluation_entries
    )
    config = Config(suite.name, "", suite.seed, tasks, (), evaluations, all_datasets=tasks)
    entries = {**config.entries(), "dataset": ()}
    outcomes = [
        Outcome(task, each.record, subject=each.subject, content=each.digest, hours=each.hours)
        for task in suite.tasks
        for each in suite.records[suite.records["task"] == task].itertuples()
    ]
    manifest = build_manifest(config, entries, outcomes, {}, tasks_planned=0, notes=[])
    datasets = [DatasetFacts(label=name, name=name, family=name) for name in suite.tasks]
    settings = pd.DataFrame(columns=COLUMNS["settings"])
    empty = Contents(
        manifest.model_copy(update={"datasets": datasets}), entries, outcomes, {"settings": settings}
    )
    with tempfile.TemporaryDirectory() as folder:
        with_rivals(suite, config, empty, suite.rows, entrants=[]).write(Path(folder), "")
        yield report_on(ResultsFolder.open(Path(folder)))
