"""Choosing the point of each grid: on another dataset, or on the other folds of the one that is scored."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from cpdbench.config.component_entries import Entry
from cpdbench.config.config import Config, Grid
from cpdbench.core.notes import Code, Note
from cpdbench.datasets.dataset import Dataset
from cpdbench.detectors.detector import Detector
from cpdbench.evaluations.evaluation import Evaluation
from cpdbench.results.manifest import BestPoint, BestPointOfDataset, TuningFacts
from cpdbench.results.outcome import FAILED, Outcome, Task
from cpdbench.results.subjects import NOBODY, Marks, with_duplicates_merged
from cpdbench.runner.choosing.best_point import Choice, best_point
from cpdbench.runner.choosing.folds import HeldOut
from cpdbench.runner.choosing.survey import Survey
from cpdbench.runner.choosing.training import Training
from cpdbench.runner.dispatch import Dispatch
from cpdbench.runner.job import Assignment
from cpdbench.runner.settings import Failure
from cpdbench.runner.supervisor import supervise


class Question(NamedTuple):
    """Asks which point of a grid is best, without the hidden subjects."""

    grid: Grid
    hidden: Marks = NOBODY


class Trial(NamedTuple):
    """One point on one record, with one model if it learns. The questions share their trials."""

    dataset: str
    record: str
    evaluations: tuple[Entry[Evaluation], ...]
    point: Entry[Detector]
    fit: str


class Tuning:
    def __init__(self, config: Config, survey: Survey, training: Training) -> None:
        self._config, self._survey, self._training = config, survey, training
        self._choices: dict[Question, Choice | Failure] = {}
        self._folds: dict[tuple[str, str], dict[str, Question]] = {}  # by dataset and grid, then by fold
        self.outcomes: dict[tuple[str, str], Outcome] = {}  # of the trials, by dataset and record
        self.tried: dict[Trial, Task] = {}

    def run(self, scored: Mapping[Entry[Dataset], Sequence[str]], dispatch: Dispatch) -> None:
        trials = {asked: dict(self._trials_for(asked)) for asked in dict.fromkeys(self._asked(scored))}
        self._training.run(dispatch)
        self._try({trial: each for own in trials.values() for trial, each in own.items()}, dispatch)
        for question, own in trials.items():
            tasks: dict[str, list[Task]] = {}
            for trial in own:
                tasks.setdefault(trial.record, []).append(self.tried[trial])
            source = question.grid.source
            seen = [replace(self.outcomes[source, name], tasks=tuple(tasks[name])) for name in tasks]
            self._choices[question] = best_point(self._config, question.grid, seen)

    def assignment(self, entry: Entry[Detector], dataset: str, name: str) -> Assignment:
        """Assign the point that scores this record. A trial's result stands, if another try adds nothing."""
        if not entry.tuned:
            assignment = self._training.assignment(entry, dataset, name, NOBODY)
            trial = self.tried.get(Trial(dataset, name, self._all_on(dataset), entry, assignment.fit))
            return assignment._replace(settled=trial) if trial else assignment
        grid = self._config.grids[dataset, entry.family]
        held_out = self._held_out(grid, dataset, name)
        if isinstance(held_out, Failure):
            return Assignment(entry).failing(held_out)
        choice = self._choices[Question(grid, held_out.marks)]
        if isinstance(choice, Failure):
            return Assignment(entry).failing(choice)
        assignment = self._training.assignment(choice.entry, dataset, name, NOBODY)
        assignment = assignment._replace(fold=assignment.fold or held_out.fold)
        trial = self.tried.get(Trial(dataset, name, self._evaluations(grid), choice.point, assignment.fit))
        if trial and trial.status in FAILED:
            return assignment.failing(Failure(trial.status, trial.reason))
        overall = self.overall(grid)
        if grid.tune.dataset and (overall is None or overall.point is not choice.point):
            point = ", ".join(f"{key}={value}" for key, value in choice.entry.point.items())
            note = Note(Code.TUNING, f"without this subject, the tuning chose {point}")
            return assignment._replace(notes=(*assignment.notes, note))
        return assignment

    def overall(self, grid: Grid) -> Choice | None:
        """Give the best point when no subject is hidden. That is the one to deploy."""
        choice = self._choices.get(Question(grid))
        return choice if isinstance(choice, Choice) else None

    def entries(self) -> list[Entry[Detector]]:
        """List each grid under its plain label. In folds it has no one point, and looks ahead if any does."""
        by_item: dict[Entry[Detector], list[Grid]] = {}
        for grid in dict.fromkeys(self._config.grids.values()):
            by_item.setdefault(grid.points[0], []).append(grid)
        entries = []
        for first, grids in by_item.items():
            if all(map(self._is_for_all, grids)):
                choice = self.overall(grids[0])
                entries.append(choice.entry if choice else replace(first, tuned=True))
            else:
                used = [
                    c.point for q, c in self._choices.items() if q.grid in grids and isinstance(c, Choice)
                ]
                least_causal = min(used or grids[0].points, key=lambda entry: entry.component.causal)
                entries.append(replace(least_causal, tuned=True, grid_keys=()))
        return entries

    def described(self) -> TuningFacts | None:
        points = {asked: c.entry.point for asked, c in self._choices.items() if isinstance(c, Choice)}
        chosen, by_dataset = {}, []
        for (dataset, label), grid in self._config.grids.items():
            if (choice := self.overall(grid)) and self._is_for_all(grid):
                chosen[label] = BestPoint(point=choice.entry.point, score=choice.score)
            elif choice:
                folds = self._folds.get((dataset, label), {})
                by_dataset.append(
                    BestPointOfDataset(
                        dataset=dataset,
                        detector=label,
                        point=choice.entry.point,
                        score=choice.score,
                        folds={fold: points.get(asked) for fold, asked in folds.items()},
                        metric=" + ".join(grid.tune.metric),
                        tuned_on=grid.tune.dataset,
                    )
                )
        tune = self._config.choices.tune
        facts = TuningFacts(**(tune.written() if tune else {}), chosen=chosen, by_dataset=by_dataset)
        return facts if self._config.grids else None

    def with_overlap_noted(self, outcomes: Sequence[Outcome]) -> list[Outcome]:
        """Note where a grid with one point for all is scored on a subject that it was tuned on."""
        plain: dict[tuple[str, str], list[str]] = {}  # the grids' labels, by dataset and source
        for (dataset, label), grid in self._config.grids.items():
            if grid.source != dataset and not grid.learns:
                plain.setdefault((dataset, grid.source), []).append(label)
        noted = list(outcomes)
        for (dataset, source), labels in plain.items():
            seen = NOBODY.union(*(each.marks for each in self.outcomes.values() if each.dataset == source))
            note = Note(Code.TUNED_ON, f"tuned on this subject too, in {source}, so the score is optimistic")
            noted = [o.noting(note, labels) if o.dataset == dataset and o.marks & seen else o for o in noted]
        return noted

    def failures(self, reported: Sequence[Outcome]) -> Iterator[str]:
        """Yield a notice for the trials that failed, and that no row of tasks.csv shows."""
        shown = {task.reason for outcome in reported for task in outcome.tasks}
        failed = {trial: task.reason for trial, task in self.tried.items() if task.status in FAILED}
        if unseen := [trial for trial, message in failed.items() if message not in shown]:
            example = f"{unseen[0].point.label} on {unseen[0].record}: {failed[unseen[0]]}"
            yield f"{len(unseen):,} of the trials for tuning failed, and count as silent; {example}"

    def _is_for_all(self, grid: Grid) -> bool:
        """Say whether the config's own `tune` chooses one point of this grid, on one dataset."""
        return bool(grid.tune.dataset) and grid.tune is self._config.choices.tune

    def _asked(self, scored: Mapping[Entry[Dataset], Sequence[str]]) -> Iterator[Question]:
        """Yield for each grid one question with nobody hidden, and one for each record that it scores."""
        yield from map(Question, self._config.grids.values())
        for dataset, names in scored.items():
            for entry in (entry for entry in self._config.reported(dataset) if entry.tuned):
                grid = self._config.grids[dataset.label, entry.family]
                by_fold = self._folds.setdefault((dataset.label, entry.family), {})
                for held_out in (self._held_out(grid, dataset.label, name) for name in names):
                    if isinstance(held_out, HeldOut):
                        by_fold[held_out.fold] = Question(grid, held_out.marks)
                        yield by_fold[held_out.fold]

    def _held_out(self, grid: Grid, dataset: str, name: str) -> HeldOut | Failure:
        survey, count = self._survey, self._config.train_for(dataset).folds
        if grid.tune.dataset is None:
            return survey.held_out(survey.folds((dataset,), grid.tune.folds or count), dataset, name, "tune")
        if not grid.learns:
            return HeldOut("", NOBODY)
        held_out = survey.held_out(self._training.folds(dataset), dataset, name, "train")
        if isinstance(held_out, Failure):
            return held_out
        # Only those whom the tuning would see count, so that most records share one question.
        hidden = held_out.marks | survey.subject[dataset, name]
        seen = [*self._training.folds(grid.source).subjects, *survey.folds((grid.source,), count).subjects]
        return HeldOut(held_out.fold, NOBODY.union(*(each.marks for each in seen if each.marks & hidden)))

    def _all_on(self, dataset: str) -> tuple[Entry[Evaluation], ...]:
        return tuple(self._config.evaluations_on(self._survey.datasets[dataset]))

    def _evaluations(self, grid: Grid) -> tuple[Entry[Evaluation], ...]:
        """Give a grid's evaluations for its trials: the deciding ones, or all if tables show every point."""
        every = self._all_on(grid.source)
        return every if grid.tune.dataset and grid.deciding[0] in every else grid.deciding

    def _trials_for(self, question: Question) -> Iterator[tuple[Trial, Assignment]]:
        grid, hidden = question
        evaluations = self._evaluations(grid)
        for name, point in product(self._survey.visible(grid.source, hidden), grid.points):
            assignment = self._training.assignment(point, grid.source, name, hidden)
            yield Trial(grid.source, name, evaluations, point, assignment.fit), assignment

    def _try(self, trials: Mapping[Trial, Assignment], dispatch: Dispatch) -> None:
        by_job: dict[tuple[str, str, tuple[Entry[Evaluation], ...]], list[Trial]] = {}
        for trial in trials:
            by_job.setdefault((trial.dataset, trial.record, trial.evaluations), []).append(trial)
        jobs = []
        for (dataset, name, evaluations), own in by_job.items():
            job = self._training.job(dataset, name, [trials[each] for each in own])
            jobs.append(replace(job, evaluations=evaluations))
        outcomes = dispatch.each(supervise, jobs, "records for tuning")
        for own, outcome in zip(by_job.values(), outcomes, strict=True):
            self.tried |= zip(own, outcome.tasks, strict=True)
        distinct = {(outcome.dataset, outcome.record): outcome for outcome in outcomes}
        self.outcomes = dict(zip(distinct, with_duplicates_merged(list(distinct.values())), strict=True))
