"""A run's results as Python users get them."""

import io
import textwrap
from functools import cached_property
from pathlib import Path

import pandas as pd

from cpdbench.core.errors import InputError, printable
from cpdbench.report.pages.html import fragment
from cpdbench.report.pages.sections import sections
from cpdbench.report.report import Report, pairs_table
from cpdbench.results.columns import COLUMNS
from cpdbench.results.csv_text import read_csv


class Results:
    """The tables of a run, as DataFrames with the columns of its CSV files.

    In a notebook it shows as the verdict and the ranking.
    """

    def __init__(self, report: Report) -> None:
        self._report = report
        # Read now, as a later run may replace the file, and parsed on first use, as it can be large.
        file = report.folder.path / "changepoints.csv"
        self._changepoints = file.read_bytes() if file.is_file() else None

    @property
    def folder(self) -> Path:
        return self._report.folder.path

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each dataset, detector, evaluation and metric."""
        return _with_numeric_grids(self._report.folder.summary, "summary").astype({"n": int})

    @cached_property
    def scores(self) -> pd.DataFrame:
        """A row for each dataset, record, detector, evaluation and metric."""
        return _with_numeric_grids(self._report.folder.scores, "scores")

    @cached_property
    def changepoints(self) -> pd.DataFrame:
        """A row for each change point that was found."""
        if self._changepoints is None:
            raise InputError(f"{self.folder} lacks changepoints.csv; run the config again to rebuild it")
        return read_csv(io.BytesIO(self._changepoints), ("index", "time")).astype({"index": int})

    @cached_property
    def tasks(self) -> pd.DataFrame:
        """A row for each detector on each record, with its status."""
        tasks = self._report.folder.tasks
        return tasks.assign(cached=tasks["cached"] == "True")

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        """A row for each pair of detectors that was tested. `p_holm` is the corrected p-value."""
        return pairs_table([self._report])

    @property
    def verdict(self) -> str:
        """Which detector is best on each dataset, and by how much over chance."""
        section = sections(self._report).get("verdict")
        return "\n\n".join(f"{each.title}: {each}" for each in (section.verdicts if section else ()))

    def __repr__(self) -> str:
        paragraphs = [f"Results in {self.folder}", *self.verdict.split("\n\n")]
        return printable("\n\n".join(textwrap.fill(text, 80, break_long_words=False) for text in paragraphs))

    def _repr_html_(self) -> str:
        return fragment(self._report)


def report_of(results: Results) -> Report:
    """Give the report behind the results. The command line prints more of a run than is public."""
    return results._report


def _with_numeric_grids(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """A grid's column holds numbers where all of its points are numbers. Names always stay text."""
    table = table.copy()
    for column in table.columns.difference(COLUMNS[name]):
        given = table[column].where(table[column] != "")
        numbers = pd.to_numeric(given, errors="coerce")
        table[column] = numbers if numbers.count() == given.count() else given
    return table
