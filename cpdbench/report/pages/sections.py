"""What a report says of one run, as tables and lines of plain text that any format can set."""

import shlex
from collections.abc import Iterator
from functools import lru_cache

from cpdbench.core.errors import some
from cpdbench.report import caveats
from cpdbench.report.pages.published import published_tables
from cpdbench.report.pages.ranking import other_averages, rankings
from cpdbench.report.pages.section import Section
from cpdbench.report.pages.significance_tables import significance_tables
from cpdbench.report.pages.table import Table, decimals, number, numbers, rows_of
from cpdbench.report.report import Report
from cpdbench.report.verdict import ABOUT_SKILL, verdicts
from cpdbench.results.outcome import FAILED
from cpdbench.results.results_folder import ResultsFolder

MOST_TIMED = 60


def sections(report: Report, brief: bool = False) -> dict[str, Section]:
    """Give the sections by key, in the order of the report, without those that are empty.

    If `brief`, each dataset has one ranking and one verdict.
    """
    return _sections(report, brief)


@lru_cache(maxsize=32)  # each format asks, with or without naming `brief`
def _sections(report: Report, brief: bool) -> dict[str, Section]:
    folder = report.folder
    has_skill = any(comparison.has_chance for comparison in report.comparisons.values())
    if report.opening:
        verdict = report.opening(report)
    else:
        footnote = ABOUT_SKILL if has_skill else ""
        verdict = Section("Verdict", verdicts=verdicts(report, brief), footnote=footnote)
    found = {
        "verdict": verdict,
        "ranking": Section("Ranking", [*rankings(report, brief), *_tuning(folder)]),
        "training": Section("Training", lines=list(_training(folder))),
        "gross": Section("Other averages", list(other_averages(report))),
        "published": Section("Published figures", list(published_tables(folder))),
        "tests": Section("Tests", list(significance_tables(report))),
        "time": Section("Run time", list(_run_time(folder))),
        "failed": Section("Failed", lines=caveats.task_notes(folder, *FAILED)),
        "skipped": Section("Skipped", lines=caveats.task_notes(folder, "skipped")),
        "notes": Section("Notes", lines=[*folder.manifest.notices, *caveats.task_notes(folder, "ok")]),
    }
    return {
        key: section for key, section in found.items() if section.tables or section.lines or section.verdicts
    }


def command(folder: ResultsFolder) -> str:
    config = str(folder.path / "config.yaml")
    if config.startswith("-"):  # which would be read as an option
        config = f"./{config}"
    return shlex.join(["cpdbench", "run", config, "--out", "again"])


def _tuning(folder: ResultsFolder) -> Iterator[Table]:
    tuning = folder.manifest.tuning
    if not tuning:
        return
    metric = tuning.metric if isinstance(tuning.metric, str) else " + ".join(tuning.metric)
    if chosen := tuning.chosen:
        points = [_spelled(each.point) for each in chosen.values()]
        rows = rows_of(list(chosen), points, numbers([each.score for each in chosen.values()]))
        yield Table(f"Tuned on {tuning.dataset}", ["detector", "chosen point", metric], rows, names=2)
    if in_folds := [each for each in tuning.by_dataset if not each.tuned_on]:
        rows = []
        for each in in_folds:
            agreeing = f"{list(each.folds.values()).count(each.point)} of {len(each.folds)}"
            rows.append([each.dataset, each.detector, _spelled(each.point), agreeing])
        header = ["dataset", "detector", "point to deploy", "folds that chose it"]
        metrics = " or ".join(dict.fromkeys(each.metric or metric for each in in_folds))
        notes = [
            f"Each subject is scored by the point with the best {metrics} on the other folds.",
            "The point to deploy is the best on all subjects.",
        ]
        yield Table("Tuned in folds", header, rows, names=3, notes=notes)
    rows = [[e.dataset, e.detector, e.tuned_on, _spelled(e.point)] for e in tuning.by_dataset if e.tuned_on]
    if rows:
        header = ["dataset", "detector", "tuned on", "chosen point"]
        yield Table("Tuned on other datasets", header, rows, names=4)


def _spelled(point: dict[str, str]) -> str:
    return ", ".join(f"{key}={value}" for key, value in point.items())


def _training(folder: ResultsFolder) -> Iterator[str]:
    """Give one line for each group of detectors that were trained alike."""
    detectors: dict[str, list[str]] = {}
    for facts in folder.manifest.training:
        amount = f"{facts.records:,} records of {facts.subjects:,} subjects"
        source = f"{', '.join(facts.learnt_from)} ({amount})"
        if facts.folds:
            how = f"in {facts.folds} folds: each subject is scored by a model fitted without its fold"
        else:
            how = "less any subject that the scored record shares"
        detectors.setdefault(f"on {facts.scored_on} learnt from {source}, {how}.", []).append(facts.detector)
    for line, labels in detectors.items():
        yield f"{some(labels)} {line}"


def _run_time(folder: ResultsFolder) -> Iterator[Table]:
    tasks = folder.tasks[folder.tasks["detector"].isin(folder.representatives())]
    tasks = tasks[tasks["detection"] != ""]  # a stored rival's time is another machine's
    families = tasks["dataset"].map({k: e.family for k, e in folder.datasets.items()})
    seconds = tasks.groupby([families, "detector"], sort=False)["seconds"]
    times = seconds.agg(["median", "max", "sum", "count"])
    places = decimals(times[["median", "max", "sum"]].to_numpy().flat, most=4)
    rows = [[*key, *(number(s, places) for s in row[:3]), str(row[3])] for key, *row in times.itertuples()]
    if rows:
        header = ["dataset", "detector", "median", "longest", "total", "records"]
        yield Table("Seconds per record, without loading and compiling", header, rows[:MOST_TIMED], names=2)
