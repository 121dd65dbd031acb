"""The tables that a comparison opens with. They are the ones for a paper."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from cpdbench.evaluations.evaluation import SKILL
from cpdbench.report.pages.table import Table, number, probability
from cpdbench.report.report import Report
from cpdbench.report.statistics.comparison import Comparison
from cpdbench.suite import board
from cpdbench.suite.standings import in_order, standings, suite_of, task_and_board

LEADERS_SHOWN = 3  # of each task, beside an entrant


def entrant_tables(report: Report) -> list[Table]:
    return [*_on_the_boards(report), *_against_each_other(report), *_over_the_seeds(report)]


def seed_skills(report: Report, comparison: Comparison, label: str) -> "pd.Series":
    """Give an entrant's skill with each seed. The result is empty unless the run was repeated."""
    labels = suite_of(report).repeats.get(label, ())
    skills = [report.stated_figures(comparison, each).get(SKILL) for each in labels]
    return pd.Series(skills, dtype=float).dropna()


def _on_the_boards(report: Report) -> Iterator[Table]:
    """Yield tables of the entrants beside the rivals that were asked for, or else beside the leaders."""
    suite = suite_of(report)
    for _, rows in standings(report).groupby("board", sort=False):
        rows = rows[rows["task"].isin(rows.loc[rows["detector"].isin(suite.entrants), "task"])]
        if rows.empty:
            continue
        leading = (rows["place"] <= LEADERS_SHOWN) | (rows["overall"] <= LEADERS_SHOWN)
        leading |= rows["null"] & rows["above_chance"]
        rivals = [*rows.loc[leading, "detector"], "random"] if suite.shown is None else suite.shown
        usual = list(board.BESIDE_SKILL) if rows["task"].nunique() == 1 else []  # there is room for them
        (shown,) = board.overview(rows, {*suite.entrants, *rivals}, suite.columns or usual)
        notes = [text for task, text in suite.partial.items() if task in set(rows["task"])]
        if suite.repeats:
            seeds, *_ = suite.repeats.values()
            notes.append(f"An entrant's figures are means over {len(seeds)} seeds.")
        if suite.shown is not None:
            notes.append("Ranks and stars are among all the suite's rows, also those that are not shown.")
        yield replace(shown, notes=[*notes, *shown.notes], highlighted=suite.entrants)


def _against_each_other(report: Report) -> Iterator[Table]:
    rows = [
        [
            task_and_board(report, comparison),
            *(pair.better, pair.worse, number(pair.difference), probability(pair.p_holm)),
            "yes" if pair.shown else "no",
        ]
        for comparison in in_order(report)
        for labels in comparison.between_entrants
        if (pair := comparison.finding(*labels))
    ]
    if rows:
        header = ["task", "ahead", "behind", "by", "corrected p", "shown"]
        note = "The tests pair the detectors by subject. A difference is shown if p is below 0.05."
        yield Table("The entrants against each other", header, rows, names=3, notes=[note])


def _over_the_seeds(report: Report) -> Iterator[Table]:
    rows = []
    for comparison in in_order(report):
        for label in (label for label in comparison.figures if label in suite_of(report).repeats):
            skills = seed_skills(report, comparison, label)
            figures = (skills.mean(), skills.std(), skills.min(), skills.max())
            task = task_and_board(report, comparison)
            rows.append([task, label, *(number(figure, 3) for figure in figures), str(len(skills))])
    if rows:
        header = ["task", "detector", "mean", "SD", "lowest", "highest", "seeds"]
        note = "SD is the standard deviation. The records and the folds are the same for every seed."
        yield Table("Skill over the seeds", header, rows, names=2, notes=[note])
