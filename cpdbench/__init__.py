"""Benchmark change point detectors on physiological recordings.

The public interface is the command line, the config, the results folder, and the two names here that
a user's detector may need. Modules are internal.
"""

from typing import TYPE_CHECKING, Any

from cpdbench.errors import Unsuitable

if TYPE_CHECKING:
    from cpdbench.signal import Signal

__all__ = ["Signal", "Unsuitable"]
__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    if name != "Signal":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from cpdbench.signal import Signal  # NumPy would slow down --help

    return Signal
