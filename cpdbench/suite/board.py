"""A suite's standings as a table of figures, and that as tables for a reader. It is quick to import."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from cpdbench.report.pages.table import Table, intervals, number, numbers, rows_of

LIVE = "live"
BOARDS = {
    "changes": "where does the signal change?",
    "alarms": "is an episode going on?",
    LIVE: "is a change reported in time?",
}
# Too few detectors suit every task of `alarms`: its second place would go to one without any skill.
WITH_RANKS = ("changes", LIVE)
# By the name of an evaluation. A suite can be scored by no other.
BOARD_OF = {"changepoints": "changes", **dict.fromkeys(["samples", "monitor", "parts"], "alarms")}
OUR_SOURCE = "cpdbench"  # of a built-in detector
FLAGS = [
    *("causal", "trained", "tuned", "null"),
    *("above_chance", "level_with_leader", "too_narrow", "one_to_one"),
]
FIGURES = [
    *("caught", "delay", "false_alarms_per_hour", "tpr", "ppv", "fp_per_hour"),
    *("mcc", "sensitivity", "specificity", "auc"),
]
OF_MARKS = ["f1", "covering"]
# What a comparison's table can show, by the name that asks for it: the column of figures, and its heading.
BESIDE_SKILL = {"f1": ("f1", "F1"), "covering": ("covering", "covering"), "time": ("seconds_per_hour", "s/h")}
NUMBERS = [
    *("skill", "low", "high", "place", "overall", "mean_place", "seconds_per_hour", "failed"),
    *FIGURES,
    *OF_MARKS,
]
# The order is public, so a new column comes last.
COLUMNS = [
    *("suite", "board", "task", "detector", "skill", "low", "high", "place", "overall"),
    *("causal", "trained", "tuned", "null", "above_chance", "level_with_leader", "seconds_per_hour"),
    *FIGURES,
    *("failed", "too_narrow", "author", "link", "f1", "covering"),
    *("source", "developed_on", "mean_place", "one_to_one"),
]
Column = tuple[str, dict[str, str]]  # its heading, and its cells by detector
ABOUT_STARS = "A star marks a task's leader and those that cannot be told from it."
LEGEND = (
    "Each cell {}is a skill, which is 0 at chance and 1 at best, with half the width of its 95% interval."
)
ABOUT_TIME = (
    "s/h is the seconds that a detector takes for an hour of signal, a stored one on another machine."
)
ABOUT_RANKS = "The rank is by mean {}, among those that enter every task."
ABOUT_MEANS = "F1 and covering are means over these tasks, with each mark matched to at most one change."
ABOUT_APART = (
    "A skill in brackets has no place: a monitor must not look ahead, and must answer on every record."
)
ABOUT_NARROW = "With ?, a few subjects dominate the skill, and its interval is too narrow."
ABOUT_DELAY = (
    "The delay, in seconds, includes the wait that the budget has chosen on this task. "
    "With other records it may choose another."
)


def board_for(evaluation: str, parameters: Mapping[str, Any]) -> str:
    """Name the board on which an evaluation of this name, with these parameters, scores."""
    return LIVE if evaluation == "monitor" and parameters.get("of") == "changes" else BOARD_OF[evaluation]


def overview(
    standings: pd.DataFrame, shown: Collection[str] | None = None, beside: Sequence[str] = ()
) -> Iterator[Table]:
    """Make a table for each board, with a column of skills for each task. No column is empty.

    `shown` are the detectors, by default all. `beside` names those of `BESIDE_SKILL` that follow each skill.
    """
    for board, rows in standings.groupby("board", sort=False):
        rows = rows if shown is None else rows[rows["detector"].isin(shown)]
        ranks, tasks = dict(_rank_columns(rows)), rows["task"].nunique()
        has_means = tasks > 1 and not beside and bool(rows["one_to_one"].all())
        asked = beside or (OF_MARKS if tasks == 1 and rows["one_to_one"].all() else ())
        figures = [*_task_columns(rows, asked), *(_mean_columns(rows) if has_means else ())]
        columns = [*ranks.items(), *figures]
        body = [[label, *(cells.get(label, "") for _, cells in columns)] for label in in_rank_order(rows)]
        legend = [LEGEND.format("under a task's name " if figures[tasks:] or "mean place" in ranks else "")]
        legend += [ABOUT_STARS, *[about_ranks(rows)] * bool(ranks), *[ABOUT_MEANS] * has_means]
        notes = [" ".join([*legend, *[ABOUT_TIME] * ("time" in beside)])]
        notes += [ABOUT_APART] if (rows["place"].isna() & ~rows["null"]).any() else []
        title = f"{rows['suite'].iloc[0]}, {board}: {BOARDS[board]}"
        yield Table(title, ["detector", *(name for name, _ in columns)], body, notes=[*notes, *_notes(rows)])


def in_rank_order(rows: pd.DataFrame) -> list[str]:
    """List one board's detectors. Without a rank, the best skill that has a place decides the order."""
    placed = rows["skill"].where(rows["place"].notna())
    firsts = {"overall": "first", "null": "first", "placed": "max", "skill": "max"}
    detectors = rows.assign(placed=placed).groupby("detector").agg(firsts)
    order = ["null", "overall", "placed", "skill"]
    return list(detectors.sort_values(order, ascending=[True, True, False, False]).index)


def about_ranks(rows: pd.DataFrame) -> str:
    return ABOUT_RANKS.format("place" if rows["mean_place"].notna().any() else "skill")


def _rank_columns(rows: pd.DataFrame) -> Iterator[Column]:
    for heading, name, decimals in (("rank", "overall", 0), ("mean place", "mean_place", 1)):
        values = rows.groupby("detector")[name].first()
        if values.notna().any():
            yield heading, {label: number(value, decimals) for label, value in values.items()}


def _task_columns(rows: pd.DataFrame, beside: Sequence[str]) -> Iterator[Column]:
    for task, own in rows.groupby("task", sort=False):
        yield task, {row.detector: _cell(row) for row in own.itertuples()}
        for name, heading in (BESIDE_SKILL[each] for each in beside if each in BESIDE_SKILL):
            if own[name].notna().any():
                cells = [number(value, 2) for value in own[name]]
                cells = cells if name in OF_MARKS else numbers(list(own[name]))
                heading = heading if rows["task"].nunique() == 1 else f"{task} {heading}"
                yield heading, dict(zip(own["detector"], cells, strict=True))


def _mean_columns(rows: pd.DataFrame) -> Iterator[Column]:
    """Give the mean F1 and covering of the detectors that enter every task.

    Two more columns for each task would fit no screen.
    """
    for name, heading in map(BESIDE_SKILL.__getitem__, OF_MARKS):
        means = rows.pivot(index="detector", columns="task", values=name).mean(axis=1, skipna=False)
        yield heading, {label: number(mean, 2) for label, mean in means.items()}


def _cell(row: "pd.Series") -> str:
    text = f"{number(row.skill, 2)}±{number((row.high - row.low) / 2, 2)}" + "?" * bool(row.too_narrow)
    if math.isnan(row.place) and not row.null:
        text = f"({text})"
    return text + (_marks(row) or " ")


def _marks(row: "pd.Series") -> str:
    return str("!" * bool(row.failed) + "*" * row.level_with_leader)


def _notes(rows: pd.DataFrame) -> Iterator[str]:
    """Yield the sentences that a reader needs to understand these rows."""
    if rows["too_narrow"].any():
        yield ABOUT_NARROW
    if failed := [f"{r.detector} ({r.failed:.0f} on {r.task})" for r in rows.itertuples() if r.failed]:
        yield (
            "With !, it failed on some records. They count as silent in its skill, and as wholly wrong for "
            f"its place: {', '.join(failed)}."
        )
    clocks = rows[rows["null"] & rows["trained"] & rows["above_chance"]]
    if len(clocks):
        yield f"clock reads no sample, and yet is above chance on {', '.join(clocks['task'].unique())}."
    yield from _credits(rows)


def _credits(rows: pd.DataFrame) -> Iterator[str]:
    """Say whose code these rows are, and which were made with the suite in view."""
    for tasks, own in rows[rows["developed_on"] != ""].groupby("developed_on", sort=False):
        labels = ", ".join(own["detector"].unique())
        yield f"Developed with {tasks} in view, and so somewhat optimistic there: {labels}."
    for source, own in rows[~rows["source"].isin(["", OUR_SOURCE])].groupby("source", sort=False):
        yield f"The code of {source}: {', '.join(own['detector'].unique())}."
    for credit, own in rows.groupby(["author", "link"], sort=False):
        if any(credit):
            yield f"{', '.join(own['detector'].unique())}: {', '.join(filter(None, credit))}"


def details(standings: pd.DataFrame, task: str) -> Iterator[Table]:
    """Make a table of all the figures of one `task`, for each board that it is on."""
    for board, rows in standings[standings["task"] == task].groupby("board", sort=False):
        figures = [name for name in (*OF_MARKS, *FIGURES) if rows[name].notna().any()]
        kinds = [
            " ".join(flag for flag in ("causal", "trained", "tuned") if getattr(row, flag))
            for row in rows.itertuples()
        ]
        places = [number(row.place, 0) + _marks(row) for row in rows.itertuples()]
        columns = [list(rows["detector"]), kinds, places, [number(skill, 2) for skill in rows["skill"]]]
        ends = intervals(list(rows["low"]), list(rows["high"]))
        columns += [[text + "?" * narrow for text, narrow in zip(ends, rows["too_narrow"], strict=True)]]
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
                f"{ABOUT_STARS} false/h is false alarms an hour, and s/h the seconds that the detector takes "
                "for an hour of signal.",
                *[ABOUT_DELAY] * ("delay" in figures),
                *_notes(rows),
            ],
        )
