"""The CHB-MIT Scalp EEG Database (Shoeb 2009), from PhysioNet."""

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from cpdbench.core.component import Names
from cpdbench.core.durations import Duration, Length, Offset
from cpdbench.core.errors import CorruptRecord, InputError, Unsuitable, unknown
from cpdbench.core.record import Episode, Record
from cpdbench.datasets.dataset import Dataset
from cpdbench.datasets.physionet.chbmit_summary import Seizures, read_summary
from cpdbench.formats.channels import Channels, positions
from cpdbench.formats.edf import Edf
from cpdbench.formats.physionet.database import Database, DataDirectory

PATIENTS = [f"chb{number:02d}" for number in range(1, 25)]
SUBJECTS = {"chb21": "chb01"}  # one patient, 18 months apart
_NOT_EEG = re.compile(r"[-.]+\d*|channel \d+|ECG.*|EKG.*|VNS|LOC-ROC|LUE-RAE", re.IGNORECASE)


class Chbmit(Dataset):
    """Scalp EEG of children with epilepsy at 256 Hz, in files of about an hour, with seizures as episodes."""

    patients: Names | None = Field(None, description="Such as `chb01`; by default those on disk, or all")
    channels: Channels | None = Field(
        None, description="By name, as the montage changes; by default each EEG channel once, and no dummy"
    )
    labels: Literal["summary", "annotations"] = Field(
        "summary", description="Truth from the `summary` or the `annotations`; a difference is noted"
    )
    before: Length | None = Field(
        None, description="Cut a record from this long before each seizure, named chb01_03-1 and so on"
    )
    after: Offset = Field(Duration(1, "min"), description="Where that record ends, after the seizure does")

    @property
    def onset_giveaway(self) -> str:
        if self.before is None:
            return ""
        return f"Cutting with `before` gives the onset away: it comes {self.before} into each record."

    def whole(self, name: str) -> str:
        return name.partition("-")[0]

    def record_names(self, data: DataDirectory) -> list[str]:
        folder = Database("chbmit", data)
        patients = self._patients(folder)
        folder.require(map(_summary_file, patients))
        seizures: dict[str, Seizures] = {}
        try:
            for patient in patients:
                seizures |= read_summary(folder.path / _summary_file(patient))
        except CorruptRecord as error:
            raise InputError(str(error)) from None
        if self.before is not None:
            return [f"{name}-{at + 1}" for name, each in seizures.items() for at in range(len(each))]
        # chb24's summary leaves out its files without seizures.
        on_disk = (file.relative_to(folder.path).as_posix() for file in folder.path.glob("*/*.edf"))
        files = [file for file in (*folder.checksums, *on_disk) if file.endswith(".edf")]
        return sorted({*seizures, *(file[6:-4] for file in files if file[:5] in patients)})

    def prepare(self, names: Sequence[str], data: DataDirectory) -> set[float]:
        folder = Database("chbmit", data)
        files = [_edf_file(self.whole(name)) for name in names]
        folder.require(files)
        if self.labels == "annotations" or not data.offline:
            folder.require(f"{file}.seizures" for file in files if f"{file}.seizures" in folder.checksums)
        return set()

    def read(self, name: str, data: DataDirectory, rng: np.random.Generator) -> Record:
        folder, (stem, _, seizure) = Database("chbmit", data), name.partition("-")
        file, patient = _edf_file(stem), stem[:5]
        files = (file, _summary_file(patient), f"{file}.seizures")
        checksums = {each: folder.verified(each) for each in files if not folder.missing([each])}
        edf = Edf(folder.path / file, trusted=file in folder.checksums)
        signal = edf.read(self._positions([channel.name for channel in edf.channels]))
        seizures, notes = self._seizures(folder, stem, signal.fs)
        spans = [signal.index(span).tolist() for span in seizures]
        if any(start == stop for start, stop in spans):
            raise CorruptRecord(f"{stem}: a seizure lies beyond the file's {signal.duration:g} s")
        episodes = tuple(Episode(start, stop, "seizure") for start, stop in spans)
        subject = SUBJECTS.get(patient, patient)
        record = Record(stem, subject, signal, episodes, checksums, notes=edf.notes + notes)
        if self.before is None:
            return record
        if int(seizure) > len(episodes):
            raise Unsuitable(f"the annotations of {stem} have no seizure {seizure}")
        start, stop, _ = episodes[int(seizure) - 1]
        # Clear of the other seizures, which have records of their own.
        first = max([signal.shifted(start, self.before, -1), *(e.stop for e in episodes if e.stop <= start)])
        last = min([signal.shifted(stop, self.after), *(e.start for e in episodes if e.start >= stop)])
        return record.window(first, last, name)

    def _patients(self, folder: Database) -> list[str]:
        for patient in set(self.patients or ()) - set(PATIENTS):
            raise InputError(unknown("patient", patient, PATIENTS), "patients")
        named = self.patients or [name[:5] for name in self.records or ()]
        on_disk = [patient for patient in PATIENTS if not folder.missing([_summary_file(patient)])]
        return [patient for patient in PATIENTS if patient in named] or on_disk or PATIENTS

    def _positions(self, names: list[str]) -> list[int]:
        if self.channels is not None:
            return positions(names, self.channels)
        eeg = tuple(name for name in names if not _NOT_EEG.fullmatch(name))
        if not eeg:
            raise Unsuitable("the record has only dummy channels")
        return positions(names, eeg)  # T8-P8 comes twice, and the first is read

    def _seizures(self, folder: Database, stem: str, fs: float) -> tuple[Seizures, tuple[str, ...]]:
        listed = read_summary(folder.path / _summary_file(stem[:5])).get(stem, [])
        if folder.missing([f"{_edf_file(stem)}.seizures"]):
            if listed and self.labels == "annotations":
                raise CorruptRecord(f"{stem}.edf.seizures is missing; get it, or set `labels: summary`")
            return listed, ()
        from cpdbench.formats.wfdb.annotations import read_annotations

        marks = read_annotations(folder, f"{_edf_file(stem)}.seizures", fs)
        starts, ends = (marks.seconds[marks.symbols == symbol].tolist() for symbol in "[]")
        marked = list(zip(starts, ends, strict=False))
        agree = len(marked) == len(listed) and np.allclose(marked, listed, rtol=0, atol=0.5)
        note = f"the summary ({_spans(listed)}) and the annotations ({_spans(marked)}) disagree"
        seizures = listed if self.labels == "summary" else marked
        return seizures, () if agree else (note,)


def _spans(seizures: Seizures) -> str:
    return ", ".join(f"{start:g} to {end:g} s" for start, end in seizures) or "no seizure"


def _summary_file(patient: str) -> str:
    return f"{patient}/{patient}-summary.txt"


def _edf_file(stem: str) -> str:
    return f"{stem[:5]}/{stem}.edf"
