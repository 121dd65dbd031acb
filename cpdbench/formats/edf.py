"""EDF, EDF+ and BDF files, one channel at a time."""

import shutil
import tempfile
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import edfio
import numpy as np

from cpdbench.core.arrays import Floats
from cpdbench.core.errors import CorruptRecord, TooLarge, Unsuitable, parsing
from cpdbench.core.signal import Signal
from cpdbench.formats.channels import Channel, common_rate
from cpdbench.formats.events import ListedEvent

BLOCK_BYTES = 10**8  # of the file
BLOCK_SAMPLES = 2**20  # of a channel, each of which takes several floats while it is scaled
HEADER_BYTES = 256  # for the file, and again for each signal
# Where these lie in the header. edfio replaces the count of records with what the file holds.
RECORD_COUNT, RECORD_SECONDS, SIGNAL_COUNT = slice(236, 244), slice(244, 252), slice(252, 256)
_RANGES = (104, 120)  # where the physical ones lie, in bytes per signal after the file's own header


class Edf:
    def __init__(self, path: Path, trusted: bool = False, only_annotations: bool = False) -> None:
        """Read the header. A file is `trusted` if a published checksum vouches for it, even if short."""
        self._path = path
        with parsing(path.name), path.open("rb") as file:
            header = file.read(HEADER_BYTES)
            signals, size = int(header[SIGNAL_COUNT]), path.stat().st_size
            if HEADER_BYTES * (signals + 1) > size:
                raise TooLarge(
                    f"{path.name} is truncated or corrupt: it claims {signals:,} signals in {size:,} bytes"
                )
            ranges = file.read(_RANGES[1] * signals)[_RANGES[0] * signals :]
            if b"," in ranges or b"," in header[RECORD_SECONDS]:
                path = self._with_decimal_points(header, ranges, signals)
            self._bdf = None
            if header.startswith(b"\xff"):  # edfio cannot map samples of 24 bits, so they are read once
                with warnings.catch_warnings(action="ignore"):
                    self._bdf = edfio.read_bdf(path, header_encoding="latin-1")
            edf = self._open()
            declared, self._records = int(header[RECORD_COUNT]), edf.num_data_records
            described: Sequence[edfio.EdfSignal | edfio.BdfSignal] = edf.signals
            self.channels = [
                Channel(each.label.strip() or f"channel {at}", each.sampling_frequency, self._is_signal(each))
                for at, each in enumerate(described)
            ]
            if not self.channels and not only_annotations:
                raise Unsuitable(f"{path.name} has no signals, only annotations")
            if self.channels and edf.reserved[1:].startswith("DF+D") and not edf.is_continuous:
                raise Unsuitable(f"{path.name} is discontinuous (EDF+D); export it as continuous")
        counts = f"its header promises {declared} data records, and it holds {self._records}"
        if not self._records or (self._records < declared and not trusted):
            raise CorruptRecord(f"{path.name} is truncated: {counts}")
        self.notes = () if declared in (-1, self._records) else (f"{path.name} is read to its end: {counts}",)

    def start(self) -> float:
        """Give the clock time of the first sample, in seconds after midnight."""
        with parsing(f"the start time of {self._path.name}"):
            time = self._open().starttime
        return 3600 * time.hour + 60 * time.minute + time.second + time.microsecond / 1e6

    def written_start(self) -> str:
        """Give the date and time, as far as the header does. 1 January 1985 stands for no date."""
        start = ""
        with suppress(ValueError, OverflowError, IndexError), warnings.catch_warnings(action="ignore"):
            start = str((edf := self._open()).starttime)
            start = f"{edf.startdate} {start}".removeprefix("1985-01-01 ")
        return start

    def read(self, positions: Sequence[int]) -> Signal:
        """Read these channels in physical units. One without a range, as dummies have, is all missing."""
        chosen = [self.channels[at] for at in positions]
        fs = common_rate(chosen)
        with parsing(self._path.name):
            per_record = self._open().signals[positions[0]].samples_per_data_record
            values = np.empty((self._records * per_record, len(positions)))
            # The file is mapped anew for each block, or all of it would stay in memory.
            step = BLOCK_BYTES * self._records // self._path.stat().st_size
            step = max(min(step, BLOCK_SAMPLES // max(per_record, 1)), 1)
            for first in range(0, self._records, step):
                signals = self._open().signals
                rows = slice(first * per_record, min(first + step, self._records) * per_record)
                for column, at in enumerate(positions):
                    values[rows, column] = _physical(signals[at], rows.start / fs, rows.stop / fs)
            values.flags.writeable = False  # so the signal takes them over without a copy
            return Signal(values, fs, tuple(channel.name for channel in chosen))

    def events(self) -> list[ListedEvent]:
        """Read the annotations of an EDF+ or BDF+ file."""
        with parsing(f"the annotations of {self._path.name}"):
            return [
                ListedEvent(each.onset, each.duration or 0.0, " ".join(each.text.split()))
                for each in self._open().annotations
                if each.text.strip()
            ]

    def _with_decimal_points(self, header: bytes, ranges: bytes, signals: int) -> Path:
        """Some programs write the header's numbers with a comma. From here on, a mended copy is read."""
        self._scratch = tempfile.TemporaryDirectory()
        self._path = shutil.copyfile(self._path, Path(self._scratch.name, self._path.name))
        with self._path.open("r+b") as file:
            file.seek(RECORD_SECONDS.start)
            file.write(header[RECORD_SECONDS].replace(b",", b"."))
            file.seek(HEADER_BYTES + _RANGES[0] * signals)
            file.write(ranges.replace(b",", b"."))
        return self._path

    def _is_signal(self, signal: edfio.EdfSignal | edfio.BdfSignal) -> bool:
        if self._bdf is not None and signal.label.strip() == "Status":  # BDF's triggers and status bits
            return False
        try:
            return _has_range(signal)
        except ValueError:  # a dummy may leave its range blank
            return False

    def _open(self) -> edfio.Edf | edfio.Bdf:
        if self._bdf is not None:
            return self._bdf
        with warnings.catch_warnings(action="ignore"):  # of the length, which has a note of its own
            return edfio.read_edf(self._path, lazy_load_data=True, header_encoding="latin-1")


def _has_range(signal: edfio.EdfSignal | edfio.BdfSignal) -> bool:
    return signal.physical_min != signal.physical_max and signal.digital_min != signal.digital_max


def _physical(signal: edfio.EdfSignal | edfio.BdfSignal, start: float, stop: float) -> Floats | float:
    return signal.get_data_slice(start, stop) if _has_range(signal) else np.nan
