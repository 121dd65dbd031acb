"""Keeping Ctrl-C at work while a detector runs in the user's own process.

Python answers a signal only in its main thread, and only between calls into compiled code. So the work goes
to another thread, and the main one waits. That will not do for a library call that stops all threads, which
gets a worker process.
"""

import contextvars
import ctypes
import math
import signal as signals
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import closing
from functools import partial
from typing import Protocol, TypeVar, runtime_checkable

import numpy as np

from cpdbench.core.detection import Detection
from cpdbench.core.signal import Signal
from cpdbench.detectors.detector import Detector
from cpdbench.runner.worker_pool import Worker

T = TypeVar("T")
GLANCE = 0.1  # seconds; the system may hand a signal to another thread, which wakes nobody


@runtime_checkable
class MayStopPython(Protocol):
    """A detector whose library keeps the interpreter's lock while it works."""

    def stops_python(self, signal: Signal) -> bool:
        """Say whether one such call may last over a second on this signal."""


def run_interruptibly(detector: Detector, signal: Signal, rng: np.random.Generator) -> Detection:
    """Run a detector so that Ctrl-C works. A user's code may rely on the main thread, and stays in it."""
    if detector.is_foreign or not _answers_signals():
        return detector.run(signal, rng)
    if isinstance(detector, MayStopPython) and detector.stops_python(signal):
        with closing(Worker()) as worker:
            [(detection, caught)] = worker.stream(partial(_run, detector, signal, rng), math.inf, math.inf)
        for warning in caught:
            warnings.warn(warning, stacklevel=1)
        return detection
    return interruptibly(partial(detector.run, signal, rng))


def interruptibly(work: Callable[[], T]) -> T:
    """Do the `work` in a thread. Ctrl-C raises at once, and the work ends when next in Python's code."""
    if not _answers_signals():
        return work()
    answer: Future[T] = Future()

    def work_for_the_answer() -> None:
        try:
            answer.set_result(work())
        except BaseException as error:
            answer.set_exception(error)

    # An executor's thread would be waited for at exit.
    thread = threading.Thread(target=contextvars.copy_context().run, args=[work_for_the_answer], daemon=True)
    try:
        thread.start()
        while thread.is_alive():
            thread.join(GLANCE)
    except BaseException:
        if thread.ident and not answer.done():
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(thread.ident), ctypes.py_object(SystemExit)
            )
        raise
    return answer.result()


def _answers_signals() -> bool:
    """Say whether this thread answers Ctrl-C. A worker does not, since its parent kills it."""
    is_main = threading.current_thread() is threading.main_thread()
    return is_main and any(callable(signals.getsignal(each)) for each in (signals.SIGINT, signals.SIGTERM))


def _run(
    detector: Detector, signal: Signal, rng: np.random.Generator
) -> Iterator[tuple[Detection, list[Warning | str]]]:
    with warnings.catch_warnings(record=True) as caught:
        detection = detector.run(signal, rng)
    yield detection, [each.message for each in caught]
