"""The run lengths of BOCD beside those of its modification (Cakmak et al. 2024, Fig. 2)."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from cpdbench.report.figures import style
from cpdbench.report.figures.chart import Chart
from cpdbench.report.report import Report
from cpdbench.results.results_folder import StoredRecord, file_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CAPTION = (
    "The start of a record, with its true changes as vertical lines. A run length counts the samples since "
    "the last change that a detector believes in, and triangles mark its change points. bocd marks every "
    "drop of its likeliest run length, however small; mbocd marks only a sample that no run explains."
)


def charts(report: Report) -> Iterator[Chart]:
    entries = report.folder.detectors
    for dataset in report.datasets()[:1]:
        for record in report.first_and_requested(report.folder.stored(dataset)):
            labels = {entries[label].name: label for label in reversed(report.shown([record]))}
            pair = [labels[name] for name in ("bocd", "mbocd") if name in labels]
            if len(pair) == 2 and all("run_length" in record.detection(label).details for label in pair):
                name = f"run-lengths-{file_name(dataset)}-{file_name(record.name)}"
                colours = {label: report.colours[label] for label in pair}
                yield Chart(name, CAPTION, partial(draw, record, colours))


def draw(record: StoredRecord, colours: Mapping[str, str]) -> "Figure":
    made = style.figure(f"{record.dataset}: {record.name}", 4.6)
    top, *panels = style.panels(made, len(colours) + 1, 1, sharex=True)
    for panel, (label, colour) in zip(panels, colours.items(), strict=True):
        detection = record.detection(label)
        series, lengths = detection.details["run_length"]
        marks = detection.changepoints[detection.changepoints < len(series)]
        panel.plot(lengths, color=colour, linewidth=1)
        panel.plot(marks, np.ones(len(marks)), "v", color=colour, transform=panel.get_xaxis_transform())
        panel.lines[-1].set(clip_on=False, markersize=4)
        panel.set_title(f"{style.short(label)}: {len(marks)} change points", loc="left")
        panel.set_ylabel("run length")
    top.plot(series, color=style.INK, linewidth=0.6)
    changes = record.outline().blank_record().changes()
    changes = changes[changes < len(series)]
    top.set_title(f"the series: {len(changes)} true changes", loc="left")
    for panel in (top, *panels):
        panel.vlines(changes, 0, 1, color=style.CHANGE, transform=panel.get_xaxis_transform(), zorder=0)
    panels[-1].set(xlabel="sample", xlim=(0, len(series)))
    return made
