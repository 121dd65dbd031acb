"""A table of plain text, before any markup."""

import math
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


def number(value: float) -> str:
    """Three decimals for a rate, fewer for a larger figure, and a dash where it is undefined."""
    if math.isnan(value):
        return "-"
    return f"{value:.{3 if abs(value) < 10 else 1 if abs(value) < 1000 else 0}f}"


def probability(p: float, equals: str = "") -> str:
    return "< 0.0001" if p < 1e-4 else f"{equals}{p:.4f}"


def interval(low: float, high: float) -> str:
    decimals = 2 if max(abs(low), abs(high)) < 10 else 0
    return "-" if math.isnan(low) else f"{low:.{decimals}f} to {high:.{decimals}f}"
