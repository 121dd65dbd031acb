"""Each cutset indicator against a drifting parameter (Hively and Protopopescu, Figs. 1 and 2)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from cpdbench.report.figures import style
from cpdbench.report.figures.chart import Chart
from cpdbench.report.report import Report
from cpdbench.results.results_folder import StoredRecord, file_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_RECORDS = 10
CAPTION = "U of each cutset, a line per record; the scale is linear up to 1. The threshold is dashed."


def charts(report: Report) -> Iterator[Chart]:
    for dataset in report.datasets():
        records = report.folder.stored(dataset)[:MOST_RECORDS]
        if records[0].outline().drift:
            shown = report.shown(records[:1])
            colours = {k: colour for k, colour in shown.items() if "u" in records[0].detection(k).details}
            if colours:
                yield Chart(f"drift-{file_name(dataset)}", CAPTION, partial(draw, records, colours))


def draw(records: Sequence[StoredRecord], colours: Mapping[str, str]) -> "Figure":
    measures = {label: records[0].detection(label).details["measures"] for label in colours}
    series = [(label, column) for label in colours for column in range(len(measures[label]))]
    columns = min(len(series), 4)
    height = 2.3 * math.ceil(len(series) / columns) + 0.5
    made = style.figure(f"{records[0].dataset}: indicators against the drift", height)
    axes = style.panels(made, len(series), columns, sharey=True)
    axes[0].set_yscale("symlog", linthresh=1)
    axes[0].yaxis.set_major_formatter("{x:g}")
    for record in records:
        outline = record.outline()
        assert outline.drift is not None
        name, starts, values = outline.drift
        for panel, (label, column) in zip(axes, series, strict=True):
            if label in record.detections:
                found = record.detection(label)
                step = np.searchsorted(starts, outline.seconds(found.details["cutset_ends"] - 1), "right") - 1
                drifted = np.array(values)[step.clip(0)]
                panel.plot(drifted, found.details["u"][:, column], color=colours[label], linewidth=0.9)
                panel.axhline(found.threshold or 0, color=style.INK, linewidth=0.7, linestyle="--")
                measure = f": {measures[label][column]}" if len(measures[label]) > 1 else ""
                panel.set_title(style.short(label, 26) + measure, loc="left")
                panel.set_xlabel(name)
    axes[0].set_ylim(bottom=0)
    made.supylabel("U", fontsize=9)
    return made
