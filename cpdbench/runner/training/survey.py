"""A first look at a record: whose it is, what it would teach, and its features."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Any

import numpy as np

from cpdbench.config.component_entries import Entry
from cpdbench.datasets.dataset import Dataset
from cpdbench.datasets.simulated.simulated import Simulated
from cpdbench.detectors.detector import Detector
from cpdbench.detectors.learner import Learner
from cpdbench.digests import digest
from cpdbench.formats import file_names
from cpdbench.record import Record
from cpdbench.results.keys import detector_code, signal_digest
from cpdbench.runner.loading import load_record, stored_transform
from cpdbench.runner.settings import FAULTS, Failure, Settings
from cpdbench.signal import Signal
from cpdbench.transforms.transform import Transform

Digesting = tuple[Entry[Detector], dict[str, Any]]  # a learner, and the settings of its digest


@dataclass(frozen=True)
class Surveyed:
    dataset: str
    record: str
    signal: str  # its digest
    lesson: str  # a digest of all that a learner is shown of it
    marks: frozenset[str]  # two records that share one are of one person
    has_truth: bool
    signals: tuple[str, ...] = ()  # the keys of its preprocessed forms in the store
    digests: Mapping[str, str | Failure] = field(default_factory=dict)  # keys in the store, by `digest_name`


@dataclass(frozen=True)
class SurveyJob:
    dataset: Entry[Dataset]
    record: str
    digesting: tuple[Digesting, ...]
    settings: Settings

    @property
    def names(self) -> tuple[str, ...]:
        return self.dataset.label, self.record, "for training"

    def __call__(self) -> Iterator[Surveyed | Failure]:
        """What is known once the record is loaded, and then again with each digest."""
        settings, inputs = self.settings, []
        signals: list[str] = []
        settings.check_folder_is_visible()

        def transform(record: Record, step: Entry[Transform]) -> Signal:
            inputs.append(record.signal)
            return stored_transform(settings, signals, record, step)

        try:
            record = load_record(self.dataset, self.record, settings.data, settings.seed, transform)
        except FAULTS as error:
            yield settings.explained(self.names, error)
            return
        signal = signal_digest(record.signal)
        truth = (record.episodes, record.changepoints, record.unscored, record.group)
        lesson = digest(signal, repr(truth), record.name, record.subject)
        marks = frozenset(self._marks(record, [*inputs[:1], record.signal]))
        has_truth = bool(record.episodes or record.changepoints)
        found = Surveyed(self.dataset.label, self.record, signal, lesson, marks, has_truth, tuple(signals))
        yield found
        for digesting in () if settings.dry else self.digesting:
            stored = self._digested(record, lesson, digesting)
            found = replace(found, digests={**found.digests, digest_name(digesting): stored})
            yield found

    def _marks(self, record: Record, signals: list[Signal]) -> Iterator[str]:
        """In doubt, two records count as one person: that costs a little training data, and never leaks."""
        if isinstance(
            self.dataset.component, Simulated
        ):  # the same name with another seed is another subject
            yield f"simulated {self.dataset.identity} {record.origin}"
            return
        yield f"subject {record.subject}"
        # Not the files of truth, nor a flat signal, which strangers may share.
        for name, checksum in record.checksums.items():
            file = PurePath(name)
            if file_names.ending(file) in (*file_names.ENDINGS, ".dat") and not file_names.is_events_file(
                file
            ):
                yield f"file {checksum}"
        for values in (signal.values for signal in signals):
            if len(values) and np.fmin.reduce(values, axis=None) < np.fmax.reduce(values, axis=None):
                yield f"values {hashlib.sha256(values.data).hexdigest()}"

    def _digested(self, record: Record, lesson: str, digesting: Digesting) -> str | Failure:
        (entry, given), store = digesting, self.settings.store
        assert isinstance(entry.component, Learner)
        key = digest(lesson, digest_name(digesting), detector_code())
        try:
            if self.settings.force or store.load_features(key) is None:
                store.save_features(key, entry.component.extract(record, given))
        except FAULTS as error:
            return self.settings.explained(self.names, error)
        return key


def digest_name(digesting: Digesting) -> str:
    """Equal for learners that can share one digest, such as the points of a grid."""
    return digest(digesting[0].identity, digesting[1])
