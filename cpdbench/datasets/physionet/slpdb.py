"""The MIT-BIH Polysomnographic Database (Ichimaru and Moody 1999), from PhysioNet."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from pydantic import Field

from cpdbench.core.component import Text
from cpdbench.core.errors import CorruptRecord
from cpdbench.core.record import Episode, Record, TruthKind
from cpdbench.datasets.physionet.subjects import subject_of
from cpdbench.datasets.wfdb import BEATS, WfdbRecords
from cpdbench.formats.wfdb.annotations import Annotations
from cpdbench.formats.wfdb.rhythms import samples_at

EPOCH = 30  # seconds
STAGES = {"W": "W", "1": "1", "2": "2", "3": "3", "4": "3", "R": "R"}  # 3 and 4 are both deep sleep


class Slpdb(WfdbRecords):
    """The beats of 18 recordings of sleep from 16 men. Each change of the sleep stage is a true change."""

    physionet_name = "slpdb"

    beats: Text | None = Field("ecg", description=BEATS)
    annotator: Text = Field("st", description="Ending of the files of sleep stages")

    def truth(self) -> set[TruthKind]:
        return {"change points"}

    def labelled(self, record: Record, annotations: Annotations) -> Record:
        """Take a note's first word as its epoch's stage. Any other, such as movement, is passed over."""
        words = {position: note.split()[0] for position, note in annotations.notes.items()}
        staged = [position for position, word in words.items() if word in STAGES]
        if not staged:
            raise CorruptRecord(f"{annotations.file} holds no sleep stage")
        changing = [now for before, now in pairwise(staged) if STAGES[words[now]] != STAGES[words[before]]]
        signal, seconds = record.signal, annotations.seconds
        first, last = samples_at(np.array([seconds[staged[0]], seconds[staged[-1]] + EPOCH]), signal).tolist()
        epochs = samples_at(seconds[staged, None] + [0, EPOCH], signal).tolist()
        stages = [STAGES[words[position]] for position in staged]
        return replace(
            record,
            subject=subject_of("slpdb", record.name),
            changepoints=tuple(samples_at(seconds[changing], signal).tolist()),
            stretches=tuple(
                Episode(a, b, f"stage {stage}") for (a, b), stage in zip(epochs, stages, strict=True)
            ),
            unscored=tuple(
                (start, stop) for start, stop in ((0, first), (last, len(signal))) if start < stop
            ),
        )
