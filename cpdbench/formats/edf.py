"""EDF and EDF+ files, one channel at a time."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import edfio
import numpy as np

from cpdbench.arrays import Floats
from cpdbench.errors import CorruptRecord, Unsuitable, parsing
from cpdbench.formats.channels import Channel, common_rate
from cpdbench.signal import Signal

BLOCK_BYTES = 10**8
_RECORD_COUNT = slice(236, 244)  # in the header; edfio replaces it with what the file holds


class Edf:
    def __init__(self, path: Path, trusted: bool = False) -> None:
        """`trusted`: a published checksum vouches for the file, so a short one is as it was published."""
        self._path = path
        with parsing(path.name), path.open("rb") as file:
            edf = self._open()
            declared, self._records = int(file.read(256)[_RECORD_COUNT]), edf.num_data_records
            self.channels = [
                Channel(signal.label.strip() or f"channel {at}", signal.sampling_frequency)
                for at, signal in enumerate(edf.signals)
            ]
            if not self.channels:
                raise Unsuitable(f"{path.name} has no signals, only annotations")
            if edf.reserved.startswith("EDF+D") and not edf.is_continuous:
                raise Unsuitable(f"{path.name} is discontinuous (EDF+D); export it as continuous")
        counts = f"its header promises {declared} data records, and it holds {self._records}"
        if not self._records or (self._records < declared and not trusted):
            raise CorruptRecord(f"{path.name} is truncated: {counts}")
        self.notes = () if declared in (-1, self._records) else (f"{path.name} is read to its end: {counts}",)

    def start(self) -> float:
        """The clock time of the first sample, in seconds after midnight."""
        with parsing(f"the start time of {self._path.name}"):
            time = self._open().starttime
        return 3600 * time.hour + 60 * time.minute + time.second + time.microsecond / 1e6

    def read(self, positions: Sequence[int]) -> Signal:
        """In physical units. A channel without a range to scale by, as dummies have, is all missing."""
        chosen = [self.channels[at] for at in positions]
        fs = common_rate(chosen)
        with parsing(self._path.name):
            per_record = self._open().signals[positions[0]].samples_per_data_record
            values = np.empty((self._records * per_record, len(positions)))
            # The file is mapped anew for each block, or all of it would stay in memory.
            step = max(BLOCK_BYTES * self._records // self._path.stat().st_size, 1)
            for first in range(0, self._records, step):
                signals = self._open().signals
                rows = slice(first * per_record, min(first + step, self._records) * per_record)
                for column, at in enumerate(positions):
                    values[rows, column] = _physical(signals[at], rows.start / fs, rows.stop / fs)
            return Signal(values, fs, tuple(channel.name for channel in chosen))

    def _open(self) -> edfio.Edf:
        with warnings.catch_warnings(action="ignore"):  # of the length, which has a note of its own
            return edfio.read_edf(self._path, lazy_load_data=True, header_encoding="latin-1")


def _physical(signal: edfio.EdfSignal, start: float, stop: float) -> Floats | float:
    if signal.physical_min == signal.physical_max or signal.digital_min == signal.digital_max:
        return np.nan
    return signal.get_data_slice(start, stop)
