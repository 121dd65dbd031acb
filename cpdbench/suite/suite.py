"""A suite: its definition, its records and the results that are stored for it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from cpdbench.config.yaml_reader import YamlMapping
from cpdbench.core.errors import InputError, unknown
from cpdbench.results.csv_text import read_csv
from cpdbench.results.outcome import Task
from cpdbench.suite.definition import Definition, read_definition
from cpdbench.suite.entry import EntryFile, family, is_built_in
from cpdbench.suite.entry_checks import problems
from cpdbench.suite.folders import DEFINITION, ENTRIES, MARKS, RECORDS, is_shipped, suite_folder
from cpdbench.suite.row import Row, data_digest

RECORD_COLUMNS = ["task", "record", "subject", "hours", "digest"]
SKETCH = "sketch"  # a further column, if copies of some records differ by rounding
SILENCE = "never"  # the rival whose counts state each record's truth


@dataclass(frozen=True, eq=False)
class Suite(Definition):
    """A definition that has been frozen into its folder."""

    @cached_property
    def records(self) -> pd.DataFrame:
        """List each task's records, with their subject, hours, and a digest of their samples and truth."""
        path = self.folder / RECORDS
        try:
            table = read_csv(path, ["hours"])
            table = table[[*RECORD_COLUMNS, *([SKETCH] if SKETCH in table else [])]]
        except (KeyError, ValueError) as error:
            raise InputError(f"{path} cannot be read ({error}); freeze the suite again") from None
        if set(table["task"]) != set(self.tasks):
            raise InputError(f"{path} has other tasks than {DEFINITION}; a changed suite must be frozen anew")
        return table

    def digests(self, task: str) -> dict[str, str]:
        """Give the digest of each record of one `task`."""
        rows = zip(*(self.records[column].tolist() for column in ("task", "record", "digest")), strict=True)
        return {record: digest for own, record, digest in rows if own == task}

    @cached_property
    def rows(self) -> list[Row]:
        """List the rows of all entries. A label belongs to one entry, so no row can pass for another's."""
        rows: list[Row] = []
        owners: dict[str, Path] = {}
        for path in sorted((self.folder / ENTRIES).glob("*.json")):
            # To check every count takes half a second. A shipped suite's were checked when it was ranked.
            for row in self.checked(path, counts=not is_shipped(self.folder)).rows:
                owner = owners.setdefault(" ".join(family(row.detector).casefold().split()), path)
                if owner != path:
                    raise InputError(
                        f'{path} and {owner} both have the label "{family(row.detector)}"; '
                        "run `cpdbench compare` again with another --label"
                    )
                rows.append(row)
        if not rows:
            raise InputError(f"{self.folder / ENTRIES} holds no entry; freeze the suite again")
        return rows

    @cached_property
    def marks(self) -> dict[str, dict[str, dict[str, Any]]]:
        """Read the leaders' marks by task, label and record. They only serve a figure, and may be absent."""
        try:
            return dict(json.loads((self.folder / MARKS).read_bytes())["marks"])
        except (OSError, ValueError, KeyError, TypeError):
            return {}

    def checked(self, path: Path, counts: bool = True) -> EntryFile:
        """Read the entry at `path`, and refuse it unless a run on the suite could have given it.

        With `counts`, each record's counts are checked too.
        """
        entry, seen = EntryFile.read(path), set()
        if entry.suite != self.name:
            raise InputError(f"{path} is for {entry.suite}, and not for {self.name}")
        for row in entry.rows:
            try:
                self._check(row, counts)
            except ValueError as error:
                raise InputError(f"{path}: {row.detector} {error}") from None
            if (row.task, row.detector) in seen:
                raise InputError(f"{path}: {row.detector} has two rows on {row.task}")
            seen.add((row.task, row.detector))
            row._credit = entry.stated()
        return entry

    def check_every_count(self) -> None:
        """Make the checks that `rows` leaves out."""
        for path in sorted((self.folder / ENTRIES).glob("*.json")) if is_shipped(self.folder) else ():
            self.checked(path)

    def tasks_with(self, records: Sequence[str]) -> dict[str, list[str]]:
        """Give those of these `records` that each task has. A recording's name chooses all of its parts."""
        names, found = self.records["record"], dict[str, list[str]]()
        for name in records:
            tasks = self.records.loc[names == name, "task"]
            if not len(tasks):
                tasks = self.records.loc[names.str.partition("-")[0] == name, "task"]
            if not len(tasks):
                raise InputError(f"--records: {unknown(f'record of {self.name}', name, names)}")
            for task in tasks.unique():
                found.setdefault(task, []).append(name)
        return found

    def _check(self, row: Row, counts: bool) -> None:
        """Raise `ValueError` unless a run on the suite could have given this row."""
        if row.task not in self.tasks:
            raise ValueError(f"is on an {unknown('task', row.task, self.tasks)}")
        task, (known, data, rules) = self.tasks[row.task], self._expected[row.task]
        columns, silence = self._silence[row.task]
        if row.data != data:
            raise ValueError(f"ran on other data than {self.name}'s task {row.task}")
        if row.rules not in ("", rules):
            raise ValueError(f"was scored by other rules than {DEFINITION} now gives the task {row.task}")
        if set(row.records) != set(known):
            raise ValueError(f"lacks some records of {row.task}, or has others")
        if not row.columns or any(columns.get(name) != own for name, own in row.columns.items()):
            raise ValueError(f"has other evaluations or columns than {row.task}")
        if not isinstance(row.config.get("name"), str) or (
            row.built_in and not is_built_in(row.config["name"])
        ):
            raise ValueError("does not name its detector, or calls it built in and it is not")
        evaluations = {entry.label: entry.component for entry in task.evaluation_entries}
        for record in row.records if counts else ():
            for problem in problems(row.task_on(record, "", cached=True), silence[record], evaluations):
                raise ValueError(f"on {record} of {row.task}: {problem}")

    @cached_property
    def _expected(self) -> dict[str, tuple[set[str], str, str]]:
        """Give by task the records that each row must have, and the digests of its data and its rules."""
        digests = {name: self.digests(name) for name in self.tasks}
        return {name: (set(own), data_digest(own), self.tasks[name].rules) for name, own in digests.items()}

    @cached_property
    def _silence(self) -> dict[str, tuple[Mapping[str, Any], dict[str, Task]]]:
        """Give by task the columns of a detector that never marks, and its values on each record."""
        path = self.folder / ENTRIES / f"{SILENCE}.json"
        rows = {row.task: row for row in EntryFile.read(path).rows} if path.is_file() else {}
        for task in self.tasks:
            if task not in rows or set(rows[task].records) != set(self.digests(task)):
                raise InputError(f"{path} is missing, or lacks records of {task}; freeze the suite again")
        return {
            task: (row.columns, {record: row.task_on(record, "", cached=True) for record in row.records})
            for task, row in rows.items()
        }


def open_suite(given: object = None, start: Path = Path()) -> Suite:
    """Open a suite by its shipped name or its folder. Without either, open the usual one."""
    folder = suite_folder(given, start)
    files = [*folder.glob("*.*"), *(folder / ENTRIES).glob("*.json")]
    state = frozenset((file.name, file.stat().st_ctime_ns) for file in files if file.is_file())
    return _opened(folder, state)


def suite_named_in(document: YamlMapping, folder: Path) -> Suite:
    """Open the suite that a config names under `suite`, or else the usual one."""
    try:
        return open_suite(document.get("suite"), folder)
    except InputError as error:
        raise document.error("suite", str(error)) from None


@lru_cache(maxsize=8)
def _opened(folder: Path, state: object) -> Suite:
    """Open a suite once for each `state` of its files, since a notebook compares many times."""
    shown = folder.name if is_shipped(folder) else str(folder / DEFINITION)
    return Suite(**vars(read_definition(folder / DEFINITION, shown)))
