"""The Pareto features by which `cohort` classifies, by group."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING

import pandas as pd

from cpdbench.report.figures import style
from cpdbench.report.figures.chart import Chart
from cpdbench.report.report import MOST_DETECTORS, Report
from cpdbench.results.results_folder import file_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CAPTION = "Each record's generalised Pareto fit to the times between its change points."
LOOKS = (("o", "none"), ("^", "full"), ("s", "none"), ("x", "full"))  # colours stand for detectors


def charts(report: Report) -> Iterator[Chart]:
    for evaluation, dataset in report.scored_by("cohort"):
        table = report.folder.predictions.merge(report.folder.records)
        table = table[(table["dataset"] == dataset) & (table["evaluation"] == evaluation)]
        colours = {label: report.colours[label] for label in table["detector"].unique()[:MOST_DETECTORS]}
        if colours:
            yield Chart(f"features-{file_name(dataset)}", CAPTION, partial(draw, dataset, table, colours))


def draw(dataset: str, table: pd.DataFrame, colours: dict[str, str]) -> "Figure":
    columns = min(len(colours), 3)
    made = style.figure(f"{dataset}: segment lengths by group", 2.4 * math.ceil(len(colours) / columns) + 0.8)
    axes = style.panels(made, len(colours), columns)
    for panel, (label, colour) in zip(axes, colours.items(), strict=True):
        for (group, rows), (marker, fill) in zip(table.groupby("group"), cycle(LOOKS)):
            rows = rows[rows["detector"] == label]
            panel.plot(rows["shape"], rows["scale"], marker, fillstyle=fill, color=colour, gid=group)
        panel.set(xlabel="shape", ylabel="scale (s)")
        panel.set_title(style.short(label, 35), loc="left")
    style.legend(made, axes[0])
    return made
