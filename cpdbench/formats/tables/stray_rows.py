"""Rows of a text table that may be no samples: empty ones, and numbers that describe the recording."""

import numpy as np

from cpdbench.core.arrays import Bools, Floats
from cpdbench.core.errors import InputError
from cpdbench.formats.tables.blocks import BLANK
from cpdbench.formats.tables.options import Columns
from cpdbench.formats.tables.table import SourceTable
from cpdbench.formats.tables.text_table import TextTable

PREAMBLE_ROWS = 5  # at most
LEAST_ROWS = 20  # to judge the first ones by


def settle_rows(table: SourceTable, options: Columns, channels: list[int], labelled: bool) -> None:
    """Drop the rows that are no samples. Only text has such rows."""
    if isinstance(table, TextTable):
        _settle_empty_rows(table, options, labelled)
        if options.header is None and not options.first_line and len(table):
            _settle_count(table, channels)
            _check_first_rows(table, options, channels)


def _settle_empty_rows(table: TextTable, options: Columns, labelled: bool) -> None:
    """Drop the empty rows that are no samples. If `labelled`, a sample's row has its time or its truth."""
    empty, blank = table.empty_rows(), table.empty_rows(BLANK)
    if not len(empty) or options.empty_rows == "missing":
        return
    delimited = np.setdiff1d(empty, blank)
    double_spaced = len(table) > 3 and np.array_equal(blank, np.arange(len(table) % 2, len(table), 2))
    line = table.line(delimited[0] if len(delimited) else blank[0])
    if options.empty_rows == "skip" or labelled or double_spaced:
        blank = empty
    elif len(blank) and len(table.names) == 1:
        if blank.tolist() != [0]:
            raise InputError(
                f"{table.name}:{line}: in a single column, an empty line could be a missing sample or "
                "nothing; set `empty_rows: missing` or `empty_rows: skip`"
            )
        table.notes.append(f"the empty line {line} is left out; if it is a sample, set `empty_rows: missing`")
    elif len(delimited):
        table.notes.append(f"rows of empty cells, as line {line}, count as missing samples; see `empty_rows`")
    table.drop_rows(blank)


def _settle_count(table: TextTable, channels: list[int]) -> None:
    """Drop a first row that holds each channel's number of samples, as some programs write it."""
    counted = [c for c in channels if table.cell(0, c) == str(len(table) - 1) and len(table) > LEAST_ROWS]
    is_apart = counted and (counted[1:] or not table.cell(0, 0) or _far_outside(table.numbers(counted[0]))[0])
    if is_apart and table.has_header:
        table.notes.append(f"line {table.line(0)} only counts the samples; `header: true` takes it as one")
        table.drop_rows(np.array([0]))
    elif counted:
        table.notes.append(f"line {table.line(0)} may count the samples; if so, set {table.way_past(0)}")


def _check_first_rows(table: TextTable, options: Columns, channels: list[int]) -> None:
    """Stop or warn if the first rows look like a start time, a rate or a count, as some devices write."""
    sure, doubtful = _preamble_rows(table, options, channels) if len(table) >= LEAST_ROWS else (0, 0)
    last = (sure or doubtful or 1) - 1
    unlike = "are unlike the samples below, as a start time, a rate or a count would be"
    if sure:
        remedy = f"set {table.way_past(last)}, or `header: {str(table.has_header).lower()}` to keep them"
        raise InputError(f"{table.name}:{table.line(last)}: the rows down to here {unlike}; {remedy}")
    if doubtful:
        remedy = f"they count as samples, unless {table.way_past(last)}"
        table.notes.append(f"the rows down to line {table.line(last)} {unlike}; {remedy}")
    lone_zero = not table.has_header and len(table.names) == 1 and table.cell(0, 0) == "0"
    if lone_zero and all("." in table.cell(row, 0) for row in range(1, min(len(table), 10))):
        table.notes.append("the first line, 0, counts as a sample; if pandas wrote it, set `header: true`")


def _preamble_rows(table: TextTable, options: Columns, channels: list[int]) -> tuple[int, int]:
    """Count the first rows that are nearly sure to be no samples, and those that may be none."""
    sure, doubtful = np.zeros((2, PREAMBLE_ROWS), dtype=bool)
    widths = table.first_widths
    if not table.has_header and len(widths) >= LEAST_ROWS:
        sure |= np.array(widths[:PREAMBLE_ROWS]) < min(widths[PREAMBLE_ROWS:-1])
        sure &= sure[0]
    if options.kind in (None, "signal") and not table.is_clock(channels[0]):  # RR series have their own rules
        values = table.numbers(channels[0], rows=100_000)
        first, later, far_outside = values[:PREAMBLE_ROWS], values[PREAMBLE_ROWS:], _far_outside(values)
        low, high = np.fmin.reduce(later), np.fmax.reduce(later)
        size = max(-low, high) if low < high else np.inf
        is_a_count = np.isin(first, range(len(table) - PREAMBLE_ROWS, len(table)))
        sure |= np.abs(first) / 10_000 > size
        doubtful = np.abs(first) / 20 > size
        if not table.has_header:
            sure |= (is_a_count | (first == options.fs)) & far_outside
            # A start time in seconds since 1970 is followed by the rate.
            is_a_rate = first[1] == (options.fs or np.round(first[1])) or far_outside[1]
            sure[1] |= 1e9 < first[0] < 3e9 and sure[0] and is_a_rate
    last_sure, last_doubtful = (int(np.flatnonzero(rows).max(initial=-1)) + 1 for rows in (sure, doubtful))
    return last_sure, last_doubtful


def _far_outside(values: Floats) -> Bools:
    """Flag each of the first `values` that lies outside the later ones' range by more than its width."""
    first, later = values[:PREAMBLE_ROWS], values[PREAMBLE_ROWS:]
    low, high = np.fmin.reduce(later), np.fmax.reduce(later)
    return np.asarray(((first - high > high - low) | (low - first > high - low)) & (low < high))
