"""Giving each record a model that never saw its subject, with any grid point chosen without it too."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from cpdbench.config.component_entries import Entry
from cpdbench.detectors.detector import Detector
from cpdbench.detectors.learner import Learner, learner_of
from cpdbench.errors import InputError, some
from cpdbench.progress import Counting
from cpdbench.results.outcome import Outcome
from cpdbench.results.results_folder import file_name
from cpdbench.runner.dispatch import Dispatch
from cpdbench.runner.job import Fitted, Job, task_key, without_records
from cpdbench.runner.plan import Plan
from cpdbench.runner.settings import PENDING, Failure, Settings
from cpdbench.runner.supervisor import last_step, supervise
from cpdbench.runner.training.fits import Fit, Fits
from cpdbench.runner.training.folds import Marks, Person, Pool, people_of
from cpdbench.runner.training.survey import Digesting, Surveyed, SurveyJob, digest_name
from cpdbench.runner.tuning import Choice, choose

NOBODY: Marks = frozenset()
NO_TRUTH = "its training records hold no episode and no change point"


class Assignment(NamedTuple):
    detector: Entry[Detector]
    fit: Fit | Failure
    fold: str = ""
    digest: str | None = None
    notes: tuple[str, ...] = ()


class Training:
    def __init__(self, plan: Plan, settings: Settings, dispatch: Dispatch) -> None:
        self._plan, self._config, self._settings, self._dispatch = plan, plan.config, settings, dispatch
        self._learners = [entry for entry in plan.config.detectors if learner_of(entry.component)]
        scored = {entry: names for entry, names in plan.records.items() if self._learners_on(entry)}
        listed = [*scored.items(), *plan.training.items()]
        self._datasets = {entry.label: without_records(entry) for entry, _ in listed}
        self._names = {entry.label: names for entry, names in listed}
        self._fits = Fits(self._datasets, settings, dispatch)
        self._surveyed: dict[str, dict[str, Surveyed | Failure]] = {label: {} for label in self._datasets}
        self._people: dict[tuple[str, str], Person] = {}  # by dataset and record
        self._pools: dict[tuple[str, ...], Pool] = {}
        self._choices: dict[tuple[str, Marks], Choice | Failure] = {}  # by family, and whom it did not see
        self._assigned: dict[tuple[str, str], list[Assignment]] = {}
        self._scored = {entry.label: (entry, names) for entry, names in scored.items()}
        self.notices: list[str] = []
        self.facts: list[dict[str, Any]] = []  # for the manifest

    def run(self, counting: Counting) -> None:
        if not self._learners:
            return
        self._survey(counting)
        self._tune(counting)
        for label, (dataset, names) in self._scored.items():
            for detector in self._learners_on(dataset, collapsed=True):
                for name in names:
                    self._assigned.setdefault((label, name), []).append(self._outer(detector, label, name))
                self._describe(detector, label)
        saving = self._request_saved_models()
        self._fits.run(counting)
        for name, fit in saving:
            if isinstance(fit.model, Failure):
                self.notices.append(f"no model is saved as models/{name}: {fit.model.message}")

    @property
    def choices(self) -> list[Choice]:
        """Each tuned learner's point when all the tuning records count. Its saved model has that."""
        chosen = []
        for family, points in self._tuned().items():
            choice = self._choices.get((family, NOBODY))
            chosen.append(
                choice if isinstance(choice, Choice) else Choice(replace(points[0], tuned=True), math.nan)
            )
        return chosen

    def store_keys(self) -> dict[str, list[str]]:
        """What it keeps in the store, by kind."""
        records = self._loaded(list(self._datasets))
        return {
            "signals": [key for record in records for key in record.signals],
            "features": [
                key for record in records for key in record.digests.values() if isinstance(key, str)
            ],
            "models": self._fits.known_keys(),
        }

    def fitted_for(self, dataset: str, record: str) -> dict[str, tuple[Entry[Detector], Fitted]]:
        """By label: the grid point that scores this record, and its model."""
        return _bound(self._assigned.get((dataset, record), []))

    def _learners_on(self, dataset: Entry[Any], collapsed: bool = False) -> list[Entry[Detector]]:
        """If `collapsed`, a tuned grid stands once, under its plain label."""
        running = [entry for entry in self._learners if entry.runs_on(dataset)]
        if not collapsed:
            return running
        plain = (replace(entry, tuned=self._config.is_tuned_in_folds(entry)) for entry in running)
        return list({entry.label: entry for entry in plain}.values())

    def _tuned(self) -> dict[str, list[Entry[Detector]]]:
        families: dict[str, list[Entry[Detector]]] = {}
        for entry in filter(self._config.is_tuned_in_folds, self._learners):
            families.setdefault(entry.family, []).append(entry)
        return families

    def _sources(self, dataset: str) -> tuple[str, ...]:
        """The labels of the datasets that the models for this one learn from."""
        return tuple(entry.label for entry in self._config.listed_for_training()) or (dataset,)

    def _digesting(self, detector: Entry[Detector], sources: Sequence[str]) -> Digesting | None:
        assert isinstance(detector.component, Learner)
        given = detector.component.extract_settings(sum(len(self._names[label]) for label in sources))
        return None if given is None else (detector, given)

    def _survey(self, counting: Counting) -> None:
        wanted: dict[str, dict[str, Digesting]] = {label: {} for label in self._datasets}
        uses = [(label, self._learners_on(dataset)) for label, (dataset, _) in self._scored.items()]
        if self._config.tune and self._tuned():
            uses.append((self._config.tune.dataset, [e for points in self._tuned().values() for e in points]))
        for label, detectors in uses:
            for digesting in filter(
                None, (self._digesting(entry, self._sources(label)) for entry in detectors)
            ):
                for source in self._sources(label):
                    wanted[source][digest_name(digesting)] = digesting
        jobs = [
            SurveyJob(dataset, name, tuple(wanted[label].values()), self._settings)
            for label, dataset in self._datasets.items()
            for name in self._names[label]
        ]
        with counting("records for training") as on_progress:
            calls = (partial(last_step, position, job) for position, job in enumerate(jobs))
            for done, (position, found) in enumerate(self._dispatch.supervised(calls), 1):
                self._surveyed[jobs[position].dataset.label][jobs[position].record] = found
                on_progress(done, len(jobs))
        for label in self._datasets:
            for person in people_of(self._loaded([label])):
                self._people |= {(label, record.record): person for record in person.records}
        for source in dict.fromkeys(each for label, _ in uses for each in self._sources(label)):
            self._note_losses(source)

    def _note_losses(self, dataset: str) -> None:
        """A record that the dataset itself skips is no loss."""
        lost: dict[str, Failure] = {}
        for name, found in sorted(self._surveyed[dataset].items()):
            if isinstance(found, Surveyed):
                for failure in (each for each in found.digests.values() if isinstance(each, Failure)):
                    lost[name] = failure
            elif found.status != "skipped":
                lost[name] = found
        if lost:
            name, failure = next(iter(lost.items()))
            self.notices.append(f"training leaves out {some(lost)} of {dataset}; {name}: {failure.message}")

    def _loaded(self, datasets: Sequence[str]) -> list[Surveyed]:
        return [
            each
            for label in datasets
            for each in self._surveyed[label].values()
            if isinstance(each, Surveyed)
        ]

    def _pool(self, dataset: str) -> Pool:
        sources = self._sources(dataset)
        if sources not in self._pools:
            self._pools[sources] = Pool.of(
                sources, self._loaded(sources), self._config.folds, self._settings.seed
            )
        return self._pools[sources]

    def _fit(self, detector: Entry[Detector], pool: Pool, held_out: Marks) -> Fit:
        digesting = self._digesting(detector, pool.datasets)
        return self._fits.of(detector, pool.without(held_out), digesting and digest_name(digesting))

    def _assignment(self, detector: Entry[Detector], dataset: str, name: str, also: Marks) -> Assignment:
        """With a model that saw neither the record's subject or fold, nor those in `also`."""
        record, pool = self._surveyed[dataset][name], self._pool(dataset)
        if isinstance(record, Failure):
            return Assignment(detector, record)
        try:
            fold, held_out = pool.held_out_for(dataset, self._people[dataset, name])
        except InputError as error:
            return Assignment(detector, Failure("error", str(error)))
        fit, digesting = self._fit(detector, pool, held_out | also), self._digesting(detector, pool.datasets)
        key = task_key(self._settings, self._datasets[dataset], name, record.signal, detector, fit.key)
        fit.needed = fit.needed or self._settings.force or not self._settings.store.has_answer(key)
        stored = record.digests.get(digest_name(digesting)) if digesting else None
        taught = any(each.has_truth for person in pool.people for each in person.records)
        return Assignment(
            detector, fit, fold, stored if isinstance(stored, str) else None, () if taught else (NO_TRUTH,)
        )

    def _outer(self, detector: Entry[Detector], dataset: str, name: str) -> Assignment:
        choice = self._choices.get((detector.family, self._hidden_from_tuning(dataset, name)))
        if not detector.tuned or choice is None:
            return self._assignment(detector, dataset, name, NOBODY)
        if isinstance(choice, Failure):
            return Assignment(detector, choice)
        assignment = self._assignment(choice.entry, dataset, name, NOBODY)
        overall = self._choices[detector.family, NOBODY]
        if isinstance(overall, Choice) and overall.entry.point == choice.entry.point:
            return assignment
        point = ", ".join(f"{key}={value}" for key, value in choice.entry.point.items())
        return assignment._replace(
            notes=(*assignment.notes, f"without this subject, the tuning chose {point}")
        )

    def _hidden_from_tuning(self, dataset: str, name: str) -> Marks:
        """Whom the choice of a point for this record must not see, among those that the tuning would."""
        person, tune = self._people.get((dataset, name)), self._config.tune
        if person is None or tune is None or not self._tuned():
            return NOBODY
        try:
            held_out = self._pool(dataset).held_out_for(dataset, person)[1] | person.marks
        except InputError:
            return NOBODY
        seen = [
            *self._pool(tune.dataset).people,
            *(p for (d, _), p in self._people.items() if d == tune.dataset),
        ]
        return NOBODY.union(*(each.marks for each in seen if each.marks & held_out))

    def _tune(self, counting: Counting) -> None:
        """Each grid is scored on the tuning dataset again for each set of subjects that must stay hidden."""
        tune, families = self._config.tune, self._tuned()
        if tune is None or not families:
            return
        contexts = dict.fromkeys((family, NOBODY) for family in families)
        for label, (dataset, names) in self._scored.items():
            for family in {entry.family for entry in self._learners_on(dataset)} & set(families):
                contexts |= {(family, self._hidden_from_tuning(label, name)): None for name in names}
        trials = [
            (
                context,
                name,
                [self._assignment(point, tune.dataset, name, context[1]) for point in families[context[0]]],
            )
            for context in contexts
            for name in self._names[tune.dataset]
            if (tune.dataset, name) in self._people
            and not self._people[tune.dataset, name].marks & context[1]
        ]
        self._fits.run(counting)
        outcomes: dict[tuple[str, Marks], list[Outcome]] = {context: [] for context in contexts}
        with counting("records for tuning") as on_progress:
            calls = (partial(_tried, at, job) for at, job in enumerate(self._trial_jobs(trials)))
            for done, (position, outcome) in enumerate(self._dispatch.supervised(calls), 1):
                outcomes[trials[position][0]].append(outcome)
                on_progress(done, len(trials))
        for context, found in outcomes.items():
            choice = choose(self._config, families[context[0]], found)
            failed = [task for outcome in found for task in outcome.tasks if task.status != "ok"]
            if any(task.status == PENDING for task in failed):
                self._choices[context] = Failure(PENDING, "")
            elif not math.isnan(choice.score):
                self._choices[context] = choice
            else:
                reason = f"no point of its grid has a score on {tune.dataset}"
                first = min(failed, key=lambda task: task.message, default=None)
                self._choices[context] = (
                    Failure(first.status, f"{reason}: {first.message}")
                    if first
                    else Failure("skipped", reason)
                )

    def _trial_jobs(self, trials: Sequence[tuple[object, str, list[Assignment]]]) -> Iterator[Job]:
        tune = self._config.tune
        assert tune is not None
        evaluations = tuple(entry for entry in self._config.evaluations if entry.label == tune.evaluation)
        for _, name, assignments in trials:
            detectors = tuple(assignment.detector for assignment in assignments)
            fitted = {label: each for label, (_, each) in _bound(assignments).items()}
            yield Job(self._datasets[tune.dataset], name, detectors, evaluations, self._settings, fitted)

    def _request_saved_models(self) -> list[tuple[str, Fit]]:
        """The fits on all the training records, by the names of their files."""
        saving = []
        pools: dict[str, dict[Pool, Entry[Detector]]] = {}
        for label, (dataset, _) in self._scored.items():
            for detector in self._learners_on(dataset, collapsed=True):
                choice = self._choices.get((detector.family, NOBODY))
                assert isinstance(detector.component, Learner)
                if detector.component.saves and not isinstance(choice, Failure):
                    pools.setdefault(detector.label, {})[self._pool(label)] = (
                        choice.entry if choice else detector
                    )
        store = self._settings.store
        for label, by_pool in pools.items():
            for pool, detector in by_pool.items():
                name = file_name(label if len(by_pool) == 1 else f"{label}-{pool.datasets[0]}")
                path, saved = self._settings.out / "models" / name, store.recall("saved", name)
                fit = self._fit(detector, pool, NOBODY)
                if path.exists() and saved is None:
                    self.notices.append(
                        f"models/{name} is not known to be cpdbench's, so no model is saved there"
                    )
                elif self._settings.force or saved != fit.key or not any(path.parent.glob(f"{name}*")):
                    fit.needed, fit.save_as = True, (*fit.save_as, path)
                    saving.append((name, fit))
        return saving

    def _describe(self, detector: Entry[Detector], dataset: str) -> None:
        pool = self._pool(dataset)
        self.facts.append(
            {
                "detector": detector.label,
                "scored_on": dataset,
                "learnt_from": pool.datasets,
                "records": sum(len(person.records) for person in pool.people),
                "subjects": len(pool.people),
                "folds": len(pool.folds) if dataset in pool.datasets else None,
            }
        )


def _bound(assignments: Sequence[Assignment]) -> dict[str, tuple[Entry[Detector], Fitted]]:
    bound = {}
    for detector, fit, fold, stored, notes in assignments:
        key, model = ("", fit) if isinstance(fit, Failure) else (fit.key, fit.model)
        bound[detector.label] = detector, Fitted(key, model, fold, stored, notes)
    return bound


def _tried(position: int, job: Job) -> tuple[int, Outcome]:
    return position, supervise(job)
