"""One recording in any format that a user may bring, with the truth that lies beside it."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pydantic import Field

from cpdbench.core.component import Names, Text
from cpdbench.core.errors import CorruptRecord, InputError, TooLarge, some
from cpdbench.core.record import Record
from cpdbench.formats import array_files, bids, events, file_names
from cpdbench.formats.channels import at_one_rate, noting_its_ecg
from cpdbench.formats.events import EventClock, EventsFrom, ListedEvent
from cpdbench.formats.events_table import EventColumns, read_events
from cpdbench.formats.excel import sheet_as_text
from cpdbench.formats.packed import unpacked
from cpdbench.formats.record_folder import Folder, sha256
from cpdbench.formats.table_signal import timed
from cpdbench.formats.tables.cells import DATED, DAY, clock_seconds, zone
from cpdbench.formats.tables.columns import table_samples
from cpdbench.formats.tables.options import Columns
from cpdbench.formats.tables.table import SourceTable
from cpdbench.formats.tables.text_table import TextTable
from cpdbench.formats.text import NotText
from cpdbench.formats.wfdb.rhythms import FIBRILLATION, Rhythms, Unscored, with_rhythms
from cpdbench.formats.wfdb.unmarked import ABOUT_UNMARKED, Unmarked, with_unmarked_start

_EDF_STARTS = (b"0       ", b"\xffBIOSEMI")
Notes = tuple[str, ...]


class Reading(EventColumns, Columns):
    sheet: Text | None = Field(None, description="Excel: the sheet's name; by default the only one in use")
    variable: Text | None = Field(None, description="MATLAB and .npz: the array that holds the samples")
    annotator: Text | None = Field(
        None, description="WFDB: the ending of the annotation files, such as `atr`"
    )
    rhythms: Rhythms = Field(FIBRILLATION, description="WFDB: rhythm labels that count as episodes")
    unmarked: Unmarked | None = Field(
        None,
        description=f"`normal` takes a recording without truth as healthy. In WFDB: {ABOUT_UNMARKED}",
    )
    labels: Names | None = Field(
        None, description="Events that count, such as `sz*`; by default all but bckg, background and normal"
    )
    events: Text | None = Field(
        None,
        description="Each recording's events, such as `{record}_labels.csv`; by default found by name",
    )
    events_from: EventsFrom | None = Field(
        None, description="Whether onsets count from the `start`, or on the recording's `clock`"
    )
    edf_annotations: bool | None = Field(
        None, description="Whether those of EDF+ files are events; by default if there are no events files"
    )
    unscored: Unscored = Field(
        None,
        description="Labels that no score counts; by default WFDB's `NOISE`, and events `?` or `unscored`",
    )


class Content(NamedTuple):
    record: Record
    clock: EventClock
    on_its_clock: bool = False  # the format says that events are


def read_recording(path: Path, options: Reading) -> Record:
    name, file = file_names.record_name(path), file_names.events_beside(path, options.events)
    options, wave = options.without_a_wave()
    if options.edf_annotations is None:
        options = options.model_copy(update={"edf_annotations": file is None})
    try:
        record, clock, on_its_clock = _content(path, options)
    except MemoryError:
        raise TooLarge(f"{path.name} does not fit in the memory that is left") from None
    checksums = dict(record.checksums or {path.name: sha256(path)})
    signal = replace(record.signal, kind=wave, other_ecg="") if wave else record.signal
    record = replace(record, name=name, subject=name, signal=signal)
    if file is not None:
        if is_edf(file):
            found, notes = _edf_events(file, record.signal.duration, clock, options)
        else:
            stated = options.events_from or ("clock" if on_its_clock else None)
            origin = 0 if stated == "start" else clock.origin
            found, notes = read_events(file, options.encoding, options, path, origin)
            found, moved = events.from_the_start(found, record, clock, stated, file.name)
            notes += moved
        record = events.with_events(record.noting(*notes), found, file.name, options.labels, options.unscored)
        checksums[file.name] = sha256(file)
    return replace(record, checksums=checksums)


def is_edf(path: Path) -> bool:
    """Say whether the file is in EDF or BDF format. Other programs also name text files .rec."""
    if file_names.ending(path) == ".rec":
        with path.open("rb") as file:
            return file.read(8) in _EDF_STARTS
    return file_names.ending(path) in (".edf", ".bdf")


def _content(path: Path, options: Reading) -> Content:
    if path.suffix.lower() == ".hea":
        return _with_header(path, options)
    sidecars = bids.sidecar_files(path, file_names.record_name(path))
    sidecar = bids.read_sidecar(sidecars) if sidecars else None
    with unpacked(path) as plain:
        if is_edf(plain):
            return _with_header(plain, options)
        table, fs = _table(plain, options, sidecar)
    notes: Notes = ()
    if fs is not None and options.kind != "rr":
        notes = _rate_notes(options.fs, fs)
        options = options.model_copy(update={"fs": fs})
    samples = table_samples(table, options)
    del table  # a large one takes as much memory as the signal
    found = timed(samples, options, path.name)
    record = Record("", "", found.signal, changepoints=found.changepoints, notes=notes + found.notes)
    origin = sidecar.start if sidecar else found.origin or clock_seconds(samples.start) or 0
    return Content(record, EventClock(origin, samples.start), on_its_clock=bool(sidecar))


def _table(path: Path, options: Reading, sidecar: bids.Sidecar | None) -> tuple[SourceTable, float | None]:
    """Read the file as a table, and give it with the rate that the file or its `sidecar` states."""
    ending = file_names.ending(path)
    if ending in (".npy", ".npz", ".mat"):
        variables = array_files.read_matlab(path) if ending == ".mat" else array_files.read_numpy(path)
        table = array_files.variables_table(variables, options.variable, path.name)
        return table, array_files.stated_rate(variables)
    if ending == ".parquet":
        return array_files.read_parquet(path), None
    if sidecar is not None:
        return _sidecar_table(path, options, sidecar), sidecar.fs
    lone = options.kind in ("rr", "beats") and options.channels is None and options.changepoint_column is None
    try:
        return TextTable(path, options, one_column=lone), None  # some programs name text files .xls
    except NotText as error:
        if ending not in file_names.WORKBOOKS:
            raise CorruptRecord(f"{error}; {file_names.KNOWN_FORMATS}") from None
    with sheet_as_text(path, options.sheet) as text:
        return TextTable(text, options.model_copy(update={"delimiter": "tab"})), None


def _sidecar_table(path: Path, options: Reading, sidecar: bids.Sidecar) -> SourceTable:
    dialect = options.model_copy(update={"delimiter": options.delimiter or "tab"})
    table = TextTable(path, dialect, names=sidecar.columns)
    widest = max(table.first_widths, default=0)
    if widest < len(table.names):
        raise CorruptRecord(f"{path.name} has {widest} columns, and its sidecar names {len(table.names)}")
    return table


def _with_header(path: Path, options: Reading) -> Content:
    if options.kind in ("rr", "beats") or options.changepoint_column is not None:
        raise InputError(
            f"{path.name} is no table, so `kind: {options.kind or 'rr'}` and `changepoint_column` do not "
            "apply; use the transform rr_intervals, and an events file"
        )
    record, start = _wfdb(path, options) if path.suffix.lower() == ".hea" else _edf(path, options)
    record = record.noting(*_rate_notes(options.fs, record.signal.fs))
    return Content(record, EventClock(clock_seconds(start) or 0, start, in_header=True))


def _edf(path: Path, options: Reading) -> tuple[Record, str]:
    from cpdbench.formats.edf import Edf

    edf = Edf(path)
    chosen, notes = at_one_rate(edf.channels, options.channels)
    signal = noting_its_ecg(edf.read(chosen), edf.channels, options.channels)
    record = Record("", "", signal, notes=notes + edf.notes)
    found = edf.events() if options.edf_annotations else []
    if found and options.labels is None:
        listed = some(dict.fromkeys(event.label for event in found))
        record = record.noting(f"its annotations count as truth: {listed}; choose among them with `labels`")
    return events.with_events(record, found, path.name, options.labels, options.unscored), edf.written_start()


def _edf_events(
    file: Path, length: float, clock: EventClock, options: Reading
) -> tuple[list[ListedEvent], Notes]:
    """Read the events in an EDF `file` of annotations, which may state another start than its recording."""
    from cpdbench.formats.edf import Edf

    annotations = Edf(file, only_annotations=True)
    found, start = annotations.events(), clock_seconds(annotations.written_start())
    if start is None or not clock.start or options.events_from == "start":
        return found, ()
    delay = start - clock.origin - (zone(clock.start) or 0)
    if min(start, clock.origin) < DATED or not -DAY / 2 < delay < length:  # the dates are of no use
        last = max((event.onset + event.duration for event in found), default=0)
        # Of the two days, the one counts on which more of it overlaps. A table's clock may be no time of day.
        days = sorted([delay % DAY, delay % DAY - DAY], key=abs) if clock.in_header else [0]
        delay = max(days, key=lambda each: min(each + last, length) - max(each, 0))
    shift = f"{abs(delay):g} s {'later' if delay > 0 else 'earlier'}"
    note = f"by its header, {file.name} starts {shift}; `events_from: start` ignores that"
    return [event._replace(onset=event.onset + delay) for event in found], (note,) if delay else ()


def _wfdb(path: Path, options: Reading) -> tuple[Record, str]:
    from cpdbench.formats.wfdb import records as wfdb_records
    from cpdbench.formats.wfdb import signals as wfdb_signals

    folder = Folder(path.parent)
    header = wfdb_signals.read_header(folder, path.stem)
    annotations = [f"{path.stem}.{options.annotator}"] if options.annotator else []
    folder.require([*header.files, *annotations])
    wfdb_records.check_has_signal(path.stem, header)
    chosen, notes = at_one_rate(header.channels, options.channels)
    record, marks = wfdb_records.read(folder, path.stem, tuple(chosen), options.annotator)
    signal = noting_its_ecg(record.signal, header.channels, options.channels)
    record = replace(record, signal=signal, notes=notes)
    record = with_rhythms(record, marks, options.rhythms, options.unscored)
    return with_unmarked_start(record, marks, options.unmarked), header.start


def _rate_notes(given: float | None, stated: float) -> Notes:
    if given in (None, stated):
        return ()
    return (f"`fs` is {given:g} Hz, but the file's own {stated:g} Hz counts",)
