"""Reading a table of events: which columns hold the onset, the length and the label."""

import re
from itertools import groupby
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

from cpdbench.core.arrays import Floats
from cpdbench.core.component import Component
from cpdbench.core.errors import CorruptRecord, InputError, some
from cpdbench.formats.channels import Column, UnknownChannel
from cpdbench.formats.events import ListedEvent
from cpdbench.formats.file_names import record_name, which_name
from cpdbench.formats.tables import cells
from cpdbench.formats.tables.options import Dialect
from cpdbench.formats.tables.text_table import TextTable
from cpdbench.formats.tables.time_column import COUNTED, clock_times, stated_times
from cpdbench.formats.text import read_text

# By their plain names, in the order in which they are looked for.
_ONSETS = "onset start starttime begin begintime initime onsettime time timestamp t seconds epoch"
_DURATIONS, _ENDS = "duration", "end endtime stop stoptime offset"
_LABELS = "label trialtype eventtype description annotation event type stage sleepstage value"
_PLAIN_ROWS = {",": re.compile(r"\d+,\d+"), "space": re.compile(r"([\d.:]+ +){1,2}[^\s,;|]+")}  # by delimiter
_OWNER = re.compile(r"(file|record(ing)?|rec|subject|subj|patient|participant)(name|id|path)?")


class EventColumns(Component):
    label_column: Column | None = Field(None, description="Of an events file; by default the one with text")
    second_column: Literal["duration", "end"] | None = Field(
        None, description="Of an events file without a header: each event's `duration`, or its `end`"
    )
    epoch: float | None = Field(None, ge=0, description="Seconds that events without durations last, or 0")


def read_events(
    path: Path, encoding: str | None, options: EventColumns, recording: Path | None = None, origin: float = 0
) -> tuple[list[ListedEvent], tuple[str, ...]]:
    """Read the events of the `recording`, whose clock starts at `origin`, and give them with notes."""
    text = read_text(path, encoding)
    lines = [line.strip() for line in text.strip().split("\n")]
    fitting = (name for name, row in _PLAIN_ROWS.items() if all(map(row.fullmatch, lines[1:] or lines)))
    table = TextTable(path, Dialect.model_validate({"encoding": encoding, "delimiter": next(fitting, None)}))
    if len(table.names) == 1 and not _named(table, _ONSETS):
        return _listed_stages(table.name, text, options.epoch), ()
    table.drop_rows(table.empty_rows())
    first, second, is_end = _time_columns(table, options)
    owners = _keep_own_rows(table, recording) if recording else []
    if not len(table):
        return [], tuple(table.notes)
    onsets, labels = _seconds(table, first, origin), _labels(table, [first, second, *owners], options)
    if second is None:
        onsets = _marks_or_epochs(table, first, onsets, labels, options.epoch)
        durations = np.full(len(onsets), options.epoch or 0.0)
    elif is_end:
        durations = _seconds(table, second, origin) - onsets
        if table.is_clock(second):  # it may end after midnight, or lack the onset's date
            durations[(durations < 0) | (durations > cells.DATED)] %= cells.DAY
    else:
        durations = table.clock(second) if table.is_clock(second) else _seconds(table, second, origin)
    if is_end is None and second is not None:
        _doubt_about(table, onsets, durations)
    for row in np.flatnonzero(durations < 0):
        raise table.bad_cell(int(row), second or 0, "is too early" if is_end else "is negative")
    if unknown := int(np.isnan(onsets).sum()):
        table.notes.append(f"{unknown} of the events in {table.name} have no onset, and are left out")
    written = table.first(first) if table.is_clock(first) else ""
    rows = zip(onsets.tolist(), np.nan_to_num(durations).tolist(), labels, strict=True)
    return [ListedEvent(*row, written) for row in rows if not np.isnan(row[0])], tuple(table.notes)


def _seconds(table: TextTable, column: int, origin: float) -> Floats:
    if not table.is_clock(column):
        if COUNTED.fullmatch(table.unit(column)):
            raise InputError(f"{table.name}: {table.names[column]} is not in seconds; convert and rename it")
        return stated_times(table, column, None)[0]
    times = clock_times(table, column, origin > cells.DATED, origin)
    # A column with the day on which the recording began says no more than that.
    is_its_day = (times // cells.DAY == origin // cells.DAY).all() and (times < origin).any()
    return times % cells.DAY if is_its_day and not cells.DATE.search(table.first(column)) else times


def _time_columns(table: TextTable, options: EventColumns) -> tuple[int, int | None, bool | None]:
    """Find the onsets' column, any second one, and whether that holds ends, if it is known."""
    onset, duration, end = (_named(table, names) for names in (_ONSETS, _DURATIONS, _ENDS))
    if onset and (duration or end) and table.plain_name(onset[0]) != "epoch":
        return onset[0], (duration or end)[0], not duration
    unnamed = not table.has_header and options.epoch is None
    if len(table.names) > 1 and (options.second_column or unnamed) and not _has_words(table, 1):
        return 0, 1, options.second_column and options.second_column == "end"
    unexplained = set(table.numeric) - {*onset, *_named(table, _LABELS)}  # such a column could hold lengths
    if not table.has_header or (onset and (not unexplained or options.epoch is not None)):
        return (onset or [0])[0], None, None
    message = f"{table.name} needs the columns onset and duration, or start and end, in seconds"
    if table.numeric[:2] == [0, 1]:
        message += "; if those are its first two, set `second_column: duration` or `second_column: end`"
    if onset:
        message += "; if its events have no length, set `epoch: 0`"
    raise CorruptRecord(message)


def _has_words(table: TextTable, column: int) -> bool:
    return any(text[:1].isalpha() and not cells.is_missing(text) for text in table.labels(column).texts)


def _named(table: TextTable, names: str) -> list[int]:
    plain = [table.plain_name(column) for column in range(len(table.names))] if table.has_header else []
    found = [column for name in names.split() for column, each in enumerate(plain) if each == name]
    return sorted(found, key=lambda column: bool(COUNTED.fullmatch(table.unit(column))))


def _keep_own_rows(table: TextTable, recording: Path) -> list[int]:
    """Drop the events of other recordings, and give the column that says whose each is, if there is one."""
    columns = [c for c in range(len(table.names)) if c not in _named(table, _LABELS)]
    named = [c for c in columns if _OWNER.fullmatch(table.plain_name(c))]
    is_shared = not re.search(rf"(?<![^\W_]){re.escape(record_name(recording))}(?![^\W_])", table.name)
    for column in named + [c for c in columns if is_shared and _has_words(table, c)]:
        codes, texts = table.labels(column)
        own = which_name(texts, recording)
        is_likely = column in named or 2 * own.count(None) < len(own)  # a label may happen to be a name
        if is_likely and "" not in texts and (any(own) or (is_shared and False in own)):
            table.drop_rows(np.flatnonzero(~np.array(own, dtype=bool)[codes]))
            if strangers := some(text for text, each in zip(texts, own, strict=True) if each is None):
                table.notes.append(f"{table.name} has events of {strangers}, but no file has that name")
            return [column]
    for column in (column for column in named if is_shared and len(table.labels(column).texts) > 1):
        problem = f"its column {table.names[column]} tells recordings apart"
        raise InputError(f"{table.name}: {problem}; write a file's name there in each row")
    return []


def _listed_stages(name: str, text: str, epoch: float | None) -> list[ListedEvent]:
    """Read a label from each line. A heading is told by its words, and by its not coming again."""
    lines = [line.strip(' "') for line in text.rstrip().split("\n") if line[:1] != "#"] or [""]
    if re.search("stage|hypno|label|scor|event|state", lines[0], re.I) and text.count(lines[0][:5]) == 1:
        lines = lines[1:]
    if not epoch or len(set(lines)) > max(0.9 * len(lines), 8):
        advice = "if it has a label for each epoch, give their seconds, as in `epoch: 30`"
        raise InputError(f"{name} has one column; {advice}, and else head its times with onset", "epoch")
    return [ListedEvent(at * epoch, epoch, line or "?") for at, line in enumerate(lines)]


def _marks_or_epochs(
    table: TextTable, at: int, onsets: Floats, labels: list[str], epoch: float | None
) -> Floats:
    """Give the onsets of a table without durations. Epochs may be given by their numbers, from 0 or 1."""
    step = _epoch_length(onsets, labels)
    numbered = step == 1 or (table.plain_name(at) == "epoch" and onsets[0] < cells.DATED)
    if epoch is None and (step or numbered):
        advice = f"if its rows are epochs, give their seconds, as in `epoch: {30 if numbered else step:g}`"
        raise InputError(f"{table.name} has no durations; {advice}, or for change points `epoch: 0`", "epoch")
    first = 0 if 0 in onsets else 1
    return (onsets - first) * epoch if epoch and numbered else onsets


def _epoch_length(onsets: Floats, labels: list[str] | list[float]) -> float:
    """Give the onsets' step if it is mostly the same and the labels come in runs, as stages do, or else 0."""
    steps = np.diff(onsets)
    has_runs = len(steps) > 2 and 1 < len(list(groupby(labels))) < len(labels)
    return float(np.median(steps)) if has_runs and np.isclose(steps, np.median(steps)).mean() > 0.7 else 0


def _doubt_about(table: TextTable, onsets: Floats, second: Floats) -> None:
    """Stop or warn where a `second` column without a name looks like labels or ends, and not durations.

    One that is never below the first is nearly sure to hold ends, unless it is constant.
    """
    doubt = f"{table.name} has no header, and its second column could be"
    if np.isin(second, range(-2, 10)).all() and len(set(second)) > 1:  # as the codes of stages are
        step = _epoch_length(onsets, second.tolist())
        advice = f"if so set `epoch: {30 if step == 1 else step:g}`, the seconds that each lasts"
        if step and len(table.names) == 2:
            raise InputError(f"{doubt} labels; {advice}, and else `second_column: duration`", "epoch")
        if step or len(table.names) == 2:
            table.notes.append(f"{doubt} labels, but counts as durations; {advice}")
    if (second < onsets).any() or not (onsets > 0).any() or np.isnan(second).any():
        return
    remedy = "set `second_column: end` or `second_column: duration`"
    if len(onsets) == 1 or len(set(second)) > 1:
        raise InputError(f"{doubt} ends; {remedy}", "second_column")
    table.notes.append(f"the second column of {table.name} counts as durations; {remedy}")


def _labels(table: TextTable, taken: list[int | None], options: EventColumns) -> list[str]:
    def texts(column: int) -> list[str]:
        found = table.labels(column)
        # In a column of numbers `?` is a missing one, but as a label it says that nobody scored the stretch.
        kept = [text if text == "?" or not cells.is_missing(text) else "" for text in found.texts]
        return [kept[code] for code in found.codes]

    filled = [column for column in range(len(table.names)) if column not in taken and any(texts(column))]
    chosen = [column for column in _named(table, _LABELS) if column in filled] if table.has_header else filled
    worded = [column for column in filled if column not in table.numeric]
    try:
        chosen = chosen if options.label_column is None else [table.column(options.label_column)]
    except UnknownChannel as error:
        raise InputError(f"{table.name}: label_column: {error}", "label_column") from None
    if not chosen and len(worded) > 1:
        advice = f"choose among {some(table.names[column] for column in worded)} with `label_column`"
        table.notes.append(f"the events in {table.name} have no labels; {advice}")
    elif not chosen:
        chosen = worded or (filled if None in taken else [])
    return [text or "event" for text in (texts(chosen[0]) if chosen else [""] * len(table))]
