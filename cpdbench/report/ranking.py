"""The detectors in order of their first headline metric, for each dataset and evaluation."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from cpdbench.experiment.results import Results
from cpdbench.report.table import Table, number

INTERVAL = "95% CI"


def rankings(results: Results) -> list[Table]:
    """The points of a dataset's grid share one table."""
    datasets, evaluations = results.entries("dataset"), results.entries("evaluation")
    summary = results.summary
    families = summary["dataset"].map(lambda label: datasets[label]["family"])
    return [
        _ranking(f"{family}: {evaluation}", rows, datasets, evaluations[evaluation]["headline"])
        for (family, evaluation), rows in summary.groupby([families, "evaluation"], sort=False)
    ]


def _ranking(title: str, summary: pd.DataFrame, datasets: Mapping[str, Any], metrics: list[str]) -> Table:
    keys = list(datasets[summary["dataset"].iloc[0]]["point"])
    figures = {(row.dataset, row.detector, row.metric): row for row in summary.itertuples()}
    rows, uneven = [], False
    for dataset, group in summary[summary["metric"] == metrics[0]].groupby("dataset", sort=False):
        for first in group.sort_values("value", ascending=False, kind="stable").itertuples():
            cells = []
            for figure in (figures[dataset, first.detector, metric] for metric in metrics):
                apart = figure.n not in (0, first.n)
                uneven |= apart
                cells.append(number(figure.value) + (f" ({figure.n:.0f})" if apart else ""))
            interval = "-" if pd.isna(first.ci_low) else f"{first.ci_low:.2f} to {first.ci_high:.2f}"
            point = datasets[dataset]["point"].values()
            rows.append([*point, first.detector, cells[0], interval, *cells[1:], f"{first.n:.0f}"])
    header = [*keys, "detector", metrics[0], INTERVAL, *metrics[1:], "n"]
    notes = ["A count in brackets is the number of records where that figure is defined."] * uneven
    return Table(title, header, rows, len(keys) + 1, (INTERVAL, *metrics[2:]), notes)
