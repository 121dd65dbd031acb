"""The Non-EEG Dataset for Assessment of Neurological Status (Birjandtalab et al. 2016), from PhysioNet."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from pydantic import Field

from cpdbench.core.errors import CorruptRecord
from cpdbench.core.record import Episode, Record, TruthKind
from cpdbench.core.signal import Signal
from cpdbench.datasets.crop import Croppable
from cpdbench.datasets.dataset import check_channels
from cpdbench.formats.channels import Channels, positions
from cpdbench.formats.physionet.database import Database, DataDirectory
from cpdbench.formats.wfdb import records as wfdb_records
from cpdbench.formats.wfdb.rhythms import samples_at

PEOPLE = 20
WRIST, OXIMETER = "_AccTempEDA", "_SpO2HR"  # each person has a WFDB record of either device
CHANNELS = ("ax", "ay", "az", "temp", "EDA", "SpO2", "hr")


class Noneeg(Croppable):
    """Motion, skin and pulse of 20 people at 8 Hz, in eight stages of rest and of stress."""

    channels: Channels | None = Field(None, description=f"By default all: {', '.join(CHANNELS)}")

    def truth(self) -> set[TruthKind]:
        return {"change points"}

    def record_names(self, data: DataDirectory) -> list[str]:
        return [f"Subject{number}" for number in range(1, PEOPLE + 1)]

    def prepare(self, names: Sequence[str], data: DataDirectory) -> set[float]:
        check_channels(CHANNELS, self.channels)
        folder = Database("noneeg", data)
        wfdb_records.prepare(folder, [name + OXIMETER for name in names], "all", None)
        return wfdb_records.prepare(folder, [name + WRIST for name in names], "all", "atr")

    def read(self, name: str, data: DataDirectory, rng: np.random.Generator) -> Record:
        folder = Database("noneeg", data)
        wrist, annotations = wfdb_records.read(folder, name + WRIST, "all", "atr")
        oximeter, _ = wfdb_records.read(folder, name + OXIMETER, "all", None)
        signal = _side_by_side(wrist.signal, oximeter.signal)
        chosen = positions(signal.channels, self.channels or "all")
        signal = Signal(signal.values[:, chosen], signal.fs, tuple(signal.channels[at] for at in chosen))

        if not annotations.notes:
            raise CorruptRecord(f"{annotations.file} names no stage")
        # The first note opens the record, and so is no change.
        changes = samples_at(annotations.seconds[list(annotations.notes)], signal).tolist()[1:]
        stages = map(Episode, [0, *changes], [*changes, len(signal)], annotations.notes.values())
        return replace(
            wrist,
            name=name,
            subject=name,
            signal=signal,
            changepoints=tuple(changes),
            stretches=tuple(stages),
            labels=frozenset(annotations.notes.values()),
            beats=None,
            checksums={**wrist.checksums, **oximeter.checksums},
        )


def _side_by_side(fast: Signal, slow: Signal) -> Signal:
    """Hold each slow sample until the next. The headers give no start time, so both are taken to share it."""
    # The oximeter's record is about 7 s longer, and loses its end.
    held = (np.arange(len(fast)) * slow.fs / fast.fs).astype(np.int64)
    padded = np.vstack([slow.values, np.full(len(slow.channels), np.nan)])
    values = np.column_stack([fast.values, padded[np.minimum(held, len(slow))]])
    return Signal(values, fast.fs, fast.channels + slow.channels)
