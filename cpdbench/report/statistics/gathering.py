"""From a run's tables to a comparison for each dataset and evaluation."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from cpdbench.core.arrays import Bools
from cpdbench.evaluations.changepoints import GROSS_WEIGHTS
from cpdbench.evaluations.confusion import CELLS, TP_VARIANCE
from cpdbench.evaluations.evaluation import SKILL, SKILL_VARIANCE
from cpdbench.report import metrics
from cpdbench.report.statistics.comparison import Comparison, Figure
from cpdbench.report.statistics.contributions import GrossSkill, MeanScore
from cpdbench.results.columns import GROSS, MEAN
from cpdbench.results.manifest import tests_of_an_entry
from cpdbench.results.results_folder import ResultsFolder

_PAIR = ["dataset", "evaluation"]


def comparisons(folder: ResultsFolder, preferred: str | None = None) -> Iterator[Comparison]:
    """Compare the detectors by the `preferred` metric where an evaluation has it, else by its first."""
    nulls = {label for label, entry in folder.detectors.items() if entry.null}
    suite = folder.manifest.suite
    summary = folder.summary[folder.summary["detector"].isin(folder.representatives())]
    tables = (folder.scores, folder.silent, folder.counts, folder.predictions)
    by_pair = [(dict(iter(table.groupby(_PAIR))), table[:0]) for table in tables]
    all_records = dict(iter(folder.records.groupby("dataset")))
    for (dataset, evaluation), rows in summary.groupby(_PAIR, sort=False):
        facts = folder.evaluation(evaluation, dataset)
        metric = metrics.main_metric(facts, preferred)
        sign, gross = metrics.direction(facts, metric), metrics.is_gross(facts, metric)
        built_in, weight = metrics.built_in(facts), metrics.weight(facts, metric)
        figures = _ranked(rows[rows["metric"] == metric], gross, sign)
        detectors = {label: folder.detectors[label].on_dataset(dataset) for label in figures}
        records = all_records[dataset].sort_values("record")
        shape = {"index": records["record"], "columns": list(figures)}
        own_rows = [groups.get((dataset, evaluation), empty) for groups, empty in by_pair]
        scores, silent, counts, predictions = own_rows
        merits = sign * _wide(scores[scores["metric"] == metric]).reindex(**shape)
        with_silence = merits.fillna(sign * _wide(silent[silent["metric"] == metric]).reindex(**shape))
        by_cells = gross and weight is None
        needed = [*CELLS, TP_VARIANCE] if by_cells else filter(None, [SKILL_VARIANCE, weight])
        counted = {name: _wide(counts[counts["count"] == name]).reindex(**shape) for name in needed}
        parts: dict[str, MeanScore | GrossSkill] = {}
        for label in figures:
            own = {name: table[label].to_numpy(float) for name, table in counted.items()}
            if by_cells:
                parts[label] = GrossSkill(own)
            elif not facts.pooled:
                weights = own[weight] if weight else np.ones(len(records))
                values, marks_weigh = with_silence[label].to_numpy(float), weight == GROSS_WEIGHTS[SKILL]
                parts[label] = MeanScore(values, own[SKILL_VARIANCE], weights, marks_weigh)
        subjects = np.unique(records["subject"].to_numpy(str), return_inverse=True)[1]
        has_chance = metrics.is_zero_at_chance(facts, metric)
        unanswered, predicted = (_have_rows(records, table, figures) for table in (silent, predictions))
        rests_on = {
            label: parts[label].scored if parts else unanswered[label] | predicted[label] for label in figures
        }
        apart = []
        if built_in and built_in.real_time:
            # No worst case bounds what a missing record's false alarms would have cost under a budget.
            failing = [label for label in figures if suite and unanswered[label].any()]
            # A step looks ahead just as much in the dataset's `preprocess` as in a detector's.
            ahead = [k for k in figures if folder.datasets[dataset].far_sighted or not detectors[k].causal]
            apart = [k for k in figures if k not in nulls and (k in failing or k in ahead)]
        yield Comparison(
            dataset=dataset,
            evaluation=evaluation,
            metric=metric,
            has_chance=has_chance,
            figures=figures,
            nulls=nulls,
            subjects=subjects,
            parts=parts,
            merits=merits,
            rests_on=rests_on,
            unanswered=unanswered,
            sign=sign,
            clocks=[label for label in figures if label in nulls and detectors[label].learns],
            apart=apart,
            entrants={label: suite.entrant_of.get(label, "") for label in suite.entrants} if suite else None,
            tests_of_an_entry=tests_of_an_entry(suite.boards) if suite else 1,
        ).in_order()


def _ranked(summary: pd.DataFrame, gross: bool, sign: int) -> dict[str, Figure]:
    columns = GROSS if gross else MEAN
    rows = summary.dropna(subset=columns[0]).sort_values(columns[0], ascending=sign < 0, kind="stable")
    return {label: Figure(*figure) for label, *figure in rows[["detector", *columns]].itertuples(index=False)}


def _wide(table: pd.DataFrame) -> pd.DataFrame:
    return table.pivot(index="record", columns="detector", values="value").astype(float)


def _have_rows(records: pd.DataFrame, table: pd.DataFrame, detectors: Iterable[str]) -> dict[str, Bools]:
    """Say for each detector which of the records it has a row for in the table."""
    names = records["record"].tolist()
    present = set(zip(table["detector"].tolist(), table["record"].tolist(), strict=True))
    return {label: np.array([(label, name) in present for name in names], dtype=bool) for label in detectors}
