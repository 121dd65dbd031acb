"""Workers that are forked from one process which has the libraries loaded.

Hundreds of tests start a run, and a new interpreter would cost each two seconds. Every worker is still a new
process that has seen no other test. The tests that start the command as a program get the real launch.
"""

import multiprocessing
import os
import sys
import tempfile
from multiprocessing import forkserver
from pathlib import Path

import pytest

LIBRARIES = ["matplotlib.figure", "matplotlib.backends.backend_agg", "scipy.signal", "sklearn.ensemble"]
CONTEXT = multiprocessing.get_context("forkserver")


def start_server():
    CONTEXT.set_forkserver_preload([__name__, *LIBRARIES])
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(Path(__file__).parent), prepend=os.pathsep)
        patch.setenv("WARM_WORKERS", "1")
        for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
            patch.setenv(f"{library}_NUM_THREADS", "1")
        forkserver.ensure_running()


class Forked:
    """What the pool uses of a `subprocess.Popen`."""

    def __init__(self, connection, output, environment):
        output.touch()
        self._process = CONTEXT.Process(target=_serve, args=(connection, output, environment))
        self._process.start()
        self.pid, self.kill, self.wait = self._process.pid, self._process.kill, self._process.join

    def poll(self):
        return self._process.exitcode

    returncode = property(poll)

    def send_signal(self, number):
        os.kill(self.pid, number)


def _serve(connection, output, environment):
    from cpdbench.runner.worker import serve

    os.setsid()
    os.environ.clear()
    os.environ.update(environment)
    tempfile.tempdir = None
    for stream in (sys.stdout, sys.stderr):
        os.dup2(os.open(output, os.O_WRONLY | os.O_APPEND), stream.fileno())
        stream.reconfigure(write_through=True)
    serve(os.dup(connection.fileno()))


def _warm():
    import gc

    import cpdbench.report.figures.gallery
    import cpdbench.runner.runner
    from cpdbench.plugins.lookup import REGISTRIES

    for registry in REGISTRIES.values():
        list(registry.values())
    cpdbench.detect([0, 1] * 10, "binseg", fs=1)  # numba sets itself up at its first call
    gc.freeze()


if os.environ.pop("WARM_WORKERS", None):
    _warm()
