"""The records on which a dataset's best detector does best and worst."""

from typing import NamedTuple

import pandas as pd

from cpdbench.evaluations.confusion import CELLS
from cpdbench.report import metrics
from cpdbench.report.pages.table import number
from cpdbench.report.report import MOST_DATASETS, Report
from cpdbench.report.statistics.comparison import Comparison
from cpdbench.report.statistics.contributions import GrossSkill


class Case(NamedTuple):
    detector: str
    reason: str  # why the record was chosen, in a sentence
    is_worst: bool
    comparison: Comparison


def telling_cases(report: Report) -> dict[tuple[str, str], Case]:
    """Give the cases by dataset and record. In a comparison they are each entrant's, else the leader's."""
    cases: dict[tuple[str, str], Case] = {}
    done: dict[str, set[str]] = {}  # by dataset
    for comparison in report.most_trusted_first:
        dataset, entrants = comparison.dataset, comparison.entrants or {}
        if dataset not in done and len(done) == MOST_DATASETS:
            continue
        for label in filter(None, comparison.best_entrants if entrants else [comparison.leader]):
            if entrants.get(label, "") in done.get(dataset, ()):
                continue
            if outcomes := _classified(report, comparison, label) or _scored(report, comparison, label):
                best, worst = outcomes[0], outcomes[-1]
                extremes = {"best": best, "worst": worst} if len(outcomes) > 1 else {"only": best}
                if dataset in done:  # of the further entrants, the worst case is enough
                    extremes.pop("best", None)
                done.setdefault(dataset, set()).add(entrants.get(label, ""))
                for which, (record, outcome) in extremes.items():
                    reason = f"The {which} case of {label} on {dataset}: {record}, {outcome}."
                    if earlier := cases.get((dataset, record)):
                        reason = f"{earlier.reason} {reason}"
                    cases[dataset, record] = Case(label, reason, which != "best", comparison)
    return cases


def _scored(report: Report, comparison: Comparison, leader: str) -> list[tuple[str, str]]:
    """List each record with its outcome in words, best first."""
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
    """List each classified record with its outcome in words, from the surest hit to the surest mistake."""
    table = comparison.rows_in(report.folder.predictions)
    table = table[table["detector"] == leader]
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
