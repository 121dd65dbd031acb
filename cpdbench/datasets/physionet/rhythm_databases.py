"""PhysioNet's databases of labelled rhythms. In each, a record is a subject."""

from collections.abc import Collection

from pydantic import Field

from cpdbench.core.component import Text
from cpdbench.datasets.wfdb import BEATS, RHYTHMS, RhythmRecords
from cpdbench.formats.wfdb.rhythms import Rhythms


class Vfdb(RhythmRecords):
    """22 ECGs of 35 minutes at 250 Hz with malignant ventricular rhythms (Greenwald 1986)."""

    physionet_name = "vfdb"


class AtrialRecords(RhythmRecords):
    beats: Text | None = Field("atr", description=BEATS)
    rhythms: Rhythms = Field(("AFIB",), description=RHYTHMS)


class Afdb(AtrialRecords):
    """The beats of 25 ten-hour ECGs with atrial fibrillation, mostly in episodes (Moody and Mark 1983)."""

    physionet_name = "afdb"

    beats: Text | None = Field("qrs", description=BEATS)


class Ltafdb(AtrialRecords):
    """The beats of 84 day-long ECGs with atrial fibrillation (Petrutiu et al. 2007)."""

    physionet_name = "ltafdb"


class Nsrdb(AtrialRecords):
    """The beats of 18 day-long ECGs in normal sinus rhythm, on which every alarm is false."""

    physionet_name = "nsrdb"

    def unmatched_labels(self, found: Collection[str]) -> list[str]:
        return []
