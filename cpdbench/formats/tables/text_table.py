"""CSV, TSV and plain lists, as people and spreadsheets save them.

pandas can be told each of these quirks, but guesses wrongly and in silence when it is not.
So the layout is worked out here, from the head of the file.
"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpdbench.core.arrays import Floats, Ints
from cpdbench.core.errors import CorruptRecord, InputError, TooLarge
from cpdbench.formats.tables import blocks, cells, title
from cpdbench.formats.tables.blocks import RowShape
from cpdbench.formats.tables.layout import SAMPLE, find_delimiter, find_layout, split
from cpdbench.formats.tables.options import Dialect
from cpdbench.formats.tables.table import SourceTable, unnamed
from cpdbench.formats.text import read_text

HEAD_LINES, HEAD_CHARACTERS = 2000, 3_000_000  # that the layout is judged by, whichever comes first
LONGEST_LINE = 1_000_000  # characters
MOST_COLUMNS = 10_000
LONGEST_ROW = 9  # of a file's only row; more numbers than that are samples, and not channels


class TextTable(SourceTable):
    """A text file's rows, down to the last with content. Empty ones are kept until they are settled."""

    def __init__(
        self, path: Path, dialect: Dialect, one_column: bool = False, names: Sequence[str] = ()
    ) -> None:
        """Read the file. `one_column` says that one is expected, and `names` stand in for a header."""
        self.name = path.name
        self._decimal = {"point": ".", "comma": ","}.get(dialect.decimal or "", dialect.decimal)
        text = _wanted_lines(path, dialect)
        head = "\n".join(text[:HEAD_CHARACTERS].split("\n")[:HEAD_LINES])
        rest = blocks.end_of_row(text, 0, len(head))
        lines = blocks.lines_of(text[:rest]) or [""]
        sections = title.before_the_last_section(lines)
        lines, line = lines[sections:] or [""], dialect.skip_rows + sections + 1
        if len(words := _lone_row(lines)) > LONGEST_ROW:
            lines = words
        delimiter = self._delimiter(lines, dialect, one_column)
        rows = split(lines, delimiter)
        if not any(row == [""] or "".join(row).strip() for row in rows):
            raise CorruptRecord(f"{self.name} is empty")
        if max(map(len, rows)) > MOST_COLUMNS:
            raise CorruptRecord(f"{self.name} has a row of over {MOST_COLUMNS:,} cells; save a sample a row")
        layout = find_layout(rows, dialect.header)
        self.has_header, self.units, self.notes = bool(layout.names or names), layout.units, [*layout.notes]
        widest = max(map(len, rows[layout.body :][:SAMPLE]), default=0)
        self.names = layout.names or list(names) or unnamed(widest)
        self.first_widths = [len(row) for row in rows[layout.body :] if row][:SAMPLE]
        self.stated_rate = title.stated_rate(lines[: layout.body])
        if len(self.names) == 1 and not names and (name := title.stated_channel(lines[: layout.body])):
            self.names = [name]

        opening = next((row[0].strip() for row in rows[: layout.body] if row), "")
        shape = RowShape(self.name, delimiter, len(self.names), "" if cells.is_number(opening) else opening)
        block = blocks.by_cells(lines[layout.body :], line + layout.body, shape)
        self._shape = self._with_number_columns(shape, layout.numeric, block[2:])
        if rest < len(text):
            block = blocks.with_the_rest(block, text, rest, line + len(lines), self._shape)
        self._lines, self._emptiness, *self._columns = block
        empty = self.empty_rows()
        self.drop_rows(empty[empty == np.arange(len(self) - len(empty), len(self))])  # those at the end
        self.drop_rows(np.flatnonzero(self._lines < (dialect.first_line or 0)))
        # A column may be missing throughout the rows that the layout was judged by.
        columns = range(shape.width)
        self.numeric = [c for c in columns if c in layout.numeric or cells.is_number(self.first(c))]

    def line(self, row: int) -> int:
        return int(self._lines[row])

    def bad_cell(self, row: int, column: int, problem: str) -> CorruptRecord:
        is_early = row < 3 and re.match("is not? (a number|time)", problem)
        hint = f", or if the samples start below it, set {self.way_past(row)}" if is_early else ""
        text, name = self.cell(row, column)[:40], self.names[column][:40]
        return CorruptRecord(f'{self.name}:{self.line(row)}: "{text}" in {name} {problem}{hint}')

    def way_past(self, row: int) -> str:
        """Name the option that leaves out the rows down to this one, and keeps a header or a title."""
        line = self.line(row)
        return f"`first_line: {line + 1}`" if self.has_header or self.stated_rate else f"`skip_rows: {line}`"

    def empty_rows(self, least: int = blocks.EMPTY) -> Ints:
        """Find the rows without content, or with `BLANK` those without even a delimiter."""
        return np.flatnonzero(self._emptiness >= least)

    def drop_rows(self, rows: Ints) -> None:
        if len(rows):
            self._lines, self._emptiness = np.delete(self._lines, rows), np.delete(self._emptiness, rows)
            self._columns = [np.delete(column, rows) for column in self._columns]

    def _delimiter(self, lines: list[str], dialect: Dialect, one_column: bool) -> str:
        delimiter = {"tab": "\t", "space": " "}.get(dialect.delimiter or "", dialect.delimiter)
        if declared := re.fullmatch(r'"?sep=([^"])"?', lines[0]):  # Excel's hint
            delimiter, lines[0] = delimiter or declared[1], "#"
        delimiter = delimiter or find_delimiter(lines, self._decimal, one_column)
        if not delimiter:
            advice = "set `decimal: point` for two columns, or `decimal: comma` for one"
            raise InputError(f"{self.name}: its commas could part two columns or be decimal marks; {advice}")
        return delimiter

    def _with_number_columns(self, shape: RowShape, numeric: set[int], head: list[NDArray[Any]]) -> RowShape:
        """Let the compiled parser convert the columns that share the `head`'s usual decimal mark."""
        pieces = {c: "\n".join(head[c]) for c in numeric if c < shape.width}
        pieces = {column: piece for column, piece in pieces.items() if ":" not in piece}
        commas = {column for column, piece in pieces.items() if "," in piece}
        decimal = self._decimal or ("," if commas and shape.delimiter != "," else ".")
        other = "." if decimal == "," else ","
        plain = {column for column, piece in pieces.items() if other not in piece}
        if not self._decimal:  # a comma that may group thousands is judged with the whole column
            plain -= {column for column in commas if cells.decimal_mark(head[column]) != ","}
        return shape._replace(numbers=frozenset(plain), decimal=decimal)

    def _read(self, array: NDArray[Any], column: int, decimal: str = ".") -> Floats:
        return super()._read(array, column, self._decimal or self._decimal_mark(array, column))

    def _decimal_mark(self, array: NDArray[Any], column: int) -> str:
        texts = [cell for cell in array if isinstance(cell, str)]
        if (example := next((cell for cell in texts if "," in cell), None)) is None:
            # Beside a column with decimal commas, the point of 1.100 groups thousands.
            dotted = (cell for cell in texts if "." in cell)
            return "," if self._shape.decimal == "," and all(map(cells.is_grouped, dotted)) else "."
        if any(cell % 1 > 0 for cell in array if isinstance(cell, float)):
            return self._shape.decimal  # which the compiled parser has met
        if mark := cells.decimal_mark(texts):
            return mark
        raise InputError(
            f"{self.name}: the comma of {example} in {self.names[column]} could be a decimal mark or group "
            "thousands; set `decimal: comma` or `decimal: point`"
        )


def _lone_row(lines: list[str]) -> list[str]:
    """Give the numbers of a file that has only one row of them, and nothing else."""
    filled = [line.strip(" \t,;") for line in lines if line.strip()]
    if len(filled) != 1:
        return []
    words = re.split(r",?[\s;|]+" if re.search(r"[\s;|]", filled[0]) else ",", filled[0])
    return words if all(map(cells.is_number, words)) else []


def _wanted_lines(path: Path, dialect: Dialect) -> str:
    """Read the lines from `skip_rows` to `last_line`, each with its line feed."""
    text = read_text(path, dialect.encoding)
    if dialect.last_line:
        text = "\n".join(text.split("\n", dialect.last_line)[: dialect.last_line])
    text = "".join(text.split("\n", min(dialect.skip_rows, len(text)))[dialect.skip_rows :])
    if any(text.find("\n", at, at + LONGEST_LINE) < 0 for at in range(0, len(text) - LONGEST_LINE, 100_000)):
        raise TooLarge(f"{path.name} has a line of over {LONGEST_LINE:,} characters; save a sample per row")
    return text if text.endswith("\n") else text + "\n"
