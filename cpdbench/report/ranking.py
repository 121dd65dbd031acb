"""The detectors in order of their main metric, for each dataset and evaluation."""

from collections.abc import Iterator

import pandas as pd

from cpdbench.report import caveats
from cpdbench.report.reading import Run
from cpdbench.report.statistics import main_metric
from cpdbench.report.table import Table, interval, number

INTERVAL = "95% CI"
_KINDS = ("dataset", "evaluation")


def rankings(run: Run) -> Iterator[Table]:
    """The points of a dataset's grid share one table, and so do those of an evaluation's."""
    results = run.results
    summary = results.summary[results.summary["detector"].isin(results.representatives())]
    families = [
        summary[kind].map({k: e["family"] for k, e in results.entries(kind).items()}) for kind in _KINDS
    ]
    for (dataset, evaluation), rows in summary.groupby(families, sort=False):
        yield _ranking(run, f"{dataset}: {evaluation}", rows)


def _ranking(run: Run, title: str, summary: pd.DataFrame) -> Table:
    results = run.results
    datasets, evaluations = map(results.entries, _KINDS)
    dataset, evaluation = datasets[summary["dataset"].iloc[0]], evaluations[summary["evaluation"].iloc[0]]
    metrics = list(
        dict.fromkeys([main_metric(results, evaluation["label"], run.metric), *evaluation["headline"]])
    )
    keys = [*dataset["point"], *evaluation["point"]]
    higher = evaluation["metrics"][metrics[0]]["higher_is_better"]
    figures = {(row.dataset, row.evaluation, row.detector, row.metric): row for row in summary.itertuples()}
    rows, notes, uneven = [], [], False
    for labels, group in summary[summary["metric"] == metrics[0]].groupby(list(_KINDS), sort=False):
        point = [*datasets[labels[0]]["point"].values(), *evaluations[labels[1]]["point"].values()]
        for first in group.sort_values("value", ascending=not higher, kind="stable").itertuples():
            cells = []
            for figure in (figures.get((labels[0], labels[1], first.detector, metric)) for metric in metrics):
                apart = figure is not None and figure.n not in (0, first.n)
                uneven |= apart
                cells.append("-" if figure is None else number(figure.value) + f" ({figure.n:.0f})" * apart)
            bounds = interval(first.ci_low, first.ci_high)
            rows.append([*point, first.detector, cells[0], bounds, *cells[1:], f"{first.n:.0f}"])
        where = "".join(f"{key}={value}: " for key, value in zip(keys, point, strict=True))
        found = [*caveats.against_nulls(run, group, higher), *caveats.different_records(results, group)]
        notes += [where + note for note in found]
    notes = notes[:6] + [f"And {len(notes) - 6} more such notes."] * (len(notes) > 6)
    notes += ["A count in brackets is the number of records where that figure is defined."] * uneven
    notes += caveats.of_the_setting(results, dataset, evaluation, list(summary["detector"].unique()))
    header = [*keys, "detector", metrics[0], INTERVAL, *metrics[1:], "n"]
    return Table(title, header, rows, len(keys) + 1, (INTERVAL, *metrics[2:]), notes)
