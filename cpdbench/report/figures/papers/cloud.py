"""A point cloud with its distance series and threshold (Shvetsov et al., Figs. 2 and 6)."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from cpdbench.report.figures import style, trace
from cpdbench.report.figures.chart import Chart, examples
from cpdbench.report.report import Report
from cpdbench.results.results_folder import StoredRecord

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CAPTION = (
    "Left: the loops around the largest distance, on their principal components. Right: the signal, and the "
    "distance over the cloud's standard deviation, less its median if so set, with its threshold."
)


def charts(report: Report) -> Iterator[Chart]:
    for name, record, label in examples(report, "cloud", "wasserstein"):
        if "cloud" in record.detection(label).details:
            yield Chart(name, CAPTION, partial(draw, record, label, report.colours[label]))


def draw(record: StoredRecord, label: str, colour: str) -> "Figure":
    outline, detection = record.outline(), record.detection(label)
    assert detection.alarm is not None
    cloud, (first, step, window) = detection.details["cloud"].astype(float), detection.details["cloud_span"]
    cloud = np.pad(cloud, ((0, 0), (0, 3 - cloud.shape[1])))
    made = style.figure(f"{record.dataset}: {record.name}, {label}", 4.2)
    grid = made.add_gridspec(2, 2, width_ratios=[2, 3])
    space = made.add_subplot(grid[:, 0], projection="3d")
    alarm = detection.alarm[first + step * np.arange(len(cloud))]
    for flags, shade, name in ((~alarm, "#999999", "not in alarm"), (alarm, colour, "in alarm")):
        joined = flags | np.roll(flags, 1)
        space.plot(*np.where(joined[:, None], cloud, np.nan).T, color=shade, linewidth=0.7, gid=name)
    start, stop = outline.seconds([first, first + step * len(cloud)])
    space.set(xlabel="PC 1", ylabel="PC 2", zlabel="PC 3", xticks=[], yticks=[], zticks=[])
    for axis in (space.xaxis, space.yaxis, space.zaxis):
        axis.labelpad = -12
    space.set_title(f"{start:.1f} s to {stop:.1f} s, window of {window} samples", loc="left")
    above = made.add_subplot(grid[0, 1])
    below = made.add_subplot(grid[1, 1], sharex=above)
    trace.draw_signal(above, outline, 0)
    trace.draw_detection(below, outline, detection, colour)
    for panel in (above, below):
        trace.draw_truth(panel, outline)
    below.set(xlabel="time (s)", ylabel="scaled distance")
    style.legend(made, space)
    return made
