"""The leaderboard as one HTML file that needs nothing else. Its markup, style and script are in `assets/`.

Every figure and every test is computed here. The script only chooses, sorts and averages what it is given.
"""

import base64
import hashlib
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import pandas as pd

from cpdbench.config.catalogue import describe
from cpdbench.config.component_entries import spelled
from cpdbench.detectors import DETECTORS
from cpdbench.report.report import Report
from cpdbench.report.statistics.comparison import Comparison
from cpdbench.suite import board
from cpdbench.suite.entry import family
from cpdbench.suite.folders import is_shipped
from cpdbench.suite.row import Row
from cpdbench.suite.standings import board_of, in_order
from cpdbench.suite.suite import Suite

ASSETS = Path(__file__).with_name("assets")
SIGNATURE = "<!-- Written by cpdbench leaderboard -->"
# Those of the standings' figures that a reader can choose, with the name under which each is offered.
METRICS = {"skill": "skill", "f1": "F1", "covering": "covering", "caught": "share caught"}
METRICS |= {"delay": "delay in seconds", "false_alarms_per_hour": "false alarms an hour"}
METRICS |= {"tpr": "share found", "ppv": "precision", "fp_per_hour": "false marks an hour"}
METRICS |= {"mcc": "MCC", "sensitivity": "sensitivity", "specificity": "specificity", "auc": "AUC"}
OF_THE_BOARD = {  # the figures that no evaluation defines; lower is better
    "place": ("place", "Its place on the task, by skill"),
    "seconds_per_hour": ("time", "The seconds that it takes for an hour of signal, where it was run"),
}
_OF_A_CELL = ["low", "high", "causal", "trained", "tuned", "above_chance", "level_with_leader"]
_OF_A_CELL += ["too_narrow", "failed", *METRICS, *OF_THE_BOARD]


class Method(NamedTuple):
    """What the page says of one detector, whose rows on the raw signal and on features share it."""

    label: str
    built_in: str  # its name among cpdbench's detectors, if it is one
    about: str
    source: str
    author: str
    link: str
    developed_on: str
    parameters: dict[str, list[str]]  # the tasks on which it has each set of them


def web_page(suite: Suite, report: Report, standings: pd.DataFrame, manual: str = "") -> str:
    """Give the page's text. `manual` is the relative address of the detectors' reference, if it has one."""
    methods = list(_methods(suite.rows, standings))
    numbers = {method.label: at for at, method in enumerate(methods)}
    boards = [_board(report, rows, numbers) for _, rows in standings.groupby("board", sort=False)]
    texts = {kind: (ASSETS / f"leaderboard.{kind}").read_text(encoding="utf-8") for kind in ("css", "js")}
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template("leaderboard.html").render(
        signature=SIGNATURE,
        suite=suite,
        sizes={task: (len(rows), rows["subject"].nunique()) for task, rows in suite.records.groupby("task")},
        ships=is_shipped(suite.folder),
        boards=boards,
        methods=methods,
        manual=manual,
        texts=texts,
        hashes={kind: _hash(text) for kind, text in texts.items()},
    )


def _hash(text: str) -> str:
    """Give the hash by which the page's policy lets its own style or script through, and nothing else."""
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()


def _board(report: Report, rows: pd.DataFrame, methods: dict[str, int]) -> dict[str, Any]:
    name, labels = rows["board"].iloc[0], board.in_rank_order(rows)
    comparisons = [each for each in in_order(report) if board_of(report, each) == name]
    detectors = []
    for label in labels:
        own = rows[rows["detector"] == label].to_dict("records")
        cells = {row["task"]: _values(row, _OF_A_CELL) for row in own}
        detectors.append(
            {
                "label": label,
                "method": methods[family(label)],
                **_values(own[0], ["overall", "mean_place", "null", "source", "developed_on"]),
                "cells": [cells.get(each.dataset) for each in comparisons],
            }
        )
    return {
        "name": name,
        "question": board.BOARDS[name],
        "about_ranks": board.about_ranks(rows) if rows["overall"].notna().any() else "",
        "one_to_one": bool(rows["one_to_one"].all()),
        "metrics": list(_metrics(report, comparisons, rows)),
        "tasks": [{"name": each.dataset, "pairs": _pairs(each, labels)} for each in comparisons],
        "detectors": detectors,
    }


def _values(row: dict[Any, Any], names: Sequence[str]) -> dict[str, Any]:
    """Leave out what is undefined, which JSON cannot hold, and the digits that no reader sees."""
    values = {name: row[name] for name in names}
    return {
        name: float(f"{value:.6g}") if isinstance(value, float) else value
        for name, value in values.items()
        if value is not False and not (isinstance(value, float) and not math.isfinite(value))
    }


def _metrics(report: Report, comparisons: Sequence[Comparison], rows: pd.DataFrame) -> Iterator[object]:
    defined = {name: facts for each in comparisons for name, facts in report.facts(each).metrics.items()}
    for key, name in METRICS.items():
        if key in defined and rows[key].notna().any():
            about = defined[key].definition.replace("`", "")
            yield {"key": key, "name": name, "about": about, "higher": defined[key].higher_is_better}
    for key, (name, about) in OF_THE_BOARD.items():
        yield {"key": key, "name": name, "about": about, "higher": False}


def _pairs(comparison: Comparison, labels: Sequence[str]) -> list[list[float]]:
    """List each pair as the positions of the better and the worse, the corrected p, and 1 if shown."""
    at = {label: position for position, label in enumerate(labels)}
    return [
        [at[pair.better], at[pair.worse], 0 if pair.p_holm < 1e-4 else round(pair.p_holm, 4), int(pair.shown)]
        for pair in comparison.every_pair
    ]


def _methods(rows: Sequence[Row], standings: pd.DataFrame) -> Iterator[Method]:
    credits = standings.groupby(standings["detector"].map(family)).first()
    for label in sorted(credits.index, key=str.casefold):
        own = [row for row in rows if family(row.detector) == label]
        built_in = own[0].config["name"] if own[0].built_in else ""
        parameters: dict[str, list[str]] = {}
        for row in own:
            tasks = parameters.setdefault(_parameters(row), [])
            tasks += [row.task] * (row.task not in tasks)
        yield Method(
            label=label,
            built_in=built_in,
            about=describe(DETECTORS[built_in]).summary.replace("`", "") if built_in else "",
            parameters=parameters,
            **credits.loc[label, ["source", "author", "link", "developed_on"]],
        )


def _parameters(row: Row) -> str:
    """Spell a row's parameters, without the steps of the suite's own views, which its label names."""
    hidden = {"name", "label", *(("preprocess", "tune_for") if row.detector != family(row.detector) else ())}
    shown = {key: value for key, value in row.config.items() if key not in hidden and value is not None}
    return ", ".join(f"{key}: {spelled(value).replace(',', ', ')}" for key, value in shown.items())
