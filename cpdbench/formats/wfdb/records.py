"""From a folder of WFDB files to records, for each dataset that is stored that way."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from cpdbench.core.errors import CorruptRecord, InputError, Unsuitable
from cpdbench.core.record import Record, Source
from cpdbench.core.signal import Signal
from cpdbench.formats.channels import Choice, noting_its_ecg, positions
from cpdbench.formats.record_folder import Folder
from cpdbench.formats.wfdb.annotations import Annotations, read_annotations
from cpdbench.formats.wfdb.signals import Header, frame_rate, read_header, read_signal, require_records


def prepare(folder: Folder, names: Sequence[str], channels: Choice, annotator: str | None) -> set[float]:
    """Make sure of the files, and that some record has the `channels`. Give their rates."""
    headers = require_records(folder, names)
    _require_annotations(folder, names, annotator, "annotator")
    rates: set[float] = set()
    for name, header in headers.items():
        with suppress(Unsuitable):  # only this record is skipped
            rates.update(header.channels[position].fs for position in _positions(name, header, channels))
    if headers and not rates:
        try:
            _positions(*next(iter(headers.items())), channels)
        except Unsuitable as error:
            raise InputError(str(error), key="channels") from None
    return rates


def prepare_beats(folder: Folder, names: Sequence[str], beats: str, annotator: str | None) -> None:
    """Make sure of the headers and the annotations. No signal file is needed."""
    folder.require(f"{name}.hea" for name in names)
    _require_annotations(folder, names, beats, "beats")
    _require_annotations(folder, names, annotator, "annotator")


def read(
    folder: Folder, name: str, channels: Choice | None, annotator: str | None
) -> tuple[Record, Annotations]:
    """Give the record without episodes, and the annotations that each dataset makes its own from.

    Without a choice of channels, it has the first.
    """
    header = read_header(folder, name)
    checksums = _verified(folder, name, header.files, [annotator])
    signal = read_signal(folder, name, header, _positions(name, header, channels or (0,)))
    signal = noting_its_ecg(signal, header.channels, channels)
    annotations = _annotations(folder, name, annotator, header.fs)
    beats = np.unique(annotations.beat_times()) if annotator else None
    source = Source(folder=folder.path, frame_fs=header.fs, database=folder.name)
    return Record(name, name, signal, checksums=checksums, beats=beats, source=source), annotations


def read_beats(folder: Folder, name: str, beats: str, annotator: str | None) -> tuple[Record, Annotations]:
    """Do as `read` does, with the RR series of the annotated `beats` as the signal."""
    fs = frame_rate(folder, name)
    checksums = _verified(folder, name, [f"{name}.hea"], [beats, annotator])
    marked = _annotations(folder, name, beats, fs)
    times = marked.beat_times()
    backward = np.flatnonzero(np.diff(times) < 0)
    if len(backward):
        first, second = times[backward[0] : backward[0] + 2]
        raise CorruptRecord(
            f"{marked.file}: its beats are out of order: {second:.3f} s follows {first:.3f} s"
        )
    times = np.unique(times)  # one beat may be marked on several channels
    if len(times) < 3:
        held = f"only {len(times)} of the 3 beats that an RR series needs" if len(times) else "no beats"
        raise CorruptRecord(f"{marked.file} holds {held}; name the annotator of the beats with `beats`")
    signal = Signal.uneven(np.diff(times), times[1:])
    source = Source(folder=folder.path, frame_fs=fs, database=folder.name)
    annotations = marked if annotator == beats else _annotations(folder, name, annotator, fs)
    return Record(name, name, signal, checksums=checksums, beats=times, source=source), annotations


def check_has_signal(name: str, header: Header) -> None:
    if not header.channels:
        raise Unsuitable(f"{name} has no ECG or other signal, only annotations; read its beats with `beats`")


def _require_annotations(folder: Folder, names: Sequence[str], annotator: str | None, key: str) -> None:
    """Make sure of the `annotator`'s files. One that only some records lack fails their tasks, later."""
    files = [f"{name}.{annotator}" for name in names] if annotator else []
    try:
        folder.require(files)
    except InputError as error:
        folder.require(file for file in files if file in folder.checksums)
        if len(folder.missing(files)) == len(files):
            error.key = key
            raise


def _verified(
    folder: Folder, name: str, files: Sequence[str], annotators: Sequence[str | None]
) -> dict[str, str]:
    annotations = [f"{name}.{annotator}" for annotator in annotators if annotator]
    for file in folder.missing(annotations):
        raise CorruptRecord(
            f"there is no {file} in {folder.path}: this record lacks that annotator. "
            "Put the file there, by a run without --offline if PhysioNet has it, or leave the record out"
        )
    return {file: folder.verified(file) for file in dict.fromkeys([*files, *annotations])}


def _annotations(folder: Folder, name: str, annotator: str | None, fs: float) -> Annotations:
    if annotator:
        return read_annotations(folder, f"{name}.{annotator}", fs)
    return Annotations("", fs, np.zeros(0, dtype=int), np.zeros(0, dtype=str), {})


def _positions(name: str, header: Header, channels: Choice) -> list[int]:
    check_has_signal(name, header)
    return positions([channel.name for channel in header.channels], channels)
