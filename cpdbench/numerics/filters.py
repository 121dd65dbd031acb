"""Filters over samples by channels. Gaps are bridged for the filter, and stay missing."""

from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np

from cpdbench.core import clock
from cpdbench.core.arrays import Floats
from cpdbench.core.memory import Memory


def bridged(values: Floats, causal: bool = False) -> Floats:
    """Fill each gap with a line, or if `causal` with the last value."""
    filled, at = values.copy(), np.arange(len(values))
    for column in filled.T:
        present = np.flatnonzero(~np.isnan(column))
        if 0 < len(present) < len(column):
            held = present[np.maximum(np.searchsorted(present, at, "right") - 1, 0)]
            column[:] = column[held] if causal else np.interp(at, present, column[present])
    return filled


def held_over_gaps(values: Floats, memory: Memory) -> Floats:
    """Fill each gap with the last value before it, of this chunk or an earlier one, if there is any."""
    if np.isnan(values).any():
        known = np.vstack([memory.get("last", np.full(values.shape[1], np.nan)), values])
        latest = np.maximum.accumulate(np.where(np.isnan(known), 0, np.arange(len(known))[:, None]))
        values = np.take_along_axis(known, latest[1:], axis=0)
    if len(values):
        memory.keep("last", values[-1].copy())
    return values


def first_present(values: Floats, memory: Memory) -> Floats:
    """Give each channel's first value in the stream, or NaN while there is none."""
    first = memory.get("first", np.full(values.shape[1], np.nan))
    if len(values) and np.isnan(first).any():
        earliest = values[np.isnan(values).argmin(axis=0), range(values.shape[1])]
        first = memory.keep("first", np.where(np.isnan(first), earliest, first))
    return first


def from_the_first(values: Floats, memory: Memory) -> Floats:
    """Hold the last value over each gap, and take off the stream's first value. Before that one it is zero.

    Starting from zero spares a filter its transient, and keeps a flat signal exactly flat.
    """
    levels = held_over_gaps(values, memory) - first_present(values, memory)
    levels[np.isnan(levels)] = 0
    return np.asarray(levels)


@lru_cache(maxsize=32)
def butterworth(order: int, edges: float | tuple[float, float], fs: float) -> Floats:
    """Give the sections of a band pass, or with one edge of a low pass."""
    with clock.aside():
        from scipy.signal import butter

    kind = "bandpass" if isinstance(edges, tuple) else "lowpass"
    return np.asarray(butter(order, edges, kind, fs=fs, output="sos"))


def forwards(sections: Floats, values: Floats, memory: Memory) -> Floats:
    """Filter along the first axis, going on from where the last chunk ended."""
    columns = np.array(values.reshape(len(values), -1).T, order="C")
    states = memory.once("state", lambda: np.zeros((len(columns), len(sections), 2)))
    _compiled_filter()(sections, columns, states)
    return columns.T.reshape(values.shape)


def both_ways(x: Floats, edges: float | tuple[float, float], fs: float) -> Floats:
    """Filter as `sosfiltfilt` does with a Butterworth filter of order 2, without its cost for each call."""
    sections = butterworth(2, edges, fs)
    pad, at_rest = 6 * len(sections) + 3, _state_at_rest(edges, fs)
    x = np.concatenate([2 * x[0] - x[pad:0:-1], x, 2 * x[-1] - x[-2 : -pad - 2 : -1]])
    for _ in range(2):
        _compiled_filter()(sections, x[None], at_rest[None] * x[0])
        x = x[::-1].copy()
    return x[pad:-pad]


@lru_cache(maxsize=32)
def _state_at_rest(edges: float | tuple[float, float], fs: float) -> Floats:
    from scipy.signal import sosfilt_zi

    return np.asarray(sosfilt_zi(butterworth(2, edges, fs)))


@cache
def _compiled_filter() -> Callable[[Floats, Floats, Floats], None]:
    """Import numba only now, since the features of RR intervals use this module and need no filter."""
    with clock.aside():
        from cpdbench.numerics.compiled import kernel

    return kernel(_filter)


# SciPy's sosfilt gives the same, but checking its arguments takes longer than filtering a second of ECG.
def _filter(sections: Floats, columns: Floats, states: Floats) -> None:
    """Filter in place, in the transposed direct form II."""
    for channel in range(len(columns)):
        x, state = columns[channel], states[channel]
        for at in range(len(x)):
            value = x[at]
            for s in range(len(sections)):
                filtered = sections[s, 0] * value + state[s, 0]
                state[s, 0] = sections[s, 1] * value - sections[s, 4] * filtered + state[s, 1]
                state[s, 1] = sections[s, 2] * value - sections[s, 5] * filtered
                value = filtered
            x[at] = value


def bandpassed(
    values: Floats,
    fs: float,
    low: float,
    high: float,
    order: int = 2,
    causal: bool = False,
    memory: Memory | None = None,
) -> Floats:
    """Pass a band. If it is `causal`, the values may be the next of a stream that has this memory."""
    sections = butterworth(order, (low, high), fs)
    if causal:
        memory = memory or Memory()
        filtered = forwards(sections, from_the_first(values, memory), memory)
    else:
        with clock.aside():
            from scipy.signal import sosfiltfilt

        filled = bridged(values)
        filled -= filled[0].copy()  # as in `from_the_first`
        filtered = sosfiltfilt(sections, filled, axis=0, padlen=min(len(values) - 1, round(3 * fs / low)))
    return np.where(np.isnan(values), np.nan, filtered)


def block_means(values: Floats, size: int) -> Floats:
    """Give the mean of each block of `size` rows. The remainder is left out."""
    return np.asarray(values[: len(values) // size * size].reshape(-1, size, values.shape[1]).mean(axis=1))
