"""report.html: one file that needs nothing else."""

import base64
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any

import jinja2

from cpdbench.report import metrics
from cpdbench.report.caveats import interruption
from cpdbench.report.figures.gallery import Picture
from cpdbench.report.pages.markdown import SIGNATURE
from cpdbench.report.pages.sections import command, sections
from cpdbench.report.pages.table import Table, decimals, number
from cpdbench.report.report import MOST_DETECTORS, Report

MOST_ROWS = 1000  # of a table of records
CLASS_SCORE = "What the record is classified by; higher speaks for abnormal, or for the positive group"
FIGURE_TITLES = {
    "entrant": "Where it does worst",
    "tradeoff": "Thresholds",
    "errors": "What fools them",
    "cases": "Best and worst",
    "more": "More figures",
}
ORDER = (
    "verdict",
    "entrant",
    *("ranking", "training", "tradeoff", "errors", "cases", "gross", "published", "tests", "more"),
    *("time", "failed", "skipped", "notes"),
)


def page(reports: Sequence[Report], pictures: Mapping[Report, Sequence[Picture]]) -> str:
    views = [_view(report, pictures[report]) for report in reports]
    return _environment().get_template("report.html").render(runs=views, signature=SIGNATURE)


def fragment(report: Report) -> str:
    """Give the verdict and the ranking as HTML for a notebook."""
    return _environment().get_template("notebook.html").render(run=_view(report, []))


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("cpdbench.report.pages"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["inline"] = lambda png: base64.b64encode(png.read_bytes()).decode()
    return environment


def _view(report: Report, pictures: Sequence[Picture]) -> dict[str, Any]:
    folder, config = report.folder, report.folder.path / "config.yaml"
    figures: dict[str, list[Picture]] = {}
    for picture in pictures:
        figures.setdefault(picture.chart.place, []).append(picture)
    titles = {key: section.title for key, section in sections(report).items()}
    titles |= {place: title for place, title in FIGURE_TITLES.items() if place in figures}
    return {
        "manifest": folder.manifest,
        "interruption": interruption(folder),
        "sections": sections(report),
        "entrants": folder.manifest.suite.entrants if folder.manifest.suite else [],
        "colours": report.colours,
        "nulls": [label for label, entry in folder.detectors.items() if entry.null],
        "figures": figures,
        "contents": {key: titles[key] for key in ORDER if key in titles},
        "traces": {p.chart.record: at for at, p in enumerate(pictures) if p.chart.record},
        "records": list(_records(report, {p.chart.record for p in pictures})),
        "command": command(folder),
        "config": config.read_text(encoding="utf-8", errors="replace") if config.is_file() else "",
    }


def _records(report: Report, drawn: set[tuple[str, str] | None]) -> Iterator[tuple[str, Table]]:
    """Tabulate each record's main score by detector, on the first evaluation with one, or its status."""
    folder = report.folder
    scores = folder.scores
    if scores.empty:
        scores = folder.predictions.assign(metric="").rename(columns={"score": "value"})
    by_dataset = dict(iter(scores.groupby("dataset")))
    for dataset, tasks in folder.tasks.groupby("dataset", sort=False):
        ran = set(tasks["detector"])
        detectors = [label for label in folder.representatives() if label in ran][: 2 * MOST_DETECTORS]
        cells = {(task.record, task.detector): task.status for task in tasks.itertuples()}
        title, meanings = dataset, {}
        rows = by_dataset.get(dataset)
        if rows is not None:
            evaluation = rows["evaluation"].iloc[0]
            facts = folder.evaluation(evaluation, dataset)
            metric = rows["metric"].iloc[0] and metrics.main_metric(facts, report.metric)
            rows = rows[(rows["evaluation"] == evaluation) & (rows["metric"] == metric)]
            places = rows.groupby("detector")["value"].apply(decimals)
            cells |= {(r.record, r.detector): number(r.value, places[r.detector]) for r in rows.itertuples()}
            meanings = {metric: metrics.meaning(facts, metric)} if metric else {"score": CLASS_SCORE}
            title = f"{dataset}: {metric or 'score'} ({evaluation})"
        names = list(tasks["record"].unique())
        kept = [name for at, name in enumerate(names) if at < MOST_ROWS or (dataset, name) in drawn]
        body = [[name, *(cells.get((name, label), "-") for label in detectors)] for name in kept]
        notes = []
        if len(kept) < len(names):
            notes.append(f"{len(kept):,} of {len(names):,} records; scores.csv has all.")
        yield dataset, Table(title, ["record", *detectors], body, notes=notes, meanings=meanings)
