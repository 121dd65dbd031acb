"""Finding a text table's delimiter, header and first row of data."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from cpdbench.formats.tables.cells import SHEET_ERROR, clock_seconds, is_missing, is_number

SAMPLE = 500  # lines that the layout is judged by
_ONE_DECIMAL = re.compile(r"[-+\u2212]?\d+(,\d+)?([eE][-+]?\d+)?")
_NAME = re.compile(r"([^\W\d]\w*([ -][^\W\d]\w*)?)?( ?[(\[].*)?")  # a word or two, and a unit
_NEARLY_A_NUMBER = re.compile(r"(\S+ (?=\d\S\S))?\W?\d[^\s:=/]+( \w+)?")
_UNIT = re.compile(
    r"|-+|%|[\[(].*[\])]|[mkµμun]?(s|v|hz|g)|m?secs?|(milli)?seconds?|min|h|bpm|mmhg|a\.?u\.?|adu|units?"
    r"|no[ _]units?|unitless|deg(rees?)?|[km]?ohms?|[a-z]{1,3}/\(?s\S*|flag|bool(ean)?|0/1|n/a|°c|hh?:mm.*",
    re.IGNORECASE,
)


class Layout(NamedTuple):
    names: list[str]  # empty without a header
    units: list[str]
    body: int  # the first row of data
    numeric: set[int]  # columns
    notes: tuple[str, ...] = ()


def split(lines: Sequence[str], delimiter: str) -> list[list[str]]:
    """Make a row of each line, so that a stray quote swallows no later one. A blank line is an empty row."""

    def cells(line: str) -> list[str]:
        if '"' in line:
            with suppress(csv.Error, ValueError):  # a cell beyond its size limit, or an odd delimiter
                return next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
        return line.split() if delimiter == " " else line.split(delimiter)

    return [cells(line) if line.strip() or (delimiter == "\t" and "\t" in line) else [] for line in lines]


def find_delimiter(lines: Sequence[str], decimal: str | None, one_column: bool) -> str | None:
    """Find it, or give None if a comma could be a decimal mark too. `one_column` says one is expected."""
    lines = [line.strip(" ") for line in lines[:SAMPLE] if line.strip()]
    bare = [re.sub(r'"[^"]*"', "0", line) for line in lines if re.search(r"\d", line)] or lines
    bare = bare[len(bare) // 2 :]  # below any title
    for delimiter in "\t;|":
        if 2 * sum(delimiter in line for line in bare) > len(bare):
            return delimiter
    if 2 * sum(len(line.split()) > 1 and all(map(_is_spaced, line.split())) for line in bare) > len(bare):
        return " "
    if decimal == "," or not any("," in line for line in bare):
        return ";"
    data = [line for line in lines if _ONE_DECIMAL.fullmatch(line)]
    if decimal or not all(_ONE_DECIMAL.fullmatch(line) or line.isalpha() for line in bare) or not data:
        return ","
    if above := lines[: lines.index(data[0])]:
        # No whole number is written -0 or 05, whatever the title's commas suggest.
        if any(line.startswith("-0,") or (len(above) > 1 and re.search(r",0\d", line)) for line in data):
            return ";"
        return "," if any(len(row) == 2 for row in split(above[-2:], ",")) else ";"
    if one_column or any("," not in line or re.search(r",0\d", line) for line in data):
        return ";"
    return None


def find_layout(rows: Sequence[list[str]], header: bool | None) -> Layout:
    """Find the header and the data. Empty rows just above the data belong to it, as they may be samples."""
    top = next(at for at, row in enumerate(rows) if row == [""] or "".join(row).strip())
    layout = _layout_of_content(rows[top:], header)
    body = top + layout.body
    while body and all(map(is_missing, rows[body - 1])):
        body -= 1
    if body and not layout.names:  # they part a title from the data
        while body < len(rows) and rows[body] != [""] and not "".join(rows[body]).strip():
            body += 1
    first = [cell.strip() for cell in rows[body]] if body < len(rows) else []
    ruled = bool(layout.names and first) and all(re.fullmatch("-+", cell) for cell in first)
    if ruled and not any(cell.strip() == first[0] for row in rows[body + 1 :] for cell in row):
        note = "the dashes under the header count as a rule or as units, and not as a missing sample"
        return layout._replace(body=body + 1, notes=(*layout.notes, note))
    if first == [""] and body > 0:
        note = "the empty first row counts as a missing sample; see `first_line`"
        return layout._replace(body=body, notes=(*layout.notes, note))
    return layout._replace(body=body)


def _layout_of_content(rows: Sequence[list[str]], header: bool | None) -> Layout:
    rows = [[cell.strip().strip("'") for cell in row] for row in rows]
    # A long stretch of missing samples at the top must not hide the numbers below it.
    absent = sum(1 for row in rows if all(map(is_missing, row)))
    rows = rows[: SAMPLE + absent]
    timed = {at for row in rows[len(rows) // 2 :] for at, cell in enumerate(row) if ":" in cell}
    filled = [{at for at, cell in enumerate(row) if not is_missing(cell)} for row in rows]
    values = [{at for at, c in enumerate(r) if is_number(c) or (at in timed and _is_value(c))} for r in rows]
    texts = [cells - found for cells, found in zip(filled, values, strict=True)]
    data = [at for at, found in enumerate(values) if found]
    later = data[len(data) // 2 :]
    as_value, as_text = (Counter(c for at in later for c in kind[at]) for kind in (values, texts))
    numeric = {column for column, count in as_value.items() if count >= as_text[column]}
    body = next((at for at in data if not texts[at] & numeric), len(rows))
    if body < len(rows) and (header or header is None) and _numbers_the_columns(rows[body:], header, body):
        return Layout(rows[body], [], body + 1, numeric)

    named = numeric - {0} or numeric  # an index column has no name
    above = [at for at in range(body) if texts[at] and not _could_be_data(rows[at], numeric)]
    above = [at for at in above if not _is_setting(rows[at])]
    broken: list[int] = []
    while above[1:] and _is_damaged(rows[above[-1]], rows[above[-2]], numeric):
        broken.append(above.pop())
    full = [at for at in above if all(c < len(rows[at]) and rows[at][c] for c in named)]
    words = [at for at in full if not _holds_units(rows, at)] or full[:1]
    # Too few names just above the data are a header all the same, which the rows then do not fit.
    words = words or [at for at in above[-1:] if at == body - 1 and len(texts[at]) > 1]
    if header is False or not words:
        names, units, last = [], [], -1
    else:
        beside = [at for at in above if at != words[-1] and _holds_units(rows, at)]
        names, units, last = rows[words[-1]], rows[beside[-1]] if beside else [], max(words[-1:] + beside)
    # A first row with a typo, or with nothing but NaN, is data all the same.
    damaged = (at for at in range(last + 1, body) if at in broken or _could_be_data(rows[at], numeric))
    head = words[-1] if names and header is None else body
    body, notes = next(damaged, body), []
    for row in (rows[at] for at in above if head < at < body and at not in beside and rows[at][0][:1] != "#"):
        notes.append(f'"{", ".join(row)[:60]}" under the header is no row of numbers, and is left out')
    has_rival = head - 1 in words and sum(map(bool, map(_NAME.fullmatch, rows[head - 1]))) == len(names)
    if has_rival or (head == body - 1 and any(map(_NEARLY_A_NUMBER.fullmatch, names))):
        notes.append(
            f'"{", ".join(names)[:60]}" counts as the header; if it is a bad sample, write NaN there'
        )
    return Layout([name.lstrip("#").strip() for name in names], units, body, numeric, tuple(notes))


def _holds_units(rows: Sequence[list[str]], at: int) -> bool:
    """Say whether the row `at` holds units. Under a row of as many names, a few may be unknown ones."""
    known = [bool(_UNIT.fullmatch(cell)) for cell in rows[at] if cell]
    under_names = at > 0 and len(rows[at - 1]) == len(rows[at]) and len(known) > 2
    return all(known) or (under_names and 2 * sum(known) > len(known))


def _is_value(cell: str) -> bool:
    return is_number(cell) or clock_seconds(cell) is not None


def _is_damaged(row: list[str], names: list[str], numeric: set[int]) -> bool:
    """Say whether a `row` with words is data: it has a time under the `names`, or no value and a label."""
    cells = [cell for at, cell in enumerate(row) if at in numeric]
    is_timed = _is_value(row[0]) and (":" in row[0] or re.match(r"(?i)time|m?s(ec)?$|t$|$", names[0]))
    is_marked = len(cells) == 1 < len(row) and cells[0].strip("-") and is_missing(cells[0])
    return len(row) == len(names) and bool(is_timed or is_marked)


def _is_setting(row: list[str]) -> bool:
    """Say whether the `row` is such as `Range=` beside `2 mV`, which names no columns."""
    return len(row) > 1 and row[0].endswith(("=", ":")) and not row[1].endswith(("=", ":"))


def _is_spaced(word: str) -> bool:
    return not word.endswith(",") and word.count(",") < 2 and (_is_value(word) or is_missing(word))


def _could_be_data(row: list[str], numeric: set[int]) -> bool:
    if len(row) <= max(numeric, default=len(row)):
        return False
    cells = [row[column] for column in numeric]
    if all(map(is_missing, cells)):
        return row == [""] or any(cell.lower() in ("nan", "na", "#n/a", "null") for cell in cells)
    numeral = [c for c in cells if is_number(c) or re.fullmatch(rf"[-+]?\d+[.,]\d\S*|{SHEET_ERROR}#*", c)]
    return 2 * len(numeral) >= len(cells)


def _numbers_the_columns(rows: Sequence[list[str]], header: bool | None, body: int) -> bool:
    """Say whether the first row of numbers is a header, such as the 0,1,2 that pandas writes."""
    if body:
        return False
    names = [cell for cell in rows[0] if cell]
    counts = len(rows[0]) > 1 and names == [str(at) for at in range(len(names))]
    return bool(header) or (counts and all("." in "".join(row) for row in rows[1:10] if row))
