"""One record through every detector and evaluation. This is what a worker runs."""

import time
import traceback
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from cpdbench.arrays import Floats, Ints
from cpdbench.datasets.dataset import Dataset
from cpdbench.detectors.contract import check_detection
from cpdbench.detectors.detector import Detector
from cpdbench.errors import CorruptRecord, InputError, Unsuitable
from cpdbench.evaluations.evaluation import Evaluation
from cpdbench.experiment.entries import Entry
from cpdbench.experiment.identity import detection_key, digest, generator, signal_digest
from cpdbench.experiment.outline import Outline
from cpdbench.experiment.plan import why_not_detect, why_not_evaluate
from cpdbench.experiment.store import Store, Stored
from cpdbench.formats.atomic import write_text
from cpdbench.formats.physionet import DataDirectory
from cpdbench.record import Record


@dataclass(frozen=True, eq=False)
class Task:
    """What became of one detector on one record."""

    detector: str
    status: str
    message: str = ""
    seconds: float | None = None
    cached: bool = False
    detection: str = ""  # its key in the store
    changepoints: Ints = field(default_factory=lambda: np.zeros(0, dtype=int))
    times: Floats = field(default_factory=lambda: np.zeros(0))
    scores: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # by evaluation and metric


@dataclass(frozen=True)
class Outcome:
    """What became of one record."""

    dataset: str
    record: str
    tasks: tuple[Task, ...]
    subject: str = ""
    outline: str = ""  # its key in the store; empty if the record did not load
    checksums: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Job:
    dataset: Entry[Dataset]
    record: str
    detectors: tuple[Entry[Detector], ...]
    evaluations: tuple[Entry[Evaluation], ...]
    seed: int
    data_root: Path
    out: Path
    run: str
    force: bool

    @property
    def _store(self) -> Store:
        return Store(self.out / "store")

    def __call__(self) -> Outcome:
        try:
            record = self._load()
        except Exception as error:
            status, message = self._explain(error, "")
            tasks = tuple(Task(detector.label, status, message) for detector in self.detectors)
            return Outcome(self.dataset.label, self.record, tasks)
        outline = self._store.save_outline(Outline.of(record))
        signal = signal_digest(record.signal)
        tasks = tuple(self._task(record, signal, detector) for detector in self.detectors)
        return Outcome(self.dataset.label, self.record, tasks, record.subject, outline, record.checksums)

    def _load(self) -> Record:
        # The plan has downloaded everything, so a worker never needs the network.
        data = DataDirectory(self.data_root, offline=True)
        rng = generator(self.seed, self.dataset.name, self.record)
        record = self.dataset.component.load(self.record, data, rng)
        for step in self.dataset.preprocess:
            record = replace(record, signal=step.component.apply(record.signal))
        return record

    def _task(self, record: Record, signal: str, entry: Entry[Detector]) -> Task:
        if reason := why_not_detect(self.dataset.component, entry.component):
            return Task(entry.label, "skipped", reason)
        seed = (self.seed, self.dataset.name, self.record, entry.name)
        key = detection_key(signal, entry, seed)
        stored = self._store.load_detection(key)
        if stored is None or (self.force and stored.run != self.run):
            try:
                fresh = self._detect(record, entry.component, generator(*seed))
            except Exception as error:
                return Task(entry.label, *self._explain(error, entry.label))
            stored = self._store.save_detection(key, fresh)
        detection = stored.detection
        try:
            scores = {
                evaluation.label: evaluation.component.score(record, detection)
                for evaluation in self.evaluations
                if not why_not_evaluate(self.dataset.component, entry.component, evaluation.component)
            }
        except Exception as error:
            return Task(entry.label, *self._explain(error, entry.label))
        notes = detection.notes
        if entry.component.needs_baseline and record.abnormal()[: record.signal.baseline].any():
            notes += ("the baseline is not all normal: an episode starts inside it",)
        return Task(
            detector=entry.label,
            status="ok",
            message="; ".join(notes),
            seconds=stored.seconds,
            cached=stored.run != self.run,
            detection=key,
            changepoints=detection.changepoints,
            times=detection.changepoints / record.signal.fs,
            scores=scores,
        )

    def _detect(self, record: Record, detector: Detector, rng: np.random.Generator) -> Stored:
        started = time.perf_counter()
        # A worker's warnings would tear the progress display, and name no record.
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RuntimeWarning)
            detection = detector.run(record.signal, rng)
        seconds = time.perf_counter() - started
        check_detection(detection, len(record.signal))
        notes = dict.fromkeys([*detection.notes, *(f"warning: {warning.message}" for warning in caught)])
        return Stored(replace(detection, notes=tuple(notes)), seconds, self.run)

    def _explain(self, error: Exception, detector: str) -> tuple[str, str]:
        """A status and a message. An unforeseen error leaves its traceback in a log."""
        if isinstance(error, Unsuitable):
            return "skipped", str(error)
        if isinstance(error, CorruptRecord | InputError):
            return "error", str(error)
        log = f"logs/{digest(self.dataset.label, self.record, detector)[:12]}.txt"
        heading = f"{self.dataset.label} {self.record} {detector}".rstrip()
        write_text(self.out / log, f"{heading}\n\n{''.join(traceback.format_exception(error))}")
        return "error", f"{type(error).__name__}: {error} (see {log})"
