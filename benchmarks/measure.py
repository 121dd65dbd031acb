"""Timing and peak memory on one core. Import this before NumPy, which reads the thread counts once."""

import multiprocessing
import os
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

for library in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON"):
    os.environ[f"{library}_NUM_THREADS"] = "1"

Case = Callable[..., Callable[[], object]]  # prepares the input, and returns what to time


def best_seconds(call: Callable[[], object], budget: float = 2.0) -> float:
    """The least time of as many calls as fit the budget, after a first that compiles."""
    times: list[float] = []
    while not times or (sum(times[1:]) < budget and times[0] < 15 and len(times) < 200):
        started = time.perf_counter()
        call()
        times.append(time.perf_counter() - started)
    return min(times)


def peak_megabytes(who: int = resource.RUSAGE_SELF) -> float:
    return resource.getrusage(who).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def in_new_process(function: Callable[..., Any], *arguments: object) -> Any:
    """So that the peak memory is this call's own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def measured(case: Case, *arguments: object) -> tuple[float, float]:
    """Seconds, and the process's peak megabytes with the interpreter and libraries."""
    return best_seconds(case(*arguments)), peak_megabytes()


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.1 else f"{seconds:.3g} s"


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
