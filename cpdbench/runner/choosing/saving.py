"""The folder `models/`, which holds each learner as fitted on all its training records."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from cpdbench.detectors.learner import Learner
from cpdbench.formats.record_folder import sha256
from cpdbench.runner.choosing.fit_job import FitJob
from cpdbench.runner.dispatch import Dispatch
from cpdbench.runner.settings import FAULTS, Failure, Settings
from cpdbench.runner.supervisor import steps_of


class SavedModels:
    def __init__(self, wanted: Mapping[str, FitJob], settings: Settings) -> None:
        """Take the `wanted` fits by file name. Those that are missing, stale or damaged are `due`."""
        self._settings, folder = settings, settings.out / "models"
        self.due: dict[str, FitJob] = {}
        self.notices: list[str] = []
        for name, fit in wanted.items():
            key, files = self._saved(name)
            if key is None and (folder / name).exists():
                self.notices.append(
                    f"models/{name} is not known to be cpdbench's, so no model is saved there"
                )
                continue
            changed = [file for file, checksum in files.items() if _checksum(folder / file) != checksum]
            if any((folder / file).exists() for file in changed):
                self.notices.append(f"models/{name} was damaged or changed, so it is written again")
            if settings.force or key != fit.key or changed or not files:
                self.due[name] = fit
        for name in sorted(set(settings.store.keys("saved")) - set(wanted)):
            if any((folder / file).exists() for file in [name, *self._saved(name)[1]]):
                self.notices.append(f"models/{name} is from an earlier run, not from this one")

    def write(self, models: Mapping[str, bytes | Failure], dispatch: Dispatch) -> None:
        """Save the due models one at a time, so that the files which each writes can be told apart."""
        for name, fit in self.due.items():
            result = models[fit.key]
            if isinstance(result, bytes):
                job = _SaveJob(fit, name, result, self._settings)
                result = dispatch.each(steps_of, [job], "saved models")[0][-1]
            if isinstance(result, Failure):
                self.notices.append(f"no model is saved as models/{name}: {result.message}")

    def _saved(self, name: str) -> tuple[str | None, dict[str, str]]:
        """Give the fit's key and the checksums of its files. Folders of format 2 kept only the key."""
        text = self._settings.store.recall("saved", name)
        key, files = json.loads(text) if text and text.startswith("[") else (text, {})
        return key, files


@dataclass(frozen=True)
class _SaveJob:
    fit: FitJob
    name: str
    model: bytes
    settings: Settings

    @property
    def names(self) -> tuple[str, ...]:
        return self.name, "save"

    def __call__(self) -> Iterator[Failure | None]:
        learner, folder = self.fit.detector.component, self.settings.out / "models"
        assert isinstance(learner, Learner)
        yield None  # the timeout counts from here
        try:
            folder.mkdir(exist_ok=True)
            before = _times_written(folder)
            with learner.renewed():
                learner.save(self.model, folder / self.name)
            written = [file for file, time in _times_written(folder).items() if time != before.get(file)]
            files = {str(file.relative_to(folder)): _checksum(file) for file in written}
            self.settings.store.remember("saved", self.name, json.dumps([self.fit.key, files]))
        except FAULTS as error:
            yield self.settings.explained(self.names, error)


def _times_written(folder: Path) -> dict[Path, int]:
    return {file: file.stat().st_ctime_ns for file in folder.rglob("*") if file.is_file()}


def _checksum(file: Path) -> str:
    return sha256(file) if file.is_file() else ""
