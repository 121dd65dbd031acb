"""Events with an onset, a duration and a label, from a BIDS-style file or from inside an EDF+ file."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from cpdbench.arrays import Floats
from cpdbench.errors import CorruptRecord, InputError
from cpdbench.formats.channels import UnknownChannel
from cpdbench.formats.tables.cells import DAY
from cpdbench.formats.tables.options import Dialect
from cpdbench.formats.tables.text_table import TextTable
from cpdbench.formats.tables.time_column import stated_times
from cpdbench.record import Episode, Record

ENDINGS = (".events.tsv", "_events.tsv", ".events.csv")
BACKGROUND = ("bckg", "background", "normal")  # they label the time between episodes
_LABEL_COLUMNS = ("label", "trialtype", "eventtype", "description", "annotation", "event", "type")
_FAR = 10  # times the record's length

EventsFrom = Literal["start", "clock"]


class Event(NamedTuple):
    onset: float  # seconds
    duration: float
    label: str


def read_events(path: Path, encoding: str | None) -> list[Event]:
    table = TextTable(path, Dialect(encoding=encoding))
    table.drop_rows(table.empty_rows())
    try:
        columns = [table.column(name) for name in (("onset", "duration") if table.has_header else (0, 1))]
    except UnknownChannel:
        raise CorruptRecord(f"{path.name} needs the columns onset and duration, in seconds") from None
    if not len(table):
        return []
    onsets, durations = (stated_times(table, column, None, rising=False)[0] for column in columns)
    for column, wrong, problem in (
        (columns[0], np.isnan(onsets), "is missing"),
        (columns[1], durations < 0, "is negative"),
    ):
        if wrong.any():
            raise table.bad_cell(int(wrong.argmax()), column, problem)
    names = [table.plain_name(column) for column in range(len(table.names))]
    named = [names.index(name) for name in _LABEL_COLUMNS if name in names] if table.has_header else [2]
    labels = [""] * len(table)
    if named and named[0] < len(names):
        found = table.labels(named[0])
        labels = [found.texts[code] for code in found.codes]
    rows = zip(onsets.tolist(), np.nan_to_num(durations).tolist(), labels, strict=True)
    return [Event(onset, duration, label or "event") for onset, duration, label in rows]


def matches(label: str, patterns: Iterable[str]) -> bool:
    return any(label == each or fnmatchcase(label.casefold(), each.casefold()) for each in patterns)


def from_the_start(
    events: list[Event], record: Record, origin: float, stated: EventsFrom | None, name: str
) -> tuple[list[Event], tuple[str, ...]]:
    """With onsets that count from the record's start. They may be on the clock that shows `origin` there."""
    onsets = np.array([event.onset for event in events])
    if not events or stated == "start":
        return events, ()
    on_clock = onsets - origin
    if stated is None and origin > 1 and 0 <= onsets.min() <= onsets.max() < DAY:
        on_clock %= DAY  # times of day, where the clock has dates or passes midnight
    length = float(record.signal.seconds(len(record.signal)))

    def inside(times: Floats) -> int:
        return int(((times >= 0) & (times < length)).sum())

    if stated == "clock" or inside(on_clock) > inside(onsets):
        return [event._replace(onset=float(at)) for event, at in zip(events, on_clock, strict=True)], ()
    if not inside(onsets) and onsets.min() > _FAR * length:
        raise InputError(
            f"{name}: its first event is at {onsets.min():.10g} s, and the record lasts {length:g} s. Onsets "
            "must be in seconds, from the start or on the time column's clock; see `events_from`"
        )
    if inside(on_clock) == inside(onsets) > 0 and abs(origin) > 1.5 / record.signal.fs:
        return events, (
            f"the onsets in {name} count from the first sample; if they are on the clock of the time column, "
            f"which starts at {origin:.10g} s, set `events_from: clock`",
        )
    return events, ()


def with_events(
    record: Record,
    events: list[Event],
    name: str,
    labels: Collection[str] | None = None,
    unscored: Collection[str] = (),
) -> Record:
    """An event without a duration is a change point. `labels` and `unscored` are patterns."""
    signal, outside, stretches = record.signal, 0, list(record.stretches)
    episodes, points, hidden = list(record.episodes), list(record.changepoints), list(record.unscored)
    for onset, duration, label in sorted(events):
        is_hidden = bool(duration) and matches(label, unscored)
        wanted = matches(label, labels) if labels else not (duration and matches(label, BACKGROUND))
        start, stop = map(int, signal.index(np.clip([onset, onset + duration], -1e15, 1e15)))
        if duration:
            stretches.append(Episode(start, stop, label))
        if not (wanted or is_hidden):
            continue
        if start >= len(signal) or onset + duration < 0:
            outside += 1
        elif is_hidden:
            hidden.append((start, max(stop, start + 1)))
        elif duration:
            episodes.append(Episode(start, max(stop, start + 1), label))
        else:
            points.append(start)
    note = f"{outside} of the events in {name} lie outside the record's {signal.duration:g} s"
    return replace(
        record,
        episodes=tuple(sorted(episodes)),
        changepoints=tuple(points),
        unscored=tuple(hidden),
        stretches=tuple(stretches),
        labels=record.labels | {event.label for event in events},
        notes=(*record.notes, note) if outside else record.notes,
    )
