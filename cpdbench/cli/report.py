"""`cpdbench report`, which is also how a run ends."""

from collections.abc import Sequence
from pathlib import Path

from cpdbench.cli.progress import counting
from cpdbench.cli.terminal import MOST_LINES, say, say_list, say_table, warn
from cpdbench.errors import InputError, unknown
from cpdbench.experiment.dispatch import Dispatch, dispatching
from cpdbench.experiment.outcome import FAILED
from cpdbench.experiment.results import Results, newest_run
from cpdbench.report.caveats import interruption, task_notes
from cpdbench.report.colours import detector_colours
from cpdbench.report.figures.chart import Run
from cpdbench.report.gallery import draw_figures
from cpdbench.report.page import write_page
from cpdbench.report.ranking import rankings, tuning_table


def report_runs(folders: Sequence[Path], records: Sequence[str], jobs: int | None) -> None:
    runs = [Results.open(folder) for folder in folders or [newest_run()]]
    known = dict.fromkeys(name for results in runs for name in results.records["record"])
    for name in records:
        if name not in known:
            raise InputError(f"--records: {unknown('record', name, known)}")
    with dispatching(jobs) as dispatch:
        for results in runs:
            present(results, records, dispatch)


def present(results: Results, records: Sequence[str], dispatch: Dispatch, said: Sequence[str] = ()) -> None:
    """`said`: notices that were shown before the run."""
    folder = results.folder
    with counting("figures") as on_progress:
        run = Run(results, detector_colours([results]), records)
        pictures, problems = draw_figures(run, folder / "figures", dispatch, on_progress)
    write_page(folder / "report.html", results, pictures)
    notices = [notice for notice in results.manifest["notices"] if notice not in said]
    for problem in filter(
        None, [*notices, *task_notes(results, "ok")[:MOST_LINES], *problems, interruption(results)]
    ):
        warn(problem)
    for table in [*rankings(results), *tuning_table(results)]:
        say_table(table)
    for title, statuses in (("Skipped", ["skipped"]), ("Failed", FAILED)):
        say_list(title, task_notes(results, *statuses), "tasks.csv")
    counts = ", ".join(
        f"{count:,} {status}" for status, count in results.tasks["status"].value_counts().items()
    )
    say(f"Tasks:   {counts}")
    say(f"Tables:  {folder / 'summary.csv'}, with scores.csv, changepoints.csv, tasks.csv")
    say(f"Figures: {folder / 'figures'}")
    say(f"Report:  {folder / 'report.html'}")
