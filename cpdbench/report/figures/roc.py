"""ROC curves of the `parts` evaluation."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cpdbench.numerics.roc import counts_above, roc_area
from cpdbench.report.figures import style
from cpdbench.report.figures.chart import Chart
from cpdbench.report.report import Report
from cpdbench.results.results_folder import file_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CAPTION = (
    "Records ranked by their highest score. A marker is each detector's own threshold; a detector without "
    "a score has only its marker. Each is drawn on the records that it answered."
)


def charts(report: Report) -> Iterator[Chart]:
    for evaluation, dataset in report.scored_by("parts"):
        table = report.folder.predictions
        table = table[(table["dataset"] == dataset) & (table["evaluation"] == evaluation)]
        if table["truth"].nunique() == 2:
            drawing = partial(draw, dataset, table, report.shown(report.folder.stored(dataset)))
            yield Chart(f"roc-{file_name(dataset)}", CAPTION, drawing, place="tradeoff")


def draw(dataset: str, table: pd.DataFrame, colours: Mapping[str, str]) -> "Figure":
    made = style.figure(f"{dataset}: abnormal records against normal ones", 5.2)
    (panel,) = style.panels(made, 1, 1)
    panel.plot([0, 1], [0, 1], color=style.FAINT, linewidth=0.8)
    for position, (label, colour) in enumerate(colours.items()):
        rows = table[table["detector"] == label]
        truth, score, predicted = rows["truth"].to_numpy() > 0, rows["score"].to_numpy(), rows["predicted"]
        scored = ~np.isnan(score)
        if truth[scored].any() and not truth[scored].all():
            true, false = (np.append(0, n) / n[-1] for n in counts_above(truth[scored], score[scored]))
            look = style.line_look(colour, position, len(colours))
            if len(true) > 3:
                panel.plot(false, true, **look)
            else:
                look["linestyle"] = "none"
            name = f"{style.short(label, 32)}, AUC {roc_area(truth, score):.2f}"
            setting = (predicted[~truth].mean(), predicted[truth].mean())
            panel.plot(*setting, gid=name, zorder=3, **look, **style.marker_look(position))
    panel.set(xlabel="share of normal records in false alarm", ylabel="share of abnormal records flagged")
    panel.set_aspect("equal")
    style.legend(made, panel)
    return made
