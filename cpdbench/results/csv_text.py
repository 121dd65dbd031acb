"""CSV in which a name stays a name: no spreadsheet runs it, and no reader takes NA or 007 for a value."""

import csv
import io
import re
from collections.abc import Collection
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd

from cpdbench.formats.atomic import writing

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NUMBER = re.compile(r"-[0-9.]+(e[-+]?[0-9]+)?")


def write_csv(path: Path, table: pd.DataFrame) -> None:
    table = table.copy()
    for column in table.select_dtypes(exclude=["number", "bool"]):
        escaped = {text: _escaped(text) for text in table[column].unique() if _is_formula(text)}
        if escaped:
            table[column] = table[column].astype(object).replace(escaped)
    with writing(path) as file:
        table.to_csv(file, index=False, lineterminator="\n")


def row_start(*names: str) -> str:
    """Give these cells as `write_csv` would write them, with a comma after each."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow([*map(_escaped, names), ""])
    return text.getvalue().removesuffix("\n")


def _escaped(text: str) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe in front."""
    return f"'{text}" if _is_formula(text) else text


def read_csv(path: Path | BinaryIO, numbers: Collection[str]) -> pd.DataFrame:
    """Read the columns in `numbers` as numbers, and all others as the text that was written."""
    table = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8-sig")
    columns = {}
    for name, cells in table.items():
        if name in numbers:
            columns[name] = np.array([cell or "nan" for cell in cells.tolist()], dtype=float)
            continue
        escaped = [text for text in cells.unique() if text[:1] == "'" and _is_formula(text[1:])]
        columns[name] = cells.replace({text: text[1:] for text in escaped}) if escaped else cells
    return pd.DataFrame(columns)


def _is_formula(text: object) -> bool:
    return isinstance(text, str) and bool(_FORMULA.match(text)) and not _NUMBER.fullmatch(text)
