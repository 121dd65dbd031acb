"""A detection's score or alarm in a form that compresses far better, without losing a bit."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

HIGHEST_ORDER = 3


def packed(name: str, series: NDArray[Any] | None) -> dict[str, NDArray[Any]]:
    """Pack booleans or single-precision floats into arrays whose names begin with `name`."""
    if series is None:
        return {}
    bits = series if series.dtype == bool else series.view(np.int32)
    changed = bits[1:] != bits[:-1]
    if series.dtype == bool or np.count_nonzero(changed) < len(series) / 8:
        ends = np.append(np.flatnonzero(changed) + 1, len(series))
        return {f"{name}.values": series[ends - 1], f"{name}.lengths": np.diff(ends, prepend=0)}
    # The bits of a smooth curve have small differences, whose high bytes are then all zero.
    middle = bits[len(bits) // 2 :][:4000]
    sizes = [np.log2(1.0 + _folded(np.diff(middle, order))).sum() for order in range(HIGHEST_ORDER + 1)]
    order = int(np.argmin(sizes))
    differences = _folded(np.diff(bits, order, prepend=np.zeros(order, np.int32))).astype("<u4")
    return {
        f"{name}.bytes": differences.view(np.uint8).reshape(-1, 4).T.copy(),
        f"{name}.order": np.array(order),
    }


def unpacked(name: str, arrays: Mapping[str, NDArray[Any]]) -> NDArray[Any] | None:
    """Restore what `packed` made. Older folders hold the series itself."""
    if f"{name}.values" in arrays:
        return np.repeat(arrays[f"{name}.values"], arrays[f"{name}.lengths"])
    if f"{name}.bytes" not in arrays:
        return arrays.get(name)
    folded = np.stack(list(arrays[f"{name}.bytes"]), axis=1).view("<u4").ravel()
    bits = (folded >> 1).astype(np.int32) ^ -(folded & 1).astype(np.int32)
    for _ in range(int(arrays[f"{name}.order"])):
        bits = np.cumsum(bits, dtype=np.int32)
    return np.asarray(bits.view(np.float32))


def _folded(signed: NDArray[np.int32]) -> NDArray[np.uint32]:
    """Interleave the signs: 0, -1, 1, -2 become 0, 1, 2, 3."""
    return ((signed << 1) ^ (signed >> 31)).view(np.uint32)
