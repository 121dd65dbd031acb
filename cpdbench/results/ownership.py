"""Whose a file or a results folder is: cpdbench's or not, and which run's.

Only cpdbench's own files may be replaced. A text file is known by a sign in its first bytes, such as its
header. A figure or a copy cannot carry one, and is known by a list that lies beside it.
"""

import fcntl
import json
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cpdbench.core.errors import InputError, some
from cpdbench.formats.atomic import remove_scratch, write_text
from cpdbench.results.columns import COLUMNS, SINCE_FORMAT

RESULTS_FORMAT = 3
RESULTS_ROOT = Path("results")
MANIFEST = "manifest.json"
SIGNED_WITHIN = 100  # bytes
LOCK = ".cpdbench.lock"
_REPORT = ("report.html", "report.md", "report.tex", "comparisons.csv", "chance.csv", "figures")
_WRITTEN = (MANIFEST, "config.yaml", *_REPORT, "store", "logs", *(f"{name}.csv" for name in COLUMNS))


def is_signed(path: Path, sign: str, within: int = SIGNED_WITHIN) -> bool:
    """Say whether this file has the `sign`, by which cpdbench knows its own, `within` its first bytes."""
    if not path.is_file() or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as file:
        return sign.encode() in file.read(within)


def has_header(path: Path, columns: Sequence[str]) -> bool:
    """Say whether this file's first line is exactly the header of a table with these `columns`."""
    lines = [",".join(columns) + end for end in ("\n", "\r\n")]  # Git may have changed the ends
    return any(is_signed(path, line, within=len(line)) for line in lines)


def check_is_ours(path: Path, sign: str, within: int = SIGNED_WITHIN) -> None:
    """Refuse to write to `path` if something is there that lacks the `sign`."""
    if os.path.lexists(path) and not is_signed(path, sign, within):
        raise not_ours(path)


def not_ours(path: Path) -> InputError:
    return InputError(f"{path} was not written by cpdbench; move it, or choose another folder")


def names_within(folder: Path, listed: Iterable[str]) -> list[str]:
    """Drop the `listed` names that lead out of `folder`, so that no edited list can cost a file elsewhere."""
    return [name for name in listed if (folder / name).resolve().is_relative_to(folder.resolve())]


def is_taken(folder: Path, name: str) -> bool:
    """Say whether something has this `name` in `folder`, or a file or a link stands on the way to it."""
    above = [folder / each for each in Path(name).parents[:-1]]
    return os.path.lexists(folder / name) or any(each.is_symlink() or each.is_file() for each in above)


def read_manifest(folder: Path) -> dict[str, Any] | None:
    """Read the manifest as far as its format's version, or give None where the folder holds no run."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return None
    if not isinstance(manifest, dict) or manifest.get("tool") != "cpdbench":
        return None
    version = manifest.get("format_version")
    if version not in range(1, RESULTS_FORMAT + 1):
        raise InputError(
            f"{folder} holds results in format {version}, and this cpdbench reads up to {RESULTS_FORMAT}; "
            "install a newer one"
        )
    return manifest


def check_folder(out: Path) -> None:
    """Refuse a folder in which a run would overwrite files that cpdbench did not write."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file; choose a folder with --out")
    if (out / "suite.yaml").is_file() and (out / "standings.csv").is_file():
        raise InputError(f"{out} holds a suite, whose files a run would overwrite; choose another --out")
    manifest, found = read_manifest(out), [name for name in _WRITTEN if os.path.lexists(out / name)]
    for name, since in SINCE_FORMAT.items():
        if manifest and manifest["format_version"] < since and f"{name}.csv" in found:
            raise not_ours(out / f"{name}.csv")
    if manifest is None and found:
        raise InputError(
            f"{out} holds {some(found)} but no cpdbench run, and a run would overwrite that; "
            "choose another folder with --out"
        )


@contextmanager
def claimed(out: Path) -> Iterator[None]:
    """Hold the folder for one run. The system frees the lock however the process ends."""
    check_folder(out)
    out.mkdir(parents=True, exist_ok=True)
    with (out / LOCK).open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"another run is writing to {out}; wait for it, or choose another --out"
            ) from None
        remove_scratch(out)
        if read_manifest(out) is None:  # an earlier run's manifest stays for as long as its tables do
            marker = {"tool": "cpdbench", "format_version": RESULTS_FORMAT, "state": "writing"}
            write_text(out / MANIFEST, json.dumps(marker) + "\n")
        yield
