"""Writing a report's files."""

from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd

from cpdbench.formats.atomic import write_text
from cpdbench.report.caveats import warnings_of
from cpdbench.report.figures.gallery import CallAll, draw_figures
from cpdbench.report.pages.html import page
from cpdbench.report.pages.latex import latex, latex_tables
from cpdbench.report.pages.markdown import SIGNATURE, markdown
from cpdbench.report.pages.sections import sections
from cpdbench.report.report import PAIR_COLUMNS, Report, pairs_table
from cpdbench.report.statistics.comparison import AboveChance
from cpdbench.results.csv_text import write_csv
from cpdbench.results.ownership import check_is_ours
from cpdbench.results.results_folder import file_name

_CHANCE_COLUMNS = ["run", "dataset", "evaluation", *AboveChance._fields]


def write_report(
    reports: Sequence[Report],
    out: Path,
    call_all: CallAll,
    on_progress: Callable[[int, int], None],
    brief: bool = False,
) -> list[str]:
    """Write the report, and give what to warn of: figures that are left out, and the runs' notes.

    If `brief`, only the figures that the page shows are drawn, and only as PNG.
    """
    _refuse_foreign_files(out, any(report.folder.manifest.suite for report in reports))
    pictures, problems = {}, []
    for at, report in enumerate(reports, 1):
        figures = out / "figures"
        if len(reports) > 1:
            figures /= f"{at}-{file_name(report.folder.manifest.name)}"
        pictures[report], found = draw_figures(report, figures, call_all, on_progress, brief)
        problems += found
    write_text(out / "report.html", page(reports, pictures))
    write_text(out / "report.md", markdown(reports))
    write_text(out / "report.tex", latex(reports))
    if entered := [report for report in reports if report.folder.manifest.suite]:
        tables = (table for report in entered for table in sections(report)["verdict"].tables)
        floats = [part for table in tables for part in latex_tables(table)]
        write_text(out / "table.tex", "\n\n".join([f"% {SIGNATURE}. It needs booktabs.", *floats]) + "\n")
    write_csv(out / "comparisons.csv", pairs_table(reports))
    tests = [
        (report.folder.manifest.name, each.dataset, each.evaluation, *test)
        for report in reports
        for each in report.comparisons.values()
        for test in each.chances.values()
    ]
    write_csv(out / "chance.csv", pd.DataFrame(tests, columns=_CHANCE_COLUMNS))
    return problems + [warning for report in reports for warning in warnings_of(report.folder)]


def _refuse_foreign_files(out: Path, of_a_suite: bool) -> None:
    signs = dict.fromkeys(["report.html", "report.md", "report.tex", *["table.tex"] * of_a_suite], SIGNATURE)
    signs["comparisons.csv"] = ",".join(PAIR_COLUMNS[:-1])  # a report of format 1 lacks the last
    signs["chance.csv"] = ",".join(_CHANCE_COLUMNS)
    for name, sign in signs.items():
        check_is_ours(out / name, sign, within=1000)
