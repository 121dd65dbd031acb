"""The detectors in order of their first headline metric, for each dataset and evaluation."""

import pandas as pd

from cpdbench.experiment.results import Results
from cpdbench.report.table import Table, interval, number

INTERVAL = "95% CI"
TUNED_HERE = "The chosen points. The tuning saw these records, so these scores are optimistic."
_KINDS = ("dataset", "evaluation")


def rankings(results: Results) -> list[Table]:
    """The points of a dataset's grid share one table, and so do those of an evaluation's."""
    summary = results.summary
    families = [
        summary[kind].map({k: e["family"] for k, e in results.entries(kind).items()}) for kind in _KINDS
    ]
    return [_ranking(results, f"{d}: {e}", rows) for (d, e), rows in summary.groupby(families, sort=False)]


def _ranking(results: Results, title: str, summary: pd.DataFrame) -> Table:
    datasets, evaluations = map(results.entries, _KINDS)
    dataset, evaluation = datasets[summary["dataset"].iloc[0]], evaluations[summary["evaluation"].iloc[0]]
    metrics, keys = evaluation["headline"], [*dataset["point"], *evaluation["point"]]
    ascending = not evaluation["metrics"][metrics[0]]["higher_is_better"]
    figures = {(row.dataset, row.evaluation, row.detector, row.metric): row for row in summary.itertuples()}
    tuning = results.manifest["tuning"]
    tuned_here = tuning and tuning["dataset"] == dataset["label"]
    rows, uneven = [], False
    for labels, group in summary[summary["metric"] == metrics[0]].groupby(list(_KINDS), sort=False):
        point = [*datasets[labels[0]]["point"].values(), *evaluations[labels[1]]["point"].values()]
        ranked = group.sort_values("value", ascending=ascending, kind="stable")
        if tuned_here:
            ranked = ranked[ranked["detector"].isin(results.representatives())]
        for first in ranked.itertuples():
            cells = []
            for figure in (figures.get((*labels, first.detector, metric)) for metric in metrics):
                apart = figure is not None and figure.n not in (0, first.n)
                uneven |= apart
                cells.append("-" if figure is None else number(figure.value) + f" ({figure.n:.0f})" * apart)
            rows.append(
                [
                    *point,
                    first.detector,
                    cells[0],
                    interval(first.ci_low, first.ci_high),
                    *cells[1:],
                    f"{first.n:.0f}",
                ]
            )
    header = [*keys, "detector", metrics[0], INTERVAL, *metrics[1:], "n"]
    notes = ["A count in brackets is the number of records where that figure is defined."] * uneven
    notes += [TUNED_HERE] * bool(tuned_here) + [dataset["caveat"]] * bool(dataset["caveat"])
    return Table(title, header, rows, len(keys) + 1, (INTERVAL, *metrics[2:]), notes)


def tuning_table(results: Results) -> list[Table]:
    if not (tuning := results.manifest["tuning"]) or not tuning["chosen"]:
        return []
    metric = tuning["metric"] if isinstance(tuning["metric"], str) else " + ".join(tuning["metric"])
    rows = [
        [
            label,
            ", ".join(f"{key}={value}" for key, value in chosen["point"].items()),
            number(chosen["score"]),
        ]
        for label, chosen in tuning["chosen"].items()
    ]
    return [Table(f"Tuned on {tuning['dataset']}", ["detector", "chosen point", metric], rows, 2)]
