"""Running a plan's records, and writing what comes back."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from pathlib import Path

from cpdbench.config.config import Config
from cpdbench.core.notes import Code, Note
from cpdbench.core.progress import counting
from cpdbench.formats.physionet.database import DataDirectory
from cpdbench.results.contents import Contents
from cpdbench.results.describing import build_manifest
from cpdbench.results.outcome import Outcome, Task
from cpdbench.results.scoring import Scoring
from cpdbench.results.store import Store
from cpdbench.results.subjects import with_duplicates_merged
from cpdbench.results.tables import EPISODES, has_room_for_episodes
from cpdbench.runner.causality.checking import CausalityCheck
from cpdbench.runner.choosing.budget import Budgets
from cpdbench.runner.choosing.choosing import Choosing
from cpdbench.runner.choosing.curves import curves
from cpdbench.runner.dispatch import Dispatch
from cpdbench.runner.plan import Plan, budgeted, make_plan
from cpdbench.runner.settings import PENDING, Settings
from cpdbench.runner.supervisor import supervise

LEAST_CHECKPOINT_GAP = 1.0  # seconds
CHECKPOINT_SHARE = 0.03  # of the run's time, at most
FOR_A_BUDGET = "a budget is chosen on all the other subjects, so their records are run too"


@dataclass(frozen=True)
class Bench:
    """Says where and how a command runs its configs."""

    data: DataDirectory
    out: Path
    dispatch: Dispatch
    force: bool = False

    @property
    def store(self) -> Store:
        return Store(self.out / "store")

    def plan(self, config: Config, records: Sequence[str] = ()) -> Plan:
        """Plan a run of the `config` on these `records`, and download what is missing."""
        return make_plan(config, self.data, records)

    def dry_plan(self, config: Config, records: Sequence[str]) -> Plan:
        return make_plan(config, DataDirectory(self.data.root, offline=True), records, dry=True)

    def run(self, plan: Plan, writes: bool = False) -> Contents:
        """Run the `plan`. Unless `writes` is true, only the store is filled, and no table."""
        runner = Runner(plan, self, writes=writes)
        runner.run()
        return runner.contents()


class Runner:
    def __init__(self, plan: Plan, bench: Bench, *, writes: bool = False, dry: bool = False) -> None:
        """Prepare a run that fills the store, unless it is `dry`. If it `writes`, the tables follow."""
        timeout = plan.config.timeout.seconds(fs=1) if plan.config.timeout else math.inf
        data, out = bench.data.root.absolute(), bench.out.absolute()
        self.settings = Settings(bench.dispatch.run, plan.config.seed, data, out, timeout, bench.force, dry)
        self.plan, self._dispatch, self._writes = plan, bench.dispatch, writes
        self._done: dict[tuple[str, str], Outcome] = {}
        self._notes: list[Note] = []
        self._has_computed = False  # until it has, an earlier run's tables are worth more than this one's
        self._choosing = Choosing(plan, self.settings)
        self._causality = CausalityCheck(plan.config, self._choosing)
        # Python's files travel as they were, but a program reads its own for each record.
        self._programs = {
            e: e.component.source_digest() for e in plan.config.detectors if e.name == "command"
        }

    def run(self) -> list[Outcome]:
        """Give what became of each record. A dry run adds an outcome for each trial of a grid's point."""
        self._dispatch.fork_workers()
        self._choosing.run(self._dispatch)
        try:
            with counting("tasks") as on_progress:
                self._run_tasks(on_progress)
            self._run_for_budgets()
            if not self.settings.dry:
                self._causality.run(self._listed(self._outcomes()), self._dispatch)
        except KeyboardInterrupt:
            if self._has_computed:
                self._write(complete=False)
            raise
        if self._has_computed:
            self._dispatch.expect_figures(len(self.plan.records))
        self._write(complete=True)
        if self.settings.dry:
            tried = self._choosing.tuning.tried.items()
            return [*self._outcomes(), *(Outcome(at.dataset, at.record, (task,)) for at, task in tried)]
        self.settings.remove_earlier_logs()
        return self._outcomes()

    def _run_tasks(self, on_progress: Callable[[int, int], None]) -> None:
        """Run the listed records. Now and then, write those done so far into the results folder."""
        tasks, planned, due = 0, self.plan.tasks, 0.0
        on_progress(0, planned)
        with closing(self._arriving()) as arriving:  # type: ignore[type-var]
            for outcome in arriving:
                self._done[outcome.dataset, outcome.record] = outcome
                tasks += len(outcome.tasks)
                on_progress(tasks, planned)
                self._has_computed |= any(task.status == "ok" and not task.cached for task in outcome.tasks)
                if self._has_computed and tasks < planned and (started := time.monotonic()) > due:
                    self._write(complete=False)
                    took = time.monotonic() - started
                    due = started + max(LEAST_CHECKPOINT_GAP, took / CHECKPOINT_SHARE)

    def _arriving(self) -> Iterator[Outcome]:
        plan, job = self.plan, self._choosing.job
        queues = [map(partial(job, dataset.label), plan.listed(dataset)) for dataset in plan.records]
        # Each dataset's first record goes ahead, so that the workers do not all compile the same kernels.
        jobs = chain(*(islice(queue, 1) for queue in queues), *queues)
        yield from self._dispatch.supervised(partial(supervise, job) for job in jobs)

    def _run_for_budgets(self) -> None:
        """Run the unlisted records, for each detector whose answer on a listed one has left a choice."""
        jobs = []
        for dataset, names in self.plan.records.items():
            others = [name for name in names if (dataset.label, name) in self.plan.unlisted]
            listed = [self._done[dataset.label, name] for name in self.plan.listed(dataset) if others]
            labels = {task.detector for outcome in listed for task in outcome.tasks if _leaves_a_choice(task)}
            if labels := labels & set(budgeted(self.plan.config, dataset)):
                jobs += [self._choosing.job(dataset.label, name, labels) for name in others]
        if jobs:
            self._notes.append(Note(Code.CONFIG, FOR_A_BUDGET))
        for outcome in self._dispatch.each(supervise, jobs, "other records, for a budget"):
            self._done[outcome.dataset, outcome.record] = outcome

    def _listed(self, outcomes: Sequence[Outcome]) -> list[Outcome]:
        return [each for each in outcomes if (each.dataset, each.record) not in self.plan.unlisted]

    def _outcomes(self) -> list[Outcome]:
        order = ((entry.label, name) for entry, names in self.plan.records.items() for name in names)
        return with_duplicates_merged([self._done[key] for key in order if key in self._done])

    def _label_notices(self) -> Iterator[str]:
        for entry, names in self.plan.records.items():
            outcomes = [self._done.get((entry.label, name)) for name in names]
            loaded = [outcome.labels for outcome in outcomes if outcome and outcome.outline]
            if loaded and None not in outcomes:
                for warning in entry.component.unmatched_labels(frozenset().union(*loaded)):
                    yield f"{entry.label}: {warning}"

    def _edit_notices(self) -> Iterator[str]:
        for entry, at_first in self._programs.items():
            if entry.component.source_digest() != at_first:
                yield f"{entry.family}'s files changed during the run, so its scores may mix two versions"

    def contents(self) -> Contents:
        """Give the contents of a results folder for the records done so far."""
        config, done = self.plan.config, self._choosing.tuning.with_overlap_noted(self._outcomes())
        budgets = Budgets(config, done)
        outcomes = self._listed(budgets.outcomes)
        scoring = Scoring(config, outcomes, intervals=self._writes)
        notes = [*self.plan.notices, *self._notes, *self._choosing.notes(done)]
        notes += [*(Note(Code.RECORD, text) for text in self._label_notices()), *scoring.notices]
        notes += (Note(Code.EDITED, text) for text in self._edit_notices())
        if not has_room_for_episodes(self.settings.out):
            notes.append(Note(Code.CONFIG, f"{EPISODES} is not cpdbench's, so the episodes are not written"))
        entries = config.entries(self._choosing.tuning.entries())
        manifest = build_manifest(
            config,
            entries,
            outcomes,
            self._causality.breaches,
            tasks_planned=self.plan.tasks,
            notes=list(dict.fromkeys(notes)),
            training=self._choosing.trained(),
            tuning=self._choosing.tuning.described(),
            curves=list(curves(config, budgets, self._choosing.tuning)),
            store=self._choosing.keys_in_use(done),
        )
        return Contents(manifest, entries, outcomes, scoring.tables | {"settings": budgets.table})

    def _write(self, complete: bool) -> None:
        if self._writes:
            self.contents().write(self.settings.out, self.plan.config.to_yaml(), complete)


def _leaves_a_choice(task: Task) -> bool:
    """Say whether a budget has settings to choose from. For a task that a dry run has not done, it may."""
    return task.status == PENDING or any(each.alternatives for each in task.assessments.values())
