"""A user's own recordings."""

import glob
import os
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field, ValidationInfo

from cpdbench.core.component import Names, Text, as_text
from cpdbench.core.errors import CorruptRecord, InputError, Unsuitable, some
from cpdbench.core.record import Record, TruthKind
from cpdbench.datasets.crop import Croppable
from cpdbench.datasets.dataset import absent_rhythms, labels_warning
from cpdbench.datasets.physionet.subjects import SUBJECTS, subject_of
from cpdbench.datasets.subjects import ABOUT_SUBJECTS, Subjects, folder_names, stated_subject
from cpdbench.formats import bids, events, file_names
from cpdbench.formats.channels import UnknownChannel
from cpdbench.formats.packed import unpacked
from cpdbench.formats.physionet.database import DataDirectory
from cpdbench.formats.record_folder import segments_of
from cpdbench.formats.recording import Reading, is_edf, read_recording
from cpdbench.formats.text import checked_start

PROBED = 20  # files tried before a run, to tell a wrong option from a bad file
_FOREIGN = (".fit", ".vhdr", ".set", ".wav")
_TRUTH = (
    r"(events?|labels?|annot\w*|hypno\w*|(sleep.?)?(stages?|staging|scoring)|mark(er)?s|seizures|truth|nsrr)"
)


def _as_pattern(value: object, info: ValidationInfo) -> str:
    """Make the pattern absolute. Brackets in the config's folder, or in a file's name, are no wildcards."""
    given = Path(value if isinstance(value, Path) else as_text(value)).expanduser()
    folder = Path(info.context or ".").absolute()
    exists = (folder / given).exists()
    return glob.escape(str(folder / given)) if exists else str(glob.escape(str(folder)) / given)


def named_recordings(found: Collection[Path]) -> dict[str, Path]:
    """Name each file's record. Where a stem comes in several folders, every name begins with its folder's."""
    paths = sorted(found)
    names = [file_names.record_name(path) for path in paths]
    if len(set(names)) < len(names):
        folders = folder_names([path.parent.parts for path in paths])
        names = [f"{folder}/{name}" for folder, name in zip(folders, names, strict=True)]
    files: dict[str, Path] = {}
    for name, path in zip(names, paths, strict=True):
        if files.setdefault(name, path) != path:
            problem = f"would both be the record {file_names.record_name(path)}"
            raise InputError(f"{files[name]} and {path} {problem}; narrow `path` to one ending", "path")
    return files


class Files(Reading, Croppable):
    """Your own tables, arrays, and EDF, BDF, BIDS or WFDB recordings. Each is a record, named by its stem."""

    truth_hint = (
        "; see events files, `changepoint_column` and `groups`, or set `unmarked: normal` if all are normal"
    )

    path: Annotated[str, BeforeValidator(_as_pattern)] = Field(description="A file, a folder or a glob")
    groups: dict[Text, Names] = Field(
        {}, description="Patterns of record names, such as `{rbd: rbd*, control: n*}`"
    )

    subjects: Subjects | None = Field(None, description=ABOUT_SUBJECTS)

    @cached_property
    def _matches(self) -> tuple[list[Path], list[Path]]:
        """List the files that `path` names, and those of a folder that it leaves out."""
        matches = [Path(match) for match in glob.glob(self.path, recursive=True)]  # noqa: PTH207
        if len(matches) == 1 and matches[0].is_dir():
            return file_names.recordings_in(matches[0])
        if not matches and Path(f"{self.path}.hea").is_file():
            matches = [Path(f"{self.path}.hea")]
        return matches, []

    @cached_property
    def files(self) -> dict[str, Path]:
        """Give each record's file, by the record's name."""
        found = {file_names.main_file(match) for match in self._matches[0] if match.is_file()}
        found = {file for file in found if not file_names.is_events_file(file)}
        found -= {file_names.events_beside(file, self.events) for file in found if self.events}
        for header in [file for file in found if file.suffix == ".hea"]:
            found -= {header.with_name(f"{segment}.hea") for segment in segments_of(header)}
        if not found:
            self._refuse_other_formats()
            raise InputError(f"no recording matches {self.path}", "path")
        return named_recordings(found)

    def _refuse_other_formats(self) -> None:
        """Raise `InputError` if the folder holds a recording in a format that has no reader."""
        for file in map(Path, sorted(glob.glob(f"{self.path}/*"))[:PROBED]):  # noqa: PTH207
            try:
                if file.suffix.lower() in _FOREIGN and file.is_file():
                    checked_start(file)
            except CorruptRecord as error:
                raise InputError(str(error), "path") from None

    @cached_property
    def _subjects(self) -> dict[str, str]:
        """Give each record's subject, where the option or the names say."""
        folders = folder_names([path.parent.parts for path in self.files.values()])
        found = {}
        for (name, path), folder in zip(self.files.items(), folders, strict=True):
            if self.subjects is not None:
                found[name] = stated_subject(self.subjects, name, folder)
            elif path.suffix == ".hea" and path.parent.name in SUBJECTS:
                found[name] = subject_of(path.parent.name, path.stem)
            elif subject := bids.subject(file_names.record_name(path)):
                found[name] = subject
        return found

    @property
    def assumes_subjects(self) -> bool:
        return len(self._subjects) < len(self.files)

    def truth(self) -> set[TruthKind]:
        kinds: set[TruthKind] = {"groups"} if self.groups else set()
        if self.unmarked == "normal" or self._has_events or self.annotator or self._has_annotations:
            return kinds | {"episodes", "change points"}
        return kinds if self.changepoint_column is None else kinds | {"change points"}

    @cached_property
    def _has_events(self) -> bool:
        return any(file_names.events_beside(file, self.events) for file in self.files.values())

    @cached_property
    def _has_annotations(self) -> bool:
        """Say whether an EDF+ file brings truth of its own."""
        for file in self.files.values() if self.edf_annotations is not False else ():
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
        warnings = labels_warning("labels", absent, found) + labels_warning("rhythms", rhythms, found)
        return warnings + self.left_out()

    def left_out(self) -> list[str]:
        """Give a warning if the folder has recordings that are not read."""
        names = some(file.name for file in self._matches[1])
        warning = f"left out of the folder: {names}; a `path` that ends in * or *.ENDING takes them"
        return [warning] if names else []

    def record_names(self, data: DataDirectory) -> list[str]:
        return list(self.files)

    def prepare(self, names: Sequence[str], data: DataDirectory) -> set[float]:
        if self.events and not self._has_events:
            raise InputError(f"no recording has the file {self.events} beside it", "events")
        self._subjects  # noqa: B018 (it refuses a record that fits no subject)
        return set()

    def probe(self, names: Sequence[str]) -> None:
        wrong: list[Exception] = []
        for name in names[:PROBED]:
            try:
                read_recording(self.files[name], self)
                return
            except (InputError, UnknownChannel) as error:
                wrong.append(error)
            except (CorruptRecord, Unsuitable, OSError):
                continue  # fails that record's own tasks, later
        if len(wrong) == len(names[:PROBED]):
            raise InputError(str(wrong[0]), getattr(wrong[0], "key", "channels"))

    def read(self, name: str, data: DataDirectory, rng: np.random.Generator) -> Record:
        path, options = self.files[name], self
        if self.edf_annotations is None:
            options = self.model_copy(update={"edf_annotations": not self._has_events})
        record = read_recording(path, options)
        should_have_events = self._has_events and self.unmarked != "normal" and not options.edf_annotations
        if should_have_events and not file_names.events_beside(path, self.events):
            record = record.noting("it has no events file, so it counts as normal")
        if self.events is None:
            record = record.noting(*self._doubts_about_events(path, record))
        groups = (group for group, each in self.groups.items() if any(fnmatchcase(name, p) for p in each))
        return replace(record, name=name, subject=self._subjects.get(name, name), group=next(groups, ""))

    def _doubts_about_events(self, path: Path, record: Record) -> tuple[str, ...]:
        """Name a file of events that is taken from another folder, or that looks like one and is not read."""
        name, used = file_names.record_name(path), file_names.events_beside(path)
        files = bids.events_of_other_folders(path, name)
        if used in files:
            place = f"{used.parent.name}/{used.name}"
            return (f"its events come from another folder: {place}; `events` names others",)
        if used or record.labels or self.unmarked or self.annotator or self.changepoint_column is not None:
            return ()
        stem = rf"{re.escape(name)}({re.escape(path.suffix)})?"
        pattern = re.compile(rf"({stem}[-_. ]?{_TRUTH}|{_TRUTH}([-_. ]{stem})?)(\.\w+){{0,2}}", re.IGNORECASE)
        beside = sorted(file for file in path.parent.iterdir() if pattern.fullmatch(file.name))
        files += filter(Path.is_file, beside)
        places = [os.path.relpath(file, path.parent) for file in files if file != path]
        if not places:
            return ()
        option = places[0].replace(name, "{record}", 1)
        return (f'not read as its events: {some(places)}; if that is wanted, set `events: "{option}"`',)
