"""`cpdbench report`, which is also how a run ends."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from cpdbench.cli.terminal import say, say_indented, say_list, say_table, warn
from cpdbench.core.errors import InputError, some, unknown
from cpdbench.core.progress import counting
from cpdbench.report.figures.colours import detector_colours
from cpdbench.report.files import write_report
from cpdbench.report.pages.latex import latex
from cpdbench.report.pages.markdown import markdown
from cpdbench.report.pages.sections import sections
from cpdbench.report.report import Report
from cpdbench.results.ownership import RESULTS_ROOT
from cpdbench.results.results_folder import ResultsFolder, newest_run
from cpdbench.runner.dispatch import Dispatch
from cpdbench.suite.reporting import report_on

SEVERAL = RESULTS_ROOT / "report"
FORMATS = {"markdown": markdown, "latex": latex}


class ReportRequest(NamedTuple):
    folders: Sequence[Path]
    out: Path | None
    records: Sequence[str]
    metric: str | None
    format: str
    all_traces: bool
    brief: bool


def report_runs(request: ReportRequest, dispatch: Dispatch) -> None:
    opened = [ResultsFolder.open(path) for path in dict.fromkeys(request.folders) or [newest_run()]]
    records = [name for folder in opened for name in folder.records["record"]]
    metrics = [name for folder in opened for name in folder.summary["metric"].unique()]
    for option, given, known in (
        ("records", request.records, records),
        ("metric", filter(None, [request.metric]), metrics),
        ("format", [request.format], ["text", *FORMATS]),
    ):
        for name in set(given) - set(known):
            raise InputError(f"--{option}: {unknown(option.removesuffix('s'), name, known)}")
    # A brief report keeps each run's own colours, so that the run's figures serve again.
    colours = [detector_colours([each] if request.brief else opened) for each in opened]
    choices = {"requested": request.records, "metric": request.metric, "all_traces": request.all_traces}
    reports = [
        report_on(each, own, share=1 / len(opened), **choices)
        for each, own in zip(opened, colours, strict=True)
    ]
    out = request.out or (opened[0].path if len(reports) == 1 else SEVERAL)
    with counting("figures") as on_progress:
        problems = write_report(reports, out, dispatch.locally, on_progress, request.brief)
    for problem in problems:
        warn(problem)
    if request.format in FORMATS:
        say(FORMATS[request.format](reports).rstrip())
        return
    for report in reports:
        say(f"{report.folder.manifest.name}\n", "bold")
        _show(report, ("ranking", "training", "gross", "published", "tests", "time", "skipped", "failed"))
    _show_files(out)
    for report in reports:
        _show_verdict(report)


def present(report: Report) -> None:
    """Print what a run ends with: its ranking, its files and its verdict."""
    if report.folder.manifest.suite:  # its rivals' tables are the leaderboard's
        _show(report, ("verdict", "failed"))
        _show_files(report.folder.path)
        _show_verdict(report)
        return
    _show(report, ("ranking", "training", "skipped", "failed"), brief=True)
    _show_files(report.folder.path)
    _show_verdict(report, brief=True)
    rest = [
        each for each in report.most_trusted_first if each.leader and each not in report.first_of_each_dataset
    ]
    if rest:
        say()
        leaders = (f"{each.leader} on {each.dataset} ({each.evaluation})" for each in rest)
        say_indented(f"The report has the other evaluations. Their leaders: {some(leaders, 8)}.", "")


def _show(report: Report, keys: Sequence[str], brief: bool = False) -> None:
    found = sections(report, brief)
    explained: set[tuple[str, str]] = set()
    for section in (found[key] for key in keys if key in found):
        for table in section.tables:
            unexplained = {
                name: text for name, text in table.meanings.items() if (name, text) not in explained
            }
            explained |= table.meanings.items()
            say_table(replace(table, meanings=unexplained))
        say_list(section.title, section.lines, "tasks.csv")
    counts = report.folder.tasks["status"].value_counts()
    counted = ", ".join(f"{count:,} {status}" for status, count in counts.items())
    whose = ", with those of the stored rivals" if report.folder.manifest.suite else ""
    say(f"Tasks:   {counted}{whose}")
    say(f"Tables:  {report.folder.path / 'summary.csv'} and those beside it")


def _show_verdict(report: Report, brief: bool = False) -> None:
    section = sections(report, brief).get("verdict")
    if section is None:
        return
    say(f"\n{section.title} of {report.folder.manifest.name}", "bold")
    if section.footnote:
        say_indented(section.footnote, "")
    for verdict in section.verdicts:
        say(f"\n{verdict.title}", "bold")
        say_indented(str(verdict), "  ")


def _show_files(out: Path) -> None:
    say(f"Figures: {out / 'figures'}")
    say(f"Report:  {out / 'report.html'}, also as .md and .tex")
