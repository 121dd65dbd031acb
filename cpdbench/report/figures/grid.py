"""A metric against a grid parameter (Tan et al. 2023, Fig. 8)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cpdbench.report.figures import style
from cpdbench.report.figures.chart import Chart
from cpdbench.report.metrics import is_gross, meaning
from cpdbench.report.report import MOST_DETECTORS, Report
from cpdbench.results.manifest import DetectorFacts
from cpdbench.results.results_folder import file_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_FIGURES = 24
MOST_BOXED = 3  # detectors; more would hide each other's boxes
KINDS = ("dataset", "detector", "evaluation")


def charts(report: Report) -> Iterator[Chart]:
    sweeps = dict.fromkeys(
        (kind, entry.family, key)
        for kind in KINDS
        for entry in report.folder.entries(kind).values()
        for key in entry.point
        if not (isinstance(entry, DetectorFacts) and entry.tuned)
    )
    return islice((chart for sweep in sweeps for chart in _sweep(report, *sweep)), MOST_FIGURES)


def _sweep(report: Report, kind: str, family: str, key: str) -> Iterator[Chart]:
    """Give a figure for each dataset and evaluation that the grid was scored on."""
    folder = report.folder
    points = {label: e.point for label, e in folder.entries(kind).items() if e.family == family != label}
    apart = [other for other in ("dataset", "evaluation") if other != kind]
    summary = folder.summary[folder.summary[kind].isin(points)]
    for labels, means in summary.groupby(apart, sort=False):
        facts = folder.evaluation(means["evaluation"].iloc[0], means["dataset"].iloc[0])
        headline = facts.headline
        gross = kind == "dataset" and is_gross(facts, headline[0])
        if gross:  # as in the ranking
            means = means.assign(value=means["gross"], ci_low=means["gross_low"], ci_high=means["gross_high"])
        first = means[means["metric"] == headline[0]].dropna(subset="value")
        if first.empty:
            continue
        # A detector's other parameters are held at its best point; those of a dataset have no best.
        anchor = first.loc[first["value"].idxmax() if kind == "detector" else first.index[0], kind]
        held = {name: value for name, value in points[anchor].items() if name != key}
        steps = {label: point[key] for label, point in points.items() if held.items() <= point.items()}
        means = means[means[kind].isin(steps) & means["metric"].isin(headline[:3])]
        if means[kind].nunique() < 2:
            continue
        scores = folder.scores.merge(means[[*KINDS, "metric"]])
        if kind == "detector":
            series = {family: report.colours[anchor]}
        else:
            series = {label: report.colours[label] for label in means["detector"].unique()[:MOST_DETECTORS]}
        means, scores = (_stepped(table, kind, family, steps) for table in (means, scores))
        boxed = len(series) <= MOST_BOXED and not scores.empty and not gross
        caption = (
            "Boxes span the quartiles over records, and the line joins the means."
            if boxed
            else f"{'Gross figures' if gross else 'Means over records'}, with their 95% intervals."
        )
        caption += "".join(f" {name} is held at {value}." for name, value in held.items())
        caption += "".join(f" {metric}: {meaning(facts, metric)}." for metric in headline[:3])
        title = f"{family} against {key} ({', '.join(labels)})"
        drawing = partial(draw, title, key, [*steps.values()], headline[:3], series, means, scores, boxed)
        yield Chart("grid-" + file_name("-".join([family, key, *labels])), caption, drawing)


def _stepped(table: pd.DataFrame, kind: str, family: str, steps: Mapping[str, str]) -> pd.DataFrame:
    position = table[kind].map({label: index for index, label in enumerate(steps)})
    table = table.assign(position=position).dropna(subset="value")
    return table.assign(detector=family) if kind == "detector" else table


def draw(
    title: str,
    key: str,
    ticks: Sequence[str],
    metrics: Sequence[str],
    series: Mapping[str, str],
    means: pd.DataFrame,
    scores: pd.DataFrame,
    boxed: bool,
) -> "Figure":
    made = style.figure(title, 3.9)
    axes = style.panels(made, len(metrics), len(metrics))
    width = (0.7 if boxed else 0.25) / len(series)
    for panel, metric in zip(axes, metrics, strict=True):
        for index, (label, colour) in enumerate(series.items()):
            shift = (index - (len(series) - 1) / 2) * width
            line, each = (t[(t["detector"] == label) & (t["metric"] == metric)] for t in (means, scores))
            x = line["position"].to_numpy(float) + shift
            look = style.line_look(colour, index, len(series))
            panel.plot(x, line["value"], marker="o", markersize=4, gid=label, **look)
            if not boxed:
                panel.vlines(x, line["ci_low"], line["ci_high"], colour, linewidth=0.8)
            elif groups := {at: group["value"].to_numpy() for at, group in each.groupby("position")}:
                at = np.array(list(groups)) + shift
                panel.boxplot(list(groups.values()), positions=at, widths=0.85 * width, **_box_look(colour))
        shown = range(0, len(ticks), math.ceil(len(ticks) / 14))
        names = [style.short(ticks[index], 16) for index in shown]
        panel.set_xticks(shown, names, rotation=45 if sum(map(len, names)) > 40 else 0)
        panel.set(xlabel=key, ylabel=metric, xlim=(-0.6, len(ticks) - 0.4))
    style.legend(made, axes[0])
    return made


def _box_look(colour: str) -> dict[str, Any]:
    look = {
        f"{part}props": {"color": colour, "linewidth": 0.8} for part in ("box", "whisker", "cap", "median")
    }
    return look | {"flierprops": {"markeredgecolor": colour, "markersize": 3}, "manage_ticks": False}
