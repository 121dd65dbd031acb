"""Giving each record a model that never saw its subject. Each is fitted once, and only if it is needed."""

from collections.abc import Collection, Sequence

from cpdbench.config.component_entries import Entry
from cpdbench.config.config import Config
from cpdbench.core.digests import digest
from cpdbench.core.notes import Code, Note
from cpdbench.detectors.detector import Detector
from cpdbench.detectors.learner import learner_of
from cpdbench.results.keys import detector_code, view_key
from cpdbench.results.manifest import TrainingFacts
from cpdbench.results.subjects import NOBODY, Marks
from cpdbench.runner.choosing.fit_job import FitJob, Material
from cpdbench.runner.choosing.folds import Folds
from cpdbench.runner.choosing.survey import Survey
from cpdbench.runner.choosing.survey_job import Extraction
from cpdbench.runner.dispatch import Dispatch
from cpdbench.runner.job import Assignment, Job, task_key
from cpdbench.runner.settings import Failure, Settings
from cpdbench.runner.supervisor import steps_of

NO_TRUTH = Note(Code.TRAINING, "its training records hold no episode and no change point")


class Training:
    def __init__(self, config: Config, survey: Survey, settings: Settings) -> None:
        self._config, self._survey, self._settings = config, survey, settings
        self._fits: dict[tuple[object, ...], FitJob] = {}
        self.needed: dict[str, FitJob] = {}  # by key
        self.models: dict[str, bytes | Failure] = {}  # by key

    def folds(self, dataset: str) -> Folds:
        return self._survey.folds(self._config.teachers(dataset), self._config.train_for(dataset).folds)

    def extraction(self, detector: Entry[Detector], dataset: str) -> Extraction | None:
        learner = learner_of(detector.component)
        records = sum(len(self._survey.names[label]) for label in self._config.teachers(dataset))
        settings = learner.extract_settings(records) if learner else None
        return None if settings is None else Extraction(detector, settings)

    def assignment(self, detector: Entry[Detector], dataset: str, name: str, hidden: Marks) -> Assignment:
        """Assign a record. A learner's model saw neither its subject or fold, nor those `hidden`."""
        if not learner_of(detector.component):
            return Assignment(detector)
        held_out = self._survey.held_out(self.folds(dataset), dataset, name, "train")
        if isinstance(held_out, Failure):
            return Assignment(detector).failing(held_out)
        record, fit = self._survey.loaded[dataset, name], self.fit(detector, dataset, held_out.marks | hidden)
        key = task_key(self._settings, self._survey.datasets[dataset], name, record.signal, detector, fit.key)
        if fit.key not in self.needed and (self._settings.force or not self._settings.store.has_answer(key)):
            self.needed[fit.key] = fit
        extraction = self.extraction(detector, dataset)
        extract = record.extracts.get(extraction.name) if extraction else None
        taught = any(each.has_truth for subject in self.folds(dataset).subjects for each in subject.records)
        notes = () if taught else (NO_TRUTH,)
        return Assignment(detector, held_out.fold, notes, fit.key, extract)

    def fit(self, detector: Entry[Detector], dataset: str, hidden: Marks = NOBODY) -> FitJob:
        """Give the fit for this dataset, on all the training subjects but those `hidden`."""
        asked = (detector.family, detector.datasets, str(detector.point), self.folds(dataset), hidden)
        if asked not in self._fits:
            self._fits[asked] = self._planned_fit(detector, dataset, hidden)
        return self._fits[asked]

    def _planned_fit(self, detector: Entry[Detector], dataset: str, hidden: Marks) -> FitJob:
        extraction, component = self.extraction(detector, dataset), detector.component
        material, contents, reasons = [], [], []
        for position, subject in enumerate(self.folds(dataset).without(hidden)):
            for record in subject.records:
                extract = record.extracts[extraction.name] if extraction else None
                if isinstance(extract, Failure):
                    reasons.append(f"{record.record}: {extract.message}")
                else:
                    source = self._survey.datasets[record.dataset]
                    material.append(
                        Material(source, record.record, position, extract, record.person, record.marks)
                    )
                # A record that was lost may be there next time, and that is another fit. A refusal recurs.
                if not isinstance(extract, Failure) or extract.status == "skipped":
                    contents.append((position, record.content))
        code = detector_code(component), component.source_digest()
        method, view = (detector.identity, component.parameters(), *code), view_key(detector.preprocess)
        key = digest(method, view, self._settings.seed, extraction and extraction.name, contents)
        if not material:
            reason = reasons[0] if reasons else "every training subject is held out or failed to load"
            self.models[key] = Failure("error", f"there is nothing to learn from: {reason}")
        return FitJob(detector, key, tuple(material), self._settings)

    def run(self, dispatch: Dispatch) -> None:
        """Fit what has come to be needed."""
        due = [fit for key, fit in self.needed.items() if key not in self.models and not self._settings.dry]
        answers = dispatch.each(steps_of, due, "fits")
        for fit, (*_, model) in zip(due, answers, strict=True):
            if isinstance(model, Failure):
                model = model._replace(message=f"while fitting: {model.message}")
            self.models[fit.key] = model

    def job(self, dataset: str, name: str, assignments: Sequence[Assignment]) -> Job:
        """Make a record's job, with the models that its `assignments` need."""
        entry = self._survey.datasets[dataset]
        models = {each.fit: self.models[each.fit] for each in assignments if each.fit in self.models}
        evaluations = tuple(self._config.evaluations_on(entry))
        return Job(entry, name, tuple(assignments), evaluations, self._settings, models)

    def require(self, keys: Collection[str], dispatch: Dispatch) -> None:
        """Fit what is needed, and these models too, even if all their answers are stored."""
        self.needed |= {fit.key: fit for fit in self._fits.values() if fit.key in keys}
        self.run(dispatch)

    def keys(self) -> list[str]:
        return [fit.key for fit in self._fits.values()]

    def described(self, detector: Entry[Detector], dataset: str, model: str) -> TrainingFacts:
        material, folds = self.fit(detector, dataset).material, self.folds(dataset)
        return TrainingFacts(
            detector=detector.label,
            scored_on=dataset,
            learnt_from=list(folds.datasets),
            records=len(material),
            subjects=len({each.subject for each in material}),
            folds=len(folds.marks) if dataset in folds.datasets else None,
            model=model,
        )
