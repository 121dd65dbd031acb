"""Arrays, in memory or from a binary file, as a table."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from cpdbench.core.errors import CorruptRecord
from cpdbench.formats.tables import cells
from cpdbench.formats.tables.table import NUMBER_KINDS, SourceTable, unnamed
from cpdbench.formats.tables.time_column import named_time_column


class ArrayTable(SourceTable):
    def __init__(self, name: str, columns: Sequence[NDArray[Any]], names: Sequence[str] = ()) -> None:
        self.name, self._columns, self.notes = name, list(columns), []
        self.names, self.has_header, self.units = list(names) or unnamed(len(columns)), bool(names), []
        # A named column of true and false is a flag, as it is in a text table.
        kinds = "iuf" if names else NUMBER_KINDS
        self.numeric = [c for c, each in enumerate(columns) if each.dtype.kind in kinds or self.is_clock(c)]

    @classmethod
    def of_matrix(cls, name: str, array: NDArray[Any]) -> Self:
        real = array.dtype.kind in NUMBER_KINDS
        if not real or array.ndim not in (1, 2) or not array.size or np.isinf(array).any():
            raise CorruptRecord(
                f"{name} must hold finite real numbers or NaN, samples by channels; "
                f"it is {array.dtype} of shape {array.shape}"
            )
        values = array.reshape(-1, 1) if array.ndim == 1 or len(array) == 1 else array
        if values.shape[1] > max(len(values), 256):
            raise CorruptRecord(f"{name} has the shape {values.shape}; transpose it to samples by channels")
        table = cls(name, list(values.T))
        table.is_matrix = True
        return table

    @classmethod
    def of_frame(cls, name: str, given: Any) -> Self:
        """Make a table of a DataFrame or a Series. An index that holds times becomes the first column."""
        frame = given.to_frame() if given.ndim == 1 else given
        if len(frame) == 1 or frame.shape[1] > max(len(frame), 256):  # its samples lie along the rows
            return cls.of_matrix(name, frame.to_numpy())
        frame = frame.astype(float) if (frame.dtypes == "bool").all() else frame
        names = [str(key) for key in frame] if any(isinstance(key, str | tuple) for key in frame) else []
        table = cls(name, [plain_values(column) for _, column in frame.items()], names)
        for level in map(frame.index.get_level_values, range(frame.index.nlevels)):
            index = cls(name, [plain_values(level)], [str(level.name or "time")])
            if index.is_clock(0) or (level.name and named_time_column(index) is not None):
                table = cls(name, [*index._columns, *table._columns], index.names + table.names)
        table.numeric = sorted({*table.numeric, *filter(table._spells_numbers, range(len(table.names)))})
        table.is_matrix = True
        return table

    def _spells_numbers(self, column: int) -> bool:
        """Say whether its text is mostly numbers. pandas keeps it as text if one cell is none."""
        texts = [text for text in map(str, self._columns[column][:500]) if not cells.is_missing(text)]
        return 2 * sum(map(cells.is_number, texts)) > len(texts)


def plain_values(column: Any) -> Any:
    """Give the array of a pandas column or index. Times keep their zone."""
    if str(column.dtype).startswith("period"):
        return column.array.to_timestamp().to_numpy()
    return column.array if getattr(column.dtype, "tz", None) else column.to_numpy()
