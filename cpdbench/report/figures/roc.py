"""ROC curves of the `parts` evaluation."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cpdbench.experiment.results import file_name
from cpdbench.numerics.ranking import counts_above, roc_area
from cpdbench.report.figures import style
from cpdbench.report.figures.chart import Chart
from cpdbench.report.reading import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CAPTION = (
    "Records ranked by their highest score. A dot marks each detector's own threshold; a detector without "
    "a score has only its dot."
)


def charts(run: Run) -> Iterator[Chart]:
    for evaluation in run.evaluations("parts")[:1]:
        for dataset in run.datasets(evaluation):
            table = run.results.predictions
            table = table[(table["dataset"] == dataset) & (table["evaluation"] == evaluation)]
            if table["truth"].nunique() == 2:
                drawing = partial(draw, dataset, table, run.shown(run.results.stored(dataset)))
                yield Chart(f"roc-{file_name(dataset)}", CAPTION, drawing)


def draw(dataset: str, table: pd.DataFrame, colours: Mapping[str, str]) -> "Figure":
    made = style.figure(f"{dataset}: abnormal records against normal ones", 5.2)
    (panel,) = style.panels(made, 1, 1)
    panel.plot([0, 1], [0, 1], color="#BBBBBB", linewidth=0.8, linestyle=":")
    for label, colour in colours.items():
        rows = table[table["detector"] == label]
        truth, score, predicted = rows["truth"].to_numpy() > 0, rows["score"].to_numpy(), rows["predicted"]
        if truth.any() and not truth.all():
            true, false = (np.append(0, counts) / counts[-1] for counts in counts_above(truth, score))
            if len(true) > 3:
                panel.plot(false, true, color=colour, linewidth=1.2)
            point = (predicted[~truth].mean(), predicted[truth].mean())
            panel.plot(
                *point, "o", color=colour, gid=f"{style.short(label, 32)}, AUC {roc_area(truth, score):.2f}"
            )
    panel.set(xlabel="1 - specificity", ylabel="sensitivity", aspect="equal")
    style.legend(made, panel)
    return made
