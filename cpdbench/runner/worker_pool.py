"""Worker processes that may hang, crash or be orphaned without harm.

A process pool loses all running tasks when one of them kills its worker, and cannot stop a single task.
So joblib only hands out the calls, to threads or to a cluster, and each call is handed to one of these.
"""

import math
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeVar

from cpdbench.runner.forking import ONE_THREAD, Fork
from cpdbench.runner.worker import IDLE

T = TypeVar("T")
OUTPUT_KEPT = 50_000  # bytes
_START = """import sys
sys.path[:] = sys.argv[2:]
from cpdbench.runner.worker import serve
serve(int(sys.argv[1]))"""
# Its input closes when this process ends, even by SIGKILL. A worker stuck in compiled code would not notice.
_GUARD = 'read _; kill -s KILL -- "-$0"; rm -rf -- "$1"'


class WorkerLost(Exception):
    """A worker died, or was stopped for taking too long."""

    def __init__(self, status: str, message: str, output: str) -> None:
        super().__init__(message)
        self.status, self.output = status, output


def launch(connection: Connection, output: Path, environment: dict[str, str]) -> subprocess.Popen[bytes]:
    """Start a worker in its own session, so that Ctrl-C misses it, and a kill takes its children too."""
    with output.open("ab") as file:
        return subprocess.Popen(
            [sys.executable, "-c", _START, str(connection.fileno()), *sys.path],
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=file,
            pass_fds=[connection.fileno()],
            env=environment,
            start_new_session=True,
        )


class Worker:
    def __init__(self, forked: bool = False) -> None:
        self._scratch = tempfile.mkdtemp(prefix="cpdbench-")
        self._output = Path(self._scratch, "output")
        self._connection, theirs = Pipe()
        environment = ONE_THREAD | dict(os.environ)
        environment.update(TMPDIR=self._scratch, CPDBENCH_TMPDIR=tempfile.gettempdir(), PYTHONUNBUFFERED="1")
        with theirs:
            self._process = (Fork if forked else launch)(theirs, self._output, environment)
        guard = ["/bin/sh", "-c", _GUARD, str(self._process.pid), self._scratch]
        self._guard = subprocess.Popen(
            guard, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL, start_new_session=True
        )
        self._used = time.monotonic()

    @property
    def usable(self) -> bool:
        return self._process.poll() is None and time.monotonic() - self._used < IDLE - 10

    def stream(self, call: Callable[[], Iterable[T]], first_limit: float, limit: float) -> Iterator[T]:
        """Yield what the `call` yields, allowing `first_limit` seconds at first, and then `limit` each."""
        os.truncate(self._output, 0)
        with suppress(ConnectionError):  # a death shows below
            self._connection.send(call)
        allowed = left = first_limit
        counting = True
        content: Any
        while True:
            started = time.monotonic()
            try:
                kind, content = self._connection.recv() if self._connection.poll(0.05) else ("", None)
            except (EOFError, ConnectionError):
                raise self._death() from None
            self._used = time.monotonic()
            left -= counting * (self._used - started)
            if kind == "done":
                return
            if kind == "raised":
                raise content
            if kind == "clock":
                counting = content
            elif kind == "item":
                allowed = left = limit
                yield content
            elif self._process.poll() is not None and not self._connection.poll():
                raise self._death()
            elif left < 0:
                self._process.send_signal(signal.SIGUSR1)
                time.sleep(0.1)
                raise self._lost("timeout", f"stopped at the timeout of {allowed:g} s")

    def preload(self, module: str) -> None:
        with suppress(ConnectionError):
            self._connection.send(module)

    def close(self) -> None:
        assert self._guard.stdin is not None
        self._guard.stdin.close()
        self._guard.wait()
        self._process.kill()
        self._process.wait()

    def _death(self) -> WorkerLost:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        code = self._process.returncode or 0
        if code >= 0:
            return self._lost("crashed", f"the worker exited with status {code}")
        hint = ", most often for lack of memory" if -code == signal.SIGKILL else ""
        return self._lost("crashed", f"the worker died of {signal.Signals(-code).name}{hint}")

    def _lost(self, status: str, message: str) -> WorkerLost:
        output = b""
        with suppress(OSError), self._output.open("rb") as file:
            file.seek(max(file.seek(0, os.SEEK_END) - OUTPUT_KEPT, 0))
            output = file.read()
        return WorkerLost(status, message, output.decode(errors="replace"))


class WorkerPool:
    """The workers of one run, in one process. Each serves one thread at a time."""

    def __init__(self) -> None:
        self._all: set[Worker] = set()
        self._idle: list[Worker] = []
        self._lock = threading.Lock()
        self._closed = False

    def start(self, count: int, forked: bool = False) -> None:
        """Start workers ahead of their first calls."""
        for _ in range(count):
            self._idle.append(Worker(forked))
            self._all.add(self._idle[-1])

    def preload(self, module: str, count: int) -> None:
        """Let so many idle workers, those whose turn comes first, import this. Nobody waits for them."""
        for worker in self._idle[-count:]:
            worker.preload(module)

    def stream(
        self, call: Callable[[], Iterable[T]], first_limit: float = math.inf, limit: float = math.inf
    ) -> Iterator[T]:
        worker = self._take()
        try:
            yield from worker.stream(call, first_limit, limit)
        except BaseException:
            self._dismiss(worker)
            if self._closed:
                raise InterruptedError("the run has ended") from None
            raise
        self._idle.append(worker)

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for worker in list(self._all):
            self._dismiss(worker)

    def _take(self) -> Worker:
        with self._lock:
            if self._closed:
                raise InterruptedError("the run has ended")
            while self._idle:
                worker = self._idle.pop()
                if worker.usable:
                    return worker
                self._dismiss(worker)
            worker = Worker()
            self._all.add(worker)
            return worker

    def _dismiss(self, worker: Worker) -> None:
        worker.close()
        self._all.discard(worker)


_pools: dict[str, WorkerPool] = {}


def pool_of(run: str) -> WorkerPool:
    return _pools.setdefault(run, WorkerPool())


def dismiss(run: str) -> None:
    pool_of(run).close()
