"""One record through every detector and evaluation. This is what a worker runs."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from cpdbench.config.compatibility import NO_ALARM, why_not_detect
from cpdbench.config.component_entries import Entry
from cpdbench.core import clock
from cpdbench.core.detection import Detection
from cpdbench.core.digests import digest
from cpdbench.core.errors import InputError, Unsuitable
from cpdbench.core.notes import Code, Note
from cpdbench.core.record import Record
from cpdbench.core.signal import Signal
from cpdbench.core.truth_summary import TruthSummary
from cpdbench.datasets.dataset import Dataset
from cpdbench.detectors.detector import Detector
from cpdbench.detectors.learner import Learner
from cpdbench.detectors.output import check_detection
from cpdbench.detectors.setting import BY_PEAKS, Setting
from cpdbench.evaluations.evaluation import Assessment, Evaluation
from cpdbench.evaluations.labelled_time import LabelledTime
from cpdbench.results.assessments import assessment_keys, load_assessments, save_assessments
from cpdbench.results.episodes import FoundEpisodes
from cpdbench.results.keys import content_digest, detection_key, generator, signal_digest
from cpdbench.results.outcome import Outcome, Task
from cpdbench.results.outline import Outline
from cpdbench.results.sketch import sketch_of
from cpdbench.results.store import Stored
from cpdbench.runner.interruptible import interruptibly, run_interruptibly
from cpdbench.runner.loading import load_in_worker
from cpdbench.runner.settings import FAULTS, PENDING, Failure, Settings
from cpdbench.runner.view import Steps, carried_back, view_of

SEEN = "the model learnt from this subject, so its score here would mean nothing"


class Assignment(NamedTuple):
    """One detector for one record, with what was chosen for it on other subjects."""

    detector: Entry[Detector]
    fold: str = ""
    notes: tuple[Note, ...] = ()
    fit: str = ""  # the key of its model, if it learns
    extract: str | Failure | None = None  # the key of the record's extract, if one is stored
    settled: Task | None = None  # what becomes of it, if that is known without running it
    cut: int = 0  # in the check of causality, which of the record's cuts this is

    def failing(self, failure: Failure) -> "Assignment":
        return self._replace(settled=failure.task(self.detector.label))


@dataclass(frozen=True)
class Job:
    dataset: Entry[Dataset]
    record: str
    assignments: tuple[Assignment, ...]
    evaluations: tuple[Entry[Evaluation], ...]  # those for which the dataset has the truth
    settings: Settings
    models: Mapping[str, bytes | Failure]  # by key; one is left out if its answer is stored

    def __call__(self) -> Iterator[Outcome | Task]:
        """Yield the record's facts once it is loaded, and then each task as it ends."""
        outcome, settings = Outcome(self.dataset.label, self.record), self.settings
        settings.check_folder_is_visible()
        try:
            record, marks, signals = load_in_worker(self.dataset, self.record, settings)
        except FAULTS as error:
            failure = settings.explained(self.names(""), error)
            yield outcome
            yield from (failure.task(each.detector.label) for each in self.assignments)
            return
        signal = signal_digest(record.signal)
        labelled = LabelledTime(
            record, "normal" if "episodes" in self.dataset.component.truth() else "unlabelled"
        )
        yield replace(
            outcome,
            subject=record.subject,
            group=record.group,
            marks=marks,
            outline="" if settings.dry else settings.store.save_outline(Outline.of(record)),
            content=content_digest(record, signal),
            sketch=sketch_of(record) if self.dataset.component.copies_differ else "",
            hours=record.signal.duration / 3600,
            truth=TruthSummary.of(record),
            checksums=record.checksums,
            far_sighted=record.far_sighted,
            labels=record.labels,
            seconds=labelled.seconds,
            roles=labelled.roles,
            signals=signals,
        )
        silent = cache(partial(_silent, record))
        for assignment in self.assignments:
            if assignment.detector.component.has_seen & marks:
                assignment = assignment.failing(Failure.skip(SEEN, Code.SEEN))
            task = assignment.settled or self._task(record, signal, labelled, assignment)
            lacking = [] if settings.dry else [e for e in self.evaluations if e.label not in task.assessments]
            stand_ins = {entry.label: found for entry in lacking if (found := silent(entry))}
            point = assignment.detector.point if assignment.detector.tuned and task.status == "ok" else {}
            yield replace(task, fold=assignment.fold, point=point, stand_ins=stand_ins)

    def names(self, detector: str) -> tuple[str, ...]:
        return self.dataset.label, self.record, detector

    def _task(self, record: Record, signal: str, labelled: LabelledTime, assignment: Assignment) -> Task:
        entry = assignment.detector
        if reason := why_not_detect(self.dataset.component, entry.component):
            return Failure.skip(reason, Code.NO_BASELINE).task(entry.label)
        try:
            entry = replace(entry, component=entry.component.for_record(record.source))
            key = task_key(self.settings, self.dataset, self.record, signal, entry, assignment.fit)
            stored = self._detection(record, assignment._replace(detector=entry), key)
            if isinstance(stored, Failure):
                return stored.task(entry.label)
            score_key = key if stored.detection.score_only or entry.setting else ""
            if score_key:
                key, stored = self._at_its_setting(key, stored.run, entry.setting or Setting(), record.signal)
            detection = stored.detection
            assessments, unscored = self._evaluate(record, signal, detection, key)
        except FAULTS as error:
            return self.settings.explained(self.names(entry.label), error).task(entry.label)
        notes = [*(Note(Code.RECORD, text) for text in record.notes), *assignment.notes]
        notes += [*(Note(Code.DETECTOR, text) for text in detection.notes), *unscored]
        notes += [Note(Code.PEAKS, BY_PEAKS)] if detection.score_only else []
        episodes = FoundEpisodes.of(detection, record.signal)
        if episodes.is_mostly_unreadable:
            notes.append(Note(Code.UNREADABLE, "most of the record cannot be read, and counts as silent"))
        if entry.component.needs_baseline and record.abnormal()[: record.signal.baseline].any():
            notes.append(Note(Code.RECORD, "the baseline is not all normal: an episode starts inside it"))
        return Task(
            detector=entry.label,
            status="ok",
            notes=tuple(notes),
            looked_ahead=detection.looked_ahead,
            seconds=stored.seconds,
            cached=stored.run != self.settings.run,
            detection=key,
            score_key=score_key,
            changepoints=detection.changepoints,
            times=record.signal.seconds(detection.changepoints),
            assessments=assessments,
            episodes=episodes,
            alarm_seconds=None if detection.alarm is None else labelled.covered_by(detection.alarm),
        )

    def _detection(self, record: Record, assignment: Assignment, key: str) -> Stored | Failure:
        settings, store = self.settings, self.settings.store
        needs_score = any(each.component.reads_score for each in self.evaluations)
        stored = store.load_detection(key, () if needs_score else ("score",))
        if stored is not None and (not settings.force or stored.run == settings.run):
            return stored
        model = self.models.get(assignment.fit)
        if isinstance(model, Failure):
            return model
        # A learner's refusal is kept too, since to repeat it would take another fit.
        refusal = store.recall("refusals", key) if assignment.fit and not settings.force else None
        if refusal is not None:
            return Failure.skip(refusal)
        if settings.dry:
            return Failure(PENDING, "")
        steps = assignment.detector.preprocess
        try:
            with self._ready(assignment, model) as (detector, rng):
                detection, seconds = timed_detection(detector, steps, record.signal, rng)
        except Unsuitable as reason:
            if model:
                store.remember("refusals", key, str(reason))
            raise
        return store.save_detection(key, Stored(detection, seconds, settings.run))

    def _at_its_setting(
        self, score_key: str, run: str, setting: Setting, signal: Signal
    ) -> tuple[str, Stored]:
        """Give the key and the detection at this `setting`, from the one that this `run` stored for all."""
        store, key = self.settings.store, digest(score_key, setting.parameters())
        earlier = store.load_detection(key)
        if earlier is not None and earlier.run == run:
            return key, earlier
        scored = store.load_detection(score_key)
        if scored is None:
            raise InputError(f"{store.folder} has lost a score of {self.record}; run it again")
        marked = replace(scored, detection=setting.applied(scored.detection, signal))
        return key, marked if self.settings.dry else store.save_detection(key, marked)

    @contextmanager
    def _ready(
        self, assignment: Assignment, model: bytes | None
    ) -> Iterator[tuple[Detector, np.random.Generator]]:
        """Give the detector, with its model and nothing left from an earlier task, and its generator."""
        detector, store = assignment.detector.component, self.settings.store
        if isinstance(detector, Learner) and model:
            extract = store.load_extract(assignment.extract) if isinstance(assignment.extract, str) else None
            detector = (detector.knowing(extract) if extract else detector).with_model(model)
        seed = (self.settings.seed, self.dataset.identity, self.record, assignment.detector.identity)
        with detector.renewed():
            yield detector, generator(*seed)

    def _evaluate(
        self, record: Record, signal: str, detection: Detection, key: str
    ) -> tuple[dict[str, Assessment], list[Note]]:
        """Give the detection's assessments, and notes on those that it lacks. Each is made only once."""
        store, keys = self.settings.store, assessment_keys(record, signal, self.evaluations)
        assessments, unscored = {}, []
        kept, new = load_assessments(store, key), dict[str, Assessment | str]()
        for entry in self.evaluations:
            if entry.component.needs_alarm and detection.alarm is None:
                unscored.append(Note(Code.NO_ALARM, f"{entry.family} is skipped: {NO_ALARM}"))
                continue
            found = kept.get(keys[entry.label])
            if found is None:
                found = new[keys[entry.label]] = _assessed(entry.component, record, detection)
            if isinstance(found, str):
                unscored.append(Note(Code.NOT_SCORED, f"{entry.family} is skipped: {found}"))
            else:
                assessments[entry.label] = found
        if new and not self.settings.dry:
            save_assessments(store, key, new)
        return assessments, list(dict.fromkeys(unscored))


def _assessed(evaluation: Evaluation, record: Record, detection: Detection) -> Assessment | str:
    """Give the assessment, or else the reason why there can be none."""
    try:
        return evaluation.assess(record, detection)
    except Unsuitable as reason:
        return str(reason)


def _silent(record: Record, evaluation: Entry[Evaluation]) -> Assessment | None:
    """Assess silence on the record. Give None if the evaluation cannot score that record, or silence."""
    with suppress(*FAULTS):
        return evaluation.component.assess_silence(record)
    return None


def task_key(
    settings: Settings, dataset: Entry[Dataset], record: str, signal: str, detector: Entry[Detector], fit: str
) -> str:
    return detection_key(signal, detector, (settings.seed, dataset.identity, record, detector.identity, fit))


def without_records(dataset: Entry[Dataset]) -> Entry[Dataset]:
    """Copy a `dataset` without its list of records, which each job would otherwise carry."""
    return replace(dataset, component=dataset.component.model_copy(update={"records": None}))


def timed_detection(
    detector: Detector, steps: Steps, signal: Signal, rng: np.random.Generator
) -> tuple[Detection, float]:
    """Give a checked detection, with any warnings among its notes, and the seconds of it and its view."""
    # A worker's warnings would reach nobody, and name no record.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        started = clock.now()
        view = interruptibly(partial(view_of, signal, steps))
        detection = run_interruptibly(detector, view.signal, rng)
        seconds = clock.now() - started
    check_detection(detection, len(view.signal), detector.only_edges)
    if detector.causal:
        detection = detection.reported_where_marked()
    if steps:
        detection = carried_back(detection, view, signal)
    if view.signal.unreadable and not detector.null:
        detection = detection.silent_in(view.signal.unreadable, signal)
    notes = dict.fromkeys([*detection.notes, *(f"warning: {warning.message}" for warning in caught)])
    return replace(detection, notes=tuple(notes)[:10]), seconds
