"""The CAP Sleep Database (Terzano et al. 2001), from PhysioNet."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Literal

import numpy as np
from pydantic import Field

from cpdbench.core.errors import Unsuitable, some
from cpdbench.core.record import Episode, Record, TruthKind
from cpdbench.core.signal import Signal
from cpdbench.datasets.dataset import Dataset
from cpdbench.datasets.physionet.cap_hypnogram import Epoch, read_hypnogram
from cpdbench.formats.channels import Channels, positions
from cpdbench.formats.edf import Edf
from cpdbench.formats.physionet.database import Database, DataDirectory
from cpdbench.formats.tables.cells import DAY

DATABASE = "capslpdb"
GROUPS = {"n": ("control", 16), "rbd": ("rbd", 22)}
ECG_NAMES = ("ECG1-ECG2", "ECG", "EKG")
MOVEMENT, UNSCORED = "SLEEP-MT", "SLEEP-UNSCORED"


class Cap(Dataset):
    """A night's ECG of 16 controls and 22 people with REM behaviour disorder; stage changes are the truth."""

    caveat = (
        "Age alone separates the groups: the controls are 23 to 42 years old, the patients 58 to 82. The "
        "ECG's sampling rate, which sets how finely beats are timed, partly does: 512 Hz for all patients "
        "and six controls, and 100 to 200 Hz for the other nine. Preprocessing with `resample` gives all "
        "one rate."
    )

    channels: Channels | None = Field(None, description="Names or positions; by default the ECG")
    span: Literal["scored", "whole"] = Field(
        "scored", description="Only the `scored` part, as in Cakmak et al., or the `whole` recording"
    )
    stages: Literal["all", "merged"] = Field(
        "all", description="`merged` counts as `slpdb` does: S3 and S4 are one, and movement is passed over"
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
        signal = self._ecg(edf)
        epochs = _aligned(read_hypnogram(folder.path / f"{name}.txt"), edf.start(), signal.duration)
        first = 0
        if self.span == "scored":
            first, last = signal.index([epochs[0].start, epochs[-1].start + epochs[-1].duration])
            signal = replace(signal, values=signal.values[first:last])
        staged = [epoch for epoch in epochs if epoch.stage != UNSCORED]
        times = np.reshape([(epoch.start, epoch.start + epoch.duration) for epoch in staged], (-1, 2))
        spans = signal.index(times - first / signal.fs).tolist()
        stretches = [Episode(a, b, self._stage(epoch)) for (a, b), epoch in zip(spans, staged, strict=True)]
        counted = [each for each in stretches if self.stages == "all" or each.label != MOVEMENT]
        # Where epochs are missing. A change across such a hole has no known time, so it need not be found.
        edges = [0, *(edge for span in spans for edge in span), len(signal)]
        holes = [(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True) if start < stop]
        return Record(
            name,
            name,
            signal,
            checksums=checksums,
            changepoints=tuple(now.start for before, now in pairwise(counted) if now.label != before.label),
            group=GROUPS[name.rstrip("0123456789")][0],
            notes=edf.notes,
            unscored=tuple(holes),
            stretches=tuple(stretches),
        )

    def _stage(self, epoch: Epoch) -> str:
        return "SLEEP-S3" if self.stages == "merged" and epoch.stage == "SLEEP-S4" else epoch.stage

    def _ecg(self, edf: Edf) -> Signal:
        names = [channel.name for channel in edf.channels]
        if self.channels is not None:
            return edf.read(positions(names, self.channels))
        upper = [name.upper() for name in names]
        if found := [upper.index(name) for name in ECG_NAMES if name in upper]:
            return edf.read(found[:1])
        if "ECG1" not in upper:
            raise Unsuitable(f"the record has no ECG channel, only {some(names)}")
        signal = edf.read([upper.index(name) for name in ("ECG1", "ECG2") if name in upper])
        if len(signal.channels) == 1:
            return signal
        # Each electrode is measured against a common reference, and the ECG lies between the two.
        return replace(signal, values=signal.values[:, 0] - signal.values[:, 1], channels=("ECG1-ECG2",))


def _aligned(epochs: list[Epoch], start: float, duration: float) -> list[Epoch]:
    """Give the `epochs` that overlap the signal, in its own time. Neither clock has a date."""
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
