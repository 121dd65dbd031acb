"""The Brain Imaging Data Structure: the files that describe a recording, and whose it is."""

import json
import re
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field, ValidationError

from cpdbench.core.errors import CorruptRecord, InputError, some
from cpdbench.formats.text import read_text

_NAME = re.compile(r"((?:[a-zA-Z]+-[a-zA-Z0-9+]+_)*)([a-zA-Z]+)")  # entities such as sub-01_, then a suffix
LEVELS = 4  # of folders: the kind of data, the session, the subject and the dataset
_WITH_EVENTS = ("beh", "eeg", "emg", "func", "ieeg", "meg", "motion", "nirs", "pet")  # folders with their own
_WITH_SIDECAR = ("physio", "stim")


class Sidecar(BaseModel, allow_inf_nan=False):
    fs: float = Field(alias="SamplingFrequency", gt=0)
    start: float = Field(0, alias="StartTime")  # of the first sample, on the clock of the events
    columns: list[str] = Field(alias="Columns", min_length=1)


def subject(record: str) -> str | None:
    found = re.match(r"sub-[a-zA-Z0-9+]+(?=_)", record)
    return found[0] if found and _NAME.fullmatch(record) else None


def events_file(path: Path, record: str) -> Path | None:
    """Find the events by BIDS's inheritance. A folder that has none in BIDS, as physio/, uses another's."""
    found = _applicable(path, record, "events", ".tsv") if subject(record) else []
    if not found and path.absolute().parent.name not in _WITH_EVENTS:
        found = events_of_other_folders(path, record)
        if len(found) > 1:
            names = some(f"{file.parent.name}/{file.name}" for file in found)
            raise InputError(f"{path.name} could go with {names}; choose with `events`", "events")
    return found[-1] if found else None


def events_of_other_folders(path: Path, record: str) -> list[Path]:
    above = path.absolute().parent.parent
    if not subject(record) or not above.name.startswith(("sub-", "ses-")):
        return []
    folders = sorted(set(filter(Path.is_dir, above.iterdir())) - {path.absolute().parent})
    return [file for folder in folders for file in _fitting(folder, record, "events", ".tsv")[-1:]]


def sidecar_files(path: Path, record: str) -> list[Path]:
    suffix = record.rpartition("_")[2]
    if suffix not in _WITH_SIDECAR:
        return []
    own = path.with_name(f"{record}.json")
    return _applicable(path, record, suffix, ".json") or ([own] if own.is_file() else [])


def read_sidecar(files: list[Path]) -> Sidecar:
    """Read the `files` as one. A later file's keys replace those of an earlier one."""
    keys: dict[str, Any] = {}
    for file in files:
        try:
            keys |= {**json.loads(read_text(file))}
        except (ValueError, TypeError, RecursionError) as error:
            raise CorruptRecord(f"{file.name} is no JSON object ({error})") from None
    try:
        return Sidecar.model_validate(keys)
    except ValidationError as error:
        first = error.errors()[0]
        raise CorruptRecord(f"{files[-1].name}: {first['loc'][0]}: {first['msg'].lower()}") from None


def _applicable(path: Path, record: str, suffix: str, ending: str) -> list[Path]:
    """List the files beside or above the recording whose entities fit it, the general ones first."""
    above = list(path.absolute().parents[:LEVELS])
    roots = [at for at, folder in enumerate(above) if (folder / "dataset_description.json").is_file()]
    folders = reversed(above[: roots[0] + 1 if roots else 1])
    return [file for folder in folders for file in _fitting(folder, record, suffix, ending)]


def _fitting(folder: Path, record: str, suffix: str, ending: str) -> list[Path]:
    name, found = _NAME.fullmatch(record), []
    for file in sorted(folder.glob(f"*{suffix}{ending}"), key=lambda file: len(file.name)):
        other = _NAME.fullmatch(file.name.removesuffix(ending))
        if name and other and other[2] == suffix and set(other[1].split("_")) <= set(name[1].split("_")):
            found.append(file)
    return found
