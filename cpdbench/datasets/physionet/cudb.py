"""The CU Ventricular Tachyarrhythmia Database (Nolle et al. 1986), from PhysioNet."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator

from cpdbench.core.durations import Duration, Offset, parse_length
from cpdbench.core.errors import Unsuitable
from cpdbench.core.record import Record
from cpdbench.datasets.dataset import Dataset
from cpdbench.formats.channels import Channels
from cpdbench.formats.physionet.database import Database, DataDirectory
from cpdbench.formats.wfdb import records as wfdb_records
from cpdbench.formats.wfdb.rhythms import Unscored, bracketed_episodes, rhythm_stretches
from cpdbench.numerics.runs import true_runs

HALF_TO_ONSET = "half_to_onset"


def _parse_baseline(value: object) -> Duration | str:
    try:
        return HALF_TO_ONSET if value in (HALF_TO_ONSET, None) else parse_length(value)
    except ValueError as error:
        raise ValueError(f"{error}; or write {HALF_TO_ONSET}") from None


Baseline = Annotated[
    Duration | str,
    PlainValidator(_parse_baseline),
    PlainSerializer(lambda baseline: baseline if isinstance(baseline, str) else baseline.written()),
]


class Cudb(Dataset):
    """35 ECGs of about 8 minutes at 250 Hz, most of which run into ventricular fibrillation."""

    baseline: Baseline = Field(  # type: ignore[assignment]
        HALF_TO_ONSET,
        description="A length, or `half_to_onset` as in the paper, which gives away where the onset is",
    )
    channels: Channels = Field((0,), description="The one channel, `ECG`")
    min_onset: Offset | None = Field(
        Duration(80, "s"),
        description="Skip records whose first onset is earlier or absent; `null` keeps them",
    )
    unscored: Unscored = Field(
        None, description="Rhythms that no score counts, such as `VT`; few records mark any"
    )

    @property
    def onset_giveaway(self) -> str:
        if self.baseline != HALF_TO_ONSET:
            return ""
        return (
            "This baseline gives the onset away: it ends halfway to it. A fixed one, such as 60s, does not."
        )

    def record_names(self, data: DataDirectory) -> list[str]:
        return [f"cu{number:02d}" for number in range(1, 36)]

    def prepare(self, names: Sequence[str], data: DataDirectory) -> set[float]:
        return wfdb_records.prepare(Database("cudb", data), names, self.channels, "atr")

    def read(self, name: str, data: DataDirectory, rng: np.random.Generator) -> Record:
        record, annotations = wfdb_records.read(Database("cudb", data), name, self.channels, "atr")
        stretches = rhythm_stretches(annotations, record.signal, "+]")
        episodes = bracketed_episodes(annotations, record.signal)
        source = record.source._replace(by_brackets=True)
        record = replace(record, episodes=episodes, stretches=stretches, source=source)
        if self.unscored:
            hidden = np.zeros(len(record.signal), bool)
            for start, stop, label in stretches:
                hidden[start:stop] = label in self.unscored
            spans = true_runs(hidden & ~record.abnormal()).tolist()
            record = replace(record, unscored=tuple((start, stop) for start, stop in spans))
        onset, fs = record.onset, record.signal.fs
        if onset is None:
            if self.min_onset is None and self.baseline != HALF_TO_ONSET:
                return record
            raise Unsuitable("no onset of fibrillation is marked")
        if self.min_onset is not None and onset < self.min_onset.samples(fs):
            raise Unsuitable(
                f"the first onset, at {onset / fs:.1f} s, is before min_onset ({self.min_onset})"
            )
        return replace(record, signal=replace(record.signal, baseline=onset // 2))
