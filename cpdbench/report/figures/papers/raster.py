"""All records' alarms around their onsets (Tan et al. 2023, Fig. 5)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from cpdbench.core.arrays import Floats
from cpdbench.numerics.runs import true_runs
from cpdbench.report.figures import style
from cpdbench.report.figures.chart import Chart
from cpdbench.report.report import Report
from cpdbench.results.results_folder import StoredRecord, file_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_ROWS = 60
AFTER = 60.0  # seconds shown past the onset
CAPTION = (
    "A row per record, aligned at its first onset (the vertical line). Pale blue is the baseline, pale "
    "yellow a true episode, and grey is not scored. "
    "The solid bars are alarms; those far left of the line are false."
)


def charts(report: Report) -> Iterator[Chart]:
    for evaluation, dataset in report.scored_by("onset"):
        records = report.folder.stored(dataset, defined=(evaluation, "p"))[:MOST_ROWS]
        if records:
            yield Chart(
                f"raster-{file_name(dataset)}", CAPTION, partial(draw, records, report.shown(records))
            )


def draw(records: Sequence[StoredRecord], colours: Mapping[str, str]) -> "Figure":
    columns = min(len(colours), 2)
    height = math.ceil(len(colours) / columns) * (0.115 * len(records) + 0.6) + 0.6
    made = style.figure(f"{records[0].dataset}: alarms around the onset", height)
    axes = style.panels(made, len(colours), columns, sharex=True)
    earliest = 0.0
    for row, record in enumerate(records):
        outline = record.outline()
        onset = outline.seconds(outline.onset or 0)
        earliest = min(earliest, -float(onset))
        truth = [(start, stop) for start, stop, _ in outline.episodes]
        for panel, (label, colour) in zip(axes, colours.items(), strict=True):
            layers = [([(0, outline.baseline)], style.BASELINE, 0.9), (truth, style.TRUTH, 0.9)]
            layers.append((list(outline.unscored), style.FAINT, 0.9))
            if (alarm := record.scored_alarm(label, outline)) is not None:
                layers.append((true_runs(alarm).tolist(), colour, 0.55))
            for spans, shade, thickness in layers:
                _bars(panel, outline.seconds(np.array(spans).reshape(-1, 2)) - onset, row, thickness, shade)
    for position, (panel, label) in enumerate(zip(axes, colours, strict=True)):
        panel.axvline(0, color=style.INK, linewidth=0.8)
        panel.set(xlim=(earliest, min(AFTER, -earliest)), ylim=(len(records) - 0.4, -0.6), yticks=[])
        panel.set_title(style.short(label), loc="left")
        if position % columns == 0:
            panel.set_yticks(range(len(records)), [style.short(r.name, 16) for r in records], fontsize=6.5)
    made.supxlabel("time from the onset (s)", fontsize=9)
    return made


def _bars(panel: "Axes", spans: Floats, row: int, thickness: float, colour: str) -> None:
    """Draw the bars as one shape. `broken_barh` makes one for each, and a record can have thousands."""
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    if len(spans):
        heights = row + thickness / 2 * np.array([-1, 1, 1, -1])
        corners = np.stack(np.broadcast_arrays(spans[:, [0, 0, 1, 1]], heights), axis=2)
        panel.add_artist(PathPatch(Path.make_compound_path_from_polys(corners), color=colour, linewidth=0.3))
