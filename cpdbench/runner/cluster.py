"""Running calls on a Dask cluster.

Not through joblib, which runs them in this process if the cluster has one thread when they start.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any, TypeVar

from cpdbench.core.errors import InputError, needs_extra, notify
from cpdbench.runner.worker_pool import dismiss

T = TypeVar("T")
CONNECT_SECONDS = 10
QUEUE_SECONDS = 3600  # a batch system may take long to start the first worker
# Calls that wait on the cluster. Workers that join take from them, and an adaptive cluster grows by them.
LEAST_BACKLOG, BACKLOG_PER_THREAD = 64, 4


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client

    def results(self, calls: Iterable[Callable[[], T]]) -> Iterator[T]:
        """Run the `calls` on the cluster, and yield each result as soon as it is there."""
        from distributed import as_completed

        self._wait_for_a_worker()
        waiting, submitted, arriving = iter(calls), set[Any](), as_completed(loop=self._client.loop)
        try:
            while True:
                backlog = max(LEAST_BACKLOG, BACKLOG_PER_THREAD * sum(self._client.nthreads().values()))
                for call in islice(waiting, max(backlog - len(submitted), 0)):
                    future = self._client.submit(_Opaque(call), pure=False)
                    submitted.add(future)
                    arriving.add(future)
                if not submitted:
                    return
                for future in arriving.next_batch():
                    submitted.remove(future)
                    yield future.result()
        finally:
            with suppress(Exception):  # the cluster may be gone
                self._client.cancel(list(submitted))

    def _wait_for_a_worker(self) -> None:
        if self._client.nthreads():
            return
        notify("the cluster has no worker yet; waiting for the first")
        try:
            self._client.wait_for_workers(1, timeout=QUEUE_SECONDS)
        except TimeoutError:
            raise InputError(f"--scheduler: no worker joined within {QUEUE_SECONDS} s") from None


class _Opaque:
    """Keeps Dask from looking into a call's arguments for tasks of its own."""

    __name__ = "cpdbench"

    def __init__(self, call: Callable[[], Any]) -> None:
        self._call = call

    def __call__(self) -> Any:
        return self._call()


@contextmanager
def connected(address: str, run: str) -> Iterator[Cluster]:
    try:
        from distributed import Client
    except ImportError:
        raise needs_extra("--scheduler needs Dask", "dask") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: no Dask scheduler answers at {address} ({error})") from None
    try:
        yield Cluster(client)
    finally:
        with suppress(Exception):  # the cluster may be gone, and its workers with it
            client.run(dismiss, run, on_error="ignore")
        client.close()
