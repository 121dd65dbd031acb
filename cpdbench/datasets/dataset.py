"""What every dataset offers."""

from abc import abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np
from pydantic import Field

from cpdbench.core.component import Component, Names
from cpdbench.core.durations import Duration, Length
from cpdbench.core.errors import InputError, Unsuitable, some
from cpdbench.core.record import Record, TruthKind
from cpdbench.formats.channels import Choice, positions
from cpdbench.formats.physionet.database import DataDirectory
from cpdbench.formats.wfdb.rhythms import FIBRILLATION


class Dataset(Component):
    caveat: ClassVar[str] = ""  # stands beside its results
    truth_hint: ClassVar[str] = ""  # how to give it the truth that it lacks

    records: Names | None = Field(
        None, description="Records to use, by names or patterns such as `*_ecg`; by default all"
    )
    baseline: Length | None = Field(None, description="Leading stretch that a detector may take as normal")

    @property
    def has_baseline(self) -> bool:
        return self.baseline is not None

    @property
    def onset_giveaway(self) -> str:
        """Say how a detector could find the onset without reading the signal, if it could."""
        return ""

    @property
    def assumes_subjects(self) -> bool:
        """Say whether it takes each record for a person, without knowing."""
        return False

    @property
    def copies_differ(self) -> bool:
        """Say whether users' samples may differ by rounding. A suite then knows its records by a sketch."""
        return False

    def truth(self) -> set[TruthKind]:
        return {"episodes", "change points"}

    def whole(self, name: str) -> str:
        """Name the recording that the record `name` is a part of. That name chooses all of its parts."""
        return name

    @abstractmethod
    def record_names(self, data: DataDirectory) -> list[str]:
        """List every record that there is, whatever `records` says."""

    @abstractmethod
    def prepare(self, names: Sequence[str], data: DataDirectory) -> set[float]:
        """Get and check what these records need, before any work. Give the rates that are known."""

    def probe(self, names: Sequence[str]) -> None:
        """Before a run, raise `InputError` if the options suit none of these records."""

    def unmatched_labels(self, found: Collection[str]) -> list[str]:
        """Give warnings, such as if it asks for labels that are not among those `found` in its records."""
        return []

    @abstractmethod
    def read(self, name: str, data: DataDirectory, rng: np.random.Generator) -> Record:
        """Read one record, with the dataset's own baseline."""

    def cut(self, record: Record, rng: np.random.Generator) -> Record:
        """Give the part of a record that the config asks for."""
        return record

    def load(self, name: str, data: DataDirectory, rng: np.random.Generator) -> Record:
        """Read one record, and give it the cut and the baseline that the config asks for."""
        record = self.cut(self.read(name, data, rng), rng)
        return with_baseline(record, self.baseline) if isinstance(self.baseline, Duration) else record


def check_channels(known: Sequence[str], chosen: Choice | None) -> None:
    """Raise `InputError` unless the chosen channels are among those that every record has."""
    try:
        positions(known, chosen or "all")
    except Unsuitable as error:
        raise InputError(str(error), "channels") from None


def labels_warning(option: str, absent: Collection[str], found: Collection[str]) -> list[str]:
    if not absent:
        return []
    others = f"the labels found are {some(sorted(found), 20)}" if found else "no labels were found"
    return [f"no record has {' or '.join(absent)}, which `{option}` asks for; {others}"]


def absent_rhythms(rhythms: Collection[str], found: Collection[str]) -> list[str]:
    """List the `rhythms` not `found`. The spellings of fibrillation count as one, as a database uses some."""
    present = {*found, *(FIBRILLATION if set(found) & set(rhythms) & set(FIBRILLATION) else ())}
    return [rhythm for rhythm in rhythms if rhythm not in present]


def with_baseline(record: Record, length: Duration) -> Record:
    signal = record.signal
    baseline = signal.shifted(0, length)
    if baseline >= len(signal):
        raise Unsuitable(f"the baseline of {length} covers the record's {signal.duration:g} s")
    return replace(record, signal=replace(signal, baseline=baseline))
