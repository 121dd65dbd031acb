"""One record, one detection or one score, in this process and with nothing stored."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cpdbench.config.compatibility import NO_ALARM
from cpdbench.config.component_entries import Entry, build
from cpdbench.config.python_values import entry_of
from cpdbench.config.yaml_reader import YamlMapping
from cpdbench.core.detection import Detection
from cpdbench.core.durations import parse_length
from cpdbench.core.errors import CorruptRecord, InputError, Unsuitable, notify, some
from cpdbench.core.record import Record
from cpdbench.core.signal import Signal
from cpdbench.datasets.dataset import Dataset, with_baseline
from cpdbench.detectors.detector import Detector
from cpdbench.detectors.output import as_detection, check_detection
from cpdbench.detectors.setting import BY_PEAKS, Setting
from cpdbench.evaluations.evaluation import Classification, Evaluation
from cpdbench.formats.physionet.database import DataDirectory
from cpdbench.formats.table_signal import timed
from cpdbench.formats.tables.array_table import ArrayTable
from cpdbench.formats.tables.columns import table_samples
from cpdbench.formats.tables.options import Columns
from cpdbench.results.episodes import FoundEpisodes
from cpdbench.results.keys import generator
from cpdbench.results.subjects import marks_of
from cpdbench.runner.job import SEEN, timed_detection
from cpdbench.runner.loading import load_record
from cpdbench.runner.plan import prepare_dataset, records_of

ASSUMED_BASELINE = 0.25  # of the recording
TABLE_OPTIONS = ("channels", "time_column", "time_unit", "lost_samples", "rr_unit", "missing")


def load_one(dataset: Entry[Dataset], data: DataDirectory) -> Record:
    """Load the one record that the dataset's `records` choose."""
    return _with_its_notes_said(_loaded(dataset, data), dataset)


def load_for(detector: Entry[Detector], file: Entry[Dataset]) -> Record:
    """Load a user's file. If the detector needs an ECG that was left out for its rate, read that."""
    data = DataDirectory(Path(), offline=True)
    record = _loaded(file, data)
    needs_ecg = any(step.component.needs_ecg for step in detector.preprocess)
    if (ecg := record.signal.other_ecg) and (needs_ecg or detector.component.reads_an_ecg(record.signal)):
        file = replace(file, component=file.component.model_copy(update={"channels": (ecg,)}))
        record = _loaded(file, data)
    return _with_its_notes_said(record, file)


def _loaded(dataset: Entry[Dataset], data: DataDirectory) -> Record:
    names = records_of(dataset, data)
    if len(names) != 1:
        raise InputError(f"name one of the {len(names)} records: {some(names)}")
    prepare_dataset(dataset, names, data)
    try:
        return load_record(dataset, names[0], data, seed=0)
    except Unsuitable as reason:
        raise InputError(f"{names[0]} is skipped: {reason}") from None
    except CorruptRecord as error:
        raise InputError(str(error)) from None


def _with_its_notes_said(record: Record, dataset: Entry[Dataset]) -> Record:
    for note in (*record.notes, *dataset.component.unmatched_labels(record.labels)):
        notify(note)
    return record


def detector_and_reading(
    detector: object, parameters: Mapping[str, object]
) -> tuple[Entry[Detector], dict[str, object]]:
    """Split the `parameters` into the detector's entry and the options for reading a table."""
    try:
        return entry_of("detector", detector, parameters), {}
    except InputError:
        reading = {key: value for key, value in parameters.items() if key in TABLE_OPTIONS}
        if not reading:
            raise
    own = {key: value for key, value in parameters.items() if key not in reading}
    return entry_of("detector", detector, own), reading


def as_record(given: object, reading: Mapping[str, object], baseline: object) -> Record:
    """Make a record from a record, a signal, or an array that `reading` says how to take."""
    if isinstance(given, Record | Signal):
        if reading:
            raise InputError(f"{' and '.join(reading)} is for an array; a signal knows its own rate")
        record = given if isinstance(given, Record) else Record("the signal", "", given)
    else:
        record = Record("the signal", "", _array_signal(given, reading))
    if baseline is None:
        return record
    try:
        return with_baseline(record, parse_length(baseline))
    except (ValueError, Unsuitable) as error:
        raise InputError(f"baseline: {error}") from None


def with_a_baseline_if_needed(record: Record, detector: Entry[Detector]) -> Record:
    if record.signal.baseline or not detector.component.needs_baseline:
        return record
    assumption = "the first quarter counts as normal; set it with `baseline` or --baseline"
    notify(f"{detector.label} needs a baseline, so {assumption}")
    return replace(record, signal=replace(record.signal, baseline=int(ASSUMED_BASELINE * len(record.signal))))


def detect_one(record: Record, detector: Entry[Detector], seed: int, with_score: bool = True) -> Detection:
    """Run a detector on a record, and warn of its notes. Unless `with_score`, it may give no score."""
    rng = generator(seed, record.source.dataset, record.source.name, detector.identity)  # as in a run
    try:
        bound = detector.component.for_record(record.source)
        if not with_score and not (detector.setting and detector.setting.moves_the_threshold):
            bound = bound.without_score()
        detection, _ = timed_detection(bound, detector.preprocess, record.signal, rng)
        detection = (detector.setting or Setting()).applied(detection, record.signal)
    except Unsuitable as reason:
        raise InputError(f"{detector.label} cannot run on {record.name}: {reason}") from None
    except CorruptRecord as error:
        raise InputError(str(error)) from None
    if detector.component.has_seen and detector.component.has_seen & set(marks_of(record, [record.signal])):
        notify(SEEN)
    if detection.score_only:
        notify(f"{detector.label}: {BY_PEAKS}; `peak_height` and `peak_gap` say which")
    for note in detection.notes:
        notify(note)
    found = None if detection.unreadable is None else FoundEpisodes.of(detection, record.signal)
    if found and found.is_mostly_unreadable:
        notify(
            f"most of the record cannot be read, so silence is no sign of health: {found.of_the_unreadable()}"
        )
    return detection


def checked_pair(record: object, detection: object) -> tuple[Record, Detection]:
    """Check that the `detection` fits the `record`. It may be anything that a user's detector returns."""
    if not isinstance(record, Record):
        raise InputError(f"expected a record from cpdbench.load, not a {type(record).__name__}")
    try:
        if not isinstance(detection, Detection):
            made = as_detection(detection, len(record.signal))
            return record, Setting().applied(made, record.signal)
        check_detection(detection, len(record.signal), only_edges=False)
    except (ValueError, TypeError) as error:
        raise InputError(f"the detection does not fit {record.name}: {error}") from None
    return record, detection


def score_one(record: Record, detection: Detection, evaluation: Entry[Evaluation]) -> dict[str, float]:
    if isinstance(evaluation.component, Classification):
        raise InputError(f"{evaluation.label} scores a whole dataset; name it in a config for cpdbench.run")
    if evaluation.component.chooses:
        raise InputError("a `budget` is chosen on other subjects; name it in a config for cpdbench.run")
    try:
        if evaluation.component.needs_alarm and detection.alarm is None:
            raise Unsuitable(NO_ALARM)
        return evaluation.component.score(record, detection)
    except Unsuitable as reason:
        raise InputError(f"{evaluation.label} cannot score {record.name}: {reason}") from None


def array_options(reading: Mapping[str, object], name: str) -> Columns:
    """Check the keywords that say how to take an array."""
    return build(Columns, "its settings", YamlMapping(name).changed(**reading), Path())


def _array_signal(given: Any, reading: Mapping[str, object]) -> Signal:
    options, wave = array_options(reading, "the array").without_a_wave()
    if isinstance(given, str | Path):
        raise InputError('expected samples; read a file with cpdbench.load("files", path=...)')
    try:
        if hasattr(given, "iloc"):  # a DataFrame or a Series
            table = ArrayTable.of_frame("the table", given)
        else:
            array = np.ma.filled(given.astype(float), np.nan) if np.ma.isMaskedArray(given) else given
            table = ArrayTable.of_matrix("the array", np.asarray(array))
            table.may_hold_counters = False
            if options.kind in (None, "signal"):  # a program's values are taken as they are
                options = options.model_copy(update={"missing": options.missing or ()})
        found = timed(table_samples(table, options), options, table.name)
    except (CorruptRecord, Unsuitable) as error:
        raise InputError(str(error)) from None
    except ValueError as error:
        raise InputError(f"the array must be samples by channels: {error}") from None
    for note in found.notes:
        notify(note)
    return replace(found.signal, kind=wave) if wave else found.signal
