"""What fools each detector: its share of time in alarm, by true label."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cpdbench.report.figures import style
from cpdbench.report.figures.chart import Chart
from cpdbench.report.report import Report
from cpdbench.results.results_folder import file_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_LABELS = 16
# In the figure's order, each with its colour map.
ROLES = {"episode": "Blues", "normal": "Oranges", "unscored": "Greys"}
CAPTION = (
    "The share of each true label's time that a detector is in alarm, at its own threshold. An alarm is "
    "right in blue, false in orange, and not scored in grey. Under each label stands its time."
)


def charts(report: Report) -> Iterator[Chart]:
    errors = report.folder.errors
    for dataset in report.datasets():
        rows = errors[errors["dataset"] == dataset]
        detectors = [k for k in report.shown(report.folder.stored(dataset)) if k in set(rows["detector"])]
        seconds = rows.groupby("label")["seconds"].max()
        if detectors and len(seconds) > 1:
            roles = report.folder.manifest.label_roles[dataset]
            longest = sorted(seconds.index, key=lambda label: (roles[label] != "episode", -seconds[label]))
            labels = sorted(longest[:MOST_LABELS], key=lambda label: list(ROLES).index(roles[label]))
            shares = rows.pivot(index="detector", columns="label", values="alarm_share")
            drawing = partial(draw, dataset, shares.loc[detectors, labels], dict(seconds), roles)
            yield Chart(f"errors-{file_name(dataset)}", CAPTION, drawing, place="errors")


def draw(
    dataset: str, shares: pd.DataFrame, seconds: Mapping[str, float], roles: Mapping[str, str]
) -> "Figure":
    from matplotlib import colormaps

    made = style.figure(f"{dataset}: share of the time in alarm, by true label", 1.1 + 0.3 * len(shares))
    (panel,) = style.panels(made, 1, 1)
    colours = [colormaps[ROLES[roles[label]]](0.05 + 0.6 * shares[label].to_numpy()) for label in shares]
    panel.imshow(np.stack(colours, axis=1), aspect="auto")
    for (row, column), share in np.ndenumerate(shares.to_numpy()):
        panel.text(column, row, "-" if np.isnan(share) else f"{share:.2f}", ha="center", va="center")
    room = 120 // len(shares.columns) + 1
    names = [f"{style.short(label, room)}\n{_time(seconds[label])}" for label in shares]
    panel.set_xticks(range(len(names)), names, fontsize=8)
    panel.set_yticks(range(len(shares)), [style.short(label, 28) for label in shares.index])
    panel.tick_params(length=0)
    panel.spines[:].set_visible(False)
    return made


def _time(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.3g} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.0f} h"
