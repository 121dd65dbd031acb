"""The MIT-BIH Arrhythmia Database (Moody and Mark 2001), from PhysioNet."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from cpdbench.core.arrays import Ints
from cpdbench.core.component import Names
from cpdbench.core.durations import Duration, Length
from cpdbench.core.errors import InputError, Unsuitable
from cpdbench.core.record import Episode, Record
from cpdbench.core.signal import Signal
from cpdbench.datasets.dataset import Dataset
from cpdbench.datasets.physionet.subjects import subject_of
from cpdbench.formats.channels import Column
from cpdbench.formats.physionet.database import Database, DataDirectory
from cpdbench.formats.record_folder import Folder
from cpdbench.formats.wfdb import records as wfdb_records
from cpdbench.formats.wfdb.annotations import BEATS, Annotations
from cpdbench.formats.wfdb.rhythms import rhythm_episodes, rhythm_stretches, samples_at
from cpdbench.formats.wfdb.unmarked import with_unmarked_start
from cpdbench.numerics.runs import true_runs

RATE, SAMPLES = 360, 650_000  # of every record
# The split of de Chazal et al. 2004.
DS1 = "101 106 108 109 112 114 115 116 118 119 122 124 201 203 205 207 208 209 215 220 223 230"
DS2 = "100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 234"
PACED = "102 104 107 217"
SPLITS = {"ds1": DS1, "ds2": DS2, "unpaced": f"{DS1} {DS2}", "all": f"{DS1} {DS2} {PACED}"}
ABNORMAL = {"ventricular": set("VFE!"), "ectopic": (set(BEATS) | {"!"}) - set("NLRej")}


class Mitdb(Dataset):
    """48 half-hour ECGs at 360 Hz with every beat labelled, cut into parts named 100-1, 100-2 and so on."""

    split: Literal["ds1", "ds2", "unpaced", "all"] | None = Field(
        None, description="`ds1`, `ds2`, `all`, or the 44 `unpaced`, which is the default without `records`"
    )
    lead: Column = Field("MLII", description="By name or position; 102 and 104 lack MLII")
    part_length: Length | None = Field(
        Duration(80_000), description="The remainder is left out; `null` keeps each record whole"
    )
    labels: Literal["ventricular", "ectopic", "rhythms"] = Field(
        "ventricular",
        description="What is abnormal: `ventricular` (V F E !), `ectopic` (not N L R e j) or `rhythms`",
    )
    rhythms: Names = Field(
        ("AB", "AFIB", "AFL", "B", "BII", "IVR", "NOD", "PREX", "SBR", "SVTA", "T", "VFL", "VT"),
        description="The rhythm labels for `labels: rhythms`",
    )

    def whole(self, name: str) -> str:
        return name.partition("-")[0]

    def record_names(self, data: DataDirectory) -> list[str]:
        records = sorted(SPLITS[self.split or ("all" if self.records else "unpaced")].split())
        if self.part_length is None:
            return records
        parts = SAMPLES // self.part_length.samples(RATE)
        if not 1 <= parts <= 10_000:
            raise InputError(f"part_length must be from 65 to {SAMPLES:,} samples", "part_length")
        return [f"{record}-{part}" for record in records for part in range(1, parts + 1)]

    def prepare(self, names: Sequence[str], data: DataDirectory) -> set[float]:
        records = list(dict.fromkeys(map(self.whole, names)))
        # Most records have MLII, so its absence is no mistake of the config.
        lead = 0 if self.lead == "MLII" else self.lead
        return wfdb_records.prepare(Database("mitdb", data), records, (lead,), "atr")

    def read(self, name: str, data: DataDirectory, rng: np.random.Generator) -> Record:
        number, _, part = name.partition("-")
        record, annotations = _recording(Database("mitdb", data).path, number, self.lead)
        length = len(record.signal) if self.part_length is None else self.part_length.samples(RATE)
        start = (int(part or 1) - 1) * length
        if start + length > len(record.signal):
            raise Unsuitable(f"the record ends after {len(record.signal):,} samples, before this part does")
        if self.labels == "rhythms":
            episodes = rhythm_episodes(annotations, record.signal, self.rhythms)
            record = with_unmarked_start(record, annotations, "unscored")
            stretches = rhythm_stretches(annotations, record.signal, "+]")
        else:
            stretches = _beat_stretches(annotations, record.signal)
            episodes = _beat_episodes(annotations, record.signal, self.labels, range(start, start + length))
        record = replace(record, subject=subject_of("mitdb", number), episodes=episodes, stretches=stretches)
        return record.window(start, start + length, name)


@lru_cache(maxsize=1)  # a worker gets the parts of one record in a row
def _recording(path: Path, number: str, lead: int | str) -> tuple[Record, Annotations]:
    return wfdb_records.read(Folder(path), number, (lead,), "atr")


def _beat_episodes(annotations: Annotations, signal: Signal, rule: str, part: range) -> tuple[Episode, ...]:
    """List the runs of abnormal beats that are marked within the `part`."""
    symbols, at, edges = _beats(annotations, signal)
    abnormal = np.isin(symbols, list(ABNORMAL[rule])) & (at >= part.start) & (at < part.stop)
    return tuple(Episode(edges[first], edges[last], rule) for first, last in true_runs(abnormal))


def _beat_stretches(annotations: Annotations, signal: Signal) -> tuple[Episode, ...]:
    symbols, _, edges = _beats(annotations, signal)
    return tuple(
        Episode(edges[first], edges[last], f"{symbol} beat")
        for symbol in np.unique(symbols)
        for first, last in true_runs(symbols == symbol)
    )


def _beats(annotations: Annotations, signal: Signal) -> tuple[NDArray[np.str_], Ints, list[int]]:
    """Give the beats' symbols, their samples, and the edges that lie halfway between them."""
    beats = np.isin(annotations.symbols, [*BEATS, "!"])
    at = samples_at(annotations.seconds[beats], signal)
    return annotations.symbols[beats], at, [0, *((at[:-1] + at[1:] + 1) // 2).tolist(), len(signal)]
