"""WFDB headers and signal files."""

import posixpath
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import wfdb

from cpdbench.core.errors import CorruptRecord, parsing
from cpdbench.core.signal import Signal
from cpdbench.formats.channels import Channel, common_rate
from cpdbench.formats.record_folder import Folder
from cpdbench.formats.wfdb.odd_headers import acceptable

_ABSENT = "~"  # a header's name for a gap, or for a signal without a file
_BYTES_PER_SAMPLE = {"8": 1, "16": 2, "24": 3, "32": 4, "61": 2, "80": 1, "160": 2, "212": 1.5}


class Header(NamedTuple):
    fs: float  # of frames; a channel may have several samples in each
    channels: list[Channel]
    segments: dict[str, Any]  # the header of each piece that holds samples, by record name
    files: list[str]
    start: str = ""  # its date and time, as far as the header gives them


def require_records(folder: Folder, records: Sequence[str]) -> dict[str, Header]:
    """Make sure of the records' files, and return the headers that can be read."""
    folder.require(f"{record}.hea" for record in records)
    headers = {}
    for record in records:
        with suppress(CorruptRecord, OSError):  # fails that record's own tasks, later
            headers[record] = read_header(folder, record)
    folder.require(name for header in headers.values() for name in header.files)
    return headers


def read_header(folder: Folder, record: str) -> Header:
    top = _parse_header(folder, record)
    if not top.n_sig:  # a record of annotations alone
        return Header(float(top.fs), [], {}, [f"{record}.hea"])
    segments = {record: top}
    if isinstance(top, wfdb.MultiRecord):
        names = [_beside(record, name) for name in top.seg_name if name != _ABSENT]
        folder.require(f"{name}.hea" for name in names)
        segments = {name: _parse_header(folder, name) for name in names}
    with parsing(f"{record}.hea"):
        layout = next(iter(segments.values()))
        described = zip(layout.sig_name, layout.samps_per_frame, strict=True)
        channels = [
            Channel(name or f"channel {position}", float(top.fs * (per_frame or 1)))
            for position, (name, per_frame) in enumerate(described)
        ]
        files = [f"{name}.hea" for name in (record, *segments)]
        files += [_beside(record, f) for part in segments.values() for f in part.file_name if f != _ABSENT]
    start = f"{top.base_date or ''} {top.base_time}".strip() if top.base_time else ""
    return Header(float(top.fs), channels, segments, list(dict.fromkeys(files)), start)


def frame_rate(folder: Folder, record: str) -> float:
    """Read the rate, which is all that annotations need of a header. No segment's header is read."""
    return float(_parse_header(folder, record).fs)


def read_signal(folder: Folder, record: str, header: Header, positions: Sequence[int]) -> Signal:
    """Read the channels at these `positions` in physical units, at their own rate."""
    chosen = [header.channels[position] for position in positions]
    fs = common_rate(chosen)
    with parsing(f"the signal of {record}"), acceptable(folder.path, header.files) as place:
        for name, segment in header.segments.items():
            _check_length(folder, name, segment)
            _check_samples(folder, name, segment, place)
        read = wfdb.rdrecord(str(place / record), channels=list(positions), smooth_frames=False)
        return Signal(np.column_stack(read.e_p_signal), fs, tuple(c.name for c in chosen))


def _beside(record: str, name: str) -> str:
    return posixpath.join(posixpath.dirname(record), name)


def _parse_header(folder: Folder, record: str) -> Any:
    folder.verified(f"{record}.hea")
    with parsing(f"{record}.hea"), acceptable(folder.path, [f"{record}.hea"]) as place:
        header = wfdb.rdheader(str(place / record))
    if isinstance(header, wfdb.Record) and header.n_sig != len(header.file_name or ()):
        raise CorruptRecord(
            f"{record}.hea declares {header.n_sig} signals and describes {len(header.file_name or ())}"
        )
    if not header.fs > 0:
        raise CorruptRecord(f"{record}.hea gives a sampling rate of {header.fs}")
    return header


def _check_length(folder: Folder, record: str, segment: Any) -> None:
    for name in set(segment.file_name) - {_ABSENT}:
        signals = zip(segment.file_name, segment.fmt, segment.samps_per_frame, strict=True)
        frame = sum(
            _BYTES_PER_SAMPLE.get(fmt, 0) * (count or 1) for file, fmt, count in signals if file == name
        )
        size = (folder.path / _beside(record, name)).stat().st_size
        needed = int(frame * (segment.sig_len or 0))
        if size < needed:
            raise CorruptRecord(f"{name} is truncated: it has {size} bytes, and its header implies {needed}")


def _check_samples(folder: Folder, record: str, segment: Any, place: Path) -> None:
    """Compare with the header's 16-bit sums, where SHA256SUMS.txt does not vouch for the files."""
    listed = all(_beside(record, name) in folder.checksums for name in segment.file_name)
    if listed or not segment.sig_len or not any(segment.checksum):
        return
    digital = wfdb.rdrecord(str(place / record), physical=False, smooth_frames=False, ignore_skew=True)
    for name, samples, expected in zip(segment.file_name, digital.e_d_signal, segment.checksum, strict=True):
        if expected and (int(samples.sum()) - expected) % 2**16:
            raise CorruptRecord(f"{name} is corrupt: its samples do not add up to its header's checksum")
