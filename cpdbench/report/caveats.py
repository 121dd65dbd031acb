"""What a reader must know before trusting a run's figures."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from cpdbench.core.errors import some
from cpdbench.core.notes import Code
from cpdbench.datasets.subjects import ASSUMED
from cpdbench.report import metrics
from cpdbench.report.pages.table import counted, number
from cpdbench.report.report import Report
from cpdbench.report.statistics.comparison import Comparison
from cpdbench.results.columns import SINCE_FORMAT
from cpdbench.results.manifest import DatasetFacts, DetectorFacts, EvaluationFacts
from cpdbench.results.results_folder import ResultsFolder

MOST_WARNINGS = 12
_TASK = ["dataset", "record", "detector"]
_WITHOUT_ANSWER = {"skipped": "skipped", "timeout": "timed out on", "ok": "gave nothing to score on"}


def interruption(folder: ResultsFolder) -> str | None:
    if folder.complete:
        return None
    return (
        f"The run was interrupted after {len(folder.tasks):,} of {folder.manifest.tasks_planned:,} "
        "tasks, and is reported as far as it got. Run it again to resume."
    )


def warnings_of(folder: ResultsFolder) -> Iterator[str]:
    yield from folder.manifest.notices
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
    """Give a line for each message among the tasks of these statuses, with whom it concerns."""
    tasks = folder.notes[folder.notes["status"].isin(statuses)]
    if any(note.code == Code.NO_ALARM for note in folder.manifest.notes):  # said once already
        tasks = tasks[tasks["code"] != Code.NO_ALARM]
    if tasks.empty:
        return []
    datasets = folder.datasets
    tried = folder.tasks.groupby("dataset")["detector"].nunique()
    lines = []
    for message, group in tasks.groupby("message", sort=False):
        families = dict.fromkeys(datasets[label].family for label in group["dataset"].unique())
        detectors = group["detector"].unique()
        whom = "" if len(detectors) >= tried[group["dataset"].iloc[0]] > 1 else f", {some(detectors, 3)}"
        lines.append(f"{some(group['record'].unique())} ({some(families, 3)}{whom}): {message}")
    return lines


def unanswered(folder: ResultsFolder, comparison: Comparison, only: Collection[str] | None = None) -> str:
    """Say which detectors have no answer on which records, and what stands in for it."""
    if folder.silent.empty and (folder.tasks["status"] == "ok").all():
        return ""
    tasks = folder.tasks[folder.tasks["dataset"] == comparison.dataset]
    labels = [label for label in comparison.figures if not only or label in only]
    tasks = tasks[tasks["detector"].isin(labels)]
    if folder.manifest.format_version >= SINCE_FORMAT["silent"]:
        silent = folder.silent[folder.silent["evaluation"] == comparison.evaluation]
        opening, lacking = "Counted as silent", tasks.merge(silent[_TASK].drop_duplicates())
    else:
        done = tasks["status"] == "ok"
        opening, lacking = "Left out", tasks[~done & tasks["record"].isin(tasks.loc[done, "record"])]
    verbs = lacking["status"].map(lambda status: _WITHOUT_ANSWER.get(status, "failed on"))
    clauses = [
        f"{detector} {verb} {counted(len(rows), 'record')} ({some(rows['record'], 3)})"
        for (detector, verb), rows in lacking.groupby(["detector", verbs], sort=False)
    ]
    clauses.sort(key=lambda clause: not clause.startswith(f"{comparison.leader} "))
    return f"{opening}: {some(clauses)}." if clauses else ""


def placed_at_worst(comparison: Comparison, only: Collection[str] | None = None) -> str:
    if not any(only is None or label in only for label in comparison.at_worst):
        return ""
    return "For a place, and in the tests of pairs, a record without an answer counts as wholly wrong."


def different_records(folder: ResultsFolder, comparison: Comparison) -> Iterator[str]:
    if sentence := unanswered(folder, comparison):
        yield f"{sentence} {placed_at_worst(comparison)}".rstrip()
    elif len(set(map(comparison.records_of, comparison.figures))) > 1:
        yield f"The means rest on different records, as {comparison.metric} is not defined on all."


def is_users(detector: DetectorFacts) -> bool:
    return ":" in detector.name or detector.name in ("command", "precomputed")


def breaches(report: Report, comparison: Comparison, labels: Iterable[str]) -> Iterator[str]:
    """Say for each of these detectors why its claim to be causal does not stand, if it does not."""
    for label in labels:
        facts = report.detector(comparison, label)
        if facts.breach:
            yield f"{label} claims to be causal, but {facts.breach}."
        elif facts.causal and facts.name == "precomputed":
            yield f"{label} is taken at its word that it is causal: stored detections cannot be checked."


def too_narrow(comparison: Comparison, labels: Iterable[str]) -> str:
    narrow = [label for label in labels if label in comparison.too_narrow]
    if not narrow:
        return ""
    return f"The interval is too narrow where a few subjects dominate the figure: {some(narrow, 12)}."


def of_the_clock(comparison: Comparison, entrant: str | None = None) -> Iterator[str]:
    """If the timing alone is above chance, say whether the leader and the `entrant` do better."""
    for clock in (label for label in comparison.clocks if comparison.is_above_chance(label)):
        skill = number(comparison.figures[clock].value, 2)
        yield f"The timing alone is above chance: {clock} reads no sample, and has a skill of {skill}."
        for label in (label for label in comparison.real if label in (comparison.leader, entrant)):
            yield f"{label} {'beats' if comparison.beats(label, clock) else 'is not shown to beat'} {clock}."


def of_the_leader(report: Report, comparison: Comparison, leader: str) -> Iterator[str]:
    entries = {label: report.detector(comparison, label) for label in comparison.real}
    facts = report.facts(comparison)
    steps = report.folder.datasets[comparison.dataset].far_sighted
    if not entries[leader].causal:
        claim = "looks ahead"
        if entries[leader].preprocess:
            claim = "or its preprocessing looks ahead"
        elif is_users(entries[leader]):
            claim = "is not declared `causal`, so it may look ahead"
        if not entries[leader].breach:  # which has a sentence of its own
            yield f"{leader} {claim}, which no detector can do in real time."
        causal = [k for k in comparison.real if entries[k].causal and k not in comparison.patchy]
        if causal:
            figure = number(comparison.figures[causal[0]].value, 2)
            yield f"The best causal one is {causal[0]}, with {figure}."
    elif steps and not metrics.is_timed(facts):  # where it is, the setting's caveat names them
        yield f"The preprocessing looks ahead ({some(steps)}), so this could not be done in real time."
    family = entries[leader].family
    points = [label for label in comparison.real if entries[label].family == family]
    tuning = report.folder.manifest.tuning
    if len(points) > 1 and not (tuning and tuning.dataset == comparison.dataset):
        yield f"As the best of {len(points)} grid points it is flattered; `tune` gives a fair figure."


def of_the_setting(
    report: Report, dataset: DatasetFacts, evaluation: EvaluationFacts, detectors: Sequence[str]
) -> Iterator[str]:
    entries = {label: report.folder.detectors[label].on_dataset(dataset.label) for label in detectors}
    tuning = report.folder.manifest.tuning
    # A learner's point is chosen without the subject that it is scored on.
    chosen_here = any(entries[label].point and not entries[label].learns for label in detectors)
    if tuning and tuning.dataset == dataset.label and chosen_here:
        yield "The tuning saw these records, so the scores of its chosen points are optimistic."
    seen = report.tuned_on[report.tuned_on["dataset"] == dataset.label]
    if len(seen):
        whose = f"the subjects of {counted(seen['record'].nunique(), 'record')} here"
        yield f"The tuning saw {whose}, so the scores of {some(seen['detector'].unique())} are optimistic."
    built_in, ahead = metrics.built_in(evaluation), list(dataset.far_sighted)
    if not (built_in and built_in.real_time):  # else they are listed apart
        ahead += [label for label in detectors if not entries[label].causal]
    if ahead and metrics.is_timed(evaluation):
        yield f"These look ahead, so the alarms could not be had in real time: {some(ahead, 12)}."
    if dataset.assumes_subjects and (report.folder.records["dataset"] == dataset.label).sum() > 1:
        yield ASSUMED
    flattery = built_in.flattery if built_in else ""
    yield from filter(None, [report.giveaway(dataset.label, evaluation), dataset.caveat, flattery])
