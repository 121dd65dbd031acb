"""Any database in WFDB format, from PhysioNet or from a folder."""

from abc import abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from cpdbench.core.component import LocalPath, Names, Text
from cpdbench.core.errors import InputError
from cpdbench.core.record import Record, TruthKind
from cpdbench.datasets.crop import Croppable
from cpdbench.datasets.dataset import Dataset, absent_rhythms, labels_warning
from cpdbench.datasets.physionet.subjects import SUBJECTS, subject_of
from cpdbench.datasets.subjects import ABOUT_SUBJECTS, Subjects, stated_subject
from cpdbench.formats.channels import Channels
from cpdbench.formats.events import matches
from cpdbench.formats.physionet.database import Database, DataDirectory, MissingFiles
from cpdbench.formats.record_folder import Folder
from cpdbench.formats.wfdb import records as wfdb_records
from cpdbench.formats.wfdb.annotations import Annotations
from cpdbench.formats.wfdb.marks import ABOUT_NOTES, ABOUT_SYMBOLS, with_notes, with_symbols
from cpdbench.formats.wfdb.rhythms import FIBRILLATION, Rhythms, Unscored, with_rhythms
from cpdbench.formats.wfdb.unmarked import ABOUT_UNMARKED, BY_DATABASE, Unmarked, with_unmarked_start

BEATS = "Ending of the files of beats. Their RR series is then the signal, and no signal file is read"
RHYTHMS = "Rhythm labels that count as episodes; atrial flutter is `AFL`"
DATABASE = "A PhysioNet name; `name/version` unless that is 1.0.0"


class WfdbRecords(Dataset):
    """Each record's signal, or the RR series of its annotated beats, with the truth of an annotator."""

    physionet_name: ClassVar[str]

    channels: Channels | None = Field(
        None, description="Names, positions counted from 0, or `all`; by default the first"
    )
    beats: Text | None = Field(None, description=BEATS)
    annotator: Text | None = Field("atr", description="Ending of the annotation files; `null` for no truth")

    @model_validator(mode="after")
    def _signal_or_beats(self) -> Self:
        if self.beats and self.channels is not None:
            raise ValueError(
                "with `beats` a record is only its RR series, and has no ECG or other `channels`; "
                "set `beats: null` to read the signal files"
            )
        return self

    @abstractmethod
    def labelled(self, record: Record, annotations: Annotations) -> Record:
        """Give the `record` with the truth that the `annotations` hold."""

    def folder(self, data: DataDirectory) -> Folder:
        return Database(self.physionet_name, data)

    def truth(self) -> set[TruthKind]:
        return super().truth() if self.annotator else set()

    def record_names(self, data: DataDirectory) -> list[str]:
        folder = self.folder(data)
        if self.records and not folder.missing(f"{name}.hea" for name in self.records):
            return list(self.records)  # on disk, even if RECORDS is absent or leaves them out
        if names := folder.records():
            return names
        problem = "holds no WFDB header (.hea)" if folder.path.is_dir() else "is not a folder"
        raise InputError(f"{folder.path} {problem}", key="path")

    def prepare(self, names: Sequence[str], data: DataDirectory) -> set[float]:
        try:
            if not self.beats:
                return wfdb_records.prepare(self.folder(data), names, self.channels or (0,), self.annotator)
            wfdb_records.prepare_beats(self.folder(data), names, self.beats, self.annotator)
        except InputError as error:
            if error.key not in ("annotator", "beats") or (data.offline and isinstance(error, MissingFiles)):
                raise
            raise InputError(f"{error} (or name another `{error.key}`, or `null`)", error.key) from None
        return set()

    def read(self, name: str, data: DataDirectory, rng: np.random.Generator) -> Record:
        folder = self.folder(data)
        if self.beats:
            return self.labelled(*wfdb_records.read_beats(folder, name, self.beats, self.annotator))
        return self.labelled(*wfdb_records.read(folder, name, self.channels, self.annotator))


class RhythmRecords(WfdbRecords):
    rhythms: Rhythms = Field(FIBRILLATION, description=RHYTHMS)
    unscored: Unscored = Field(
        None, description="Labels of stretches that no score counts; by default `NOISE`, and `[]` for none"
    )
    unmarked: Unmarked | None = Field(None, description=ABOUT_UNMARKED)

    @property
    def database_name(self) -> str:
        return self.physionet_name

    def truth(self) -> set[TruthKind]:
        return Dataset.truth(self) if self.unmarked == "normal" else super().truth()

    def labelled(self, record: Record, annotations: Annotations) -> Record:
        record = with_rhythms(record, annotations, self.rhythms, self.unscored)
        record = replace(record, subject=subject_of(self.database_name, record.name))
        return with_unmarked_start(record, annotations, self.unmarked or BY_DATABASE.get(self.database_name))

    def unmatched_labels(self, found: Collection[str]) -> list[str]:
        return labels_warning("rhythms", absent_rhythms(self.rhythms, found), found) if self.annotator else []


class Wfdb(RhythmRecords, Croppable):
    """Any WFDB database. Its truth is the chosen `rhythms`, or else its `symbols` or `notes`."""

    truth_hint = "; see `annotator`, and `rhythms`, `symbols` or `notes`"

    database: Text | None = Field(None, description=DATABASE)
    path: LocalPath | None = Field(None, description="A folder of records, in place of `database`")
    symbols: Names | None = Field(None, description=ABOUT_SYMBOLS)
    notes: Names | None = Field(None, description=ABOUT_NOTES)
    subjects: Subjects | None = Field(None, description=ABOUT_SUBJECTS)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.database is None) == (self.path is None):
            raise ValueError("give either `database` or `path`")
        if self.symbols or self.notes:
            if self.rhythms != FIBRILLATION or self.unscored or self.unmarked:
                raise ValueError(
                    "`symbols` and `notes` take the place of `rhythms`, `unscored` and `unmarked`"
                )
            if not self.annotator:
                raise ValueError("`symbols` and `notes` need an `annotator`")
        return self

    def truth(self) -> set[TruthKind]:
        return {"change points"} if self.notes and not self.symbols else super().truth()

    def labelled(self, record: Record, annotations: Annotations) -> Record:
        if not (self.symbols or self.notes):
            record = super().labelled(record, annotations)
        record = with_symbols(record, annotations, self.symbols) if self.symbols else record
        record = with_notes(record, annotations, self.notes) if self.notes else record
        return replace(record, subject=self._subject(record.name))

    def prepare(self, names: Sequence[str], data: DataDirectory) -> set[float]:
        for name in names:
            self._subject(name)
        return super().prepare(names, data)

    @property
    def assumes_subjects(self) -> bool:
        return self.subjects is None and self._known_as not in SUBJECTS

    @property
    def _known_as(self) -> str:
        """Name the database. A copy of one of PhysioNet's is known by its folder's name."""
        return self.path.name if self.path else self.database_name

    def _subject(self, name: str) -> str:
        if self.subjects is None:
            return subject_of(self._known_as, name)
        return stated_subject(self.subjects, name, name.rpartition("/")[0] or self._known_as)

    def unmatched_labels(self, found: Collection[str]) -> list[str]:
        if not (self.symbols or self.notes):
            return super().unmatched_labels(found)
        symbols = [symbol for symbol in self.symbols or () if symbol not in found]
        notes = () if any(matches(note, self.notes or ()) for note in found) else self.notes or ()
        return labels_warning("symbols", symbols, found) + labels_warning("notes", notes, found)

    @property
    def database_name(self) -> str:
        return (self.database or "").partition("/")[0]

    def folder(self, data: DataDirectory) -> Folder:
        return Folder(self.path) if self.path else Database(str(self.database), data)
