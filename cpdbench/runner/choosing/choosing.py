"""The steps of choosing, in their order: survey the records, tune, fit, and save the models."""

from collections.abc import Collection, Iterator, Sequence
from itertools import product

from cpdbench.config.component_entries import Entry
from cpdbench.core.notes import Code, Note
from cpdbench.datasets.subjects import ASSUMED
from cpdbench.detectors.detector import Detector
from cpdbench.detectors.learner import learner_of
from cpdbench.results.manifest import TrainingFacts
from cpdbench.results.outcome import Outcome
from cpdbench.results.results_folder import file_name
from cpdbench.runner.choosing.fit_job import FitJob
from cpdbench.runner.choosing.saving import SavedModels
from cpdbench.runner.choosing.survey import Survey
from cpdbench.runner.choosing.survey_job import Extraction
from cpdbench.runner.choosing.training import Training
from cpdbench.runner.choosing.tuning import Tuning
from cpdbench.runner.dispatch import Dispatch
from cpdbench.runner.job import Assignment, Job
from cpdbench.runner.plan import Plan
from cpdbench.runner.settings import Settings


class Choosing:
    def __init__(self, plan: Plan, settings: Settings) -> None:
        self._plan, self._config, self._settings = plan, plan.config, settings
        self._survey = Survey(plan, settings)
        self.training = Training(plan.config, self._survey, settings)
        self.tuning = Tuning(plan.config, self._survey, self.training)
        self.assignments: dict[tuple[str, str], list[Assignment]] = {}  # by dataset and record
        self._notices: list[str] = []

    def run(self, dispatch: Dispatch) -> None:
        self._look_at_records(dispatch)
        self.tuning.run(self._plan.records, dispatch)
        for dataset, names in self._plan.records.items():
            for entry, name in product(self._config.reported(dataset), names):
                assignment = self.tuning.assignment(entry, dataset.label, name)
                self.assignments.setdefault((dataset.label, name), []).append(assignment)
        saved = SavedModels(self._models_to_save(), self._settings)
        self.training.require({fit.key for fit in saved.due.values()}, dispatch)
        if not self._settings.dry:
            saved.write(self.training.models, dispatch)
        self._notices += saved.notices

    def job(self, dataset: str, name: str, only: Collection[str] | None = None) -> Job:
        """Give a record's job, for all its detectors or `only` for those of these labels."""
        own = self.assignments[dataset, name]
        if only is not None:
            own = [each for each in own if each.detector.label in only]
        return self.training.job(dataset, name, own)

    def notes(self, outcomes: Sequence[Outcome]) -> Iterator[Note]:
        yield from (Note(Code.TRAINING, text) for text in self._notices)
        yield from (Note(Code.TUNING, text) for text in self.tuning.failures(outcomes))

    def trained(self) -> list[TrainingFacts]:
        files = {fit.key: f"models/{name}" for name, fit in self._models_to_save().items()}
        return [
            self.training.described(entry, dataset, files.get(self.training.fit(entry, dataset).key, ""))
            for dataset, entry in self._learners()
        ]

    def keys_in_use(self, outcomes: Sequence[Outcome]) -> dict[str, list[str]]:
        """List by kind the stored keys that pruning must keep, beyond those of the tables' rows."""
        surveyed = self._survey.loaded.values()
        signals = [each.signals for each in (*outcomes, *self.tuning.outcomes.values())]
        signals += [each.signals for each in surveyed]
        unseen = [task for o in outcomes if (o.dataset, o.record) in self._plan.unlisted for task in o.tasks]
        unseen += self.tuning.tried.values()
        scores = [task.score_key for task in (*unseen, *(task for o in outcomes for task in o.tasks))]
        kept = {
            "signals": [key for keys in signals for key in keys],
            "features": [key for each in surveyed for key in each.extracts.values() if isinstance(key, str)],
            "models": self.training.keys(),
            "detections": [*(task.detection for task in unseen), *scores],
        }
        return {kind: sorted(set(keys) - {""}) for kind, keys in kept.items()}

    def _learners(self) -> Iterator[tuple[str, Entry[Detector]]]:
        """Yield each learner with a dataset that it is scored on. A tuned one has its best point on all."""
        for dataset in self._plan.records:
            for entry in (entry for entry in self._config.reported(dataset) if learner_of(entry.component)):
                if not entry.tuned:
                    yield dataset.label, entry
                elif choice := self.tuning.overall(self._config.grids[dataset.label, entry.family]):
                    yield dataset.label, choice.entry

    def _look_at_records(self, dispatch: Dispatch) -> None:
        """Survey the datasets in which it matters whose a record is. That takes a pass of its own."""
        config, grids = self._config, dict.fromkeys(self._config.grids.values())
        learners = [entry for entry in config.detectors if learner_of(entry.component)]
        uses = [(dataset.label, e) for dataset in self._plan.records for e in learners if e.runs_on(dataset)]
        uses += [(grid.source, point) for grid in grids if grid.learns for point in grid.points]
        wanted: dict[str, dict[str, Extraction]] = {g.source: {} for g in grids if not g.tune.dataset}
        for dataset, learner in uses:
            wanted.setdefault(dataset, {})
            extraction = self.training.extraction(learner, dataset)
            for source in config.teachers(dataset):
                wanted.setdefault(source, {}).update({extraction.name: extraction} if extraction else {})
        self._survey.run(wanted, dispatch)
        taught = {source for dataset, _ in uses for source in config.teachers(dataset)}
        for entry in (entry for entry in self._plan.sources if entry.label in wanted):
            use = "training" if entry.label in taught else "tuning"
            self._notices += self._survey.losses(entry.label, use)
            if entry.component.assumes_subjects:
                self._notices.append(f"{entry.label}: {ASSUMED}")

    def _models_to_save(self) -> dict[str, FitJob]:
        """Give the fits to save by file name, which holds a dataset's if a learner has several models."""
        fits: dict[str, dict[str, tuple[str, FitJob]]] = {}
        for dataset, entry in self._learners():
            if (learner := learner_of(entry.component)) and learner.saves:
                fit = self.training.fit(entry, dataset)
                fits.setdefault(entry.label, {}).setdefault(fit.key, (dataset, fit))
        return {
            file_name(label if len(own) == 1 else f"{label}-{dataset}"): fit
            for label, own in fits.items()
            for dataset, fit in own.values()
        }
