"""From a table to samples: which columns hold the channels, the time and the truth."""

import re
from contextlib import nullcontext, suppress
from itertools import compress
from typing import NamedTuple

import numpy as np

from cpdbench.core.arrays import Floats
from cpdbench.core.errors import CorruptRecord, InputError, some
from cpdbench.formats.tables import cells, counters, dates, time_column
from cpdbench.formats.tables.options import Columns
from cpdbench.formats.tables.stray_rows import settle_rows
from cpdbench.formats.tables.table import SourceTable
from cpdbench.formats.tables.truth_column import changes_in

_RR = re.compile(r"(rr|nn|ibi)i?(intervals?)?")
_INTERVAL = r"(?:[2-9]\d\d|[12]\d{3}|\d\.\d+)"
_SEVERAL = re.compile(rf"[\[(]?{_INTERVAL}(\.\d+)?([\s|;,]+({_INTERVAL}|[\d.]{{5,}}))+(\.\d+)?[\s|;,\])]*")
_INDEX = ("", "index", "sample", "sample#", "unnamed:0")
_TRUTH = ("changepoint", "changepoints")  # must not reach a detector, even if the config does not name it


class TableSamples(NamedTuple):
    """What a table holds, before it is known to be a signal. Of the kind `beats`, the values are times."""

    values: Floats
    channels: tuple[str, ...]
    kind: str
    times: Floats | None = None
    in_seconds: bool = True  # else the unit of the times is not known
    changepoints: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()
    fs: float | None = None  # as the user or the file's title states it
    by_counter: bool = False  # the times are numbers of samples
    start: str = ""  # the first time as it is written, if it is a date or a time of day


class Roles(NamedTuple):
    channels: list[int]
    time: int | None
    counters: list[int]


def table_samples(table: SourceTable, options: Columns) -> TableSamples:
    _check_one_interval_a_cell(table, options)
    if not table.numeric or not len(table):
        raise CorruptRecord(f"{table.name} holds no column of numbers")
    truth = None if options.changepoint_column is None else table.column(options.changepoint_column)
    roles = _beat_roles(table, options, truth) if options.kind == "beats" else _roles(table, options, truth)
    chosen, kind = _kind(table, options, roles.channels)
    labelled = truth is not None or roles.time is not None or bool(roles.counters) or kind == "beats"
    settle_rows(table, options.model_copy(update={"kind": kind}), chosen, labelled)
    changes, time = () if truth is None else changes_in(table, truth), roles.time
    if kind == "beats":
        time = chosen[0]
        beats, in_seconds = time_column.stated_times(table, time, options.time_unit or options.rr_unit)
        time_column.check_order(table, time, beats)
        samples = TableSamples(beats[:, None], (table.names[time],), kind, in_seconds=in_seconds)
    else:
        samples = TableSamples(table.matrix(chosen), tuple(table.names[column] for column in chosen), kind)
        if options.channels is None and table.may_hold_counters and np.isnan(samples.values).any():
            samples = _without_sparse(samples, table)
        samples = _with_times(samples, table, options, roles)
    start = table.first(time) if time is not None and table.is_clock(time) else ""
    return samples._replace(changepoints=changes, notes=tuple(table.notes), start=start)


def _check_one_interval_a_cell(table: SourceTable, options: Columns) -> None:
    """Refuse a cell such as 810 806, which would be one number, or have its column passed over."""
    given = options.channels if isinstance(options.channels, tuple) else range(len(table.names))
    named = [column for column in map(table.column, given) if _RR.fullmatch(table.plain_name(column))]
    wanted = [column for column in named if column in table.numeric or options.channels]
    for column in (named or map(table.column, given)) if options.kind == "rr" else wanted:
        codes, texts = table.labels(column)
        # A lone comma is a decimal mark, unless it only ever stands between two intervals.
        commas = [_SEVERAL.fullmatch(text) for text in texts if "," in text]
        parts = options.decimal is None and all(commas) and len(commas) < len(texts)
        for at, text in enumerate(texts):
            if _SEVERAL.fullmatch(text) and (parts or not cells.is_number(text.replace(" ", "|"))):
                row = int((codes == at).argmax())
                raise table.bad_cell(row, column, "holds several intervals; save each in a row of its own")


def _without_sparse(samples: TableSamples, table: SourceTable) -> TableSamples:
    """Leave out nearly empty channels, which would hide the others: detectors use only the full rows."""
    present = ~np.isnan(samples.values)
    counts, kept = present.sum(axis=0), np.ones(len(samples.channels), dtype=bool)
    for at in np.flatnonzero(4 * counts < counts.max()):
        kept[at] = present[-counts[at] :, at].all()
        fate = "is kept as it only starts late" if kept[at] else "is left out"
        table.notes.append(f"{samples.channels[at]} is nearly empty, and {fate}; `channels` chooses others")
    return samples._replace(values=samples.values[:, kept], channels=tuple(compress(samples.channels, kept)))


def _roles(table: SourceTable, options: Columns, truth: int | None) -> Roles:
    time, dated = None, dates.date_columns(table)
    if options.time_column is not None:
        time = table.column(options.time_column)
    elif len({*table.numeric, *dated}) > 1:
        time = time_column.named_time_column(table)
    if isinstance(options.channels, tuple):
        chosen = list(dict.fromkeys(map(table.column, options.channels)))
        if time is None and options.fs is None and table.may_hold_counters:
            rest = (column for column in table.numeric if column not in (*chosen, truth))
            time = next((c for c in rest if counters.counts(table, c) and _is_a_time(table, c)), None)
        return Roles(chosen, time, [])
    taken = (truth, time, *dated)
    others = [c for c in table.numeric if c not in taken and table.plain_name(c) not in _TRUTH]
    indices = [column for column in others if table.plain_name(column) in _INDEX]
    indices = [c for c in indices if table.plain_name(c) != "sample" or not counters.wanders(table, c)]
    if indices == others:  # then a name alone does not rule out a channel
        indices = [column for column in indices if counters.counts(table, column)]
    channels = [column for column in others if column not in indices]
    if not channels:
        raise CorruptRecord(f"{table.name} has only times, an index or truth; name a signal with `channels`")
    if options.channels == "all" or not table.may_hold_counters or len(channels) == 1:
        return Roles(channels, time, indices)

    # Where the rate is known, a named column that rises unevenly is no clock, but such as a temperature.
    uneven_too = options.fs is None or not table.has_header or options.kind == "rr"
    counting = [column for column in channels if counters.counts(table, column, uneven_too)]
    if counting == channels:  # ramps, of which only the first can be an axis
        counting = counting[:1]
    channels = [column for column in channels if column not in counting]
    if time is None and (times := [column for column in counting if _is_a_time(table, column)]):
        time = times[0]
        counting.remove(time)
        table.notes.append(f"{table.names[time]} keeps rising, so it counts as the time")
    if counting:
        names = some(table.names[column] for column in counting)
        table.notes.append(f"left out, as they only count: {names}; `channels` chooses others")
    return Roles(channels, time, indices + counting)


def _is_a_time(table: SourceTable, column: int) -> bool:
    """Say whether a column that counts is the time. Whole numbers with a name could count anything."""
    if table.is_clock(column) or time_column.time_unit(table, column):
        return True
    steps = np.diff(table.numbers(column, counters.FIRST_ROWS))
    steps = steps[~np.isnan(steps)]
    if not len(steps) or (steps < 0).any() or np.median(steps) == 1:
        return False
    return not table.has_header or bool((steps % 1).any())


def _beat_roles(table: SourceTable, options: Columns, truth: int | None) -> Roles:
    if isinstance(options.channels, tuple):
        chosen = list(map(table.column, options.channels))
    elif options.time_column is not None:
        chosen = [table.column(options.time_column)]
    elif (named := time_column.named_time_column(table)) is not None:
        chosen = [named]
    else:
        chosen = [column for column in table.numeric if column != truth]
        rising = [c for c in chosen if len(chosen) > 1 and counters.counts(table, c) and _is_a_time(table, c)]
        chosen = rising or chosen
    if len(chosen) != 1:
        raise InputError(f"{table.name}: name the one column of beat times with `channels`", "channels")
    return Roles(chosen, None, [])


def _kind(table: SourceTable, options: Columns, chosen: list[int]) -> tuple[list[int], str]:
    named = [column for column in chosen if _RR.fullmatch(table.plain_name(column))]
    kind = options.kind or ("rr" if options.fs is None and named == chosen else "signal")
    if kind == "rr" and options.channels is None:
        chosen = named or chosen
        if len(chosen) > 1 and not table.is_matrix:
            advice = "name the RR intervals with `channels`, or if a row holds several, give each its own"
            raise InputError(f"{table.name} has several columns; {advice}", "channels")
    return chosen, kind


def _with_times(samples: TableSamples, table: SourceTable, options: Columns, roles: Roles) -> TableSamples:
    stated = table.stated_rate if samples.kind == "signal" else None
    if stated and options.fs and abs(options.fs / stated - 1) > 1e-4:
        table.notes.append(f"`fs` is {options.fs:g} Hz, and overrules that the title gives {stated:g} Hz")
    if roles.time is not None and samples.kind == "signal" and options.fs is None:
        with suppress(CorruptRecord, InputError) if stated else nullcontext():
            times, doubts = time_column.sample_times(table, roles.time, options.time_unit, roles.channels)
            if not (stated and doubts):
                table.notes += doubts
                return samples._replace(times=times)
    samples = samples._replace(fs=options.fs or stated)
    # Otherwise the samples time themselves, and a clock only shows where some were lost.
    with suppress(CorruptRecord, InputError):
        if roles.time is not None:
            times, in_seconds = time_column.stated_times(table, roles.time, options.time_unit)
            samples = samples._replace(times=times, in_seconds=in_seconds)
        for column in roles.counters if samples.kind == "signal" and samples.fs and len(table) > 1 else ():
            if roles.time is None and (numbers := counters.sample_numbers(table.numbers(column))) is not None:
                return samples._replace(times=numbers, in_seconds=False, by_counter=True)
    if roles.time is not None and samples.times is not None:
        time_column.check_order(table, roles.time, samples.times)
        if table.is_clock(roles.time) and (falls := np.diff(samples.times) < -2).any():
            table.notes.append(f"the time goes back at row {falls.argmax() + 1}; the rows keep their order")
    return samples
