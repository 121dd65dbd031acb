"""Events with an onset, a duration and a label, and the one set of rules that makes them a record's truth."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Literal, NamedTuple

import numpy as np

from cpdbench.core.arrays import Floats
from cpdbench.core.errors import InputError
from cpdbench.core.record import Episode, Record
from cpdbench.formats.tables.cells import DATE, DATED, DAY, zone

ENDINGS = (".events.tsv", "_events.tsv", ".events.csv")
EDF_ENDINGS = ("-hypnogram.edf", "_hypnogram.edf", ".hypnogram.edf", "_sleepscoring.edf", ".events.edf")
BACKGROUND = ("bckg", "background", "normal")  # they label the time between episodes
NOT_LABELLED = ("sleep stage [?]", "[?]", "unscored")  # patterns
TOUCHING = 1e-3  # seconds; files round their times
_FAR = 10  # times the record's length

EventsFrom = Literal["start", "clock"]


class ListedEvent(NamedTuple):
    onset: float  # seconds
    duration: float
    label: str
    written: str = ""  # its file's first onset, if that is a date or a time of day


class EventClock(NamedTuple):
    """How a recording tells the time."""

    origin: float = 0.0  # what it shows at the first sample, in seconds
    start: str = ""  # the same as it is written, if it is a date or a time of day
    in_header: bool = False  # and not in a time column, so that plain seconds count from the start


def matches(label: str, patterns: Iterable[str]) -> bool:
    return any(label == each or fnmatchcase(label.casefold(), each.casefold()) for each in patterns)


def from_the_start(
    events: list[ListedEvent], record: Record, clock: EventClock, stated: EventsFrom | None, name: str
) -> tuple[list[ListedEvent], tuple[str, ...]]:
    """Make the onsets count from the record's start, and give notes. They may be on its `clock`."""
    if not events or stated == "start":
        return events, ()
    onsets, written = np.array([event.onset for event in events]), events[0].written
    length = float(record.signal.seconds(len(record.signal)))
    is_dated = bool(DATE.search(written)) or onsets.min() > DATED
    clock = EventClock() if clock.in_header and not (written or is_dated or stated) else clock
    on_clock, notes = _on_the_clock(onsets, written, clock, length)
    moved = [event._replace(onset=float(at)) for event, at in zip(events, on_clock, strict=True)]
    lasting = np.array([event.duration > 0 for event in events])

    def inside(times: Floats) -> int:
        """Count those within the record. Episodes decide, as a marker of the end may lie outside."""
        return int(((times >= 0) & (times <= length) & (lasting | ~lasting.any())).sum())

    its = f"the recording's clock, which starts at {clock.start or f'{clock.origin:.10g} s'}"
    if stated == "clock" or (is_dated and (clock.start or clock.origin) and inside(on_clock)):
        return moved, notes
    if inside(on_clock) > inside(onsets):
        return moved, (f"more onsets in {name} fit on {its}; they count on that, see `events_from`", *notes)
    if is_dated or (not inside(onsets) and onsets.min() > _FAR * length):
        raise InputError(
            f"{name}: its first event is at {written or f'{onsets.min():.10g} s'}, and the record lasts "
            f"{length:g} s. Onsets must be seconds from the start, or on {its}; see `events_from`"
        )
    fits_too = inside(on_clock) == inside(onsets) or (written and inside(on_clock))
    if fits_too and inside(onsets) and np.abs(on_clock - onsets).max() > 1.5 / record.signal.fs:
        remedy = f"if they are on {its}, set `events_from: clock`"
        return events, (f"the onsets in {name} count from the first sample; {remedy}",)
    return events, ()


def _on_the_clock(
    onsets: Floats, written: str, clock: EventClock, length: float
) -> tuple[Floats, tuple[str, ...]]:
    """Give the seconds from the record's start, supposing that the `onsets` are on its `clock`."""
    times, notes = onsets - clock.origin, []
    own_date, its_date = onsets.min() > DATED, clock.origin > DATED
    own, its = zone(written) if written else 0, zone(clock.start) if clock.start else 0  # numbers are in UTC
    if (own is None) != (its is None) and (written or own_date) and (clock.start or its_date):
        times += (own or 0) - (its or 0)
        notes.append(
            f"the events or the recording have no time zone, so UTC{(own or its or 0) / 3600:+g} counts"
        )
    lead = max(DAY - length, 0) / 2  # an event may begin before the record does
    within_a_day = (times + lead) % DAY - lead
    if own_date and not its_date and (clock.start or (written and clock.origin > 1)):
        times -= (times - within_a_day)[times.argmin()]
        notes.append("the recording has no sure date, so its events count as starting on its first day")
    elif clock.origin > 1 and 0 <= onsets.min() <= onsets.max() < DAY and (written or its_date or lead):
        times = within_a_day
        if length > DAY:
            notes.append("the events have no dates, so they count within the first 24 hours")
    return times, tuple(notes)


def with_events(
    record: Record,
    events: list[ListedEvent],
    name: str,
    labels: Collection[str] | None = None,
    unscored: Collection[str] | None = (),
) -> Record:
    """Add the `events` as episodes, or without a duration as change points.

    `labels` and `unscored` are patterns.
    """
    signal, outside, stretches = record.signal, 0, list(record.stretches)
    episodes, points, hidden = list(record.episodes), list(record.changepoints), list(record.unscored)
    for onset, duration, label, _ in _joined(events):
        is_hidden = bool(duration) and matches(label, NOT_LABELLED if unscored is None else unscored)
        wanted = matches(label, labels) if labels else not (duration and matches(label, BACKGROUND))
        start, stop = map(int, signal.index(np.clip([onset, onset + duration], -1e15, 1e15)))
        if duration:
            stretches.append(Episode(start, stop, label))
        if not (wanted or is_hidden):
            continue
        if start >= len(signal) or onset + duration < 0:
            outside += not is_hidden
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


def _joined(events: Iterable[ListedEvent]) -> list[ListedEvent]:
    """Sort the `events`, and join those of one label that touch or overlap, as a hypnogram's epochs do."""
    joined: list[ListedEvent] = []
    latest: dict[str, int] = {}  # by label, the position of its last stretch
    for event in sorted(events):
        last = joined[latest[event.label]] if event.duration and event.label in latest else None
        if last and event.onset <= last.onset + last.duration + TOUCHING:
            duration = max(last.duration, event.onset + event.duration - last.onset)
            joined[latest[event.label]] = last._replace(duration=duration)
            continue
        if event.duration:
            latest[event.label] = len(joined)
        joined.append(event)
    return joined
