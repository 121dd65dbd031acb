"""One detector on many files, each in a worker, so that a bad one costs only its own row."""

import math
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from cpdbench.config.component_entries import Entry
from cpdbench.config.python_values import entry_of
from cpdbench.core.errors import InputError, Notice
from cpdbench.datasets.dataset import Dataset
from cpdbench.detectors.detector import Detector
from cpdbench.results.csv_text import write_csv
from cpdbench.results.episodes import FoundEpisodes
from cpdbench.results.ownership import has_header, not_ours
from cpdbench.runner.dispatch import Dispatch
from cpdbench.runner.settings import FAULTS, Failure, Settings
from cpdbench.runner.single import detect_one, load_for, with_a_baseline_if_needed
from cpdbench.runner.supervisor import steps_of

TABLES = {
    "episodes": ["record", "onset", "duration", "label"],
    "summary": ["record", "seconds", "episodes", "alarm_share", "unreadable_share"],
    "notes": ["record", "status", "message"],
}


class FileAnswer(NamedTuple):
    episodes: FoundEpisodes
    changes: list[float]  # their times, if the detector gives no alarm
    notes: list[str]


@dataclass(frozen=True)
class FileJob:
    record: str
    dataset: Entry[Dataset]  # of this one file
    detector: Entry[Detector]
    settings: Settings

    @property
    def names(self) -> tuple[str, ...]:
        return self.record, self.detector.label

    def __call__(self) -> Iterator[FileAnswer | Failure]:
        try:
            with warnings.catch_warnings(record=True, action="always", category=Notice) as caught:
                record = with_a_baseline_if_needed(load_for(self.detector, self.dataset), self.detector)
                with self.detector.component.renewed():
                    detection = detect_one(record, self.detector, self.settings.seed, with_score=False)
            changes = (
                record.signal.seconds(detection.changepoints).tolist() if detection.alarm is None else []
            )
            notes = [str(each.message) for each in caught or () if each.category is Notice]
            yield FileAnswer(FoundEpisodes.of(detection, record.signal), changes, notes)
        except FAULTS as error:
            yield self.settings.explained(self.names, error)


def detect_files(
    files: Mapping[str, Path],
    options: Mapping[str, Any],
    detector: Entry[Detector],
    settings: Settings,
    dispatch: Dispatch,
) -> dict[str, FileAnswer | Failure]:
    """Run the `detector` on each file, and give the answers by record. `options` are the reader's."""
    jobs = [
        FileJob(name, entry_of("dataset", "files", {**options, "path": file}), detector, settings)
        for name, file in files.items()
    ]
    return {
        name: steps[-1] for name, steps in zip(files, dispatch.each(steps_of, jobs, "files"), strict=True)
    }


def check_tables_are_ours(out: Path, inputs: Sequence[Path]) -> None:
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file; choose a folder with --out")
    for name in TABLES:
        path = out / f"{name}.csv"
        if os.path.lexists(path) and (not is_a_table(path) or path.resolve() in inputs):
            raise not_ours(path)


def is_a_table(path: Path) -> bool:
    """Say whether an earlier `detect` wrote this file."""
    return path.stem in TABLES and has_header(path, TABLES[path.stem])


def write_tables(out: Path, results: Mapping[str, FileAnswer | Failure]) -> pd.DataFrame:
    """Write the tables, and return the summary. A file that failed has a row without figures there."""
    rows: dict[str, list[tuple[Any, ...]]] = {name: [] for name in TABLES}
    for record, found in results.items():
        if isinstance(found, Failure):
            rows["summary"].append((record, math.nan, None, math.nan, math.nan))
            rows["notes"].append((record, found.status, found.message))
            continue
        episodes = found.episodes
        rows["episodes"] += [(record, *row) for row in episodes.rows()]
        rows["episodes"] += [(record, round(time, 9), 0.0, "change") for time in found.changes]
        count = None if episodes.alarms is None else len(episodes.alarms)
        shares = (round(share, 6) for share in (episodes.alarm_share, episodes.unreadable_share))
        rows["summary"].append((record, round(episodes.seconds, 6), count, *shares))
        rows["notes"] += [(record, "ok", note) for note in found.notes]
    tables = {name: pd.DataFrame(rows[name], columns=columns) for name, columns in TABLES.items()}
    tables["summary"] = tables["summary"].astype({"episodes": "Int64"})
    for name, table in tables.items():
        write_csv(out / f"{name}.csv", table)
    return tables["summary"]
