"""The records on which a dataset's best detector does best and worst."""

import pandas as pd

from cpdbench.evaluations.confusion import CELLS
from cpdbench.report import metrics
from cpdbench.report.pages.table import number
from cpdbench.report.report import MOST_DATASETS, Report
from cpdbench.report.statistics.comparison import Comparison
from cpdbench.report.statistics.contributions import GrossSkill


def telling_cases(report: Report) -> dict[tuple[str, str], tuple[str, str]]:
    """By dataset and record: the detector, and a sentence on why the record was chosen."""
    cases: dict[tuple[str, str], tuple[str, str]] = {}
    done: set[str] = set()
    for comparison in report.most_trusted_first:
        leader = comparison.focus
        if leader is None or comparison.dataset in done or len(done) == MOST_DATASETS:
            continue
        outcomes = _classified(report, comparison, leader) or _scored(report, comparison, leader)
        if outcomes:
            done.add(comparison.dataset)
            extremes = {"best": outcomes[0], "worst": outcomes[-1]} if outcomes[1:] else {"only": outcomes[0]}
            for which, (record, outcome) in extremes.items():
                reason = f"The {which} case of {leader} on {comparison.dataset}: {record}, {outcome}."
                cases[comparison.dataset, record] = leader, reason
    return cases


def _scored(report: Report, comparison: Comparison, leader: str) -> list[tuple[str, str]]:
    """Each record with its outcome in words, best first."""
    sign = metrics.direction(report.facts(comparison), comparison.metric)
    merits = comparison.merits[leader].dropna().sort_values(ascending=False, kind="stable")
    outcomes = [(k, f"where {comparison.metric} is {number(sign * merit)}") for k, merit in merits.items()]
    part = comparison.parts.get(leader)
    if not isinstance(part, GrossSkill):
        return outcomes
    # A record of one class has no skill, but its mistakes cost the gross figure as much as any other's.
    tn, fp, fn, tp = (pd.Series(part.counts[cell], comparison.merits.index) for cell in CELLS)
    right = ((tp + tn) / (tp + tn + fp + fn))[~comparison.unanswered[leader]]
    right = right.drop(merits.index).dropna().sort_values(ascending=False)
    if len(merits):
        right = right[right < merits.min()]
    return outcomes + [
        (k, f"which has one class only; it is wrong on {1 - share:.0%}") for k, share in right.items()
    ]


def _classified(report: Report, comparison: Comparison, leader: str) -> list[tuple[str, str]]:
    """The same for whole records' classes, from the surest hit to the surest mistake."""
    table = report.folder.predictions
    chosen = (table["dataset"] == comparison.dataset) & (table["evaluation"] == comparison.evaluation)
    table = table[chosen & (table["detector"] == leader)]
    positive = table["truth"] > 0
    order = pd.DataFrame(
        {
            "right": table["truth"] == table["predicted"],
            "found": positive & (table["predicted"] > 0),
            "sure": table["score"].where(positive, -table["score"]),
        }
    ).sort_values(["right", "found", "sure"], ascending=False)
    return [
        (table.at[row, "record"], "which it classifies " + ("rightly" if right else "wrongly"))
        for row, right in order["right"].items()
    ]
