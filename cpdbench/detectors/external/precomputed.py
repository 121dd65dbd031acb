"""Detections that were made elsewhere, such as by a network on a GPU or by a device."""

from dataclasses import replace
from pathlib import Path
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, PrivateAttr, model_validator

from cpdbench.core.component import LocalPath, Text
from cpdbench.core.detection import Detection
from cpdbench.core.errors import CorruptRecord, Unsuitable
from cpdbench.core.record import Record, Source
from cpdbench.core.signal import Signal
from cpdbench.detectors.detector import Detector
from cpdbench.formats import events
from cpdbench.formats.events_table import EventColumns, read_events
from cpdbench.formats.record_folder import Folder, sha256
from cpdbench.formats.wfdb.annotations import read_annotations
from cpdbench.formats.wfdb.rhythms import FIBRILLATION, Rhythms, bracketed_episodes, rhythm_episodes


class Precomputed(Detector):
    """Reads each record's detections from a file of events, or from WFDB annotations."""

    on_missing: ClassVar[str] = "Reads no values, missing or not."
    only_edges = False

    path: LocalPath | None = Field(
        None, description="A folder with `<record>.events.tsv` for each record, or with the annotations"
    )
    annotator: Text | None = Field(
        None, description="Ending of WFDB annotation files; they lie beside the record unless `path` is set"
    )
    rhythms: Rhythms = Field(FIBRILLATION, description="Rhythm labels in those that count as an alarm")
    claims_causal: bool = Field(False, description="Whether what made them saw only the past")

    _source: Source = PrivateAttr(Source())

    @model_validator(mode="after")
    def _somewhere(self) -> Self:
        if self.path is None and self.annotator is None:
            raise ValueError("give `path`, a folder of events files, or `annotator`")
        if self.path is not None and not self.path.is_dir():
            raise ValueError(f"path: there is no folder {self.path}")
        return self

    @property
    def causal(self) -> bool:  # type: ignore[override]
        return self.claims_causal

    def for_record(self, source: Source) -> Self:
        bound = self.model_copy()
        bound._source = source
        return bound

    def source_digest(self) -> str:
        file, start = self.file()
        return f"{sha256(file)} {start} {self._source.even}"

    def detect(self, signal: Signal, rng: np.random.Generator) -> Detection:
        """The events go the way of the truth: read at the record's own rate, then cut and resampled."""
        file, start = self.file()
        if self._source.even is None:
            if self._source.cropped and signal.times is not None:
                signal = replace(signal, times=signal.times + self._source.cropped[1])
            found = self._read(file, signal)
        else:
            length, fs = self._source.even
            found = self._read(file, Signal(np.zeros(start + length), fs))
            found = found.window(start, start + length, "").resampled(signal)
        only_points = found.changepoints and not found.episodes
        is_part = self._source.cut_from or self._source.cropped  # which is meant to leave events out
        notes = () if is_part else found.notes
        return Detection(found.changes(), None if only_points else found.abnormal(), notes=notes)

    def file(self) -> tuple[Path, int]:
        """Find the file, and the sample at which the record starts in it. A part may use its whole's file."""
        source, folder = self._source, self.path or self._source.folder
        if not source.name:
            raise Unsuitable("it needs a record, whose name says which file to read, and not a bare signal")
        if folder is None:
            raise CorruptRecord(f"{source.name} is no WFDB record; set `path` to the annotations' folder")
        endings = [f".{self.annotator}"] if self.annotator else events.ENDINGS
        for name, start in [(source.name, 0), *([source.cut_from] if source.cut_from else [])]:
            for file in (folder / f"{name}{ending}" for ending in endings):
                if file.is_file():
                    return file, start + (source.cropped[0] if source.cropped else 0)
        raise CorruptRecord(
            f"there is no file {folder / source.name}{endings[0]}; a record without detections needs one too"
        )

    def _read(self, file: Path, signal: Signal) -> Record:
        if not self.annotator:
            found, notes = read_events(file, None, EventColumns(second_column="duration"))
            return events.with_events(Record("", "", signal, notes=notes), found, file.name)
        annotations = read_annotations(Folder(file.parent), file.name, self._source.frame_fs or signal.fs)
        if self._source.by_brackets and "[" in annotations.symbols and set(self.rhythms) & set(FIBRILLATION):
            return Record("", "", signal, bracketed_episodes(annotations, signal))
        return Record("", "", signal, rhythm_episodes(annotations, signal, self.rhythms))
