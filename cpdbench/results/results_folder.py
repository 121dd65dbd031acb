"""A results folder, read back."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Self

import pandas as pd

from cpdbench.core.arrays import Bools
from cpdbench.core.detection import Detection
from cpdbench.core.digests import digest
from cpdbench.core.errors import InputError, some
from cpdbench.results import old_notes
from cpdbench.results.columns import COLUMNS, GROSS, SINCE_FORMAT
from cpdbench.results.csv_text import read_csv
from cpdbench.results.manifest import DatasetFacts, DetectorFacts, EvaluationFacts, Facts, Manifest
from cpdbench.results.marks import unpacked_marks
from cpdbench.results.outcome import FAILED, NOTE_BREAK
from cpdbench.results.outline import Outline
from cpdbench.results.ownership import MANIFEST, RESULTS_ROOT, read_manifest
from cpdbench.results.store import Store

_NUMBERS = ("value", "median", "sd", "ci_low", "ci_high", "n", "seconds")
_OTHER_NUMBERS = {
    "summary": (*_NUMBERS, *GROSS),
    "predictions": ("truth", "predicted", "score", "shape", "scale"),
    "errors": ("seconds", "alarm_share"),
    "settings": ("threshold_change", "threshold", "skill", "caught", "false_alarms_per_hour", "subjects"),
}
_TABLES = ("records", "tasks", "scores", "silent", "summary", "counts", "predictions", "errors", "settings")


@dataclass(frozen=True)
class StoredRecord:
    """Where one record's outline and detections lie in the store."""

    store: Store
    dataset: str
    name: str
    key: str
    detections: Mapping[str, str]  # keys, by detector label

    @property
    def identity(self) -> tuple[str, str]:
        return self.dataset, self.name

    def outline(self) -> Outline:
        outline = self.store.load_outline(self.key)
        if outline is None:
            raise self._lacking()
        return outline

    def detection(self, detector: str, without: tuple[str, ...] = ()) -> Detection:
        stored = self.store.load_detection(self.detections[detector], without)
        if stored is None:
            raise self._lacking()
        return stored.detection

    def scored_alarm(self, detector: str, outline: Outline) -> Bools | None:
        """Give the detector's alarm where the record is scored, or None if it gave none here."""
        if detector not in self.detections:
            return None
        alarm = self.detection(detector, without=("score", "details")).alarm
        return None if alarm is None else alarm & outline.blank_record().scored()

    def rivals(self) -> dict[str, Detection]:
        """Give by label the marks that a comparison's suite keeps of its leaders."""
        marks = json.loads(self.store.recall("marks", digest(self.dataset)) or "{}")
        length = self.outline().length
        return {k: unpacked_marks(own[self.name], length) for k, own in marks.items() if self.name in own}

    def _lacking(self) -> InputError:
        return InputError(
            f"{self.store.folder} lacks {self.name}; run the config again, with --force if need be"
        )


@dataclass(frozen=True, eq=False)
class ResultsFolder:
    path: Path
    manifest: Manifest
    records: pd.DataFrame
    tasks: pd.DataFrame
    scores: pd.DataFrame
    silent: pd.DataFrame
    summary: pd.DataFrame
    counts: pd.DataFrame
    predictions: pd.DataFrame
    errors: pd.DataFrame
    settings: pd.DataFrame

    @classmethod
    def open(cls, folder: Path) -> Self:
        manifest = read_manifest(folder)
        if manifest is None:
            reason = "it is not a folder"
            if folder.is_dir():
                reason = f"it has no readable {MANIFEST} of cpdbench's"
            if below := some(str(file.parent) for file in sorted(folder.glob(f"*/{MANIFEST}"))):
                reason = f"name one of those in it: {below}"
            raise InputError(f"{folder} holds no run: {reason}")
        if manifest.get("state") not in ("partial", "complete"):
            raise InputError(
                f"the run in {folder} was interrupted before it wrote its tables; run it again to resume"
            )
        parsed = Manifest.parsed(manifest, folder)
        return cls(folder, parsed, **{name: _read(folder, name, parsed.format_version) for name in _TABLES})

    def stored(self, dataset: str, defined: tuple[str, str] | None = None) -> list[StoredRecord]:
        """List the records with a detection, and with a value of the `defined` evaluation and metric."""
        records = self._stored.get(dataset, [])
        if defined is None:
            return records
        scores = self.scores.dropna(subset="value")
        chosen = (scores["dataset"] == dataset) & (scores["evaluation"] == defined[0])
        chosen &= scores["metric"] == defined[1]
        names = set(scores.loc[chosen, "record"])
        return [record for record in records if record.name in names]

    @cached_property
    def _stored(self) -> dict[str, list[StoredRecord]]:
        store = Store(self.path / "store")
        keys: dict[tuple[str, str], dict[str, str]] = {}
        for task in self.tasks[self.tasks["detection"] != ""].itertuples():
            keys.setdefault((task.dataset, task.record), {})[task.detector] = task.detection
        found: dict[str, list[StoredRecord]] = {}
        for dataset, name, key in self.records[["dataset", "record", "outline"]].itertuples(index=False):
            if (dataset, name) in keys:
                stored = StoredRecord(store, dataset, name, key, keys[dataset, name])
                found.setdefault(dataset, []).append(stored)
        return found

    @property
    def complete(self) -> bool:
        return self.manifest.state == "complete"

    @property
    def failed(self) -> pd.DataFrame:
        return self.tasks[self.tasks["status"].isin(FAILED)]

    @cached_property
    def notes(self) -> pd.DataFrame:
        """Give each row of `tasks` once for each of its notes, with that note's `code` and `message`."""
        told = self.tasks[self.tasks["message"] != ""]
        rows = [
            (position, code, text)
            for position, codes, message in told[["codes", "message"]].itertuples()
            for code, text in zip(codes.split(), message.split(NOTE_BREAK, codes.count(" ")), strict=False)
        ]
        notes = pd.DataFrame(rows, columns=["task", "code", "message"]).astype({"task": int})
        return notes.join(told.drop(columns="message"), on="task")

    def representatives(self) -> list[str]:
        """List the detectors' labels, without grid points that tuning passed over, and single seeds."""
        suite = self.manifest.suite
        seeds = {label for labels in suite.repeats.values() for label in labels} if suite else set()
        chosen = {each.family: each.point for each in self.detectors.values() if each.tuned}
        return [
            label
            for label, e in self.detectors.items()
            if chosen.get(e.family, e.point) == e.point and label not in seeds
        ]

    @cached_property
    def datasets(self) -> dict[str, DatasetFacts]:
        """Give the manifest's facts on each dataset, by label."""
        return {facts.label: facts for facts in self.manifest.datasets}

    @cached_property
    def detectors(self) -> dict[str, DetectorFacts]:
        """Give the facts on each detector. They may differ between datasets: see `Facts.on_dataset`."""
        return {facts.label: facts for facts in self.manifest.detectors}

    @cached_property
    def evaluations(self) -> dict[str, EvaluationFacts]:
        return {facts.label: facts for facts in self.manifest.evaluations}

    def evaluation(self, label: str, dataset: str) -> EvaluationFacts:
        return self.evaluations[label].on_dataset(dataset)

    def entries(self, kind: str) -> Mapping[str, Facts]:
        """Give the facts on the datasets, the detectors or the evaluations, as `kind` says."""
        if kind == "dataset":
            return self.datasets
        return self.detectors if kind == "detector" else self.evaluations


def default_folder(name: str) -> Path:
    return RESULTS_ROOT / file_name(name)


def newest_run() -> Path:
    manifests = list(RESULTS_ROOT.glob(f"*/{MANIFEST}"))
    if not manifests:
        raise InputError(
            f"there is no run under {RESULTS_ROOT}/; name a results folder, or `cpdbench run demo`"
        )
    return max(manifests, key=lambda path: path.stat().st_mtime_ns).parent


def file_name(text: str) -> str:
    """Give a name that is safe on any system. Different texts give different names."""
    safe = re.sub(r"[^\w.=,+-]+", "_", text).strip("._")
    short = safe.encode()[:70].decode(errors="ignore")
    return text if short == text else f"{short}~{digest(text)[:6]}"


def _read(folder: Path, name: str, version: int) -> pd.DataFrame:
    """Read one table. What an older format lacks, such as the gross figures of format 1, opens empty."""
    if version < SINCE_FORMAT.get(name, 1):
        return pd.DataFrame(columns=COLUMNS[name])
    path = folder / f"{name}.csv"
    try:
        if name == "summary" and version == 1:
            table = read_csv(path, _NUMBERS).assign(**dict.fromkeys(GROSS, math.nan))
        else:
            table = read_csv(path, _OTHER_NUMBERS.get(name, _NUMBERS))
        if name == "tasks" and "fold" not in table:
            table["fold"] = ""
        if name == "tasks" and "codes" not in table and {"status", "message"} <= set(table):
            table["codes"] = list(map(old_notes.codes_of, table["status"], table["message"]))
        problem = next((f"it has no column {c}" for c in COLUMNS[name] if c not in table), None)
    except (FileNotFoundError, ValueError) as error:
        problem = "it is missing" if isinstance(error, FileNotFoundError) else str(error).strip()
    if problem:
        raise InputError(f"{path} cannot be read: {problem}. Run the config again to rebuild it")
    return table
