"""An attractor network in phase space, with the way into the first episode (Tan et al. 2023, Fig. 2)."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from cpdbench.numerics.embedding import embed
from cpdbench.report.figures import style
from cpdbench.report.figures.chart import Chart, examples
from cpdbench.report.report import Report
from cpdbench.results.results_folder import StoredRecord

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NORMAL, ALARM = "#0072B2", "#D55E00"
CAPTION = (
    "Left: the network learnt on the baseline, each node joined to its likeliest successor. Right: the "
    "signal's path over it around the first onset."
)


def charts(report: Report) -> Iterator[Chart]:
    for name, record, label in examples(report, "network", "attractor_network"):
        yield Chart(name, CAPTION, partial(draw, record, label))


def draw(record: StoredRecord, label: str) -> "Figure":
    from matplotlib.collections import LineCollection

    outline, detection = record.outline(), record.detection(label)
    assert detection.alarm is not None
    lag = int(detection.details["lags"][0])
    low, high = detection.details.get("range", (0, 1))  # older folders hold the nodes in the signal's unit
    nodes = low + detection.details["nodes"][:, :2].astype(float) * (high - low)
    x, y = nodes.T
    made = style.figure(f"{record.dataset}: {record.name}, {label}", 4.8)
    left, right = style.panels(made, 2, 2, sharex=True, sharey=True)

    edges = np.stack([nodes, nodes[detection.details["likeliest_next"]]], axis=1)
    left.add_collection(LineCollection(list(edges), color=NORMAL, linewidth=0.3, alpha=0.4, rasterized=True))
    left.scatter(x, y, s=0.8, color=style.INK, linewidths=0, rasterized=True, zorder=3)
    left.set_title(f"network of {len(nodes):,} nodes", loc="left")

    path = embed(outline.close_up, [lag])
    alarm = detection.alarm[outline.close_start :][: len(path)]
    right.scatter(x, y, s=1.5, color="#BBBBBB", linewidths=0, rasterized=True)
    for flags, colour, name in ((alarm, ALARM, "in alarm"), (~alarm, NORMAL, "not in alarm")):
        right.plot(*np.where(flags[:, None], path, np.nan).T, color=colour, linewidth=0.6, gid=name)
    marks = {"alarm raised": ("x", np.flatnonzero(alarm[1:] & ~alarm[:-1]) + 1)}
    if outline.onset is not None:
        marks["true onset"] = ("o", np.array([outline.onset - outline.close_start]))
    for name, (marker, at) in marks.items():
        if len(at):
            look = {"markersize": 9, "markeredgewidth": 2, "fillstyle": "none", "color": "black", "gid": name}
            right.plot(*path[at].T, marker, **look)  # type: ignore[arg-type]
    start, stop = outline.seconds(outline.close_start + np.array([0, len(path)]))
    right.set_title(f"path from {start:.1f} s to {stop:.1f} s", loc="left")
    left.set(xlabel="x(t)", ylabel=f"x(t - {lag} samples)")
    right.set(xlabel="x(t)")
    style.legend(made, right)
    return made
