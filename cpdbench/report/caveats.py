"""What a reader must know before trusting a run's figures."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from cpdbench.config.compatibility import NO_ALARM
from cpdbench.errors import some
from cpdbench.report import metrics
from cpdbench.report.report import Report
from cpdbench.report.statistics.comparison import Comparison
from cpdbench.results.outcome import NOTE_BREAK
from cpdbench.results.results_folder import ResultsFolder

MOST_WARNINGS = 12


def interruption(folder: ResultsFolder) -> str | None:
    if folder.complete:
        return None
    return (
        f"The run was interrupted after {len(folder.tasks):,} of {folder.manifest['tasks_planned']:,} "
        "tasks, and is reported as far as it got. Run it again to resume."
    )


def warnings_of(folder: ResultsFolder) -> Iterator[str]:
    yield from folder.manifest["notices"]
    notes = task_notes(folder, "ok")
    yield from notes[:MOST_WARNINGS]
    if len(notes) > MOST_WARNINGS:
        yield "more notes are in tasks.csv"
    if len(folder.failed):
        first = folder.failed.iloc[0]
        example = f"{first.detector} on {first.record}: {first.message}"
        yield f"{len(folder.failed):,} of the tasks failed; {example}"
    yield from filter(None, [interruption(folder)])


def task_notes(folder: ResultsFolder, *statuses: str) -> list[str]:
    """One line per message among the tasks of these statuses, with whom it concerns."""
    tasks = folder.tasks
    tasks = tasks[tasks["status"].isin(statuses) & (tasks["message"] != "")]
    if statuses == ("ok",):
        tasks = tasks.assign(message=tasks["message"].str.split(NOTE_BREAK, regex=False)).explode("message")
        if any(NO_ALARM in notice for notice in folder.manifest["notices"]):  # said once already
            tasks = tasks[~tasks["message"].astype(str).str.endswith(NO_ALARM)]
    datasets = folder.entries("dataset")
    tried = folder.tasks.groupby("dataset")["detector"].nunique()
    lines = []
    for message, group in tasks.groupby("message", sort=False):
        families = dict.fromkeys(datasets[label]["family"] for label in group["dataset"].unique())
        detectors = group["detector"].unique()
        whom = "" if len(detectors) >= tried[group["dataset"].iloc[0]] > 1 else f", {some(detectors, 3)}"
        lines.append(f"{some(group['record'].unique())} ({some(families, 3)}{whom}): {message}")
    return lines


def different_records(folder: ResultsFolder, comparison: Comparison) -> Iterator[str]:
    tasks = folder.tasks[folder.tasks["dataset"] == comparison.dataset]
    tasks = tasks[tasks["detector"].isin(list(comparison.figures))]
    done = tasks["status"] == "ok"
    lacking = tasks[~done & tasks["record"].isin(tasks.loc[done, "record"])]
    counts = lacking.groupby(["detector", "status"], sort=False).size()
    if len(counts):
        each = some(f"{detector} lacks {count} ({status})" for (detector, status), count in counts.items())
        yield f"The means rest on different records: {each}."
    elif len(set(map(comparison.records_of, comparison.figures))) > 1:
        yield f"The means rest on different records, as {comparison.metric} is not defined on all."


def of_the_setting(
    report: Report, dataset: Mapping[str, Any], evaluation: metrics.Facts, detectors: Sequence[str]
) -> Iterator[str]:
    entries, tuning = report.folder.entries("detector"), report.folder.manifest["tuning"]
    # A learner's point is chosen without the subject that it is scored on.
    chosen_here = any(entries[label]["point"] and not entries[label].get("learns") for label in detectors)
    if tuning and tuning["dataset"] == dataset["label"] and chosen_here:
        yield "The tuning saw these records, so the scores of its chosen points are optimistic."
    ahead = [*dataset["far_sighted"], *(label for label in detectors if not entries[label]["causal"])]
    if ahead and metrics.is_timed(evaluation):
        yield f"These look ahead, so the alarms could not be had in real time: {some(ahead, 12)}."
    built_in = metrics.built_in(evaluation)
    flattery = built_in.flattery if built_in else ""
    yield from filter(None, [report.giveaway(dataset["label"], evaluation), dataset["caveat"], flattery])
