"""A user's own recordings."""

import glob
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field, ValidationInfo

from cpdbench.component import Names, Text, as_text
from cpdbench.datasets.dataset import Dataset, absent_rhythms, labels_warning
from cpdbench.errors import CorruptRecord, InputError, Unsuitable
from cpdbench.formats import events, file_names
from cpdbench.formats.channels import UnknownChannel
from cpdbench.formats.packed import unpacked
from cpdbench.formats.physionet.database import DataDirectory
from cpdbench.formats.record_folder import segments_of
from cpdbench.formats.recording import Reading, is_edf, read_recording
from cpdbench.record import Record, TruthKind

PROBED = 20  # files tried before a run, to tell a wrong option from a bad file


def _as_pattern(value: object, info: ValidationInfo) -> str:
    """Absolute. Brackets in the name of the config's folder, or of a file that exists, are no wildcards."""
    given = Path(value if isinstance(value, Path) else as_text(value)).expanduser()
    folder = Path(info.context or ".").absolute()
    exists = (folder / given).exists()
    return glob.escape(str(folder / given)) if exists else str(glob.escape(str(folder)) / given)


class Files(Reading, Dataset):
    """Your own tables, arrays, and EDF, BDF, BIDS or WFDB recordings. Each is a record, named by its stem."""

    truth_hint = "; see `changepoint_column`, `groups`, and events files"

    path: Annotated[str, BeforeValidator(_as_pattern)] = Field(description="A file, a folder or a glob")
    groups: dict[Text, Names] = Field(
        {}, description="Patterns of record names, such as `{rbd: rbd*, control: n*}`"
    )

    @cached_property
    def _files(self) -> dict[str, Path]:
        matches = [Path(match) for match in glob.glob(self.path, recursive=True)]  # noqa: PTH207
        if len(matches) == 1 and matches[0].is_dir():
            matches = file_names.recordings_in(matches[0])
        if not matches and Path(f"{self.path}.hea").is_file():
            matches = [Path(f"{self.path}.hea")]
        files: dict[str, Path] = {}
        for match in sorted(matches):
            if match.is_file() and not file_names.is_events_file(match):
                file = file_names.main_file(match)
                name = file_names.record_name(file)
                if files.setdefault(name, file) != file:
                    raise InputError(f"{files[name]} and {file} would both be the record {name}", "path")
        for header in [file for file in files.values() if file.suffix == ".hea"]:
            for segment in segments_of(header):
                files.pop(segment, None)
        if not files:
            raise InputError(f"no recording matches {self.path}", "path")
        return files

    def truth(self) -> set[TruthKind]:
        kinds: set[TruthKind] = {"groups"} if self.groups else set()
        if self._has_events or self.annotator or self._has_annotations:
            return kinds | {"episodes", "change points"}
        return kinds if self.changepoint_column is None else kinds | {"change points"}

    @cached_property
    def _has_events(self) -> bool:
        return any(map(file_names.events_beside, self._files.values()))

    @cached_property
    def _has_annotations(self) -> bool:
        """Whether an EDF+ file brings truth of its own."""
        for file in self._files.values() if self.edf_annotations is not False else ():
            with suppress(CorruptRecord, InputError, Unsuitable, OSError):  # said when it is read
                if is_edf(file):
                    from cpdbench.formats.edf import Edf

                    with unpacked(file) as plain:
                        if Edf(plain).events():
                            return True
        return False

    def unmatched_labels(self, found: Collection[str]) -> list[str]:
        absent = [each for each in self.labels or () if not any(events.matches(f, [each]) for f in found)]
        rhythms = absent_rhythms(self.rhythms, found) if self.annotator else []
        return labels_warning("labels", absent, found) + labels_warning("rhythms", rhythms, found)

    def record_names(self, data: DataDirectory) -> list[str]:
        return list(self._files)

    def prepare(self, names: Sequence[str], data: DataDirectory) -> set[float]:
        return set()

    def probe(self, names: Sequence[str]) -> None:
        wrong: list[Exception] = []
        for name in names[:PROBED]:
            try:
                read_recording(self._files[name], self)
                return
            except (InputError, UnknownChannel) as error:
                wrong.append(error)
            except (CorruptRecord, Unsuitable, OSError):
                continue  # fails that record's own tasks, later
        if len(wrong) == len(names[:PROBED]):
            raise InputError(str(wrong[0]), getattr(wrong[0], "key", "channels"))

    def read(self, name: str, data: DataDirectory, rng: np.random.Generator) -> Record:
        options = self
        if self.edf_annotations is None:
            options = self.model_copy(update={"edf_annotations": not self._has_events})
        record = read_recording(self._files[name], options)
        if self._has_events and not (options.edf_annotations or file_names.events_beside(self._files[name])):
            record = replace(record, notes=(*record.notes, "it has no events file, so it counts as normal"))
        groups = (
            group for group, patterns in self.groups.items() if any(fnmatchcase(name, p) for p in patterns)
        )
        return replace(record, group=next(groups, ""))
