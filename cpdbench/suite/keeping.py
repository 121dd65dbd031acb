"""The entries in a results folder. Each grows while its code stays the same, and none is ever deleted."""

import os
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

from cpdbench.core.errors import InputError, some
from cpdbench.report.pages.markdown import SIGNATURE
from cpdbench.results.ownership import check_is_ours, is_signed
from cpdbench.results.results_folder import file_name
from cpdbench.suite.entry import TOOL, Credit, EntryFile, family
from cpdbench.suite.folders import ENTRIES
from cpdbench.suite.row import Row
from cpdbench.suite.suite import Suite

ENTRY, TABLE = "entry.json", "table.tex"


def entry_path(folder: Path, label: str | None) -> Path:
    """Give the path of an entry in `folder`. The `label` is given where there are several entrants."""
    return folder / ENTRY if label is None else folder / ENTRIES / f"{file_name(label)}.json"


def check_entry_is_ours(path: Path) -> None:
    check_is_ours(path, TOOL)
    if path.parent.is_file() and path.name != ENTRY:
        raise InputError(f"{path.parent} is a file; move it, or choose another --out")


def keep(suite: Suite, folder: Path, path: Path, entry: EntryFile, label: str) -> Iterator[str]:
    """Write one entrant's `entry` to `path`, and yield a sentence for each step. It may have no rows."""
    earlier = None
    if path.exists():
        try:
            earlier = suite.checked(path)
        except InputError:
            yield _set_aside(folder, path, f"does not pass the checks of {suite.name}")
    if earlier and {family(row.detector) for row in earlier.rows} != {family(label)}:
        earlier = None
        yield _set_aside(folder, path, "has another label")
    if earlier and earlier.code != entry.code:
        reason = "is of other code" if earlier.code else "does not say what code it is of"
        yield _set_aside(folder, path, reason)
        earlier = None
    if earlier:
        yield from _differences(earlier.rows, entry.rows)
        entry = _joined(earlier, entry)
    if entry.rows:
        rows = _with_breaches_shared(suite.in_order(entry.rows))
        entry.model_copy(update={"rows": rows}).write(path)
        tasks = some(dict.fromkeys(row.task for row in rows))
        yield f"{path.relative_to(folder)} holds the entry for {tasks}."


def set_aside_others(folder: Path, wanted: Sequence[Path]) -> Iterator[str]:
    """Rename the entries that are not `wanted`, so that none passes for this run's. Yield what it did."""
    for path in [folder / ENTRY, *sorted((folder / ENTRIES).glob("*.json"))]:
        if path not in wanted and is_signed(path, TOOL):
            yield _set_aside(folder, path, "is not of this run")


def clear_away(folder: Path) -> Iterator[str]:
    """Ready a comparison's `folder` for another kind of run. Yield a sentence for each file."""
    yield from set_aside_others(folder, ())
    if is_signed(folder / TABLE, f"% {SIGNATURE}"):
        (folder / TABLE).unlink()
        yield f"{TABLE} was of the earlier comparison, and is removed."


def _joined(earlier: EntryFile, later: EntryFile) -> EntryFile:
    rows = {(row.task, row.detector): row for row in (*earlier.rows, *later.rows)}
    facts = {
        "rows": list(rows.values()),
        "packages": later.packages if later.rows else earlier.packages,
        **{key: getattr(later, key) or getattr(earlier, key) for key in Credit.model_fields},
    }
    return later.model_copy(update=facts)


def _with_breaches_shared(rows: list[Row]) -> list[Row]:
    """Mark a detector as causal on no task if it was caught looking ahead on one, also in another run."""
    breaches = {row.detector: row.breach for row in rows if row.breach}
    return [
        row.model_copy(update={"causal": False, "breach": breaches[row.detector]})
        if row.causal and row.detector in breaches
        else row
        for row in rows
    ]


def _differences(earlier: list[Row], later: list[Row]) -> Iterator[str]:
    """Yield a sentence on the tasks where the same code has run with other parameters."""

    def parameters(row: Row) -> dict[str, object]:
        of_the_task = ("name", "label", "preprocess", "peak_gap", "tune_for")
        return {key: value for key, value in row.config.items() if key not in of_the_task}

    new = {(row.task, row.detector) for row in later}
    other = [row for row in earlier if later and parameters(row) != parameters(later[0])]
    if replaced := dict.fromkeys(row.task for row in other if (row.task, row.detector) in new):
        yield f"On {some(replaced)}, these results replace those with other parameters."
    if kept := dict.fromkeys(row.task for row in other if (row.task, row.detector) not in new):
        yield f"On {some(kept)}, the entry keeps earlier results with other parameters."


def _set_aside(folder: Path, path: Path, reason: str) -> str:
    names = (folder / f"entry-{number}.json" for number in count(1))
    free = next(name for name in names if not os.path.lexists(name))
    path.rename(free)
    return f"The earlier {path.relative_to(folder)} {reason}, and is now {free.name}."
