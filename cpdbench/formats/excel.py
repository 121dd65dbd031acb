"""Excel workbooks. A sheet is written out as text, so that a text table's rules and row numbers apply."""

import csv
import datetime
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from io import StringIO
from pathlib import Path
from typing import Any, BinaryIO

from cpdbench.core.errors import CorruptRecord, InputError, parsing, some, unknown
from cpdbench.formats.packed import check_archive, check_expansion, namesake

Sheets = dict[str, Callable[[], Iterable[Sequence[object]]]]  # by name, what gives their rows


@contextmanager
def sheet_as_text(path: Path, wanted: str | None) -> Iterator[Path]:
    """Yield a temporary file that holds the `wanted` sheet, with tabs between the cells."""
    with namesake(path) as text:
        with parsing(path.name), path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            sheets = _new_sheets(path, file) if file.read(2) == b"PK" else _old_sheets(path)
            rows = sheets[_chosen(sheets, wanted, path.name)]()
            with text.open("w", encoding="utf-8-sig", newline="") as target:
                writer, size, widest = csv.writer(target, delimiter="\t", lineterminator="\n"), 0, 0
                for row in rows:
                    cells = list(map(_as_text, row))
                    while cells and not cells[-1]:
                        cells.pop()
                    widest = max(widest, len(cells))
                    size += writer.writerow(cells + [""] * (widest - len(cells)) if widest > 1 else cells)
                    if size > 10**8:
                        check_expansion(path, size)
        yield text


def _chosen(sheets: Sheets, wanted: str | None, name: str) -> str:
    if wanted is not None:
        if wanted not in sheets:
            raise InputError(f"{name}: {unknown('sheet', wanted, sheets)}", "sheet")
        return wanted
    filled = [title for title, rows in sheets.items() if any(any(map(_as_text, row)) for row in rows())]
    if not filled:
        raise CorruptRecord(f"{name} is empty")
    if len(filled) > 1:
        raise InputError(f"{name} has the sheets {some(filled)}; choose one with `sheet`", "sheet")
    return filled[0]


def _new_sheets(path: Path, file: BinaryIO) -> Sheets:
    from openpyxl import load_workbook

    check_archive(path)
    sheets = load_workbook(file, read_only=True, data_only=True, keep_links=False).worksheets
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs write wrong ones, which would cut the table short
    return {sheet.title: partial(sheet.iter_rows, values_only=True) for sheet in sheets}


def _old_sheets(path: Path) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(str(path), logfile=StringIO(), ragged_rows=True)

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows(sheet: Any) -> Iterator[list[object]]:
        return (list(map(value, row)) for row in sheet.get_rows())

    return {sheet.name: partial(rows, sheet) for sheet in book.sheets()}


def _as_text(cell: object) -> str:
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes:.0f}:{seconds:09.6f}"
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else " ".join(str(cell).split())
