"""The latent coordinate with its indicators (Feng et al. 2024, Figs. 6 to 8)."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from cpdbench.numerics.runs import true_runs
from cpdbench.report.figures import style, trace
from cpdbench.report.figures.chart import Chart
from cpdbench.report.report import Report
from cpdbench.results.results_folder import StoredRecord, file_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CAPTION = (
    "The first latent coordinate, and each indicator at the time when it is first known, with its alarms as "
    "bars. Pale blue is the baseline, and pale yellow a true episode."
)


def charts(report: Report) -> Iterator[Chart]:
    for name, record, maps in records_with_maps(report):
        for position, labels in enumerate(maps):
            colours = {label: report.colours[label] for label in labels}
            suffix = f"-{file_name(labels[0])}" if position else ""
            yield Chart(f"latent-{name}{suffix}", CAPTION, partial(draw, record, colours))


def records_with_maps(report: Report) -> Iterator[tuple[str, StoredRecord, list[list[str]]]]:
    """Give a name for files, a record, and for each of its diffusion maps the detectors that share it."""
    detectors = report.folder.detectors
    for dataset in report.datasets():
        for record in report.first_and_requested(report.folder.stored(dataset)):
            maps: dict[bytes, list[str]] = {}
            for label in report.shown([record]):
                if "time_step" in detectors[label].parameters:
                    details = record.detection(label).details
                    if "latent" in details:
                        maps.setdefault(details["latent"].tobytes(), []).append(label)
            if maps:
                yield f"{file_name(dataset)}-{file_name(record.name)}", record, list(maps.values())


def draw(record: StoredRecord, colours: Mapping[str, str]) -> "Figure":
    outline = record.outline()
    detections = {label: record.detection(label) for label in colours}
    made = style.figure(f"{record.dataset}: {record.name}", 1.2 * len(colours) + 2.2)
    axes = style.panels(made, len(colours) + 1, 1, sharex=True)
    label, first = next(iter(detections.items()))
    time = outline.seconds(np.arange(0, outline.length, int(first.details["every"])))
    axes[0].plot(time, first.details["latent"], color=style.INK, linewidth=0.5)
    eigenvalues = ", ".join(f"{value:.3f}" for value in first.details["eigenvalues"])
    axes[0].set_title(f"latent coordinate of {style.short(label)}; eigenvalues {eigenvalues}", loc="left")
    for panel, (label, detection) in zip(axes[1:], detections.items(), strict=True):
        assert detection.alarm is not None
        panel.plot(time, detection.details["indicator"], color=colours[label], linewidth=1)
        panel.margins(y=0.2)
        alarms = outline.seconds(true_runs(detection.alarm))
        style.spans(panel, alarms, bottom=0.92, color=colours[label], linewidth=0.4)
        panel.set_title(style.short(label, 90), loc="left")
    for panel in axes:
        trace.draw_truth(panel, outline)
    axes[-1].set_xlabel("time (s)")
    return made
