"""Where a suite lies, and the names of its files. It is quick to import."""

import os
from pathlib import Path

from cpdbench.core.errors import InputError, unknown
from cpdbench.core.progress import tell
from cpdbench.core.shipped import SUITES, USUAL_SUITE

DEFINITION, RIVALS, RECORDS, STANDINGS = "suite.yaml", "rivals.yaml", "records.csv", "standings.csv"
OLD_DEFAULTS = "defaults.yaml"  # those that have changed since the definition was frozen, as they were
SOURCES = "chosen-on.csv"  # as records.csv, for the datasets that are only learnt from or tuned on
MARKS, ENTRIES = "marks.json", "entries"


def shipped_names() -> list[str]:
    return sorted(file.parent.name for file in SUITES.glob(f"*/{RECORDS}"))


def newest_after(name: str) -> str | None:
    """Name the latest version of this suite that ships, if there is a later one."""
    stem, _, version = name.rpartition("-")
    versions = [int(each.rpartition("-")[2]) for each in shipped_names() if each.rpartition("-")[0] == stem]
    return f"{stem}-{max(versions)}" if max(versions, default=0) > int(version) else None


def is_shipped(folder: Path) -> bool:
    return folder.resolve().parent == SUITES


def suite_folder(given: object = None, start: Path = Path()) -> Path:
    """Find a suite's folder from a shipped name or a path. A relative path begins at `start`."""
    if given is None:
        if successor := newest_after(USUAL_SUITE):
            how = f"--suite {successor}, or in a config with suite: {successor}"
            tell(f"This is {USUAL_SUITE}. Its successor is {successor}: ask for it with {how}.")
        return SUITES / USUAL_SUITE
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"suite: expected a name or a folder, not a {type(given).__name__}")
    if given in shipped_names():
        return SUITES / given
    path = start / Path(given).expanduser()
    folder = path.parent if path.name == DEFINITION else path
    if all((folder / name).is_file() for name in (DEFINITION, RECORDS)):
        return folder.resolve()
    if path.is_file() or (folder / DEFINITION).is_file():
        raise InputError(f"{given} is no frozen suite; `cpdbench freeze` makes one from a YAML file")
    if path.is_dir():
        raise InputError(f"{given} holds no suite: it has no {DEFINITION}")
    raise InputError(
        f"there is no folder {given}, and it is an {unknown('suite', str(given), shipped_names())}"
    )
