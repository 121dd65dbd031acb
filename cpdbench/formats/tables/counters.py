"""Columns that only count, as a time, an index or a packet number does. They are no channels."""

from contextlib import suppress

import numpy as np

from cpdbench.core.arrays import Floats
from cpdbench.core.errors import CorruptRecord, InputError
from cpdbench.formats.tables.table import SourceTable

LEAST_RISES = 9
FIRST_ROWS = 2000  # enough to clear almost any real channel without reading on


def counts(table: SourceTable, column: int, uneven_too: bool = True) -> bool:
    """Say whether it keeps rising, and falls only to start over. Unless `uneven_too`, steps must be equal."""
    if table.is_clock(column):
        return True
    try:
        if not _only_restarts(table.numbers(column, FIRST_ROWS)):
            return False
        values = table.numbers(column)
    except (CorruptRecord, InputError):  # said later, if the column is used
        return False
    values = values[~np.isnan(values)] if np.isnan(values).any() else values
    rises = int((values[1:] > values[:-1]).sum())
    if rises < LEAST_RISES or not _only_restarts(values):
        return False
    if uneven_too and rises >= (len(values) - 1) / 2 and not (values[1:] < values[:-1]).any():
        return True
    steps = np.diff(values)
    steps = steps[steps > 0]
    return bool(np.isclose(steps, np.median(steps), rtol=0.01).mean() >= 0.9)


def wanders(table: SourceTable, column: int) -> bool:
    """Say whether it goes both up and down, as no time or index does, even one that starts over."""
    with suppress(CorruptRecord, InputError):
        steps = np.diff(table.numbers(column, FIRST_ROWS))
        up, falls = steps[steps > 0], int((steps < 0).sum())
        if len(up) > LEAST_RISES:
            rises_evenly = (up == np.median(up)).mean() > 0.7  # as a counter that often starts over does
            return falls > len(up) * (0.6 if rises_evenly else 0.1)
    return False


def sample_numbers(values: Floats) -> Floats | None:
    """Undo the restarts of a counter that steps by 1, so that a skip shows lost samples. Else give None."""
    steps = np.diff(values)
    if not (steps == 1).mean() >= 0.8 or (steps % 1 != 0).any() or (steps == 0).any():
        return None
    cycle = int(values.max() - values.min()) + 1
    overflows = cycle.bit_count() == 1  # else it may just number the rows of several joined tables
    steps[steps < 0] = steps[steps < 0] + cycle if overflows else 1
    return np.concatenate([[0], np.cumsum(steps, out=steps)])


def _only_restarts(values: Floats) -> bool:
    falls = np.flatnonzero(values[1:] < values[:-1])
    if not len(falls):
        return True
    are_deep = values[falls] - values[falls + 1] > (np.nanmax(values) - np.nanmin(values)) / 2
    return len(falls) < len(values) / LEAST_RISES and bool(are_deep.all())
