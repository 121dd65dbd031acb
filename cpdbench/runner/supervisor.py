"""Seeing a job through, whatever becomes of its worker."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Protocol

from cpdbench.plugins.renewal import WorkerSpent
from cpdbench.results.outcome import Outcome, Task
from cpdbench.runner.job import Assignment, Job
from cpdbench.runner.settings import Failure, Settings
from cpdbench.runner.worker_pool import WorkerLost, pool_of

LEAST_LOAD_SECONDS = 600.0  # a timeout that suits a detector may be too short to read a night's recording


class JobInSteps(Protocol):
    """A job that yields once it has loaded its data, so that the timeout counts only for later steps."""

    @property
    def settings(self) -> Settings: ...

    @property
    def names(self) -> tuple[str, ...]: ...

    def __call__(self) -> Iterator[Any]: ...


def steps_of(job: JobInSteps) -> list[Any]:
    """Run a job in a worker, and list what it yields. A `Failure` comes last if the worker is lost."""
    steps = []
    try:
        for step in _stream(job):
            steps.append(step)
    except WorkerSpent:
        return steps_of(job)
    except WorkerLost as lost:
        steps.append(Failure(lost.status, job.settings.logged(job.names, str(lost), lost.output)))
    return steps


def supervise(job: Job) -> Outcome:
    """Run a record's job. A lost worker costs one task: a new one scores that as silence, and goes on."""
    outcome = Outcome(job.dataset.label, job.record)
    tasks: list[Task] = []
    waiting = list(job.assignments)

    def failed(assignment: Assignment, lost: WorkerLost, when: str = "") -> Task:
        label = assignment.detector.label
        return Task(label, lost.status, job.settings.logged(job.names(label), f"{when}{lost}", lost.output))

    while waiting:
        loaded = False
        try:
            for step in _stream(replace(job, assignments=tuple(waiting))):
                loaded = True
                if isinstance(step, Task):
                    tasks.append(step)
                    waiting.pop(0)
                elif not outcome.marks:
                    outcome = step
        except WorkerSpent:
            continue
        except WorkerLost as lost:
            if not loaded:
                when = "while loading the record, "
                tasks += [each.settled or failed(each, lost, when) for each in waiting]
                break
            if waiting and waiting[0].settled:  # even scoring its silence was too much
                tasks.append(waiting[0].settled)
                waiting.pop(0)
            elif waiting:
                waiting[0] = waiting[0]._replace(settled=failed(waiting[0], lost))
    return replace(outcome, tasks=tuple(tasks))


def _stream(job: JobInSteps | Job) -> Iterator[Any]:
    timeout = job.settings.timeout
    return pool_of(job.settings.run).stream(job, max(timeout, LEAST_LOAD_SECONDS), timeout)
