"""Where each detector stands on a suite's boards."""

import math

import pandas as pd

from cpdbench.report.report import Report
from cpdbench.report.statistics.comparison import Comparison
from cpdbench.results.manifest import SuiteFacts
from cpdbench.suite import board


def board_of(report: Report, comparison: Comparison) -> str:
    facts = report.facts(comparison)
    return board.board_for(facts.name, facts.parameters)


def task_and_board(report: Report, comparison: Comparison) -> str:
    return f"{comparison.dataset} ({board_of(report, comparison)})"


def suite_of(report: Report) -> SuiteFacts:
    assert report.folder.manifest.suite is not None
    return report.folder.manifest.suite


def standings(report: Report) -> pd.DataFrame:
    """Make a table with a row for each board, task and detector, best first."""
    suite, rows = suite_of(report), []
    seconds = report.folder.tasks.groupby(["dataset", "detector"])["seconds"].sum()
    for comparison in in_order(report):
        task, starred = comparison.dataset, comparison.starred
        for label, (skill, low, high) in comparison.figures.items():
            facts = report.detector(comparison, label)
            rows.append(
                {
                    # Covering is no ratio of counts, and so has only a mean.
                    "covering": report.stated_figures(comparison, label, means=True).get("covering"),
                    **{k: v for k, v in report.stated_figures(comparison, label).items() if k != "covering"},
                    "suite": suite.name,
                    "board": board_of(report, comparison),
                    "task": task,
                    "detector": label,
                    "skill": skill,
                    "low": low,
                    "high": high,
                    "place": place_of(comparison, label) if label in ranked(comparison) else math.nan,
                    "causal": facts.causal,
                    "trained": facts.learns,
                    "tuned": facts.tuned,
                    "null": facts.null,
                    "above_chance": comparison.is_above_chance(label),
                    "level_with_leader": label in starred,
                    "too_narrow": label in comparison.too_narrow,
                    "failed": int(comparison.unanswered[label].sum()),
                    "standing": comparison.standing(label),
                    **{key: getattr(facts, key) or "" for key in ("author", "link", "source")},
                    "developed_on": ", ".join(facts.developed_on),
                    "one_to_one": report.facts(comparison).parameters.get("match") == "one_to_one",
                    "seconds_per_hour": seconds[task, label] / suite.hours[task],
                }
            )
    table = pd.DataFrame(rows).reindex(columns=[*board.COLUMNS, "standing"]).astype({"covering": float})
    by_place = suite.rank_by == "mean_place"
    for name in board.WITH_RANKS:
        own = table[table["board"] == name]
        placed = own.dropna(subset="place")
        wide = placed.pivot(index="detector", columns="task", values="place" if by_place else "standing")
        means = wide.reindex(columns=suite.boards.get(name, [])).dropna().mean(axis=1).round(9)
        ranks = means.rank(ascending=by_place, method="min")
        table.loc[own.index, "overall"] = own["detector"].map(ranks).astype(float)
        if by_place:
            table.loc[own.index, "mean_place"] = own["detector"].map(means).astype(float)
    table[board.OF_MARKS] = table[board.OF_MARKS].where(table["board"] == "changes")
    return table[board.COLUMNS]


def in_order(report: Report) -> list[Comparison]:
    scored = [each for each in report.comparisons.values() if each.figures]
    return sorted(scored, key=lambda each: list(board.BOARDS).index(board_of(report, each)))


def ranked(comparison: Comparison) -> list[str]:
    return [label for label in comparison.real if label not in comparison.apart]


def place_of(comparison: Comparison, label: str) -> int:
    own = comparison.standing(label)
    return 1 + sum(comparison.standing(other) > own + 1e-9 for other in ranked(comparison))
