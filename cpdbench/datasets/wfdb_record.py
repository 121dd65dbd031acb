"""From a folder of WFDB files to records, for each dataset that is stored that way."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Annotated, Literal

from pydantic import PlainSerializer, PlainValidator

from cpdbench.component import as_text
from cpdbench.errors import InputError, Unsuitable, unknown
from cpdbench.formats.folder import Folder
from cpdbench.formats.wfdb_annotations import Mark, read_marks
from cpdbench.formats.wfdb_signals import Header, read_header, read_signal, require_records
from cpdbench.record import Episode, Record

Choice = Literal["all"] | tuple[int | str, ...]
Truth = Callable[[Sequence[Mark], int], tuple[Episode, ...]]  # from the marks and the signal's length


def _parse_channels(value: object) -> Choice:
    if value == "all":
        return "all"
    listed = value if isinstance(value, list | tuple) else [value]
    channels = tuple(item if type(item) is int else as_text(item) for item in listed)
    if not channels or any(isinstance(channel, int) and channel < 0 for channel in channels):
        raise ValueError("expected channel names, or positions counted from 0")
    return channels


Channels = Annotated[Choice, PlainValidator(_parse_channels), PlainSerializer(lambda choice: choice)]


def prepare(folder: Folder, names: Sequence[str], channels: Choice, annotator: str | None) -> set[float]:
    """Make sure of the files and that some record has the channels. Returns their rates."""
    headers = require_records(folder, names).values()
    if annotator:
        try:
            folder.require(f"{name}.{annotator}" for name in names)
        except InputError as error:
            raise InputError(str(error), key="annotator") from None
    rates: set[float] = set()
    for header in headers:
        with suppress(Unsuitable):  # only this record is skipped
            rates.update(header.channels[position].fs for position in _positions(header, channels))
    if headers and not rates:
        try:
            _positions(next(iter(headers)), channels)
        except Unsuitable as error:
            raise InputError(str(error), key="channels") from None
    return rates


def read(folder: Folder, name: str, channels: Choice, annotator: str | None, truth: Truth) -> Record:
    header = read_header(folder, name)
    files = [*header.files, f"{name}.{annotator}"] if annotator else header.files
    checksums = {file: folder.verified(file) for file in files}
    signal = read_signal(folder, name, header, _positions(header, channels))
    episodes: tuple[Episode, ...] = ()
    if annotator:
        marks = read_marks(folder, name, annotator, header.fs, signal.fs)
        episodes = truth(marks, len(signal))
    return Record(name, name, signal, episodes, checksums)


def _positions(header: Header, channels: Choice) -> list[int]:
    names = [channel.name for channel in header.channels]
    if channels == "all":
        return list(range(len(names)))
    for channel in channels:
        if isinstance(channel, str) and channel not in names:
            raise Unsuitable(unknown("channel", channel, names))
        if isinstance(channel, int) and channel >= len(names):
            raise Unsuitable(f"unknown channel {channel}; positions count from 0 through {', '.join(names)}")
    return list(dict.fromkeys(names.index(c) if isinstance(c, str) else c for c in channels))
