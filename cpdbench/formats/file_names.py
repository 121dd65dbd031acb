"""What a file's name says: its format, its record, and which files go with it."""

import glob
import re
from pathlib import Path, PurePath, PureWindowsPath

from cpdbench.core.errors import InputError, some
from cpdbench.formats import bids, events
from cpdbench.formats.record_folder import CHECKSUMS

WHOLE_FILES = (".csv", ".tsv", ".txt", ".npy", ".npz", ".edf")  # never part of a WFDB record
WORKBOOKS = (".xlsx", ".xlsm", ".xls")
ENDINGS = (*WHOLE_FILES, ".hea", ".bdf", ".rec", ".parquet", ".mat", *WORKBOOKS)
_SLEEP_EDF = re.compile(r".*\d[A-Z]0-PSG")
KNOWN_FORMATS = (
    "cpdbench reads text tables (.csv, .tsv, .txt), Excel (.xlsx, .xls), Parquet, NumPy (.npy, .npz), "
    "MATLAB (.mat), EDF, BDF and WFDB (.hea), also with gzip (.gz)"
)


def _unpacked_name(path: PurePath) -> PurePath:
    return PurePath(path.stem if path.suffix.lower() == ".gz" else path.name)


def ending(path: PurePath) -> str:
    """Give the ending in lower case, and without that of gzip: `.csv` for `a.CSV.gz`."""
    return _unpacked_name(path).suffix.lower()


def record_name(path: PurePath) -> str:
    return _unpacked_name(path).stem


def is_events_file(path: PurePath) -> bool:
    return _unpacked_name(path).name.lower().endswith(events.ENDINGS + events.EDF_ENDINGS)


def which_name(texts: list[str], path: Path) -> list[bool | None]:
    """Say whether each text names this recording, as p1, p1.edf or data/p1.edf. None means no file's name."""
    folder, given = path.absolute().parent, [PureWindowsPath(text) for text in texts]  # takes both slashes
    keys = [{each.name.casefold(), record_name(each).casefold()} for each in given]
    own, beside = record_name(path).casefold(), {record_name(file).casefold() for file in folder.iterdir()}
    others = {other.name for other in folder.parent.glob("*/")} - {folder.name}
    found = zip(keys, given, strict=True)
    return [own in key and each.parent.name not in others if key & beside else None for key, each in found]


def main_file(path: Path) -> Path:
    """Give the header for any file of a WFDB record, and any other `path` as it is."""
    header = path.with_suffix(".hea")
    return header if path.suffix.lower() not in WHOLE_FILES and header.is_file() else path


def events_beside(path: Path, pattern: str | None = None) -> Path | None:
    """Find the file of this recording's truth. In a user's `pattern`, {record} stands for its stem."""
    name = record_name(path)
    if pattern:
        file = path.parent / pattern.replace("{record}", name)
        return file if file.is_file() else None
    beside = (path.with_name(name + ending) for ending in (*events.ENDINGS, ".csv_bi"))
    found = next((file for file in beside if file.is_file()), None)
    return found or _hypnogram(path, name) or bids.events_file(path, name)


def _hypnogram(path: Path, name: str) -> Path | None:
    """Find the hypnogram. Sleep-EDF's SC4001E0-PSG.edf has SC4001EC-Hypnogram.edf, where C is the scorer."""
    stem = re.sub(r"[-_]psg$", "", name, flags=re.IGNORECASE)
    files = path.parent.glob(f"{glob.escape(stem[:-1])}?[-_.]*.[eE][dD][fF]")
    found = sorted(file for file in files if file.name[len(stem) :].lower() in events.EDF_ENDINGS)
    own = [file for file in found if file.name.startswith(stem)]
    if not own and _SLEEP_EDF.fullmatch(name):
        own = found
    if len(own) > 1:
        names = some(file.name for file in own)
        raise InputError(f"{path.name} could go with {names}; choose with `events`", "events")
    return own[0] if own else None


def recordings_in(folder: Path) -> tuple[list[Path], list[Path]]:
    """List the files to read, and those left out. A `folder` without any is searched one level down.

    Beside plain tables, arrays, EDF or WFDB records, other formats are often copies or notes.
    """
    for pattern in ("[!.~]*", "[!.~]*/[!.~]*"):
        files = [f for f in sorted(folder.glob(pattern)) if ending(f) in ENDINGS and not is_events_file(f)]
        if files := [file for file in files if file.name != CHECKSUMS]:
            break
    plain = [file for file in files if file.suffix.lower() in (*WHOLE_FILES, ".hea")]
    chosen = plain or [file for file in files if ending(file) not in (".mat", *WORKBOOKS)] or files
    taken = {record_name(file) for file in chosen}
    return chosen, [file for file in files if record_name(file) not in taken]
