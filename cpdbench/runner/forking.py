"""Workers that start as copies of the command's own process, and so need not import the libraries again.

Only a process that has run nothing but cpdbench's code is copied: a user's library may not survive a fork.
So a notebook's workers are new interpreters, and so is any worker that replaces a lost one.
"""

import gc
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
import traceback
import warnings
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

from cpdbench.runner.worker import serve

ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
OPEN_FILES = Path("/proc/self/fd")
_is_the_command = False


def allow_forks() -> None:
    """Say that this process is the command line's."""
    global _is_the_command
    _is_the_command = True


def prepare_to_fork() -> bool:
    """Return whether workers can be forked. If so, the libraries get one thread each, as in any worker."""
    # NumPy reads its number of threads once. On macOS, the system's own libraries do not survive a fork.
    if not _is_the_command or "numpy" in sys.modules or sys.platform != "linux":
        return False
    os.environ.update(ONE_THREAD | dict(os.environ))
    return True


def is_safe_to_fork() -> bool:
    """Say whether no other thread runs. One might hold a lock, which nobody would release in the copy."""
    return threading.active_count() == 1 and OPEN_FILES.is_dir()


class Fork:
    """A forked worker, with what the pool uses of a `subprocess.Popen`."""

    def __init__(self, connection: Connection, output: Path, environment: dict[str, str]) -> None:
        self.returncode: int | None = None
        output.touch()
        gc.freeze()  # or each process would copy the memory that it searches for garbage
        with warnings.catch_warnings(action="ignore"):  # of pyarrow's own thread, which is made for forks
            self.pid = os.fork()
        if self.pid == 0:
            try:
                _detach(connection, output, environment)
                serve(connection.fileno())
                os._exit(0)
            except BaseException:
                traceback.print_exc()
            finally:
                os._exit(1)  # the parent's code must never go on in the copy

    def poll(self) -> int | None:
        if self.returncode is None:
            with suppress(ChildProcessError):  # another thread has just seen it end
                pid, status = os.waitpid(self.pid, os.WNOHANG)
                if pid:
                    self.returncode = os.waitstatus_to_exitcode(status)
        return self.returncode

    def wait(self, timeout: float = 60) -> None:
        until = time.monotonic() + timeout
        while self.poll() is None:
            if time.monotonic() > until:
                raise subprocess.TimeoutExpired("worker", timeout)
            time.sleep(0.002)

    def send_signal(self, number: int) -> None:
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def kill(self) -> None:
        self.send_signal(signal.SIGKILL)


def _detach(connection: Connection, output: Path, environment: dict[str, str]) -> None:
    """Give the copy what a new interpreter would have: its own session, files and signals."""
    os.setsid()
    # The parent's files hold its lock on the folder, and keep other workers' guards waiting.
    # They are replaced and not closed, since the objects that own their numbers are still here.
    inherited = [int(each.name) for each in OPEN_FILES.iterdir()]
    nothing, log = os.open(os.devnull, os.O_RDWR), os.open(output, os.O_WRONLY | os.O_APPEND)
    for number in {0, 1, 2, *inherited} - {connection.fileno(), nothing, log}:
        os.dup2(log if number in (1, 2) else nothing, number, inheritable=number <= 2)
    sys.stdout, sys.stderr = (
        open(number, "w", buffering=1, errors="backslashreplace", closefd=False)  # noqa: SIM115
        for number in (1, 2)
    )
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(write_through=True)
    os.environ.update(environment)
    tempfile.tempdir = None
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
