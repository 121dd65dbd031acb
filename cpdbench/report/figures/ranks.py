"""Mean ranks on one axis, after Demsar (2006), but with the verdict's test in place of his."""

import math
from collections.abc import Collection, Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING

from cpdbench.report.figures import style
from cpdbench.report.figures.chart import Chart
from cpdbench.report.report import Report
from cpdbench.results.results_folder import file_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CAPTION = (
    "Mean ranks over subjects: how often a detector is ahead, where the verdict asks by how much. "
    "The joined dots are the leader and those that the verdict's test cannot tell from it."
)


def charts(report: Report) -> Iterator[Chart]:
    for each in report.main_comparisons:
        if each.ranks:
            title = f"{each.dataset}: mean rank by {each.metric} ({each.evaluation})"
            name = "-".join(map(file_name, ("ranks", each.dataset, each.evaluation)))
            yield Chart(name, CAPTION, partial(draw, title, each.ranks, each.starred, dict(report.colours)))


def draw(
    title: str, ranks: Mapping[str, float], starred: Collection[str], colours: Mapping[str, str]
) -> "Figure":
    count, depth = len(ranks), 1.3
    rows = math.ceil(count / 2)
    made = style.figure(title, 1.2 + 0.22 * (depth + rows))
    (panel,) = style.panels(made, 1, 1)
    for at, (label, mean) in enumerate(ranks.items()):
        if at < rows:
            y, edge, side = depth + at, 0.9, "right"
        else:
            y, edge, side = depth + count - 1 - at, count + 0.1, "left"
        panel.plot([mean, mean, edge], [0, y, y], color=colours[label], linewidth=1.3)
        panel.text(edge, y, f" {style.short(label, 34)} ({mean:.2f}) ", ha=side, va="center")
    joined = [mean for label, mean in ranks.items() if label in starred]
    panel.plot(joined, [0.5] * len(joined), "o-", color=style.INK, linewidth=1.5)
    panel.set(xlim=(0.9, count + 0.1), ylim=(depth + rows - 0.5, 0), yticks=[], xticks=range(1, count + 1))
    panel.xaxis.tick_top()
    panel.spines[["left", "bottom"]].set_visible(False)
    panel.spines["top"].set_visible(True)
    return made
