"""Dates as people write them, beside a time of day or in a column of their own."""

import re
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np

from cpdbench.core.arrays import Floats
from cpdbench.formats.tables.cells import DATE, DATED, DAY, clock_seconds
from cpdbench.formats.tables.table import SourceTable

_FORMS = "%Y %m %d|%d %m %Y|%m %d %Y|%d %m %y|%m %d %y|%y %m %d|%d %b %Y|%b %d %Y|%d %b %y|%Y%m%d"


def only_dates(table: SourceTable, column: int) -> bool:
    """Say whether the column holds dates without a time of day. A spreadsheet writes those with midnight."""
    if not DATE.search(first := table.first(column)):
        return table.plain_name(column) == "date" and bool(re.fullmatch(r"(19|20)\d{6}|[34]\d{4}", first))
    cells = (table.cell(row % len(table), column) for row in (0, 1, len(table) // 3, -1))
    return not any((clock_seconds(cell) or 0) % DAY for cell in cells)


def date_columns(table: SourceTable) -> list[int]:
    return [column for column in range(len(table.names)) if only_dates(table, column)]


def midnights(table: SourceTable, column: int, near: float = 0) -> Floats:
    """Give when each row's day begins, or 0 where that cannot be told. An empty cell keeps the date above.

    If day and month could be swapped, the order counts that keeps the dates closest together, and to `near`.
    """
    codes, texts = table.labels(column)
    written = [found[0] if (found := DATE.search(text)) else text * text.isdigit() for text in texts]
    parts = {date: " ".join(re.findall(r"\d+|\b[a-z]{3}", date.lower())) for date in set(written) - {""}}
    readings, anchor = [], [near] * (near > DATED)
    for form in _FORMS.split("|"):
        with suppress(ValueError):
            days = {date: datetime.strptime(each, form).replace(tzinfo=UTC) for date, each in parts.items()}
            readings.append({date: day.timestamp() for date, day in days.items()})
    best = min(readings, key=lambda reading: np.ptp([*reading.values(), *anchor] or [0]), default={})
    starts = np.array([best.get(date, np.nan) for date in written])[codes]
    is_doubtful = not anchor and any(reading != best for reading in readings)
    if not best or (is_doubtful and (np.diff(starts) > DAY).any()):
        fate = "count as lying as close together as they can" if best else "are not read"
        table.notes.append(f"the dates in {table.names[column]} {fate}; to be sure, write them as 2020-01-31")
    if not best or (is_doubtful and len(parts) == 1):
        return np.zeros(len(codes))
    return np.where(np.isnan(starts), np.fmax.accumulate(starts), starts)
