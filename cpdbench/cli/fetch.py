"""`cpdbench fetch`."""

from collections.abc import Sequence
from pathlib import Path

from cpdbench.cli.terminal import say
from cpdbench.core.errors import InputError, some, unknown
from cpdbench.core.progress import downloads
from cpdbench.datasets.physionet.chbmit_onset_files import EXCERPTS, FOLDER
from cpdbench.formats.physionet.database import Database, DataDirectory
from cpdbench.formats.physionet.fetch import fetch
from cpdbench.report.pages.table import counted

DATABASES = {"cap": "capslpdb", "apnea_ecg": "apnea-ecg"}  # where a dataset's name is not PhysioNet's


def fetch_database(name: str, records: Sequence[str], data_dir: Path, signals: bool) -> None:
    if name in ("chbmit_onsets", FOLDER):
        _fetch_onsets(records, data_dir, signals)
        return
    if name == "noneeg":  # a config names the person, who has a record of each device
        from cpdbench.datasets.physionet.noneeg import OXIMETER, WRIST

        records = [
            each + device for each in records for device in ([""] if "_" in each else [WRIST, OXIMETER])
        ]
    with downloads() as on_download:
        database = Database(DATABASES.get(name, name), DataDirectory(data_dir, on_download=on_download))
        fetched = counted(len(fetch(database, records, signals)), "record")
    if not database.unchecked:
        say(f"{fetched} of {database.name}, verified, in {database.path}")
        return
    say(f"{fetched} of {database.name} in {database.path}")
    say(f"Unchecked, for lack of a checksum: {some(database.unchecked)}. The other files match theirs.")


def _fetch_onsets(records: Sequence[str], data_dir: Path, signals: bool) -> None:
    from cpdbench.datasets.physionet.chbmit_onset_download import require_excerpts

    if not signals:
        raise InputError("--no-signals: chbmit_onsets has nothing to download but its signals")
    for name in (name for name in records if name not in EXCERPTS):
        raise InputError(unknown("chbmit_onsets record", name, EXCERPTS))
    names = list(dict.fromkeys(records or EXCERPTS))
    with downloads() as on_download:
        folder = require_excerpts(names, DataDirectory(data_dir, on_download=on_download))
    say(f"{counted(len(names), 'record')} of chbmit_onsets in {folder}")
