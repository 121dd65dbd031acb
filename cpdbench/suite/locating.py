"""Paths in a suite: writing them for another folder, and finding the data after either has moved."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

from cpdbench.config.component_entries import Entry
from cpdbench.config.yaml_reader import YamlList, YamlMapping, plain
from cpdbench.core.errors import InputError
from cpdbench.datasets.dataset import Dataset
from cpdbench.formats.physionet.database import DataDirectory
from cpdbench.results.csv_text import read_csv
from cpdbench.results.keys import content_digest, signal_digest
from cpdbench.runner.loading import load_record
from cpdbench.runner.plan import records_of
from cpdbench.runner.settings import FAULTS
from cpdbench.suite.definition import SuiteTask
from cpdbench.suite.folders import RECORDS, SOURCES

RECORDS_TRIED = 3  # of a folder, to tell whether it is the suite's


def rebased(item: Mapping[str, Any], old: Path, new: Path) -> dict[str, Any]:
    """Copy a dataset's or a detector's `item`, with its relative paths starting at `new`, not `old`."""

    def moved(path: object) -> str:
        given = Path(str(path))
        if given.expanduser().is_absolute():
            return str(path)
        return os.path.relpath(os.path.normpath(old.resolve() / given), new.resolve())

    copy: dict[str, Any] = plain(item)
    file, _, attribute = str(copy["name"]).rpartition(":")
    if file.endswith(".py"):
        copy["name"] = f"{moved(file)}:{attribute}"
        return copy  # its parameters are its own affair
    for key in ("path", "model", "directory"):
        if copy.get(key) is not None:
            copy[key] = moved(copy[key])
    for key in ("parts", "preprocess"):
        if isinstance(copy.get(key), list):
            copy[key] = [rebased(each, old, new) if isinstance(each, dict) else each for each in copy[key]]
    return copy


def relocated(task: SuiteTask, item: YamlMapping, data: DataDirectory) -> YamlMapping:
    """Give one of the task's datasets with the absolute path at which its records, or its code, are now."""
    file, _, attribute = str(item["name"]).rpartition(":")
    if file.endswith(".py"):
        found = (start / path for start, path, _ in _guesses(Path(file), task.folder, data.root))
        for path in (path for path in found if path.is_file()):
            return item.changed(name=f"{path.resolve()}:{attribute}")
        raise item.error("name", f"its code is not at {file}, counted from {task.folder}, nor in {data.root}")
    if isinstance(item.get("parts"), YamlList):
        parts = [relocated(task, part, data) for part in item["parts"]]
        return item.changed(parts=YamlList.of(parts, item.place))
    if file or item.get("path") is None:
        return item
    candidates: dict[str, tuple[Entry[Dataset], bool]] = {}  # by path: its entry, and whether it has the name
    for start, path_there, is_named in _guesses(Path(str(item["path"])), task.folder, data.root):
        with suppress(InputError):
            entry = task.entries("dataset", [item.changed(path=path_there)], start)[0]
            if records_of(entry, data):
                key = entry.parameters()["path"]
                candidates[key] = entry, is_named or candidates.get(key, (entry, False))[1]
    # Two folders may have records of the same names, so the samples decide.
    named = [path for path, (_, is_named) in candidates.items() if is_named]
    same = (path for path, (entry, _) in candidates.items() if _has_a_stored_record(task, entry, data))
    for chosen in named if len(candidates) == len(named) == 1 else chain(same, named):
        return item.changed(path=chosen)
    raise item.error(
        "path",
        f"its records are not at {item['path']}, counted from {task.folder}, nor in {data.root}; "
        "name the folder that holds them with --data-dir",
    )


def digests_in(entry: Entry[Dataset], names: Iterable[str], data: DataDirectory, seed: int) -> dict[str, str]:
    """Compute a digest of the samples and the truth of each record in `names` that loads."""
    digests = {}
    for name in names:
        with suppress(*FAULTS):
            record = load_record(entry, name, data, seed)
            digests[name] = content_digest(record, signal_digest(record.signal))
    return digests


def stored_digests(folder: Path, file: str, label: str) -> dict[str, str]:
    """Read each record's digest from one of a suite's tables. Without that `file`, there are none."""
    with suppress(OSError, ValueError, KeyError):
        rows = read_csv(folder / file, [])[["task", "record", "digest"]].itertuples(index=False)
        return {record: digest for task, record, digest in rows if task == label}
    return {}


def _has_a_stored_record(task: SuiteTask, entry: Entry[Dataset], data: DataDirectory) -> bool:
    stored = stored_digests(task.folder, RECORDS, task.name)
    stored = stored_digests(task.folder, SOURCES, entry.label) or stored
    names = records_of(entry, data)[:RECORDS_TRIED]
    return any(digests_in(entry, [name], data, task.seed).items() & stored.items() for name in names)


def _guesses(path: Path, suite: Path, data_root: Path) -> Iterator[tuple[Path, str, bool]]:
    """Yield folders to start at, each with a path, and whether that keeps the name of the records' folder.

    The data folder goes first, since the user may have named it.
    """
    parts = [part for part in path.parts if part not in ("..", "~", path.anchor)]
    tails = [str(Path(*parts[first:])) for first in range(len(parts))]

    def is_named(tail: str) -> bool:
        return tail != "." and not set(Path(tail).parts[0]) & set("*?[")

    yield from ((data_root, tail, is_named(tail)) for tail in [*tails, "."])
    yield suite, str(path), True
    yield from ((start, tail, is_named(tail)) for start in (suite.parent, Path.cwd()) for tail in tails)
