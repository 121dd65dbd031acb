"""Numbers that a device writes where it has no value."""

import numpy as np

from cpdbench.core.arrays import Floats
from cpdbench.core.errors import some
from cpdbench.numerics.runs import longest_run

# All nines, and the ends of the ranges of whole numbers.
_WHOLE = [10**digits - 1 for digits in range(3, 10)] + [
    2**bits + end for bits in (15, 16, 31, 32) for end in (-1, 0)
]
MARKS = np.array([*_WHOLE, 999.9, 999.99, 9999.9, 9999.99], dtype=np.float64)
SIGNED_ENDS = (2**15 - 1, 2**15, 2**31 - 1, 2**31)
SATURATED = 5  # samples in a row
APART = 3  # times the span of all other values


def without_marks(values: Floats) -> tuple[str, ...]:
    """Set a signal's marks to NaN, and return notes. A long stay at the end of a range may be saturation."""
    marks = _signal_marks(values)
    stuck = [mark for mark in marks if abs(mark) in SIGNED_ENDS and longest_run(values == mark) >= SATURATED]
    notes = [
        f"it rests at {mark:.0f}, which counts as a value; if it is none, set `missing: [{mark:.0f}]`"
        for mark in stuck
    ]
    return (*notes, *blank_out(values, [mark for mark in marks if mark not in stuck]))


def _signal_marks(values: Floats) -> list[float]:
    """List the marks that lie far from every real value. A clipped signal has values close to its limit."""
    marks = []
    for extreme in {np.fmin.reduce(values), np.fmax.reduce(values)}:
        if abs(extreme) in MARKS:
            others = values[~np.isin(np.abs(values), MARKS) & ~np.isnan(values)]
            low, high = others.min(initial=np.inf), others.max(initial=-np.inf)
            if low < high and max(low - extreme, extreme - high) > APART * (high - low):
                marks.append(float(extreme))
    return marks


def interval_marks(rr: Floats, typical: float) -> list[float]:
    """List zero, a lone negative value, and the marks far above any interval, also if divided by 1000."""
    long = np.unique(rr[rr > 4 * typical])
    marks = long[np.isin(long, MARKS) | np.isin((1000 * long).round(6), MARKS)].tolist()
    negative = np.unique(rr[rr < 0]).tolist()
    return [0.0, *marks, *(negative if len(negative) == 1 else [])]


def blank_out(values: Floats, marks: list[float]) -> tuple[str, ...]:
    """Set them to NaN, and say so."""
    marked = np.isin(values, marks) if marks else np.zeros(0, dtype=bool)
    if not marked.any():
        return ()
    shown = some(f"{value:.10g}" for value in np.unique(values[marked]))
    values[marked] = np.nan
    counted = "1 value is" if marked.sum() == 1 else f"{marked.sum()} values are"
    return (f"{counted} missing, as {shown} stands for no value; see `missing`",)
