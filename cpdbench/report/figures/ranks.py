"""The critical-difference diagram (Demsar 2006)."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING

from cpdbench.report.figures import style
from cpdbench.report.figures.chart import Chart
from cpdbench.report.report import Report
from cpdbench.report.statistics.ranks import Ranks
from cpdbench.report.statistics.significance import ALPHA
from cpdbench.results.results_folder import file_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CAPTION = (
    "Mean ranks over subjects: how often a detector is ahead, where the verdict asks by how much. "
    "Nemenyi's test at 5% cannot tell apart the ranks that a bar joins."
)


def charts(report: Report) -> Iterator[Chart]:
    for each in report.main_comparisons:
        if each.ranks:
            title = f"{each.dataset}: mean rank by {each.metric} ({each.evaluation})"
            name = "-".join(map(file_name, ("ranks", each.dataset, each.evaluation)))
            yield Chart(name, CAPTION, partial(draw, title, each.ranks, dict(report.colours)))


def cliques(ranks: Ranks) -> list[tuple[float, float]]:
    """The longest stretches within the critical difference; just one, if Friedman's test finds nothing."""
    means = list(ranks.means.values())
    reach = ranks.critical_difference if ranks.p < ALPHA else len(means)
    found: dict[int, int] = {}
    for first, low in enumerate(means):
        found.setdefault(max(at for at, mean in enumerate(means) if mean - low <= reach), first)
    return [(means[first], means[last]) for last, first in found.items() if last > first]


def draw(title: str, ranks: Ranks, colours: Mapping[str, str]) -> "Figure":
    count, bars = len(ranks.means), cliques(ranks)
    rows = -(-count // 2)
    depth = 0.5 * len(bars) + 0.8
    made = style.figure(title, 1.2 + 0.22 * (depth + rows))
    (panel,) = style.panels(made, 1, 1)
    for at, (label, mean) in enumerate(ranks.means.items()):
        left = at < rows
        y, edge = depth + (at if left else count - 1 - at), 0.9 if left else count + 0.1
        panel.plot([mean, mean, edge], [0, y, y], color=colours[label], linewidth=1.3)
        text = f" {style.short(label, 34)} ({mean:.2f}) "
        panel.text(edge, y, text, ha="right" if left else "left", va="center")
    for at, (low, high) in enumerate(bars):
        panel.plot([low - 0.03, high + 0.03], [0.5 * at + 0.5] * 2, color=style.INK, linewidth=3)
    panel.set(xlim=(0.9, count + 0.1), ylim=(depth + rows - 0.5, 0), yticks=[], xticks=range(1, count + 1))
    panel.xaxis.tick_top()
    panel.spines[["left", "bottom"]].set_visible(False)
    panel.spines["top"].set_visible(True)
    panel.set_xlabel(f"critical difference {ranks.critical_difference:.2f}, on {ranks.subjects} subjects")
    return made
