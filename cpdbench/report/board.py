"""A suite's standings as a table of figures, and that as tables for a reader. It is quick to import."""

import math
from collections.abc import Collection, Iterator

import pandas as pd

from cpdbench.report.pages.table import Table, intervals, number, numbers, rows_of

BOARDS = {"changes": "where does the signal change?", "alarms": "is an episode going on?"}
FLAGS = ["causal", "trained", "tuned", "null", "above_chance", "level_with_leader"]
FIGURES = [
    *("caught", "delay", "false_alarms_per_hour", "tpr", "ppv", "fp_per_hour"),
    *("mcc", "sensitivity", "specificity", "auc"),
]
NUMBERS = ["skill", "low", "high", "place", "overall", "seconds_per_hour", *FIGURES]
COLUMNS = ["suite", "board", "task", "detector", *NUMBERS[:5], *FLAGS, *NUMBERS[5:]]
LEGEND = (
    "Each cell is a skill, which is 0 at chance and 1 at best, with half the width of its 95% interval. "
    "A star marks a task's leader and those that cannot be told from it. "
    "The rank is by mean skill, among those that enter every task."
)
ABOUT_APART = "A skill in brackets looks ahead, which a monitor may not, and has no place."


def overview(standings: pd.DataFrame, shown: Collection[str] | None = None) -> Iterator[Table]:
    """A table for each board, with a column for each task."""
    for board, rows in standings.groupby("board", sort=False):
        tasks = list(rows["task"].unique())
        cells = {(row.detector, row.task): _cell(row) for row in rows.itertuples()}
        detectors = rows.groupby("detector").agg({"overall": "first", "null": "first", "skill": "max"})
        detectors = detectors.sort_values(["null", "overall", "skill"], ascending=[True, True, False])
        body = [
            [label, number(overall, 0), *(cells.get((label, task), "") for task in tasks)]
            for label, overall in detectors["overall"].items()
            if shown is None or label in shown
        ]
        notes = [LEGEND, *([ABOUT_APART] if any("(" in cell for row in body for cell in row[2:]) else [])]
        title = f"{rows['suite'].iloc[0]}, {board}: {BOARDS[board]}"
        yield Table(title, ["detector", "rank", *tasks], body, notes=notes)


def _cell(row: "pd.Series") -> str:
    text = f"{number(row.skill, 2)}±{number((row.high - row.low) / 2, 2)}"
    if math.isnan(row.place) and not row.null:
        return f"({text})"
    return text + ("*" if row.level_with_leader else " ")


def details(standings: pd.DataFrame, task: str) -> Iterator[Table]:
    """A table for each board that the task is on."""
    for board, rows in standings[standings["task"] == task].groupby("board", sort=False):
        figures = [name for name in FIGURES if rows[name].notna().any()]
        kinds = [
            " ".join(flag for flag in ("causal", "trained", "tuned") if getattr(row, flag))
            for row in rows.itertuples()
        ]
        places = [number(row.place, 0) + "*" * row.level_with_leader for row in rows.itertuples()]
        columns = [list(rows["detector"]), kinds, places, [number(skill, 2) for skill in rows["skill"]]]
        columns += [intervals(list(rows["low"]), list(rows["high"]))]
        columns += [
            [number(value, 1 if "_hour" in name or name == "delay" else 2) for value in rows[name]]
            for name in figures
        ]
        columns += [numbers(list(rows["seconds_per_hour"]))]
        short = [
            {"false_alarms_per_hour": "false/h", "fp_per_hour": "false/h"}.get(name, name) for name in figures
        ]
        yield Table(
            f"{rows['suite'].iloc[0]}, {board}: {task}",
            ["detector", "kind", "place", "skill", "95% CI", *short, "s/h"],
            rows_of(*columns),
            names=2,
            notes=[
                "A star marks the leader and those that cannot be told from it. false/h is false alarms an "
                "hour, and s/h the seconds that the detector takes for an hour of signal."
            ],
        )
