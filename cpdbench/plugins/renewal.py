"""Giving each fit and each record the user's code as it was when the run began.

A new import is what clears a class's attributes and a module's variables. A forked process for each record
would do that too, but libraries for GPUs do not survive a fork.
"""

import hashlib
import io
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import cloudpickle

from cpdbench.core import clock
from cpdbench.core.errors import InputError
from cpdbench.plugins.live_code import sent_whole
from cpdbench.plugins.parcel import Parcel
from cpdbench.plugins.snapshot import SNAPSHOT, Modules

SLOW_IMPORT = 0.05  # seconds; past this, it pays to see whether a task has left the modules as they were


class WorkerSpent(BaseException):
    """A user's file cannot be imported twice, so the next task needs a new worker. No task has failed."""


class Import(NamedTuple):
    modules: Modules
    state: str


_unchanged: dict[Parcel, Import] = {}  # slow imports that can serve again
_first_import_is_used = False


@contextmanager
def renewed(parcel: Parcel, at_first: Callable[..., Any]) -> Iterator[Callable[..., Any]]:
    """Give the parcel's function or class with modules of its own. Afterwards the first ones are back.

    `at_first` is what the worker's first import gave. Users' datasets and evaluations stay with that.
    """
    # cloudpickle would hand back the classes that it has made before, and has no public way to forget.
    cloudpickle.cloudpickle._DYNAMIC_CLASS_TRACKER_BY_ID.clear()
    earlier = _unchanged.pop(parcel, Import({}, ""))
    first = SNAPSHOT.swap(earlier.modules)
    try:
        with clock.aside():
            started = time.perf_counter()
            target = _imported(parcel, first, at_first)
            is_slow = time.perf_counter() - started > SLOW_IMPORT and target is not at_first
            state = earlier.state or (state_of(SNAPSHOT.modules) if is_slow else "")
        yield target
        with clock.aside():
            if state and state_of(SNAPSHOT.modules) == state:
                _unchanged[parcel] = Import(SNAPSHOT.modules, state)
    finally:
        SNAPSHOT.swap(first)


def _imported(parcel: Parcel, first: Modules, at_first: Callable[..., Any]) -> Callable[..., Any]:
    """Import the code anew. If it can be set up only once in a process, give the first import, once."""
    global _first_import_is_used
    try:
        return parcel.unpack()
    except InputError:
        if _first_import_is_used:
            raise WorkerSpent from None
    _first_import_is_used = True
    SNAPSHOT.swap(first)
    return at_first


def state_of(modules: Modules) -> str:
    """Give a digest of all that these modules hold now, or an empty text if some cannot be pickled.

    It tells whether a task has changed them. Unlike a parcel's digest, it holds only within one process.
    """
    variables = [
        {key: value for key, value in vars(module).items() if not key.startswith("__")}
        for module in modules.values()
    ]
    pickled = io.BytesIO()
    with sent_whole(modules.values()), suppress(Exception):
        _WithCaches(pickled).dump(variables)
        return hashlib.sha256(pickled.getbuffer()).hexdigest()
    return ""


class _WithCaches(cloudpickle.Pickler):  # type: ignore[misc]
    def persistent_id(self, value: Any) -> int | None:
        """Stand in for a cached function by its cache's size, since a pickle would hold only its name."""
        return value.cache_info().currsize if type(value).__name__ == "_lru_cache_wrapper" else None
