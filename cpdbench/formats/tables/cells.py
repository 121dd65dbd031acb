"""Numbers and times as people write them in a table's cells."""

import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np

from cpdbench.core.arrays import Floats

MISSING = {"", "nan", "-nan", "na", "nat", "n/a", "#n/a", "<na>", "null", "none", "-", "--", "?"}
SHEET_ERROR = r"#(N/A|[A-Z/0]+[!?]|####)"  # what a spreadsheet saves in place of a number
DAY = 86_400
DATED = 1e8  # seconds; a clock that shows more counts from 1970
_PLAIN = str.maketrans({"\u2212": "-"} | dict.fromkeys(" \xa0\u202f\u2009'\u2019"))
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)(e[-+]?\d+)?|[-+]?inf(inity)?", re.IGNORECASE)
_CLOCK = re.compile(r"(?:(\d{1,9}):)?(\d{1,9}):(\d\d(?:[.,]\d+)?)")
_TIME_OF_DAY = re.compile(r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])m)?", re.IGNORECASE)
_IN_WORDS = r"([A-Z][a-z]{2,8} \d\d?,?|\d\d? [A-Z][a-z]{2,8}) \d{4}"
DATE = re.compile(r"\b\d{1,4}([./-])(\d\d?|[A-Za-z]{3})\1\d{1,4}(?!\d)|" + rf"\b{_IN_WORDS}\b")
_PLAIN_DATE = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?Z?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")  # 1,234 or 1.234.567


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in MISSING


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.translate(_PLAIN)))


def is_grouped(cell: str) -> bool:
    return bool(_GROUPED.fullmatch(cell))


def number(cell: str, decimal: str) -> float:
    """Read a `cell` with this `decimal` mark, or raise `ValueError`. The other mark may group thousands."""
    if is_missing(cell):
        return float("nan")
    whole, mark, rest = cell.strip().translate(_PLAIN).partition(decimal)
    if _GROUPED.fullmatch(whole):
        whole = whole.replace(",", "").replace(".", "")
    if "." in whole or "_" in cell:
        raise ValueError(cell)
    return float(f"{whole}.{rest}" if mark else whole)


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Give the mark that these `cells` show, or None where each comma could also group thousands."""
    doubtful = whole = False
    for cell in filter(is_number, cells):
        cell = cell.translate(_PLAIN)
        marks = re.findall("[.,]", cell)
        if marks and not _GROUPED.fullmatch(cell):
            return str(marks[-1])
        if len(marks) > 1:
            return "." if marks[0] == "," else ","
        doubtful |= marks == [","]
        whole |= not marks and len(cell) == 3  # 998 beside 1,002
    if not doubtful:
        return "."
    return None if whole else ","


def clock_seconds(cell: str) -> float | None:
    """Give the seconds of a time such as 1:02.5 or 22:09:33, or of an ISO date and time, or else None.

    Any other date is passed over, since one cell does not tell its day from its month.
    """
    cell = cell.strip(" '[]")
    if ":" not in cell:
        return None
    if match := _CLOCK.fullmatch(cell):
        return 3600 * int(match[1] or 0) + 60 * int(match[2]) + float(match[3].replace(",", "."))
    with suppress(ValueError):
        moment = datetime.fromisoformat(cell)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    if match := _TIME_OF_DAY.fullmatch(DATE.sub("", cell).strip(" ,")):
        hours = int(match[1]) % 12 + 12 * (match[4].lower() == "p") if match[4] else int(match[1])
        return 3600 * hours + 60 * int(match[2]) + float((match[3] or "0").replace(",", "."))
    return None


def zone(cell: str) -> float | None:
    """Give the seconds by which a time is ahead of UTC, if it says."""
    with suppress(ValueError):
        if (ahead := datetime.fromisoformat(cell).utcoffset()) is not None:
            return ahead.total_seconds()
    return None


def clocks(cells: list[str]) -> Floats:
    """Give the `clock_seconds` of each cell, with NaN for None."""
    if _PLAIN_DATE.fullmatch(cells[0]) and min(map(len, cells)) >= len("2024-03-01T22:00"):
        with suppress(ValueError, Warning), warnings.catch_warnings(action="error"):  # many times quicker
            moments = np.array([cell.removesuffix("Z") for cell in cells], dtype="datetime64[us]")
            return np.asarray(moments.astype(np.int64) / 1e6)
    return np.array([clock_seconds(cell) for cell in cells], dtype=np.float64)
