"""Two of PhysioNet's databases whose truth lies in notes and in symbols. Neither needs a signal file."""

from dataclasses import replace

from pydantic import Field

from cpdbench.core.component import Names, Text
from cpdbench.core.record import Record
from cpdbench.datasets.physionet.subjects import SUBJECTS
from cpdbench.datasets.wfdb import BEATS, DATABASE, Wfdb
from cpdbench.formats.physionet.database import DataDirectory
from cpdbench.formats.wfdb.annotations import Annotations
from cpdbench.formats.wfdb.marks import ABOUT_NOTES, ABOUT_SYMBOLS

# The notes are free text, and some are cut short. The rest are remarks, or mark the end of a tilt.
NEW_POSTURE = ("initiat* tilt *", "start * tilt *", "*stand?up*", "*back to supin*")


class Prcp(Wfdb):
    """The beats of 10 healthy people who are tilted, stand up and lie down (Heldt et al. 2003)."""

    database: Text | None = Field("prcp", description=DATABASE)
    beats: Text | None = Field("wqrs", description=BEATS)
    annotator: Text | None = Field("anI", description="Ending of the files of notes")
    notes: Names | None = Field(NEW_POSTURE, description=ABOUT_NOTES)


class ApneaEcg(Wfdb):
    """The beats of 70 nights of 32 people, labelled by the minute for sleep apnoea (Penzel et al. 2000)."""

    database: Text | None = Field("apnea-ecg", description=DATABASE)
    beats: Text | None = Field("qrs", description=BEATS)
    annotator: Text | None = Field("apn", description="Ending of the files of labels")
    symbols: Names | None = Field(("A",), description=ABOUT_SYMBOLS)
    # The database's table has each pair as two people, though their beats are the same, 80 and 40 s apart.
    overlaps: tuple[Names, ...] = Field(
        (("c05", "c06"), ("x22", "x35")), description="Nights that are one recording, and so share a fold"
    )

    def record_names(self, data: DataDirectory) -> list[str]:
        """List each night once. PhysioNet's list has eight of them again, with their breathing."""
        return [name for name in super().record_names(data) if name in SUBJECTS["apnea-ecg"]]

    def labelled(self, record: Record, annotations: Annotations) -> Record:
        overlap = next((f"apnea-ecg {nights[0]}" for nights in self.overlaps if record.name in nights), "")
        return replace(super().labelled(record, annotations), overlap=overlap)
