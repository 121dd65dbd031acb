"""The detectors in order of their main metric, for each dataset and evaluation."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cpdbench.report import caveats, metrics
from cpdbench.report.pages.table import Table, intervals, numbers, rows_of
from cpdbench.report.report import Report
from cpdbench.report.statistics.comparison import Comparison
from cpdbench.results.columns import GROSS, MEAN
from cpdbench.results.manifest import EvaluationFacts

INTERVAL = "95% CI"
MOST_NOTES = 6
ABOUT_GROSS = "All figures are gross, from counts summed over the records."
ABOUT_MEANS = "All figures are means over the records."
_KINDS = ["dataset", "evaluation"]
_ROW = [*_KINDS, "detector"]


def rankings(report: Report, brief: bool = False) -> Iterator[Table]:
    """Give the ranking tables. If `brief`, there is one for each dataset."""
    first = {(each.dataset, each.evaluation) for each in report.first_of_each_dataset}
    for title, summary in _summaries(report):
        if not brief or first & set(summary[_KINDS].itertuples(index=False, name=None)):
            yield _ranking(report, title, summary)


def other_averages(report: Report) -> Iterator[Table]:
    """Tabulate the means where the ranking is gross, and the gross figures where it has means."""
    for title, summary in _summaries(report):
        facts = _facts(report, summary)
        gross = not metrics.is_gross(facts, metrics.main_metric(facts, report.metric))
        value, low, high = GROSS if gross else MEAN
        defined = set(summary["metric"][summary[value].notna()])
        shown = [metric for metric in facts.headline if metric in defined]
        if facts.pooled or not shown:  # a figure of the whole dataset has no mean
            continue
        rows = _in_rank_order(report, summary)
        keys, columns = _naming_columns(report, rows)
        for metric in shown:
            figures = _figures(summary, rows, metric)
            values, bounds = numbers(figures[value]), intervals(figures[low], figures[high])
            columns.append([f"{each} ({bound})" for each, bound in zip(values, bounds, strict=True)])
        yield Table(
            f"{title}, {'gross' if gross else 'means'}",
            [*keys, *shown],
            rows_of(*columns),
            len(keys),
            optional=tuple(shown[1:]),
            notes=[f"{ABOUT_GROSS if gross else ABOUT_MEANS} The 95% intervals resample the subjects."],
            folded=True,
            **_explained(facts, shown),
        )


def _summaries(report: Report) -> Iterator[tuple[str, pd.DataFrame]]:
    """The points of a dataset's grid share one table, and so do those of an evaluation's."""
    folder = report.folder
    summary = folder.summary[folder.summary["detector"].isin(folder.representatives())]
    families = [summary[kind].map({k: e.family for k, e in folder.entries(kind).items()}) for kind in _KINDS]
    for (dataset, evaluation), rows in summary.groupby(families, sort=False):
        yield f"{dataset}: {evaluation}", rows


def _ranking(report: Report, title: str, summary: pd.DataFrame) -> Table:
    dataset, facts = report.folder.datasets[summary["dataset"].iloc[0]], _facts(report, summary)
    main = metrics.main_metric(facts, report.metric)
    rows = _in_rank_order(report, summary)
    keys, columns = _naming_columns(report, rows)
    first = _figures(summary, rows, main)
    gross = metrics.is_gross(facts, main)
    value, low, high = (first[name] for name in (GROSS if gross else MEAN))
    others = [metric for metric in facts.headline if metric != main]
    # A figure of the whole dataset stands in `value` too, beside those that are no ratio of counts.
    column = "gross" if gross and not facts.pooled else "value"
    if column == "gross":
        others = [metric for metric in others if metric in metrics.gross_metrics(facts)]
    if gross:
        counted = [
            report.comparisons[d, e].records_of(detector) for d, e, detector in rows.itertuples(index=False)
        ]
    else:
        counted = np.nan_to_num(first["n"]).astype(int).tolist()
    columns += [numbers(value), intervals(low, high)]
    explained = _explained(facts, [main, *others])
    for metric in others:
        figures = _figures(summary, rows, metric)
        columns.append(numbers(figures[column]))
        if column == "value":
            explained["meanings"][metric] += _other_records(figures["n"], counted)
    explained["meanings"].setdefault("n", f"Records on which {main} rests")
    notes = _notes(report, rows)
    if not facts.pooled:
        notes.append(ABOUT_GROSS if gross else ABOUT_MEANS)
    notes += caveats.of_the_setting(report, dataset, facts, list(summary["detector"].unique()))
    return Table(
        title,
        [*keys, main, INTERVAL, *others, "n"],
        rows_of(*columns, list(map(str, counted))),
        len(keys),
        optional=(INTERVAL, *others[2:]),
        notes=notes,
        **explained,
    )


def _facts(report: Report, summary: pd.DataFrame) -> EvaluationFacts:
    return report.folder.evaluation(summary["evaluation"].iloc[0], summary["dataset"].iloc[0])


def _in_rank_order(report: Report, summary: pd.DataFrame) -> pd.DataFrame:
    """List each row's dataset, evaluation and detector. Those without a figure come last."""
    rows = [
        (dataset, evaluation, detector)
        for (dataset, evaluation), group in summary.groupby(_KINDS, sort=False)
        for detector in dict.fromkeys([*report.comparisons[dataset, evaluation].figures, *group["detector"]])
    ]
    return pd.DataFrame(rows, columns=_ROW)


def _figures(summary: pd.DataFrame, rows: pd.DataFrame, metric: str) -> dict[str, list[float]]:
    """Give one metric's numbers for each of the rows, with NaN where it has none. A merge is far slower."""
    keys = zip(*(summary[name].tolist() for name in (*_ROW, "metric")), strict=True)
    position = {key: at for at, key in enumerate(keys)}
    wanted = zip(*(rows[name].tolist() for name in _ROW), strict=True)
    chosen = [position.get((*row, metric), -1) for row in wanted]
    padded = {name: np.append(summary[name].to_numpy(float), np.nan) for name in (*MEAN, *GROSS, "n")}
    return {name: column[chosen].tolist() for name, column in padded.items()}


def _naming_columns(report: Report, rows: pd.DataFrame) -> tuple[list[str], list[list[str]]]:
    """Give the header and the columns of the grids' parameters, and of the detector."""
    keys, columns = list[str](), list[list[str]]()
    for kind in _KINDS:
        points = [report.folder.entries(kind)[label].point for label in rows[kind]]
        keys += points[0]
        columns += [[point[key] for point in points] for key in points[0]]
    keys, columns = [*keys, "detector"], [*columns, list(rows["detector"])]
    apart = [_why_lower(report, report.comparisons[d, e], k) for d, e, k in rows.itertuples(index=False)]
    if any(apart):
        return [*keys, "apart"], [*columns, apart]
    return keys, columns


def _why_lower(report: Report, comparison: Comparison, label: str) -> str:
    """Say in a few words why this detector may stand lower than its figure."""
    steps = report.folder.datasets[comparison.dataset].far_sighted
    if label in comparison.apart and (steps or not report.detector(comparison, label).causal):
        return "looks ahead"
    if label in (*comparison.patchy, *comparison.apart):
        return "too few answers"
    return "failed records" if label in comparison.at_worst else ""


def _explained(facts: EvaluationFacts, shown: Sequence[str]) -> dict[str, Any]:
    return {
        "meanings": {metric: metrics.meaning(facts, metric) for metric in shown},
        "long_header": {metric: metrics.plain_name(facts, metric) for metric in shown},
    }


def _other_records(defined_on: Sequence[float], counted: Sequence[int]) -> str:
    defined = {row: int(count) for row, count in enumerate(defined_on) if count > 0}
    if all(count == counted[row] for row, count in defined.items()):
        return ""
    least, most = min(defined.values()), max(defined.values())
    return f". Its n is {least}" if least == most else f". Its n is {least} to {most}"


def _notes(report: Report, rows: pd.DataFrame) -> list[str]:
    notes = []
    for dataset, evaluation in dict.fromkeys(rows[_KINDS].itertuples(index=False, name=None)):
        points = (report.folder.datasets[dataset].point, report.folder.evaluations[evaluation].point)
        where = "".join(f"{key}={value}: " for point in points for key, value in point.items())
        comparison = report.comparisons[dataset, evaluation]
        own = list(caveats.different_records(report.folder, comparison))
        own.append(caveats.too_narrow(comparison, comparison.real))
        notes += [where + note for note in own if note]
    if len(notes) > MOST_NOTES:
        return [*notes[:MOST_NOTES], f"And {len(notes) - MOST_NOTES} more such notes."]
    return notes
