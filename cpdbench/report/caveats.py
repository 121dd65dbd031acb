"""What a reader must know before trusting a run's figures."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from cpdbench.errors import some
from cpdbench.experiment.outcome import NOTE_BREAK
from cpdbench.experiment.pairs import NO_ALARM
from cpdbench.experiment.results import Results
from cpdbench.report.reading import Run
from cpdbench.report.statistics import ALPHA


def interruption(results: Results) -> str | None:
    if results.complete:
        return None
    return (
        f"The run was interrupted after {len(results.tasks):,} of {results.manifest['tasks_planned']:,} "
        "tasks, and is reported as far as it got. Run it again to resume."
    )


def task_notes(results: Results, *statuses: str) -> list[str]:
    """One line per message among the tasks of these statuses, with whom it concerns."""
    tasks = results.tasks
    tasks = tasks[tasks["status"].isin(statuses) & (tasks["message"] != "")]
    if statuses == ("ok",):
        tasks = tasks.assign(message=tasks["message"].str.split(NOTE_BREAK, regex=False)).explode("message")
        if any(NO_ALARM in notice for notice in results.manifest["notices"]):  # said once already
            tasks = tasks[~tasks["message"].astype(str).str.endswith(NO_ALARM)]
    datasets = results.entries("dataset")
    tried = results.tasks.groupby("dataset")["detector"].nunique()
    lines = []
    for message, group in tasks.groupby("message", sort=False):
        families = dict.fromkeys(datasets[label]["family"] for label in group["dataset"].unique())
        detectors = group["detector"].unique()
        whom = "" if len(detectors) >= tried[group["dataset"].iloc[0]] > 1 else f", {some(detectors, 3)}"
        lines.append(f"{some(group['record'].unique())} ({some(families, 3)}{whom}): {message}")
    return lines


def against_nulls(run: Run, rows: pd.DataFrame, higher_is_better: bool) -> Iterator[str]:
    """`rows`: the summary of one dataset, evaluation and metric."""
    entries, first = run.results.entries("detector"), rows.iloc[0]
    sign, rows = 1 if higher_is_better else -1, rows.dropna(subset="value")
    real, nulls = (
        [row for row in rows.itertuples() if entries[row.detector]["null"] == kind] for kind in (False, True)
    )
    if not nulls:
        if real:
            yield "No null detector has a score here; add `always` and `random` as a yardstick."
        return
    null = max(nulls, key=lambda row: sign * row.value)
    comparison = run.comparisons.get((first["dataset"], first["evaluation"]))
    if comparison:
        test = "Holm p of 0.05 or more"
        proven = {p.better for p in comparison.pairs if p.worse == null.detector and p.p_holm < ALPHA}
    else:  # a figure of the whole dataset has no pairs
        test = "its interval reaches that far"
        proven = {
            r.detector
            for r in real
            if sign * (r.ci_low if higher_is_better else r.ci_high) > sign * null.value
        }
    behind = [row.detector for row in real if sign * row.value <= sign * null.value]
    unproven = [row.detector for row in real if row.detector not in (*behind, *proven)]
    against = f"the null detector {null.detector} on {first['metric']}"
    if behind:
        yield f"No better than {against}: {some(behind, 12)}."
    if unproven:
        yield f"Not shown to beat {against} ({test}): {some(unproven, 12)}."


def different_records(results: Results, rows: pd.DataFrame) -> Iterator[str]:
    tasks = results.tasks[results.tasks["dataset"] == rows["dataset"].iloc[0]]
    tasks = tasks[tasks["detector"].isin(rows["detector"])]
    done = tasks["status"] == "ok"
    lacking = tasks[~done & tasks["record"].isin(tasks.loc[done, "record"])]
    counts = lacking.groupby(["detector", "status"], sort=False).size()
    if len(counts):
        each = some(f"{detector} lacks {count} ({status})" for (detector, status), count in counts.items())
        yield f"The means rest on different records: {each}."
    elif rows.loc[rows["n"] > 0, "n"].nunique() > 1:
        yield f"The means rest on different records, as {rows['metric'].iloc[0]} is not defined on all."


def of_the_setting(
    results: Results, dataset: Mapping[str, Any], evaluation: Mapping[str, Any], detectors: Sequence[str]
) -> Iterator[str]:
    entries, tuning = results.entries("detector"), results.manifest["tuning"]
    if tuning and tuning["dataset"] == dataset["label"]:
        yield "The chosen points. The tuning saw these records, so these scores are optimistic."
    ahead = [*dataset["far_sighted"], *(label for label in detectors if not entries[label]["causal"])]
    if ahead and evaluation["name"] in ("onset", "forewarning"):
        yield f"These look ahead, so the alarms could not be had in real time: {some(ahead, 12)}."
    if dataset["caveat"]:
        yield dataset["caveat"]
