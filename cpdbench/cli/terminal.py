"""Results on standard output, and warnings on standard error. Text is never read as markup."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.cells import cell_len
from rich.table import Table as RichTable

from cpdbench.core.errors import printable
from cpdbench.core.progress import console

if TYPE_CHECKING:
    from cpdbench.report.pages.table import Table

MOST_LINES = 12
GAP = 2  # characters between two columns
LEAST_FOR_NAMES = 30  # characters, into which longer names may be folded
Column = list[str]  # its heading, and then its cells


def say(text: str = "", style: str | None = None) -> None:
    # Not wrapped, so that a path or a URL can be copied.
    console().print(printable(text), style=style, soft_wrap=True)


def say_wrapped(text: str) -> None:
    console().print(printable(text))


def warn(text: str, level: str = "warning") -> None:
    style = "red" if level == "error" else "yellow"
    console(stderr=True).print(f"{level}: {printable(text)}", style=style, soft_wrap=True)


def say_indented(text: str, indent: str, hanging: str | None = None) -> None:
    """Print indented text. It is wrapped between words only, so that a name stays whole."""
    wrapper = textwrap.TextWrapper(console().width, indent, indent if hanging is None else hanging)
    wrapper.break_long_words = wrapper.break_on_hyphens = False
    say(wrapper.fill(text))


def say_list(title: str, lines: Sequence[str], rest: str, most: int = MOST_LINES) -> None:
    """Print at `most` so many `lines` under a title. `rest` says where to find the others."""
    if lines:
        say(title, "bold")
        for line in lines[:most]:
            say_indented(line, "  ", "    ")
        if len(lines) > most:
            say(f"  and {len(lines) - most} more in {rest}")
        say()


def say_table(table: "Table", whole: bool = False) -> None:
    """Print a table. If `whole`, no name is folded, and in a file or a pipe it may be of any width."""
    out = console()
    columns = [[printable(cell) for cell in column] for column in zip(table.header, *table.rows, strict=True)]
    optional = list(table.optional)
    while optional and _width(columns) > out.width:
        dropped = optional.pop()
        columns = [c for at, c in enumerate(columns) if at < table.names or c[0] != dropped]
    out.print(printable(table.title), style="bold")
    if whole and not out.is_terminal:
        out.width = max(out.width, _width(columns))
    names, figures = columns[: table.names], columns[table.names :]
    for_names = _width(names) if whole else min(_width(names), LEAST_FOR_NAMES)
    for at, block in enumerate(_blocks(figures, out.width - for_names - GAP)):
        if at:
            say()
        out.print(_laid_out([*names, *block], table))
    for explanation in table.explanations(without=table.optional[len(optional) :]):
        say_indented(explanation, "  ", "    ")
    for note in table.notes:
        say_wrapped(note)
    say()


def _width(columns: Sequence[Column]) -> int:
    return sum(max(map(cell_len, column)) + GAP for column in columns) - GAP


def _blocks(figures: Sequence[Column], room: int) -> list[list[Column]]:
    """Split the columns into blocks that each fit the `room`, since a figure that is cut short misleads."""
    blocks: list[list[Column]] = [[]]
    for column in figures:
        if blocks[-1] and _width([*blocks[-1], column]) > room:
            blocks.append([])
        blocks[-1].append(column)
    return blocks


def _laid_out(columns: Sequence[Column], table: "Table") -> RichTable:
    shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for at, column in enumerate(columns):
        text = at < table.names
        shown.add_column(column[0], justify="left" if text else "right", overflow="fold", no_wrap=not text)
    for row in list(zip(*columns, strict=True))[1:]:
        shown.add_row(*row, style="bold" if row[0] in table.highlighted else None)
    return shown
