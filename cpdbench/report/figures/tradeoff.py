"""What each detector detects, and how soon, against its false alarms, as its threshold moves."""

import math
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cpdbench.core.arrays import Floats
from cpdbench.evaluations.evaluation import Evaluation
from cpdbench.evaluations.monitor import Monitor
from cpdbench.report import metrics
from cpdbench.report.figures import style
from cpdbench.report.figures.chart import Chart
from cpdbench.report.figures.colours import in_turn
from cpdbench.report.figures.threshold_curves import threshold_curve
from cpdbench.report.report import MOST_DATASETS, Report
from cpdbench.report.statistics.comparison import Comparison
from cpdbench.results.manifest import CurvePoint
from cpdbench.results.results_folder import StoredRecord, file_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_RIVALS = 5
BETTER = "Up and to the left is better."
DELAY_CAPTION = (
    "Better is up and to the left in the upper panel, and down and to the left in the lower. There a "
    "miss counts as the longest delay allowed, or a detector would gain by catching only the easy events."
)
CAPTION = (
    "A line follows a detector's score as the threshold moves, by the same factor on every record. "
    "A marker is its own alarm; a detector without a score has only that."
)
BUDGET_CAPTION = (
    "A line shows the setting that catches most on all subjects, within "
    "each rate of false alarms, so it is a little optimistic. A marker is the fair figure: there each "
    "subject has the setting that was best within the budget on the others."
)


def charts(report: Report) -> Iterator[Chart]:
    """Give a figure for each main comparison and monitor. Whole records' classes have the ROC figure."""
    monitors = [each for each in report.comparisons.values() if report.facts(each).name == "monitor"]
    main = report.main_comparisons
    for comparison in main + [each for each in monitors[:MOST_DATASETS] if each.figures and each not in main]:
        facts = report.facts(comparison)
        evaluation = metrics.built_in(facts)
        if evaluation is None or facts.pooled:
            continue
        records, stored = report.folder.stored(comparison.dataset), _stored_curves(report, comparison)
        has_delay = facts.name == "monitor"
        more = ("delay",) if has_delay else ()
        budget, gross = facts.parameters.get("budget"), report.states_gross(comparison)
        settings: dict[str, Floats] = {}
        curves: dict[str, Callable[[], Floats]] = {}
        for label in _labels(report, comparison):
            figures = report.stated_figures(comparison, label)
            own = np.array([figures.get(metric, math.nan) for metric in (*evaluation.tradeoff, *more)])
            if np.isnan(own[:2]).any():
                continue
            settings[label] = own
            if budget is None:
                curves[label] = partial(threshold_curve, evaluation, records, label, gross, own, more)
            else:
                points = stored.get(label) or _without_delays(
                    comparison.rows_in(report.folder.settings), label
                )
                curves[label] = partial(_staircase, points)
        if any(budget is not None or _has_score(records, label) for label in settings):
            subject = "detection and delay" if has_delay else "detection"
            title = f"{comparison.title}: {subject} against false alarms"
            name = "-".join(map(file_name, ("tradeoff", comparison.dataset, comparison.evaluation)))
            colours = {label: report.colours[label] for label in settings}
            if report.folder.manifest.suite:  # which has more rivals than there are colours
                colours = in_turn(settings)
            better = DELAY_CAPTION if has_delay else BETTER
            caption = f"{better} {CAPTION if budget is None else BUDGET_CAPTION}"
            drawing = partial(draw, title, evaluation, curves, settings, colours, budget)
            yield Chart(name, caption, drawing, place="tradeoff")


def _labels(report: Report, comparison: Comparison) -> list[str]:
    """List the detectors that ran, and then the best of a suite's stored rivals."""
    own = report.shown(report.folder.stored(comparison.dataset), comparison.leader)
    if not report.folder.manifest.suite or report.facts(comparison).parameters.get("budget") is None:
        return list(own)
    rivals = [k for k in comparison.figures if k not in {*own, *comparison.nulls, *comparison.apart}]
    return [*own, *rivals[:MOST_RIVALS]]


def _stored_curves(report: Report, comparison: Comparison) -> dict[str, list[CurvePoint]]:
    place = comparison.dataset, comparison.evaluation
    return {c.detector: c.points for c in report.folder.manifest.curves if (c.dataset, c.evaluation) == place}


def _without_delays(settings: pd.DataFrame, label: str) -> list[CurvePoint]:
    """Give as much of a curve as an older folder holds."""
    rows = settings[settings["detector"] == label].dropna(subset=["caught", "false_alarms_per_hour"])
    rows = rows.sort_values("false_alarms_per_hour")
    rates, caught = rows["false_alarms_per_hour"], rows["caught"].cummax()
    return [(rate, share, None) for rate, share in zip(rates, caught, strict=True)]


def _staircase(points: Sequence[CurvePoint]) -> Floats:
    """Give the curve's corners, as rows of the share caught, the rate of false alarms and the delay."""
    rates, caught, delays = np.array(points, float).reshape(-1, 3).T
    return np.column_stack([caught.repeat(2)[:-1], rates.repeat(2)[1:], delays.repeat(2)[:-1]])


def _has_score(records: Sequence[StoredRecord], label: str) -> bool:
    first = next((record for record in records if label in record.detections), None)
    return first is not None and first.detection(label).score is not None


def draw(
    title: str,
    evaluation: Evaluation,
    curves: Mapping[str, Callable[[], Floats]],
    settings: Mapping[str, Floats],
    colours: Mapping[str, str],
    budget: float | None,
) -> "Figure":
    """For `monitor`, each of the `settings` and each row of the `curves` has the delay as a third figure."""
    has_delay = isinstance(evaluation, Monitor)
    longest = evaluation.within if isinstance(evaluation, Monitor) and evaluation.within.unit else None
    made = style.figure(title, 7.0 if has_delay else 4.4)
    panels = style.panels(made, 1 + has_delay, 1, sharex=True)
    panel = panels[0]
    detected, false = evaluation.tradeoff
    is_specificity, is_rate = evaluation.metrics[false].higher_is_better, false.endswith("per_hour")
    for position, (label, setting) in enumerate(settings.items()):
        y, x, *delays = np.vstack([curves[label](), setting]).T
        if longest:
            delays = [np.where(y > 0, y * delays[0], 0) + (1 - y) * longest.seconds(1)]
        x = 1 - x if is_specificity else x
        last = len(x) - 1  # the marker's position, before which the line ends
        if last and budget is None:  # a staircase has no peak
            # Past the peak, alarms merge into a few endless ones, which would look like a gain.
            peak = int(np.nan_to_num(x[:-1]).argmax())
            at_the_marker = np.flatnonzero((x[:-1] == x[-1]) & (y[:-1] == y[-1]))
            last = 1 + max([peak, *at_the_marker[:1]])
        look = style.line_look(colours[label], position, len(settings))
        marker: dict[str, Any] = look | style.marker_look(position) | ({} if last else {"linestyle": "none"})
        for axes, heights in zip(panels, [y, *delays], strict=True):
            axes.plot(x[:last], heights[:last], **look)
            axes.plot(x[-1], heights[-1], gid=label, clip_on=False, zorder=3, **marker)
    if is_rate:
        panel.set_xscale("symlog", linthresh=1, linscale=0.4)
        panel.xaxis.get_major_locator().set_params(subs=(1, 3))  # type: ignore[call-arg]
        panel.xaxis.set_major_formatter("{x:,.0f}")
    else:
        panel.plot([0, 1], [0, 1], color=style.FAINT, linewidth=0.8, zorder=0)
        panel.annotate("chance", (0.45, 0.39), color="#777777")
    if budget is not None:
        for axes in panels:
            axes.axvline(budget, color=style.INK, linewidth=0.8, linestyle=":")
        panel.annotate(f"budget: {budget:g} an hour", (budget, 0.02), (4, 0), textcoords="offset points")
    panel.set_xlim(0, None if is_rate else 1)
    panel.set_ylim(0, 1.02)
    if has_delay:
        panels[1].set_ylim(0, None)
        of_a_miss = f"; a miss counts as {longest.written()}" if longest else ""
        panels[1].set_ylabel(f"mean delay in seconds{of_a_miss}")
    panels[-1].set_xlabel("false alarms per hour" if is_rate else "share of the normal time in false alarm")
    metric = evaluation.metrics[detected]
    meaning = metric.label or metric.definition.lower()
    if isinstance(evaluation, Monitor):
        meaning = f"share of the {evaluation.of} in time"
    panel.set_ylabel(textwrap.fill(f"{meaning} ({detected})", 50))
    style.legend(made, panel)
    return made
