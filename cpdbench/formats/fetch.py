"""Fetching a database's records ahead of a run."""

from collections.abc import Sequence
from pathlib import PurePosixPath

from cpdbench.errors import CorruptRecord, InputError, unknown
from cpdbench.formats.physionet import Database
from cpdbench.formats.wfdb_signals import require_records

_LEFT_OUT = (".xws", "-", "_")  # viewer settings, and superseded copies such as 100.hea- and 108.at_


def fetch(database: Database, wanted: Sequence[str]) -> list[str]:
    """Download what the wanted records (by default all) lack, verify their files, and return their names."""
    published = database.published()
    if "RECORDS" in published:
        database.require(["RECORDS"])
    known = database.records()
    for name in wanted:
        if name not in known:
            raise InputError(unknown(f"{database.name} record", name, known))
    records = list(wanted or known)
    chosen = set(records)
    files = [
        name
        for name in published
        if not name.endswith(_LEFT_OUT) and {name, str(PurePosixPath(name).with_suffix(""))} & chosen
    ]
    database.require(files)
    headers = require_records(database, [name for name in records if f"{name}.hea" in database.checksums])
    try:
        for name in sorted({*files, *(name for header in headers.values() for name in header.files)}):
            database.verified(name)
    except CorruptRecord as error:
        raise InputError(f"{database.path}: {error}") from None
    return records
