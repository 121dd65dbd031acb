"""A folder of recordings on disk, with the lists that PhysioNet keeps in one."""

import hashlib
import posixpath
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from cpdbench.core.errors import CorruptRecord, InputError, some
from cpdbench.formats.text import read_lines

CHECKSUMS = "SHA256SUMS.txt"


def parse_checksums(content: bytes) -> dict[str, str]:
    text = content.decode("utf-8-sig", errors="replace")
    lines = re.findall(r"^([0-9a-fA-F]{64}) [ *]?(?:\./)?(.+?)\s*$", text, re.MULTILINE)
    return {name: checksum.lower() for checksum, name in lines}


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def segments_of(header: Path) -> list[str]:
    """Name the pieces of a multi-segment WFDB record. They have headers, but are no records."""
    with suppress(OSError), header.open(encoding="latin-1") as file:
        lines = (line.split() for line in file if line.strip() and not line.lstrip().startswith("#"))
        if "/" in next(lines, [""])[0]:
            return [line[0] for line in lines if line[0] != header.stem]
    return []


class Folder:
    def __init__(self, path: Path) -> None:
        self.path, self.name = path, path.name
        self.unchecked: list[str] = []  # the files that were to be verified, and have no listed checksum

    @cached_property
    def checksums(self) -> dict[str, str]:
        """Give the SHA-256 that each file should have, where the folder lists it."""
        file = self.path / CHECKSUMS
        return parse_checksums(file.read_bytes()) if file.is_file() else {}

    def missing(self, files: Iterable[str]) -> list[str]:
        return [name for name in dict.fromkeys(files) if not (self.path / name).is_file()]

    def require(self, files: Iterable[str]) -> None:
        if missing := self.missing(files):
            raise InputError(f"{self.path} lacks {some(missing)}")

    def verified(self, name: str) -> str:
        """Give a file's SHA-256, or raise `CorruptRecord` if it differs from the listed one."""
        checksum = sha256(self.path / name)
        if name not in self.checksums:
            self.unchecked.append(name)
        if checksum != self.checksums.get(name, checksum):
            raise CorruptRecord(
                f"{name} is truncated or corrupt: its checksum does not match {CHECKSUMS}; "
                "delete it and fetch it again"
            )
        return checksum

    def records(self) -> list[str]:
        """List the names in RECORDS, or else those of the WFDB headers, without the segments of others."""
        names = self._names()
        segments = {
            posixpath.join(posixpath.dirname(name), segment)
            for name in names
            for segment in segments_of(self.path / f"{name}.hea")
        }
        return [name for name in names if name not in segments]

    def _names(self) -> list[str]:
        if not self.missing(["RECORDS"]):
            return self._listed("")
        return sorted(header.stem for header in self.path.glob("[!.]*.hea"))

    def _listed(self, prefix: str) -> list[str]:
        self.require([f"{prefix}RECORDS"])
        names: list[str] = []
        for line in " ".join(read_lines(self.path / prefix / "RECORDS")).split():
            # Large databases list subfolders, each with a RECORDS of its own.
            names += self._listed(prefix + line) if line.endswith("/") else [prefix + line]
        return list(dict.fromkeys(names))
