"""One fit. This is what a worker runs."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from cpdbench.config.component_entries import Entry
from cpdbench.core.errors import InputError
from cpdbench.core.record import Record
from cpdbench.datasets.dataset import Dataset
from cpdbench.detectors.detector import Detector
from cpdbench.detectors.learner import Extract, Learner
from cpdbench.results.keys import generator
from cpdbench.results.subjects import NOBODY, Marks, lasting
from cpdbench.runner.loading import load_in_worker
from cpdbench.runner.settings import FAULTS, Failure, Settings
from cpdbench.runner.view import seen_through


class Material(NamedTuple):
    """One training record."""

    dataset: Entry[Dataset]
    record: str
    subject: int
    extract: str | None  # its key in the store, if the learner works from extracts
    person: tuple[str, str]  # its database and its subject
    marks: Marks


@dataclass(frozen=True)
class FitJob:
    detector: Entry[Detector]
    key: str  # of all that the model depends on
    material: tuple[Material, ...]
    settings: Settings

    @property
    def names(self) -> tuple[str, ...]:
        return self.detector.label, "fit", self.key

    def __call__(self) -> Iterator[bytes | Failure]:
        """Yield once the records are loaded, so that the timeout is the fit's own. Then yield the model."""
        learner, settings = self.detector.component, self.settings
        assert isinstance(learner, Learner)
        try:
            may_be_stored = learner.keeps_model and not settings.force
            model = settings.store.load_model(self.key) if may_be_stored else None
            if model is None:
                material = [self._loaded(each) for each in self.material]
                yield b""
                rng = generator(settings.seed, self.detector.identity, "fit")
                with learner.renewed():
                    model = learner.fit(material, [each.subject for each in self.material], rng)
                marks = NOBODY.union(*(lasting(each.marks) for each in self.material))
                model = learner.signed(model, self._subjects(), marks)
                if learner.keeps_model:
                    settings.store.save_model(self.key, model)
            yield model
        except FAULTS as error:
            yield settings.explained(self.names, error)

    def _subjects(self) -> dict[str, list[str]]:
        subjects: dict[str, list[str]] = {}
        for database, subject in sorted({each.person for each in self.material}):
            subjects.setdefault(database, []).append(subject)
        return subjects

    def _loaded(self, material: Material) -> Record | Extract:
        if material.extract is None:
            record = load_in_worker(material.dataset, material.record, self.settings).record
            return seen_through(record, self.detector.preprocess)
        store = self.settings.store
        extract = store.load_extract(material.extract)
        if extract is None:
            raise InputError(f"{store.folder} has lost the features of {material.record}; run it again")
        return extract
