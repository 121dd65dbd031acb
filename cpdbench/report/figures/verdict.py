"""The figure under the verdict: each detector's main score with its interval."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from cpdbench.report import metrics
from cpdbench.report.figures import style
from cpdbench.report.figures.chart import Chart
from cpdbench.report.report import MOST_DETECTORS, Report
from cpdbench.report.statistics.comparison import Comparison, Figure

if TYPE_CHECKING:
    import matplotlib.figure

CAPTION = "Each detector's score, with its 95% interval. Null detectors, in italics, ignore the signal."
ABOUT_STARS = " A star marks the leader and those that cannot be told from it."
ABOUT_CHANCE = " A filled dot is shown to be above chance, and a hollow one is not."


class SkillBar(NamedTuple):
    label: str
    figure: Figure
    null: bool
    filled: bool
    starred: bool
    entrant: bool


class Panel(NamedTuple):
    title: str
    metric: str
    has_chance: bool
    rows: list[SkillBar]


def charts(report: Report) -> Iterator[Chart]:
    panels = [_panel(report, comparison) for comparison in report.main_comparisons]
    if panels:
        caption = CAPTION + ABOUT_CHANCE if any(panel.has_chance for panel in panels) else CAPTION
        caption += ABOUT_STARS * any(row.starred for panel in panels for row in panel.rows)
        yield Chart("verdict", caption, partial(draw, panels, dict(report.colours)), place="verdict")


def _panel(report: Report, comparison: Comparison) -> Panel:
    starred = comparison.starred if comparison.rivals else []
    rows = [
        SkillBar(
            label=label,
            figure=figure,
            null=label in comparison.nulls,
            filled=not comparison.has_chance or comparison.chances[label].shown,
            starred=label in starred,
            entrant=label in (comparison.entrants or ()),
        )
        for label, figure in comparison.figures.items()
        if label not in comparison.real[MOST_DETECTORS:] or label in (comparison.entrants or ())
    ]
    metric = metrics.plain_name(report.facts(comparison), comparison.metric)
    return Panel(comparison.title, metric, comparison.has_chance, rows)


def draw(panels: Sequence[Panel], colours: Mapping[str, str]) -> "matplotlib.figure.Figure":
    columns, most_rows = min(len(panels), 2), max(len(panel.rows) for panel in panels)
    made = style.figure("", math.ceil(len(panels) / columns) * (0.19 * most_rows + 0.85))
    for axes, panel in zip(style.panels(made, len(panels), columns), panels, strict=True):
        if panel.has_chance:
            axes.axvline(0, color=style.FAINT, linewidth=1)
        for at, row in enumerate(panel.rows):
            (value, low, high), colour = row.figure, colours[row.label]
            axes.plot([low, high], [at, at], color=colour, linewidth=1.6)
            axes.plot(value, at, "o", color=colour, markerfacecolor=colour if row.filled else "white")
        names = [style.short(row.label, 28) + " *" * row.starred for row in panel.rows]
        axes.set_yticks(range(len(panel.rows)), names)
        for text, row in zip(axes.get_yticklabels(), panel.rows, strict=True):
            text.set_fontstyle("italic" if row.null else "normal")
            text.set_fontweight("bold" if row.entrant else "normal")
        axes.set_ylim(len(panel.rows) - 0.4, -0.6)
        axes.set_xlabel("skill (0 is chance)" if panel.has_chance else style.short(panel.metric))
        axes.set_title(style.short(panel.title), loc="left", fontweight="bold")
    return made
