"""The CAP Sleep Database (Terzano et al. 2001), from PhysioNet."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Literal

import numpy as np
from pydantic import Field

from cpdbench.datasets.dataset import Dataset
from cpdbench.datasets.physionet.cap_hypnogram import Epoch, read_hypnogram
from cpdbench.errors import Unsuitable, some
from cpdbench.formats.channels import Channels, positions
from cpdbench.formats.edf import Edf
from cpdbench.formats.physionet.database import Database, DataDirectory
from cpdbench.formats.tables.cells import DAY
from cpdbench.record import Episode, Record, TruthKind

DATABASE = "capslpdb"
GROUPS = {"n": ("control", 16), "rbd": ("rbd", 22)}
ECG_NAMES = ("ECG1-ECG2", "ECG", "EKG", "ECG1")


class Cap(Dataset):
    """A night's ECG of 16 controls and 22 people with REM behaviour disorder; stage changes are the truth."""

    caveat = (
        "Age alone separates the groups: the controls are 23 to 42 years old, the patients 58 to 82. So does "
        "the ECG's sampling rate, which sets how finely beats are timed: 100 to 200 Hz for controls, and "
        "512 Hz for patients. Preprocessing with `resample` gives all one rate."
    )

    channels: Channels | None = Field(None, description="Names or positions; by default the ECG")
    span: Literal["scored", "whole"] = Field(
        "scored", description="Only the `scored` part, as in Cakmak et al., or the `whole` recording"
    )

    def truth(self) -> set[TruthKind]:
        return {"change points", "groups"}

    def record_names(self, data: DataDirectory) -> list[str]:
        return [
            f"{prefix}{number}" for prefix, (_, count) in GROUPS.items() for number in range(1, count + 1)
        ]

    def prepare(self, names: Sequence[str], data: DataDirectory) -> set[float]:
        Database(DATABASE, data).require(f"{name}.{ending}" for name in names for ending in ("txt", "edf"))
        return set()

    def read(self, name: str, data: DataDirectory, rng: np.random.Generator) -> Record:
        folder, file = Database(DATABASE, data), f"{name}.edf"
        checksums = {each: folder.verified(each) for each in (file, f"{name}.txt")}
        edf = Edf(folder.path / file, trusted=file in folder.checksums)
        signal = edf.read(self._positions([channel.name for channel in edf.channels]))
        epochs = _aligned(read_hypnogram(folder.path / f"{name}.txt"), edf.start(), signal.duration)
        first = 0
        if self.span == "scored":
            first, last = signal.index([epochs[0].start, epochs[-1].start + epochs[-1].duration])
            signal = replace(signal, values=signal.values[first:last])
        changes = [now.start for before, now in pairwise(epochs) if now.stage != before.stage]
        spans = signal.index(np.array([(e.start, e.start + e.duration) for e in epochs]) - first / signal.fs)
        return Record(
            name,
            name,
            signal,
            checksums=checksums,
            changepoints=tuple(signal.index(np.array(changes) - first / signal.fs).tolist()),
            group=GROUPS[name.rstrip("0123456789")][0],
            notes=edf.notes,
            stretches=tuple(Episode(a, b, e.stage) for (a, b), e in zip(spans.tolist(), epochs, strict=True)),
        )

    def _positions(self, names: list[str]) -> list[int]:
        if self.channels is not None:
            return positions(names, self.channels)
        upper = [name.upper() for name in names]
        if found := [upper.index(name) for name in ECG_NAMES if name in upper]:
            return found[:1]
        raise Unsuitable(f"the record has no ECG channel, only {some(names)}")


def _aligned(epochs: list[Epoch], start: float, duration: float) -> list[Epoch]:
    """The epochs that overlap the signal, in its own time. Neither clock has a date."""
    delay = (epochs[0].start - start) % DAY
    overlapping = []
    for shift in (delay - epochs[0].start, delay - DAY - epochs[0].start):
        moved = (epoch._replace(start=epoch.start + shift) for epoch in epochs)
        overlapping.append([epoch for epoch in moved if -epoch.duration < epoch.start < duration])
    if not any(overlapping):
        raise Unsuitable(
            f"the hypnogram misses its signal: it starts {delay / 3600:.1f} h after the start of a "
            f"recording of {duration / 3600:.1f} h"
        )
    return max(overlapping, key=len)
