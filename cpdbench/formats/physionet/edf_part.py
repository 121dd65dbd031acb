"""Some seconds of an EDF file, cut from its bytes without reading the rest."""

from collections.abc import Callable

from cpdbench.core.errors import CorruptRecord, parsing
from cpdbench.formats.edf import HEADER_BYTES, RECORD_COUNT, RECORD_SECONDS, SIGNAL_COUNT

ReadBytes = Callable[[int, int], bytes]  # from the first position, up to but not including the second
_SAMPLE_COUNTS = 216  # where they lie, in bytes per signal after the file's own header
MOST_BYTES = 10**8


def edf_part(read: ReadBytes, name: str, start: int, stop: int, margin: int) -> tuple[bytes, int]:
    """Give an EDF file of these seconds and of as much of the margins as there is, and its first second.

    The file's data records must last a second each.
    """
    header = read(0, HEADER_BYTES)
    with parsing(f"the header of {name}"):
        signals, seconds = int(header[SIGNAL_COUNT]), int(header[RECORD_COUNT])
        if signals < 1 or float(header[RECORD_SECONDS]) != 1:
            raise ValueError("expected signals, in data records of one second")
    described = read(HEADER_BYTES, HEADER_BYTES * (signals + 1))
    with parsing(f"the header of {name}"):
        counts = [int(described[_SAMPLE_COUNTS * signals + 8 * at :][:8]) for at in range(signals)]
        if min(counts) < 1 or 2 * sum(counts) * (stop - start) > MOST_BYTES:
            raise ValueError("its counts of samples are not plausible")
    if stop > seconds:
        raise CorruptRecord(f"{name} lasts {seconds} s, and so lacks the seconds from {start} to {stop}")
    first, last = max(start - margin, 0), min(stop + margin, seconds)
    offset, size = len(header) + len(described), 2 * sum(counts)
    shortened = bytearray(header)
    shortened[RECORD_COUNT] = f"{last - first:<8}".encode()
    return bytes(shortened) + described + read(offset + first * size, offset + last * size), first
