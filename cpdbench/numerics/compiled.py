"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from cpdbench import clock

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first use and cache on disk, keeping the signature visible to the type checker."""
    return cast(F, numba.njit(cache=True, error_model="numpy")(function))


def inlined(function: F) -> F:
    """For the body of a kernel's inner loop, where passing arrays would cost more than the work."""
    return cast(F, numba.njit(inline="always", error_model="numpy")(function))


class _Compiling(event.Listener):
    """numba holds this lock while it compiles a kernel or loads one from the cache."""

    def on_start(self, event: object) -> None:
        clock.stop()

    def on_end(self, event: object) -> None:
        clock.resume()


event.register("numba:compiler_lock", _Compiling())
