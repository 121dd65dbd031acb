"""A text table's lines, split into columns.

pandas' compiled parser takes a block of lines in which every cell is plain. Any other is split cell by cell.
In blocks, one remark does not send a whole night down that far slower way, and two threads share the work.
"""

import io
import re
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpdbench.core.errors import CorruptRecord
from cpdbench.formats.tables import cells
from cpdbench.formats.tables.layout import split

BLOCK_CHARACTERS = 1 << 20
EMPTY, BLANK = 1, 2  # a row without content, and one without even a delimiter
QUOTED_LINES = 5  # at most, for one cell; a stray quote must not swallow the file
_COMMENT = re.compile(f"(?!{cells.SHEET_ERROR})#|```")
_MISSING = sorted({spelt for cell in cells.MISSING for spelt in (cell, cell.upper(), cell.title(), "NaN")})
# Each row's line in the file, its emptiness (0, EMPTY or BLANK), and then the columns of numbers or text.
Block = list[NDArray[Any]]


class RowShape(NamedTuple):
    """What the head of a table has shown."""

    name: str
    delimiter: str
    width: int
    opening: str = ""  # the first cell of its title or header
    numbers: frozenset[int] = frozenset()  # the columns of plain numbers
    decimal: str = "."


def end_of_row(text: str, start: int, least: int) -> int:
    """Find where the line with the position `least` ends, or a quoted cell that it leaves open."""
    end = text.find("\n", least) + 1 or len(text)
    if text.find('"', start, end) >= 0 and text.count('"', start, end) % 2:
        closing = re.compile(rf'([^"\n]*\n){{0,{QUOTED_LINES}}}[^"\n]*".*\n').match(text, end)
        return closing.end() if closing else end
    return end


def with_the_rest(head: Block, text: str, start: int, first_line: int, shape: RowShape) -> Block:
    """Give the `head`, followed by the rows from `start` to the end of the `text`."""
    head, rows, parts = _with_numbers(head, shape), len(head[0]), []
    most = rows + text.count("\n", start)
    whole = [np.empty(most, array.dtype) for array in head]
    for array, top in zip(whole, head, strict=True):
        array[:rows] = top
    while start < len(text):
        parts.append(slice(start, start := end_of_row(text, start, start + BLOCK_CHARACTERS)))
    # A warning from pandas marks a block as irregular. The filter is shared by both threads.
    with warnings.catch_warnings(), ThreadPoolExecutor(2) as pool:
        warnings.filterwarnings("error", module=__name__)
        for part, found in zip(parts, pool.map(lambda at: _compiled(text[at], shape), parts), strict=True):
            lines = [] if found else lines_of(text[part])
            block = found or _with_numbers(by_cells(lines, first_line, shape), shape)
            block[0] += first_line if found else 0
            for at, piece in enumerate(block):
                whole[at] = whole[at].astype(np.result_type(whole[at], piece), copy=False)
                whole[at][rows : rows + len(piece)] = piece
            rows, first_line = rows + len(block[0]), first_line + (len(lines) or len(block[0]))
    return [array[:rows] for array in whole]


def _with_numbers(block: Block, shape: RowShape) -> Block:
    """Turn the `block`'s cells into numbers, wherever the compiled parser would have."""
    other_mark = "." if shape.decimal == "," else ","
    for at in (column + 2 for column in shape.numbers if other_mark not in "".join(block[column + 2])):
        with suppress(ValueError):  # said later, if the column is used
            block[at] = np.array([cells.number(cell, shape.decimal) for cell in block[at]])
    return block


def lines_of(text: str) -> list[str]:
    """Split the `text`. A line break in a quoted cell becomes a space, and later lines keep their numbers."""
    lines = text.split("\n")[:-1]
    unclosed = [at for at, line in enumerate(lines) if '"' in line and line.count('"') % 2]
    for first, last in zip(unclosed[::2], unclosed[1::2], strict=False):
        if last - first < QUOTED_LINES and re.search(r'(^|[,;\t|])"[^"]*$', lines[first]):
            lines[first : last + 1] = [" ".join(lines[first : last + 1])] + ["#"] * (last - first)
    return lines


def by_cells(lines: list[str], first_line: int, shape: RowShape) -> Block:
    numbers = [first_line + at for at, line in enumerate(lines) if not _COMMENT.match(line)]
    rows = split([lines[number - first_line] for number in numbers], shape.delimiter)
    for number, row in zip(numbers, rows, strict=True):
        if row and shape.opening and row[0].strip() == shape.opening:
            raise CorruptRecord(
                f"{shape.name}:{number}: its top comes again, so it holds several blocks; set "
                f"`last_line: {number - 1}` for the one above, or `skip_rows: {number - 1}` for the next"
            )
        beyond = "".join(row[shape.width :]).strip() if len(row) > shape.width else ""
        if beyond and not beyond.startswith("#"):  # a comment may follow a sample
            raise CorruptRecord(
                f"{shape.name}:{number}: {len(row)} cells, where the table has {shape.width} columns; "
                "see `delimiter` and `skip_rows`"
            )
    texts = ([row[at].strip() if at < len(row) else "" for row in rows] for at in range(shape.width))
    return [np.array(numbers, np.int32), _emptiness(rows), *(np.array(each, object) for each in texts)]


def _emptiness(rows: list[list[str]]) -> NDArray[np.int8]:
    """Give each row 0, `EMPTY` or `BLANK`. A lone pair of quotes is an empty cell, and not an empty row."""
    kinds = [EMPTY * (row != [""] and not "".join(row).strip()) if row else BLANK for row in rows]
    return np.array(kinds, np.int8)


def _compiled(text: str, shape: RowShape) -> Block | None:
    """Parse with pandas, or give None if anything is irregular, so that `by_cells` makes every judgement."""
    import pandas as pd

    if any(mark in text and (text.startswith(mark) or f"\n{mark}" in text) for mark in "#`"):
        return None
    # Before 3.1, the default parser could be wrong in the last digit.
    exact = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1) or not _has_long_numbers(text)
    try:
        frame = pd.read_csv(
            io.BytesIO(text.encode()),
            engine="c",
            sep=r"\s+" if shape.delimiter == " " else shape.delimiter,
            decimal=shape.decimal,
            header=None,
            dtype={column: object for column in range(shape.width + 1) if column not in shape.numbers},
            na_values=dict.fromkeys(shape.numbers, _MISSING),
            keep_default_na=False,
            skip_blank_lines=False,
            skipinitialspace=" " in text,  # which is slow
            low_memory=False,
            **({} if exact else {"float_precision": "round_trip"}),
        )
    except (ValueError, OverflowError, Warning):
        return None
    arrays = [frame[column].to_numpy() for column in frame]
    if len(arrays) == shape.width + 1 and (arrays[-1] == "").all():  # each line ends in a delimiter
        arrays.pop()
    fits = len(arrays) == shape.width and all(arrays[at].dtype.kind in "fiu" for at in shape.numbers)
    if not fits or ('"' in text and len(frame) != text.count("\n")):
        return None

    without_values = np.ones(len(frame), dtype=bool)
    for at, array in enumerate(arrays):
        if at in shape.numbers:
            arrays[at] = np.asarray(array, dtype=np.float64)
            without_values &= np.isnan(arrays[at])
        else:
            arrays[at] = np.array([cell.strip() for cell in array], object)
    emptiness, lines = np.zeros(len(frame), np.int8), text.split("\n") if without_values.any() else []
    rows = split([lines[at] for at in np.flatnonzero(without_values)], shape.delimiter)
    emptiness[without_values] = _emptiness(rows)
    return [np.arange(len(frame), dtype=np.int32), emptiness, *arrays]


def _has_long_numbers(text: str) -> bool:
    """Say whether the first lines have a number of over 15 digits, or with an exponent."""
    return bool(re.search(r"\d[eE][-+]?\d|\d{16}|(?=[\d.]{17})\d+\.\d|(?=[\d,]{17})\d+,\d{8}", text[:4000]))
