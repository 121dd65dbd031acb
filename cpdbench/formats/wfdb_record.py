"""From a folder of WFDB files to records, for each dataset that is stored that way."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from cpdbench.errors import InputError, Unsuitable
from cpdbench.formats.channels import Choice, positions
from cpdbench.formats.folder import Folder
from cpdbench.formats.wfdb_annotations import BEATS, Mark, read_marks
from cpdbench.formats.wfdb_signals import Header, read_header, read_signal, require_records
from cpdbench.record import Episode, Record

Truth = Callable[[Sequence[Mark], int], tuple[Episode, ...]]  # from the marks and the signal's length


def prepare(folder: Folder, names: Sequence[str], channels: Choice, annotator: str | None) -> set[float]:
    """Make sure of the files and that some record has the channels. Returns their rates."""
    headers = require_records(folder, names).values()
    if annotator:
        try:
            folder.require(f"{name}.{annotator}" for name in names)
        except InputError as error:
            error.key = "annotator"
            raise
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
    if not annotator:
        return Record(name, name, signal, checksums=checksums)
    marks = read_marks(folder, name, annotator, header.fs, signal.fs)
    beats = np.unique([mark.seconds for mark in marks if mark.symbol in BEATS])
    return Record(name, name, signal, truth(marks, len(signal)), checksums, beats=beats)


def _positions(header: Header, channels: Choice) -> list[int]:
    return positions([channel.name for channel in header.channels], channels)
