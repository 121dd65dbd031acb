"""A first look at one record: whose it is, and what learners take from it. This is what a worker runs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cpdbench.config.component_entries import Entry
from cpdbench.core.digests import digest
from cpdbench.core.record import Record
from cpdbench.datasets.dataset import Dataset
from cpdbench.detectors.detector import Detector
from cpdbench.detectors.learner import Learner
from cpdbench.results.keys import content_digest, detector_code, signal_digest, view_key
from cpdbench.results.subjects import Marks
from cpdbench.runner.loading import load_in_worker
from cpdbench.runner.settings import FAULTS, Failure, Settings
from cpdbench.runner.view import seen_through


class Extraction(NamedTuple):
    """How a learner's extract of a record is made."""

    learner: Entry[Detector]
    settings: dict[str, Any]

    @property
    def name(self) -> str:
        """Give a name that is equal for learners that can share an extract, such as a grid's points."""
        return digest(self.learner.identity, self.settings, view_key(self.learner.preprocess))


@dataclass(frozen=True)
class Surveyed:
    dataset: str
    record: str
    signal: str  # its digest
    content: str  # a digest of all that a learner is shown of it
    marks: Marks
    has_truth: bool
    person: tuple[str, str]  # its database, or else its dataset, and its subject
    signals: tuple[str, ...] = ()  # the keys of its preprocessed forms in the store
    extracts: Mapping[str, str | Failure] = field(default_factory=dict)  # the same, by `Extraction.name`


@dataclass(frozen=True)
class SurveyJob:
    dataset: Entry[Dataset]
    record: str
    extractions: tuple[Extraction, ...]
    settings: Settings

    @property
    def names(self) -> tuple[str, ...]:
        return self.dataset.label, self.record, "for training"

    def __call__(self) -> Iterator[Surveyed | str | Failure]:
        """Yield what is known once the record is loaded, and then the key of each extract."""
        self.settings.check_folder_is_visible()
        try:
            record, marks, signals = load_in_worker(self.dataset, self.record, self.settings)
        except FAULTS as error:
            yield self.settings.explained(self.names, error)
            return
        signal = signal_digest(record.signal)
        labels = [episode.label for episode in record.episodes]
        content = digest(content_digest(record, signal), labels, record.group, record.name, record.subject)
        has_truth = bool(record.episodes or record.changepoints)
        person = (record.source.database or record.source.dataset, record.subject)
        yield Surveyed(self.dataset.label, self.record, signal, content, marks, has_truth, person, signals)
        yield from (self._extract(record, content, extraction) for extraction in self.extractions)

    def _extract(self, record: Record, content: str, extraction: Extraction) -> str | Failure:
        learner, store = extraction.learner.component, self.settings.store
        assert isinstance(learner, Learner)
        key = digest(content, extraction.name, detector_code(extraction.learner.component))
        try:
            if not self.settings.dry and (self.settings.force or store.load_extract(key) is None):
                seen = seen_through(record, extraction.learner.preprocess)
                store.save_extract(key, learner.extract(seen, extraction.settings))
        except FAULTS as error:
            return self.settings.explained(self.names, error)
        return key
