"""Handing out calls: through joblib to this machine's workers, or to a Dask cluster."""

import importlib
import math
import os
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import Any, TypeVar

from cpdbench.core.errors import InputError
from cpdbench.core.progress import counting
from cpdbench.plugins.loading import before_users_code
from cpdbench.runner.cluster import Cluster, connected
from cpdbench.runner.forking import is_safe_to_fork, prepare_to_fork
from cpdbench.runner.worker_pool import dismiss, pool_of

T = TypeVar("T")
MOST_FORKS = 8  # further workers are started when a run has work for them
FOR_EVERY_WORKER = ("cpdbench.runner.job", "cpdbench.formats.wfdb.records")
FIGURES_PER_WORKER = 3  # for fewer, a second import of Matplotlib costs more than it saves


@dataclass
class Dispatch:
    run: str  # names this run's workers and detections
    jobs: int
    cluster: Cluster | None = None
    may_fork: bool = False  # until it has, or until a user's code is loaded

    def start_workers(self, most: int) -> None:
        """Start new interpreters ahead of time, since each needs a second. Forks gain by waiting."""
        if not self.cluster and not self.may_fork:
            pool_of(self.run).start(min(self.jobs, most))

    def fork_workers(self) -> None:
        """Copy this process with all that it has imported so far, if that is still possible."""
        if self.may_fork:
            self.may_fork = False
            for module in FOR_EVERY_WORKER:
                importlib.import_module(module)
            pool_of(self.run).start(min(self.jobs, MOST_FORKS), forked=is_safe_to_fork())

    def expect_figures(self, datasets: int) -> None:
        """Let idle workers import Matplotlib while the tables are made. A dataset has a few figures."""
        pool_of(self.run).preload("matplotlib.figure", datasets)

    def supervised(self, calls: Iterable[Callable[[], T]]) -> Iterator[T]:
        """Yield each result as soon as it is there. The calls do their work through `pool_of`."""
        if self.cluster:
            return self.cluster.results(calls)
        return _results(calls, self.jobs)

    def each(self, work: Callable[[Any], T], jobs: Sequence[Any], title: str) -> list[T]:
        """Do the `work` on each job, with a progress bar, and give the results in the jobs' order."""
        results: dict[int, T] = {}
        if not jobs:
            return []
        with counting(title) as on_progress:
            for position, result in self.supervised(partial(_numbered, work, *at) for at in enumerate(jobs)):
                results[position] = result
                on_progress(len(results), len(jobs))
        return [results[position] for position in range(len(jobs))]

    def locally(self, calls: Iterable[Callable[[], T]]) -> Iterator[T]:
        """Draw figures in this machine's workers. They begin at once, while the caller does other work."""
        calls = list(calls)
        threads = ThreadPoolExecutor(max(min(self.jobs, math.ceil(len(calls) / FIGURES_PER_WORKER)), 1))
        futures = [threads.submit(_in_worker, self.run, call) for call in calls]
        threads.shutdown(wait=False)  # if the run ends early, its closed pool refuses the remaining calls
        return (future.result() for future in as_completed(futures))


@contextmanager
def dispatching(jobs: int | None, scheduler: str | None = None) -> Iterator[Dispatch]:
    """Give the means to hand out a run's calls. No worker outlives the block."""
    if jobs is not None and (not isinstance(jobs, Integral) or (jobs < 1 and jobs != -1)):
        raise InputError(f"--jobs: expected 1 or more, or -1 for one per core, not {jobs!r}")
    if os.name != "posix":
        raise InputError("this command needs Linux or macOS for its workers; on Windows, use WSL")
    may_fork = not scheduler and prepare_to_fork()
    import joblib  # only now, since it imports NumPy

    run = uuid.uuid4().hex
    with ExitStack() as stack:
        stack.callback(dismiss, run)
        cluster = stack.enter_context(connected(scheduler, run)) if scheduler else None
        count = int(joblib.cpu_count() if jobs is None or jobs == -1 else jobs)
        dispatch = Dispatch(run, count, cluster, may_fork)
        before_users_code.append(dispatch.fork_workers)
        stack.callback(before_users_code.remove, dispatch.fork_workers)
        yield dispatch


def _results(calls: Iterable[Callable[[], T]], jobs: int) -> Iterator[T]:
    import joblib

    parallel = joblib.Parallel(jobs, backend="threading", return_as="generator_unordered", batch_size=1)
    results = parallel(joblib.delayed(call)() for call in calls)
    try:
        for result in results:  # noqa: UP028 (`yield from` would close the generator before the filter is set)
            yield result
    finally:
        with warnings.catch_warnings(action="ignore"):  # joblib warns of the cancelled calls
            results.close()


def _numbered(work: Callable[[Any], T], position: int, job: Any) -> tuple[int, T]:
    return position, work(job)


def _in_worker(run: str, call: Callable[[], T]) -> T:
    (result,) = pool_of(run).stream(partial(_once, call))
    return result


def _once(call: Callable[[], T]) -> Iterator[T]:
    yield call()
