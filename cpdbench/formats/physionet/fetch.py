"""Fetching a database's records ahead of a run."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import PurePosixPath

from cpdbench.core.errors import CorruptRecord, InputError, some, unknown
from cpdbench.formats.physionet.database import Database, MissingFiles
from cpdbench.formats.record_folder import CHECKSUMS
from cpdbench.formats.wfdb.signals import require_records

_SIGNALS = (".dat", ".edf", ".mat")
_LEFT_OUT = (".xws", "-", "_")  # viewer settings, and superseded copies such as 100.hea- and 108.at_
USUAL_SHARE = 1 / 3  # of the records have a file of an ending, for it to be expected of the others


def fetch(database: Database, wanted: Sequence[str], signals: bool = True) -> list[str]:
    """Download what the wanted records (by default all) lack, verify their files, and return their names."""
    published = database.published()
    if "RECORDS" in published:
        database.require(["RECORDS"])
    # RECORDS may list n1.edf or chb01/chb01_03.edf, which a config calls n1 and chb01_03.
    known = database.records()
    names = {PurePosixPath(name).name.removesuffix(".edf"): name for name in known}
    names |= {name: name for name in known}
    for name in wanted:
        if name not in names:
            raise InputError(unknown(f"{database.name} record", name, names))
    records = [names[name] for name in wanted] or known
    stems = {name.removesuffix(".edf") for name in records}
    folders = {PurePosixPath(name).parent for name in records}
    summaries = {f"{folder}/{folder}-summary.txt" for folder in folders}
    files = [name for name in published if not name.endswith(_LEFT_OUT) and {name, _stem(name)} & stems]
    if absent := sorted(set(records) - set(_having(files, records))):
        raise InputError(
            f"{database.name} lists {some(absent)} in RECORDS, but its {CHECKSUMS} has no file of theirs"
        )
    if not signals:
        files = [name for name in files if not name.endswith(_SIGNALS)]
        records = _having(files, records)
        if not records:
            raise InputError(f"--no-signals: these records of {database.name} have only signal files")
    files += [name for name in published if name in summaries]
    database.require(files)
    omitted = _likely_omitted(published, known, records)
    with suppress(MissingFiles):  # they are only likely to exist
        database.require(omitted)
    files += [name for name in omitted if not database.missing([name])]
    with_header = [name for name in records if f"{name}.hea" in database.checksums]
    headers = require_records(database, with_header) if signals else {}
    try:
        for name in sorted({*files, *(name for header in headers.values() for name in header.files)}):
            database.verified(name)
    except CorruptRecord as error:
        raise InputError(f"{database.path}: {error}") from None
    whole = set(database.records())  # the new headers may have shown some to be segments
    return [name for name in records if name in whole]


def _likely_omitted(published: Sequence[str], known: Sequence[str], records: Sequence[str]) -> list[str]:
    """Name the files of these `records` that the list lacks, where it has their like for many others."""
    listed, names = set(published), set(known)
    endings = Counter(PurePosixPath(name).suffix for name in published if _stem(name) in names)
    usual = [ending for ending, count in endings.items() if count >= USUAL_SHARE * len(known)]
    usual = [ending for ending in usual if not ending.endswith((*_SIGNALS, *_LEFT_OUT))]
    return [name + ending for name in records for ending in usual if name + ending not in listed]


def _having(files: Sequence[str], records: Sequence[str]) -> list[str]:
    """List the `records` that have at least one of these `files`."""
    stems = {*files, *map(_stem, files)}
    return [name for name in records if name.removesuffix(".edf") in stems]


def _stem(name: str) -> str:
    return str(PurePosixPath(name).with_suffix("")).removesuffix(".edf")
