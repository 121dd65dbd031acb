"""The one way in which kernels are compiled."""

import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from cpdbench.numerics.compile_clock import stop_the_clock_for_numba

F = TypeVar("F", bound=Callable[..., Any])
unsigned = np.uint64  # for an index in a kernel, which then need not test whether it counts from the end

stop_the_clock_for_numba()


def kernel(function: F, **options: Any) -> F:
    """Compile on first use and cache on disk, keeping the signature visible to the type checker.

    numba caches beside the source, or in the user's home where the install is read-only.
    A kernel lets other threads run, so that one of them can answer Ctrl-C.
    """
    options |= {"error_model": "numpy", "nogil": True}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # the home is read-only too, as in many containers
        numba.config.CACHE_DIR = _private_folder()  # type: ignore[attr-defined]
        cached = bool(numba.config.CACHE_DIR)  # type: ignore[attr-defined]
        return cast(F, numba.njit(cache=cached, **options)(function))


def kernel_on_given_arrays(function: F) -> F:
    """Compile a kernel that makes no array, without the reference counts that slow loops and compilation."""
    return kernel(function, _nrt=False)


def kernel_with_fused_arithmetic(function: F) -> F:
    """Compile a kernel that makes no array, and may round a * b + c once. That halves a series' time."""
    return kernel(function, _nrt=False, fastmath={"contract"})


def _private_folder() -> str:
    """Give a folder for the cache, or "" if there is none. It holds code, so nobody else may write to it."""
    lasting = os.environ.get("CPDBENCH_TMPDIR") or tempfile.gettempdir()  # a worker's own is removed with it
    folder = Path(lasting, f"cpdbench-kernels-{os.getuid()}")
    with suppress(OSError):
        folder.mkdir(mode=0o700, exist_ok=True)
        if folder.lstat().st_uid == os.getuid() and folder.lstat().st_mode & 0o777 == 0o700:
            return str(folder)
    return ""


def inlined(function: F) -> F:
    """Compile an inner loop's body into its kernel, where passing arrays would cost more than the work."""
    return cast(F, numba.njit(inline="always", error_model="numpy")(function))
