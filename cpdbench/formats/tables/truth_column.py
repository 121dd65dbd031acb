"""The true change points in a table's column of marks or of labels."""

import numpy as np

from cpdbench.core.errors import CorruptRecord
from cpdbench.formats.tables import cells
from cpdbench.formats.tables.table import SourceTable
from cpdbench.numerics.runs import true_runs

SHORTEST_STATE = 5  # rows; fewer ones in a row are marks of changes that follow each other closely
_FLAGS = {"true": "1", "yes": "1", "x": "1", "false": "0", "no": "0"}


def changes_in(table: SourceTable, column: int) -> tuple[int, ...]:
    """Find the rows of the changes: each that is marked, or whose label differs from the one before."""
    found = table.labels(column)
    meanings = [_meaning(text) for text in found.texts]
    positions = {meaning: at for at, meaning in enumerate(dict.fromkeys(["", "0", *meanings]))}
    codes = np.array([positions[meaning] for meaning in meanings], dtype=np.int32)[found.codes]
    empty, marked = codes == 0, codes > 1
    longest = np.diff(true_runs(marked)).max(initial=0)
    one_kind = len(positions) <= 3
    lone_numbers = longest == 1 and "0" in meanings
    if longest < SHORTEST_STATE and (one_kind or lone_numbers):
        strays = [at for at, text in enumerate(meanings) if text and not cells.is_number(text)]
        if strays and not one_kind:
            raise table.bad_cell(int((found.codes == strays[0]).argmax()), column, "is neither 0 nor 1")
        return tuple(np.flatnonzero(marked).tolist())

    if one_kind:
        changes = np.flatnonzero(marked[1:] != marked[:-1]) + 1
        table.notes.append("the truth column has runs of one value, so each run's start and end are changes")
    elif empty.any():
        rows = np.flatnonzero(~empty)
        changes = rows[np.diff(codes[rows], prepend=codes[0]) != 0]
        table.notes.append("an empty cell of the truth column keeps the label above it")
    else:
        changes = np.flatnonzero(codes[1:] != codes[:-1]) + 1
    if len(changes) > max(len(codes) / 2, SHORTEST_STATE):
        problem = "changes on most rows, so it is neither marks nor labels; see `changepoint_column`"
        raise CorruptRecord(f"{table.name}: {table.names[column]} {problem}")
    return tuple(changes.tolist())


def _meaning(text: str) -> str:
    """Spell a cell so that 1, 1.0 and TRUE are the same."""
    if cells.is_missing(text):
        return ""
    try:
        return f"{float(text.replace(',', '.')) + 0.0:.15g}"
    except ValueError:
        return _FLAGS.get(text.casefold(), text.casefold())
