"""Compressed files, and how far one may expand."""

import gzip
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cpdbench.core.errors import CorruptRecord, TooLarge, parsing

# Recordings shrink to a third or a tenth. A file that claims far more is broken, and would fill the disk.
MOST_EXPANSION = 100
ALWAYS_ALLOWED, NEVER_ALLOWED = 10**8, 10**9  # bytes


def check_expansion(path: Path, size: int) -> None:
    most = min(max(MOST_EXPANSION * path.stat().st_size, ALWAYS_ALLOWED), NEVER_ALLOWED)
    if size > most:
        raise TooLarge(
            f"{path.name} expands to over {most / 1e6:,.0f} MB; if it is sound, save it without compression"
        )


def check_archive(path: Path) -> None:
    with parsing(path.name), zipfile.ZipFile(path) as archive:
        check_expansion(path, sum(member.file_size for member in archive.infolist()))


@contextmanager
def namesake(path: Path) -> Iterator[Path]:
    """Yield a temporary path of the same name, so that messages about it name what the user gave."""
    with tempfile.TemporaryDirectory(prefix="cpdbench-") as folder:
        yield Path(folder, path.name)


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """Yield the file itself, or a temporary one with its content if it is in gzip format."""
    with path.open("rb") as file:
        packed = file.read(2) == b"\x1f\x8b"
    if not packed:
        yield path
        return
    with namesake(path) as plain:
        with parsing(path.name), gzip.open(path) as source, plain.open("wb") as target:
            try:
                while content := source.read(1 << 20):
                    check_expansion(path, target.tell() + len(content))
                    target.write(content)
            except gzip.BadGzipFile as error:
                raise CorruptRecord(f"{path.name} is truncated or corrupt ({error})") from None
        yield plain
