"""Named columns of equal length, whichever kind of file they come from."""

import re
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpdbench.core.arrays import Floats
from cpdbench.core.errors import CorruptRecord
from cpdbench.formats.channels import position
from cpdbench.formats.tables import cells

NUMBER_KINDS = "biuf"
_NAME_AND_UNIT = re.compile(
    r"(.*?)(?:\s*[\[(](.*)[\])]|[\s_/-](?:in[\s_])?([mun]?s|m?secs?|(?:milli)?seconds))?", re.I | re.S
)
# After other names these words are no units, as in hr_min.
_TIME_AND_UNIT = r"(?i)(time|start|onset|end|stop|duration)[ _]?(min|h|hours|samples?|frames?|index|idx)()"
_LONGEST_NAME = 200  # the first pattern is slow on far longer text


class Labels(NamedTuple):
    codes: NDArray[np.int32]  # for each row, its position in `texts`
    texts: list[str]


class SourceTable:
    """Named columns, each of numbers, of `datetime64` or `timedelta64` values, or of text."""

    _columns: list[NDArray[Any]]
    name: str  # of its file
    names: list[str]
    units: list[str]  # from a row of their own, if there is one
    has_header: bool
    numeric: list[int]  # the columns that hold numbers or times
    notes: list[str]  # what was doubtful while it was read
    stated_rate: float | None = None  # in its title
    may_hold_counters = True  # not so an array that a program hands over as its signal
    is_matrix = False  # then RR intervals are in the first channel, unless a name says

    def __len__(self) -> int:
        return len(self._columns[0]) if self._columns else 0

    def numbers(self, column: int, rows: int | None = None) -> Floats:
        """Read the column, or its first `rows`. It may be the table's own array, so do not change it."""
        array = self._columns[column][:rows]
        values = np.asarray(array, float) if array.dtype.kind in NUMBER_KINDS else self._read(array, column)
        if np.isinf(values).any():
            raise self.bad_cell(int(np.isinf(values).argmax()), column, "is infinite")
        return values

    def matrix(self, columns: list[int]) -> Floats:
        """Make a new array of these `columns`, with a row per sample."""
        return np.stack([self.numbers(column) for column in columns], axis=1)

    def is_clock(self, column: int) -> bool:
        """Say whether the `column` holds dates or times of day, and not plain numbers."""
        return self._columns[column].dtype.kind in "mM" or cells.clock_seconds(self.first(column)) is not None

    def clock(self, column: int) -> Floats:
        """Read a `column` of dates or times as seconds, with NaN where a cell is no time."""
        array = self._columns[column]
        if array.dtype.kind not in "mM":
            return cells.clocks(list(map(str, array)))
        elapsed = np.asarray(array, "M8[us]") - np.datetime64(0, "s") if array.dtype.kind == "M" else array
        return np.asarray(elapsed / np.timedelta64(1, "s"))

    def labels(self, column: int) -> Labels:
        array = self._columns[column]
        if array.dtype.kind in NUMBER_KINDS:
            distinct, codes = np.unique(array.astype(np.float64), return_inverse=True)
            return Labels(codes.astype(np.int32), list(map(_as_text, distinct)))
        texts = list(map(_as_text, array))
        positions = {text: at for at, text in enumerate(dict.fromkeys(texts))}
        return Labels(np.fromiter(map(positions.__getitem__, texts), np.int32, len(texts)), list(positions))

    def cell(self, row: int, column: int) -> str:
        return _as_text(self._columns[column][row])

    def first(self, column: int) -> str:
        """Give the `column`'s first cell that is not missing."""
        array = self._columns[column]
        present = array[~np.isnan(array)] if array.dtype.kind == "f" and np.isnan(array[:1]).any() else array
        return next((text for text in map(_as_text, present) if not cells.is_missing(text)), "")

    def bad_cell(self, row: int, column: int, problem: str) -> CorruptRecord:
        text = self.cell(row, column)[:40]
        return CorruptRecord(f'{self.name}: "{text}" in row {row} of {self.names[column]} {problem}')

    def column(self, wanted: int | str) -> int:
        """Find the `wanted` column. A name may leave out its unit: `rr` finds `RR (ms)`."""
        plain = [self.plain_name(at) for at in range(len(self.names))]
        if isinstance(wanted, str) and wanted not in self.names and _plain(wanted) in plain:
            return plain.index(_plain(wanted))
        return position(self.names, wanted, "column")

    def plain_name(self, column: int) -> str:
        return _plain(self._parts(column)[0])

    def unit(self, column: int) -> str:
        below = self.units[column] if column < len(self.units) else ""
        return (self._parts(column)[1] or below).strip("[]() ").lower()

    def _read(self, array: NDArray[Any], column: int, decimal: str = ".") -> Floats:
        """Read the numbers in cells of text. Some of them may be numbers already."""
        with suppress(ValueError, TypeError):  # the quick way, for a clean column
            if decimal == "." and array.dtype == object and "_" not in "".join(array):
                return array.astype(np.float64)
        values = np.empty(len(array))
        for row, cell in enumerate(array):
            try:
                values[row] = cell if isinstance(cell, float) else cells.number(str(cell), decimal)
            except ValueError:
                raise self.bad_cell(row, column, "is not a number; leave a missing sample empty") from None
        return values

    def _parts(self, column: int) -> tuple[str, str]:
        name = self.names[column][:_LONGEST_NAME]
        match = re.fullmatch(_TIME_AND_UNIT, name) or _NAME_AND_UNIT.fullmatch(name)
        assert match is not None
        return match[1], match[2] or match[3] or ""


def unnamed(width: int) -> list[str]:
    return [f"column {at}" for at in range(width)]


def _as_text(cell: object) -> str:
    return f"{cell:.15g}".replace("nan", "") if isinstance(cell, float) else str(cell).strip()


def _plain(name: str) -> str:
    return re.sub(r"[\s_'-]+", "", name.casefold())
