"""Dropping from a store what the folder's last run did not use."""

from pathlib import Path

from cpdbench.core.errors import InputError
from cpdbench.results.results_folder import ResultsFolder

_KEY = "[0-9a-f]" * 32


def unused_files(folder: ResultsFolder) -> list[Path]:
    """List the unused files, of those that cpdbench named. A kind that the run did not list is left alone."""
    if not folder.complete:
        raise InputError(f"the run in {folder.path} was interrupted; finish it, so that its needs are known")
    used = {kind: set(keys) for kind, keys in folder.manifest.store.items()}
    used["detections"] = {*used.get("detections", ()), *folder.tasks["detection"]}
    used["records"] = set(folder.records["outline"])
    return [
        file
        for kind in ("detections", "records", "signals", "features", "models")
        if kind in used
        for file in sorted((folder.path / "store" / kind).glob(f"{_KEY}.npz"))
        if file.stem not in used[kind]
    ]
