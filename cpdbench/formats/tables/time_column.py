"""A table's column of times, in seconds."""

import re
from itertools import chain

import numpy as np

from cpdbench.core.arrays import Floats
from cpdbench.core.errors import InputError
from cpdbench.formats.tables import cells, counters, dates
from cpdbench.formats.tables.table import SourceTable

_SPELLINGS = {
    1: "s sec secs second seconds",
    1e3: "ms msec msecs millisec millisecond milliseconds",
    1e6: "us µs microsec microseconds",
    1e9: "ns nanoseconds",
    1 / 60: "min mins minute minutes",
    1 / 3600: "h hrs hours",
    1 / cells.DAY: "days",
}
PER_SECOND = {unit: count for count, units in _SPELLINGS.items() for unit in units.split()}
_NAME = re.compile(r"t|(elapsed)?time(stamps?)?|datetime|sec(ond)?s?")
_WAVEFORM = re.compile(r"ecg|ekg|eeg|emg|eog|ppg|bvp|pleth|lead")
COUNTED = re.compile(r"(sample|smp|frame|tick|point|pt|beat|row)s?|epochs|index|idx|.* samples")  # as a unit
_LATEST = 1e11  # seconds since 1970; later dates are in a finer unit
_USUAL_STEPS = np.array([10, 15, 20, 30, 60, 120, 300, 600, 900, 1800, 3600])  # seconds


def named_time_column(table: SourceTable) -> int | None:
    """Find the time by its name, its cells, a unit of time on a rising column, or a date for each row."""
    dated = dates.date_columns(table)
    others = [column for column in table.numeric if column not in dated]
    named = (c for c in others if _NAME.fullmatch(table.plain_name(c)))
    found = chain(
        (c for c in named if table.plain_name(c) != "t" or not counters.wanders(table, c)),  # a temperature
        filter(table.is_clock, others),
        (c for c in others if time_unit(table, c) and counters.counts(table, c)),
        (c for c in dated if len(table.labels(c).texts) > 0.9 * len(table)),
    )
    return next(found, None)


def time_unit(table: SourceTable, column: int) -> str | None:
    """Give the unit of time that the header states, if any. A name that is a unit is the unit."""
    return next((unit for unit in (table.unit(column), table.plain_name(column)) if unit in PER_SECOND), None)


def stated_times(table: SourceTable, column: int, unit: str | None) -> tuple[Floats, bool]:
    """Give the times, and whether they are known to be in seconds. A clock counts on past midnight."""
    if dates.only_dates(table, column):
        return dates.midnights(table, column), True
    if table.is_clock(column):
        times = clock_times(table, column, dates_beside="elapsed" not in table.plain_name(column))
        falls = np.flatnonzero(np.diff(times) < -cells.DAY / 2)
        for row in falls[times[falls] // cells.DAY == times[falls + 1] // cells.DAY]:
            times[row + 1 :] += cells.DAY
        return times, True
    unit = unit or time_unit(table, column)
    return table.numbers(column) / PER_SECOND[unit or "s"], bool(unit)


def clock_times(table: SourceTable, column: int, dates_beside: bool, near: float = 0) -> Floats:
    """Read a clock, with the dates in its cells or else in the nearest column of dates, `near` a time."""
    times, first = table.clock(column), table.first(column)
    if np.nanmin(times) < 0 or np.nanmax(times) >= cells.DAY:  # ISO dates, or the time that has passed
        return times
    dated = dates.date_columns(table) if dates_beside else []
    dated = [column] if cells.DATE.search(first) else sorted(dated, key=lambda other: abs(other - column))
    days = dates.midnights(table, dated[0], near) if dated else np.zeros(1)
    if column not in dated and np.ptp(days) == cells.DAY and times[0] == 0 and (np.diff(times) >= 0).all():
        table.notes.append(f"{table.names[column]} counts from the start, so the dates are not read")
        return times
    if re.fullmatch(r"\d\d?:\d\d", first) and np.nanmax(times) < 24 * 60:  # it could be hours and minutes
        if (days != days[0]).any():
            return 60 * times + days
        if dated or near > 3600 or (not near and (times[0] >= 5 * 60 or times[-1] >= 23 * 60)):
            table.notes.append(f"{first} counts as minutes and seconds; for a time of day, write {first}:00")
    return times + days


def check_order(table: SourceTable, column: int, times: Floats) -> None:
    """Refuse rows that run from the newest to the oldest, whatever gives their rate."""
    steps = np.diff(times[:100_000])
    if (steps < 0).sum() > 4 * (steps > 0).sum() + 1:
        raise InputError(f"{table.name}: {table.names[column]} runs backwards; sort the rows, oldest first")


def sample_times(
    table: SourceTable, column: int, unit: str | None, channels: list[int]
) -> tuple[Floats, list[str]]:
    """Give rising times in seconds, and any doubts, for a `table` whose rate nothing else gives."""
    times, in_seconds = stated_times(table, column, unit)
    check_order(table, column, times)
    for row in np.flatnonzero(np.isnan(times))[:1].tolist():
        problem = "is no time" if table.cell(row, column) else "is no time, as the cell is empty"
        raise table.bad_cell(row, column, f"{problem}; fill it in, or give `fs`")
    notes = [] if in_seconds else _settle_unit(table, column, times, channels)
    if (rising := times[1:] > times[:-1]).all():
        return times, notes
    # A coarse clock gives several samples one stamp. Unless it has gaps too, its span gives their rate.
    steps, even = np.diff(times), np.linspace(times[0], times[-1], len(times))
    rate = f"{len(steps) / (times[-1] - times[0]):.5g}" if times[-1] > times[0] else ""
    if (steps >= 0).all() and steps.any() and np.abs(times - even).max() < 5 * np.median(steps[steps > 0]):
        return even, [*notes, f"some times repeat, so the rate is their mean, {rate} Hz; `fs` sets another"]
    problem = "is not later than the time before it; sort the rows, or if their order is right, give `fs`"
    raise table.bad_cell(int(rising.argmin()) + 1, column, problem + f", on average {rate}" * bool(rate))


def _settle_unit(table: SourceTable, column: int, times: Floats, channels: list[int]) -> list[str]:
    """Make seconds of times since 1970. Else stop where seconds are nearly sure to be wrong, or warn."""
    doubt, steps = f"{table.names[column]} has no unit", np.diff(times[:100_000])
    if COUNTED.fullmatch(table.unit(column)):
        raise InputError(f"{table.name}: {table.names[column]} is not in seconds; give `fs`", "fs")
    if not len(steps) or (step := float(np.median(steps) or steps.mean())) <= 0:
        return []
    is_waveform = any(_WAVEFORM.match(table.plain_name(channel)) for channel in channels)
    rates = {unit: PER_SECOND[unit] / step for unit in ("s", "ms", "us", "ns")}
    for unit in ("ms", "us", "ns"):  # at most one of them makes a date of this century
        if 1e9 < times[0] / PER_SECOND[unit] < 2.2e9 and rates[unit] > (2 if is_waveform else 1 / 4000):
            times /= PER_SECOND[unit]
            return [f"{doubt}, and counts as {unit} since 1970; `time_unit` sets another"]
    least = 1e-2 if is_waveform else 1e-5
    units = [f"`time_unit: {unit}` ({rate:.4g} Hz)" for unit, rate in rates.items() if least < rate < 1e5]
    remedy = f"set {' or '.join(units or ['`time_unit`'])}, or give `fs`"
    # Nobody samples every 7.8125 s, but 128 Hz is that many milliseconds.
    is_odd = step > 1.5 and np.allclose(steps, step, rtol=0.02) and abs(2 * step - round(2 * step)) > 0.02
    if times[0] > _LATEST or is_odd or (step > 1.05 and (is_waveform or not (times[:100_000] % 1).any())):
        raise InputError(f"{table.name}: {doubt}, and may not be in seconds; {remedy}")
    # A spreadsheet counts days since 1900, and MATLAB since the year 0. A time of day is a part of one.
    as_days = step * cells.DAY < 8 or np.isclose(step * cells.DAY, _USUAL_STEPS, rtol=0.02).any()
    if as_days and (1e4 < times[0] < 3e6 or 0 < times[0] < times[-1] < 2):
        return [f"{doubt}, and counts as seconds; if it numbers days, set `time_unit: days`"]
    is_slow = step > 1.05 or (step >= 0.5 and is_waveform)
    return [f"{doubt}, and counts as seconds; if it is not, {remedy}"] if is_slow else []
