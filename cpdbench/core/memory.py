"""What a causal method keeps from one chunk of a stream to the next.

A whole record is a stream of one chunk, with a new memory. So each method is written once, for both.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")


class Memory:
    """Keeps values by name. None of them may grow with the length of the stream."""

    def __init__(self) -> None:
        self.start = 0  # samples before the present chunk. Whoever feeds the chunks counts them
        self._kept: dict[str, Any] = {}

    def once(self, name: str, make: Callable[[], T]) -> T:
        """Make this value on the first call, and give the same object on every later one.

        It may be what was learnt from the baseline, or a state that the caller changes in place.
        """
        if name not in self._kept:
            self._kept[name] = make()
        value: T = self._kept[name]
        return value

    def get(self, name: str, at_first: T) -> T:
        """Give what `keep` last stored under this `name`, or before that `at_first`."""
        value: T = self._kept.get(name, at_first)
        return value

    def keep(self, name: str, value: T) -> T:
        self._kept[name] = value
        return value

    def part(self, name: str) -> "Memory":
        """Give a memory for one step of the method, so that its names cannot clash with another's."""
        return self.once(name, Memory)

    def count(self, name: str, more: int) -> int:
        """Add `more` to a running count, and give what it was before."""
        return self.keep(name, self.get(name, 0) + more) - more

    def with_past(self, name: str, rows: NDArray[Any], history: int) -> NDArray[Any]:
        """Give these rows after the last `history` of those that earlier calls were given."""
        if name in self._kept:
            rows = np.concatenate([self._kept[name], rows])
        self._kept[name] = rows[max(len(rows) - history, 0) :].copy()
        return rows

    def trailing(
        self, name: str, rows: NDArray[Any], history: int, compute: Callable[[NDArray[Any]], NDArray[Any]]
    ) -> NDArray[Any]:
        """Apply `compute`, which gives a value for each row from that row and at most `history` before it."""
        known = self.with_past(name, rows, history)
        return compute(known)[len(known) - len(rows) :]

    def held(
        self, name: str, values: NDArray[Any], starts: NDArray[Any], length: int, at_first: Any
    ) -> NDArray[Any]:
        """Give a value for each of the chunk's `length` samples, and `at_first` until any has come.

        Each of the `values` holds from its start until the next one's. The `starts` count from the chunk's
        first sample, and one that equals `length` holds from the next chunk on.
        """
        values = np.concatenate([np.array([self.get(name, at_first)], values.dtype), values])
        self._kept[name] = values[-1]
        edges = np.concatenate([[0], starts, [length]]).astype(np.int64)
        return np.repeat(values, edges[1:] - edges[:-1])
