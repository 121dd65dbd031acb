"""The inside of a worker process: it runs what it is sent, and reports each step."""

import faulthandler
import gc
import importlib
import os
import signal
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection

from cpdbench.core import clock
from cpdbench.numerics.compile_clock import stop_the_clock_for_numba

IDLE = 120.0  # seconds; on a cluster, nobody may be left to end this process


def collect_less_often() -> None:
    """Search for garbage less often, since imports and figures make many objects that last."""
    gc.set_threshold(50_000)


def serve(descriptor: int) -> None:
    collect_less_often()
    os.set_inheritable(descriptor, False)
    connection = Connection(descriptor)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # the parent answers Ctrl-C
    faulthandler.enable()
    faulthandler.register(signal.SIGUSR1)  # shows where a task hangs, also in compiled code
    clock.listeners.append(lambda running: connection.send(("clock", running)))
    stop_the_clock_for_numba()
    importlib.import_module("cpdbench.runner.job")  # while the parent is still planning
    from cpdbench.plugins.renewal import WorkerSpent
    from cpdbench.plugins.snapshot import SNAPSHOT

    SNAPSHOT.activate()

    while connection.poll(IDLE):
        try:
            call = connection.recv()
            if isinstance(call, str):  # a module to have ready, with nobody waiting for an answer
                with suppress(Exception):
                    importlib.import_module(call)
                continue
            for item in call():
                connection.send(("item", item))
            connection.send(("done", None))
            gc.collect(1)  # a figure or a traceback may hold a record
        except EOFError:
            return
        except (Exception, WorkerSpent) as error:
            error.add_note(traceback.format_exc())
            connection.send(("raised", error))
