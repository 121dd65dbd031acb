"""Fanning a plan's records out over workers, and writing what comes back."""

import signal
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TypeVar

import joblib

from cpdbench.experiment.job import Job, Outcome
from cpdbench.experiment.manifest import claim, write_manifest
from cpdbench.experiment.plan import Plan
from cpdbench.experiment.tables import write_tables
from cpdbench.formats.atomic import write_text

T = TypeVar("T")


def run_plan(
    plan: Plan,
    data_root: Path,
    out: Path,
    jobs: int | None,
    force: bool,
    on_progress: Callable[[int, int], None],
) -> None:
    """Fill the results folder. After Ctrl-C, it holds the records that were done and says so."""
    config, run = plan.config, uuid.uuid4().hex
    claim(out, plan)
    work = [
        Job(dataset, record, config.detectors, config.evaluations, config.seed, data_root, out, run, force)
        for dataset, record in plan.records
    ]
    done: dict[tuple[str, str], Outcome] = {}

    def finish() -> None:
        order = [(dataset.label, record) for dataset, record in plan.records]
        outcomes = [done[key] for key in order if key in done]
        write_text(out / "config.yaml", config.to_yaml())
        write_tables(out, config, outcomes)
        write_manifest(out, plan, outcomes)

    try:
        on_progress(0, plan.tasks)
        for outcome in fan_out(work, job_count(jobs, len(work))):
            done[outcome.dataset, outcome.record] = outcome
            on_progress(len(done) * len(config.detectors), plan.tasks)
    except KeyboardInterrupt:
        if done:
            finish()
        raise
    finish()


def job_count(asked: int | None, useful: int) -> int:
    return max(min(asked or int(joblib.cpu_count()), useful), 1)


def fan_out(calls: Iterable[Callable[[], T]], jobs: int) -> Iterator[T]:
    """Each call's result as soon as it is there."""
    parallel = joblib.Parallel(jobs, return_as="generator_unordered", initializer=_leave_ctrl_c_to_the_parent)
    results = parallel(joblib.delayed(call)() for call in calls)
    try:
        for result in results:  # noqa: UP028 (`yield from` would close the generator before the filter is set)
            yield result
    finally:
        with warnings.catch_warnings(action="ignore"):  # joblib warns of the cancelled calls
            results.close()


def _leave_ctrl_c_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
