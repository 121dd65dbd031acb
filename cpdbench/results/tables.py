"""The result tables, from the outcomes of a run."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import pandas as pd

from cpdbench.config.component_entries import Entries
from cpdbench.core.truth_summary import TruthSummary
from cpdbench.formats.atomic import writing
from cpdbench.results.columns import COLUMNS
from cpdbench.results.csv_text import row_start, write_csv
from cpdbench.results.outcome import NOTE_BREAK, Outcome, Task
from cpdbench.results.ownership import has_header, is_taken

EPISODES = "episodes.csv"
_EPISODE_COLUMNS = ["dataset", "record", "detector", "onset", "duration", "label"]


def write_tables(
    out: Path, entries: Entries, outcomes: Sequence[Outcome], scored: Mapping[str, pd.DataFrame]
) -> None:
    _write_long_table(out / "changepoints.csv", COLUMNS["changepoints"], outcomes, _changepoint_rows)
    if has_room_for_episodes(out):
        _write_long_table(out / EPISODES, _EPISODE_COLUMNS, outcomes, _episode_rows)
    tables = dict(scored) | {
        "records": _records(outcomes),
        "scores": _with_grid_columns(scored["scores"], entries, outcomes),
        "summary": _with_grid_columns(scored["summary"], entries, ()),
        "tasks": _tasks(outcomes),
        "errors": _errors(outcomes),
    }
    for name, table in tables.items():
        write_csv(out / f"{name}.csv", table)


def _records(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """Tabulate the records with their truth. Older folders lack those columns, and a report needs none."""
    names = pd.DataFrame(
        [(o.dataset, o.record, o.subject, o.group, o.outline) for o in outcomes], columns=COLUMNS["records"]
    )
    rows = [o.truth._asdict() | {"labels": "; ".join(o.truth.labels)} if o.truth else {} for o in outcomes]
    truth = pd.DataFrame(rows, columns=TruthSummary._fields).astype({"episodes": "Int64", "changes": "Int64"})
    return pd.concat([names, truth], axis=1)


def _tasks(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    rows = []
    for outcome in outcomes:
        for task in outcome.tasks:
            names = (outcome.dataset, outcome.record, task.detector)
            status = (task.status, task.seconds, task.cached, _message(task))
            rows.append((*names, *status, task.detection, task.fold, " ".join(n.code for n in task.told)))
    return pd.DataFrame(rows, columns=COLUMNS["tasks"]).astype({"seconds": float}).round({"seconds": 6})


def _message(task: Task) -> str:
    """Only what parts two notes may look like the break between them."""
    return task.reason or NOTE_BREAK.join(note.text.replace(NOTE_BREAK, "|") for note in task.notes)


def _errors(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """Sum each true label's time and its share in alarm, over the records that each detector answered."""
    rows = [
        (o.dataset, t.detector, label, seconds, t.alarm_seconds.get(label, 0.0))
        for o in sorted(outcomes, key=lambda outcome: outcome.record)
        for t in o.tasks
        if t.alarm_seconds is not None
        for label, seconds in o.seconds.items()
    ]
    table = pd.DataFrame(rows, columns=COLUMNS["errors"]).astype({"seconds": float, "alarm_share": float})
    sums = table.groupby(["dataset", "detector", "label"], as_index=False).sum()
    return sums.assign(alarm_share=sums["alarm_share"] / sums["seconds"], seconds=sums["seconds"].round(6))


def has_room_for_episodes(out: Path) -> bool:
    """Say whether that table may be written. Earlier releases wrote none, so a user's may have its name."""
    return not is_taken(out, EPISODES) or has_header(out / EPISODES, _EPISODE_COLUMNS)


def _write_long_table(
    path: Path, columns: Sequence[str], outcomes: Sequence[Outcome], rows_of: Callable[[Task], list[str]]
) -> None:
    """Write each task's rows after its names. Pandas would take several times as long over millions."""
    with writing(path) as file:
        file.write(f"{','.join(columns)}\n".encode())
        for outcome in outcomes:
            for task in outcome.tasks:
                names = row_start(outcome.dataset, outcome.record, task.detector)
                file.write(names.join(["", *rows_of(task)]).encode())  # the names come before each row


def _changepoint_rows(task: Task) -> list[str]:
    points = zip(task.changepoints.tolist(), task.times.round(9).tolist(), strict=True)
    return [f"{index},{time}\n" for index, time in points]


def _episode_rows(task: Task) -> list[str]:
    rows = task.episodes.rows() if task.episodes else ()
    return [f"{onset},{duration},{label}\n" for onset, duration, label in rows]


def _with_grid_columns(table: pd.DataFrame, entries: Entries, outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """Add a column for each grid parameter, named with its kind where the plain name is taken.

    Given the outcomes, a tuned detector's rows show the point that was chosen for each record.
    """
    grids: dict[tuple[str, str], dict[str, str]] = {}
    for kind, each in entries.items():
        for entry in each:
            for key, value in entry.point.items():
                grids.setdefault((kind, key), {})[entry.label] = value
    uses = Counter([key for _, key in grids] + COLUMNS["scores"] + COLUMNS["summary"])
    chosen = {(o.dataset, o.record, t.detector): t.point for o in outcomes for t in o.tasks if t.point}
    points = [chosen.get(task, {}) for task in table.iloc[:, :3].itertuples(index=False)] if chosen else []
    columns = {}
    for (kind, key), values in grids.items():
        column = table[kind].map(values)
        if kind == "detector" and points:
            column = pd.Series([point.get(key) for point in points], dtype=object).fillna(column)
        columns[key if uses[key] == 1 else f"{kind}_{key}"] = column
    return pd.concat([table, pd.DataFrame(columns, index=table.index)], axis=1)
