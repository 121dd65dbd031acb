"""A table of plain text, before any markup."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[str]]
    names: int = 1  # leading columns that hold text; the rest hold numbers
    optional: tuple[str, ...] = ()  # columns that a narrow screen may drop, last first
    notes: list[str] = field(default_factory=list)
    folded: bool = False  # a page shows it only on request
    meanings: dict[str, str] = field(default_factory=dict)  # of the metrics in its header or its rows
    long_header: dict[str, str] = field(default_factory=dict)  # for a page, which has room for more words
    highlighted: Collection[str] = ()  # the first cells of the rows that stand out

    def explanations(self, without: Sequence[str] = ()) -> list[str]:
        return [f"{name}: {meaning}." for name, meaning in self.meanings.items() if name not in without]


def decimals(values: Iterable[float], most: int = 3) -> int:
    """Choose a column's decimals: the `most` for rates, and fewer where every figure can spare them."""
    sizes = [abs(value) for value in values if value and math.isfinite(value)]
    if max(sizes, default=0) < 10:
        return most
    for_largest = 1 if max(sizes) < 1000 else 0
    for_smallest = 1 - math.floor(math.log10(min(sizes)))  # leaves it two digits
    return min(max(for_largest, for_smallest), most)


def number(value: float, places: int | None = None) -> str:
    """Write a number, or a dash where it is undefined."""
    if math.isnan(value):
        return "-"
    return f"{value:z.{decimals([value]) if places is None else places}f}"


def numbers(values: Sequence[float]) -> list[str]:
    """Write a column of numbers in one format."""
    places = decimals(values)
    return [number(value, places) for value in values]


def intervals(lows: Sequence[float], highs: Sequence[float]) -> list[str]:
    """Write a column of intervals in one format."""
    places = decimals([*lows, *highs], most=2)
    return [
        "-" if math.isnan(low) else f"{number(low, places)} to {number(high, places)}"
        for low, high in zip(lows, highs, strict=True)
    ]


def probability(p: float, equals: str = "") -> str:
    return "< 0.0001" if p < 1e-4 else f"{equals}{p:.4f}"


def rows_of(*columns: Sequence[str]) -> list[list[str]]:
    return [list(row) for row in zip(*columns, strict=True)]


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}" if count == 1 else f"{count} {thing}s"
