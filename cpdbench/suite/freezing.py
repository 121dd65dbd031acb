"""`freeze`: one run of a suite's rivals, whose counts are then stored in the suite's folder."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from cpdbench.config.config import Config
from cpdbench.core.errors import InputError, notify, some, unknown
from cpdbench.core.progress import tell
from cpdbench.formats.atomic import write_text
from cpdbench.report.caveats import warnings_of
from cpdbench.report.pages.table import counted
from cpdbench.results.contents import Contents
from cpdbench.results.csv_text import write_csv
from cpdbench.results.outcome import FAILED
from cpdbench.results.ownership import check_folder, check_is_ours, claimed
from cpdbench.results.results_folder import ResultsFolder, file_name
from cpdbench.runner.plan import Plan, records_of
from cpdbench.runner.runner import Bench
from cpdbench.suite import board
from cpdbench.suite.configs import suite_config
from cpdbench.suite.definition import Definition, read_definition
from cpdbench.suite.entry import TOOL, EntryFile, family
from cpdbench.suite.folders import (
    DEFINITION,
    ENTRIES,
    MARKS,
    RECORDS,
    RIVALS,
    SOURCES,
    STANDINGS,
    is_shipped,
    shipped_names,
)
from cpdbench.suite.frozen_checks import (
    ANOTHER,
    check_has_skill,
    check_is_the_same,
    frozen_records,
    warnings_on,
)
from cpdbench.suite.frozen_text import SIGNATURE, definition_text, rivals_text
from cpdbench.suite.keeping import clear_away, entry_path
from cpdbench.suite.likeness import with_stored_digests
from cpdbench.suite.locating import digests_in
from cpdbench.suite.provenance import code_of, packages_of
from cpdbench.suite.request import NOBODY
from cpdbench.suite.rivals import stored_standings
from cpdbench.suite.row import Row
from cpdbench.suite.running import RIVALS_TIMEOUT, changed_sources, rows_of, say_tasks, stored_marks
from cpdbench.suite.settling import Settling, with_records
from cpdbench.suite.suite import RECORD_COLUMNS, Suite, open_suite

SOURCE_COLUMNS = ["task", "record", "digest"]
MARKS_TOOL = "cpdbench marks"


def find_definition(source: Path, out: Path | None) -> tuple[Definition, Path]:
    """Read the definition in a YAML file or a suite's folder. Also give the folder to freeze it into."""
    file = source / DEFINITION if source.is_dir() else source
    definition = read_definition(file, str(file))
    stays = definition.is_frozen or is_shipped(file.parent)
    out = out or (file.parent if stays else Path(file_name(definition.name)))
    if definition.name in shipped_names() and not definition.is_frozen:
        raise definition.document.error(
            "name", f"{definition.name} ships with cpdbench; choose another `name`"
        )
    return definition, out


class Freezing:
    def __init__(
        self, given: Definition, out: Path, bench: Bench, labels: Sequence[str], tasks: Sequence[str]
    ) -> None:
        """Check all that can be checked before any work, and download what is missing.

        `out` is the suite's folder. The bench's holds the run, from which a later one resumes.
        If `labels` or `tasks` are given, only those rivals run, on those tasks. The other entries stay.
        """
        self._out, self._bench = out, bench
        self._in_place = given.folder == out.resolve() and given.file.name == DEFINITION and given.is_whole
        self._check_folders()
        self._earlier = open_suite(out.resolve()) if (out / RECORDS).is_file() else None
        if (labels or tasks) and self._earlier is None:
            raise InputError(f"--rivals and --tasks renew a part of a frozen suite, and {out} holds none")
        self._plan: Plan | None = None
        if list(labels) == [NOBODY]:
            return
        self._settling = Settling(given, bench.data)
        suite = self._settling.definition
        if self._earlier:
            check_is_the_same(suite, self._earlier)
        self._items = self._chosen(suite, labels, tasks)
        config = suite_config(suite, self._items, suite.folder, RIVALS_TIMEOUT, self._settling.searching)
        self._plan = bench.plan(config)
        if self._earlier:
            for task, names in changed_sources(self._earlier, self._plan, bench.data).items():
                raise InputError(f"{out} chose on other records for {task} ({some(names, 3)}); {ANOTHER}")

    def run(self) -> int:
        """Run the rivals and store the suite. Return how many times a rival failed on a record."""
        if self._plan is None:
            self._rank(None)
            return 0
        suite, plan = self._settling.definition, self._plan
        for note in self._settling.notes:
            tell(note.text)
        say_tasks(suite, list(self._items))
        for entry, names in plan.records.items():
            rivals = counted(len(self._items[entry.label]), "rival")
            tell(f"{entry.label}: running {rivals} on {counted(len(names), 'record')}, in {self._bench.out}")
        with claimed(self._bench.out):
            for sentence in clear_away(self._bench.out):
                notify(sentence)
            contents = with_stored_digests(self._bench.run(plan, writes=True), self._earlier)
            for warning in warnings_of(ResultsFolder.open(self._bench.out)):
                notify(warning)
            records = frozen_records(contents, list(self._items), self._earlier)
            listed = {entry.label: names for entry, names in plan.sources.items()}
            listed |= {task: list(rows["record"]) for task, rows in records.groupby("task")}
            self._write(with_records(suite, listed), plan.config, contents, records)
            self._rank(contents)
        return sum(task.status in FAILED for outcome in contents.outcomes for task in outcome.tasks)

    def _check_folders(self) -> None:
        out = self._out
        if out.exists() and not out.is_dir():
            raise InputError(f"{out} is a file; choose a folder with --out")
        if self._bench.out.resolve().is_relative_to(out.resolve()) and out.resolve() != Path.cwd():
            raise InputError(f"the run's folder holds samples, so it must lie outside {out}; set --results")
        check_folder(self._bench.out)
        signs = {RECORDS: ",".join(RECORD_COLUMNS), STANDINGS: ",".join(board.COLUMNS[:5]), MARKS: MARKS_TOOL}
        signs[SOURCES] = ",".join(SOURCE_COLUMNS)
        signs |= {} if self._in_place else {DEFINITION: SIGNATURE, RIVALS: SIGNATURE}
        signs |= {f"{ENTRIES}/{file.name}": TOOL for file in (out / ENTRIES).glob("*.json")}
        for name, sign in signs.items():
            check_is_ours(out / name, sign)
        if (out / ENTRIES).exists() and not (out / ENTRIES).is_dir():
            raise InputError(f"{out / ENTRIES} is a file; move it, or choose another --out")

    def _chosen(self, suite: Definition, labels: Sequence[str], tasks: Sequence[str]) -> dict[str, list[Any]]:
        asked = [suite.task(name, "--tasks").name for name in tasks] or suite.tasks
        listed = {name: self._settling.rivals(name) for name in asked}

        def names(item: Mapping[str, Any]) -> set[str]:
            return {str(item["name"]), family(item["label"])}

        known = sorted({name for items in listed.values() for item in items for name in names(item)})
        for label in set(labels) - set(known):
            raise InputError(f"--rivals: {unknown('rival', label, known)}")
        chosen = {
            task: [i for i in items if not labels or names(i) & set(labels)] for task, items in listed.items()
        }
        return {task: items for task, items in chosen.items() if items}

    def _write(self, suite: Definition, config: Config, contents: Contents, records: pd.DataFrame) -> None:
        """Write the suite's files. The records come last, since they mark the folder as a suite."""
        earlier = self._earlier
        entries = dict(self._entries(suite, config, list(rows_of(suite, config, contents))))
        if not earlier:
            check_has_skill(suite, contents)
            if not self._in_place:
                write_text(self._out / DEFINITION, definition_text(suite, self._out))
            self._write_sources(config)
        if not self._in_place and (text := rivals_text(suite, self._out, earlier)):
            write_text(self._out / RIVALS, text)
        for path, entry in entries.items():
            entry.write(path)
        if not earlier:
            write_csv(self._out / RECORDS, records)

    def _write_sources(self, config: Config) -> None:
        """Write the digests of the records that are only learnt from or tuned on, if there are any."""
        data, scored = self._bench.data, set(self._items)
        rows = [
            (entry.label, name, digest)
            for entry in config.all_datasets
            if entry.label not in scored
            for name, digest in digests_in(entry, records_of(entry, data), data, config.seed).items()
        ]
        if rows:
            write_csv(self._out / SOURCES, pd.DataFrame(rows, columns=SOURCE_COLUMNS))

    def _entries(
        self, suite: Definition, config: Config, rows: list[Row]
    ) -> Iterator[tuple[Path, EntryFile]]:
        """Yield each rival's path and entry, with these `rows` in place of what it had on their tasks."""
        for label, first in {family(entry.family): entry for entry in config.detectors}.items():
            path = entry_path(self._out, label)
            before = EntryFile.read(path).rows if self._earlier and path.exists() else []
            if before and before[0].config["name"].rpartition(":")[2] != first.identity:
                raise InputError(
                    f"{path} is another detector's entry; give the rival {label} another `label`"
                )
            ran = {
                task for each in config.detectors if family(each.family) == label for task in each.datasets
            }
            kept = [row for row in before if row.task not in ran]
            kept += [row for row in rows if family(row.detector) == label]
            if kept:
                facts = {"code": code_of(first), "packages": packages_of(first.component)}
                yield path, EntryFile(suite=suite.name, rows=suite.in_order(kept), **facts)

    def _rank(self, contents: Contents | None) -> None:
        suite = open_suite(self._out.resolve())
        standings = stored_standings(suite)
        if contents:
            marks = self._marks(suite, standings, contents)
            document = {"tool": MARKS_TOOL, "format_version": 1, "marks": marks}
            write_text(self._out / MARKS, json.dumps(document, separators=(",", ":")) + "\n")
        write_csv(self._out / STANDINGS, standings)
        for warning in warnings_on(suite, standings):
            notify(warning)

    def _marks(self, suite: Suite, standings: pd.DataFrame, contents: Contents) -> dict[str, Any]:
        """Collect, for each board of each task, the marks of the best rival that has them at hand."""
        marks: dict[str, Any] = {}
        for (_, task), rows in standings.dropna(subset="place").groupby(["board", "task"], sort=False):
            for label in rows["detector"]:
                fresh = stored_marks(self._bench.store, contents, task, label)
                if found := fresh or suite.marks.get(task, {}).get(label):
                    marks.setdefault(task, {})[label] = found
                    break
        return marks
