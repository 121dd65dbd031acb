"""PhysioNet databases in the data directory: where each one lies, and fetching what it lacks."""

import os
import posixpath
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PureWindowsPath
from urllib.parse import quote

from cpdbench.core.errors import InputError, notify, some
from cpdbench.formats.atomic import writing
from cpdbench.formats.physionet.download import DownloadError, download, download_bytes
from cpdbench.formats.record_folder import CHECKSUMS, Folder, parse_checksums

DEFAULT_URL = "https://physionet.org/files"
DEFAULT_VERSION = "1.0.0"
DATABASE_NAME = r"\w[\w-]*(/\d[\w.]*)?"
MOST_IN_VAIN = 5  # requests for files of an ending that no file has, which is then taken to be mistyped
_SEGMENT = re.compile(r"_(layout|\d{2,4})$")

# A zip unpacks into a folder named after the database's title.
_TITLES = {
    "afdb": "mit-bih-atrial-fibrillation-database",
    "apnea-ecg": "apnea-ecg-database",
    "capslpdb": "cap-sleep-database",
    "chbmit": "chb-mit-scalp-eeg-database",
    "cudb": "cu-ventricular-tachyarrhythmia-database",
    "ltafdb": "long-term-af-database",
    "mitdb": "mit-bih-arrhythmia-database",
    "noneeg": "non-eeg-dataset-for-assessment-of-neurological-status",
    "nsrdb": "mit-bih-normal-sinus-rhythm-database",
    "nstdb": "mit-bih-noise-stress-test-database",
    "prcp": "physiologic-response-to-changes-in-posture",
    "slpdb": "mit-bih-polysomnographic-database",
    "vfdb": "mit-bih-malignant-ventricular-ectopy-database",
}

OnDownload = Callable[[str, int, int | None], None]  # what is being fetched, bytes so far, bytes in all


@dataclass(frozen=True)
class DataDirectory:
    root: Path
    offline: bool = False
    on_download: OnDownload = lambda what, done, total: None


class MissingFiles(InputError):
    def __init__(self, database: "Database", files: list[str], reason: str) -> None:
        super().__init__(
            f"{database.name} lacks {some(files, 3)}, and {reason}. "
            f"Get the files from {database.url} and put them in {database.path}"
        )
        self.files, self.url, self.folder = files, database.url, database.path


class Database(Folder):
    """A folder that downloads the files it lacks."""

    def __init__(self, database: str, data: DataDirectory) -> None:
        if not re.fullmatch(DATABASE_NAME, database):
            raise InputError(f'"{database}" is not a PhysioNet name, such as cudb or ptb-xl/1.0.3')
        name, _, version = database.partition("/")
        version = version or DEFAULT_VERSION
        super().__init__(_locate(data.root.absolute(), name, version))
        mirror = os.environ.get("CPDBENCH_PHYSIONET_URL") or DEFAULT_URL
        self.url = f"{mirror.rstrip('/')}/{name}/{version}/"
        self.name = name
        self._data, self._version = data, version

    def _names(self) -> list[str]:
        if not super()._names():
            self.require(["RECORDS"])
        names = super()._names()
        # Some lists hold the segments of multi-segment records too. Only the records' own headers can tell.
        likely = {name for name in names if _SEGMENT.search(name)}
        folders = {posixpath.dirname(name) for name in likely}
        headers = [
            f"{name}.hea" for name in names if name not in likely and posixpath.dirname(name) in folders
        ]
        if not self._data.offline:
            self.require(header for header in headers if header in self.checksums)
        return names

    def published(self) -> list[str]:
        """List every file of the database."""
        if not self.checksums:
            self._fetch_checksums([CHECKSUMS])
        return list(self.checksums)

    def require(self, files: Iterable[str]) -> None:
        missing = self.missing(files)
        if not missing:
            return
        for name in missing:
            # The names come from the server's lists. Windows paths know both separators, and drives.
            if PureWindowsPath(name).anchor or ".." in PureWindowsPath(name).parts:
                raise InputError(f'{self.url} names the file "{name}", which lies outside {self.path}')
        if self._data.offline:
            raise MissingFiles(self, missing, "--offline forbids a download")
        if any(name not in self.checksums for name in missing):
            self._fetch_checksums(missing)
        if "RECORDS" in self.checksums:  # without it, a few records would later pass for the whole database
            missing = self.missing(["RECORDS", *missing])
        # A file that was posted after the list was written is not on it. Such files come last.
        missing.sort(key=lambda name: name not in self.checksums)
        absent: list[str] = []
        for done, name in enumerate(missing):
            on_bytes = partial(self._data.on_download, f"{self.name}/{name} ({done + 1} of {len(missing)})")
            try:
                download(self.url + quote(name), self.path / name, self.checksums.get(name), on_bytes)
            except (DownloadError, OSError) as error:
                if isinstance(error, OSError) or name in self.checksums or not error.lasting:
                    raise MissingFiles(self, missing[done:], self._failure(name, error)) from None
                absent.append(name)
                if len(absent) == MOST_IN_VAIN and not self._has_its_like(name):
                    absent = self.missing(missing)
                    break
        if unchecked := [name for name in missing if name not in self.checksums and name not in absent]:
            notify(f"{self.name}: downloaded, but unchecked, as {CHECKSUMS} omits them: {some(unchecked, 3)}")
        if absent:
            raise MissingFiles(self, absent, f"the server does not list {absent[0]}, nor send it")

    def _has_its_like(self, name: str) -> bool:
        """Say whether a file with the ending of `name` is listed, or is here."""
        ending = posixpath.splitext(name)[1]
        return any(str(file).endswith(ending) for file in (*self.checksums, *self.path.rglob("*")))

    def _failure(self, name: str, error: DownloadError | OSError) -> str:
        if isinstance(error, OSError):
            return f"the folder cannot be written ({error.strerror})"
        cause = ""
        if error.status in (401, 403):
            cause = ": the database needs credentials, which cpdbench does not send"
        elif error.status == 404:
            cause = (
                f": the name, or the version {self._version}, may be wrong; give it as {self.name}/VERSION"
            )
        return f"the download of {name} failed ({error}{cause})"

    def _fetch_checksums(self, missing: list[str]) -> None:
        try:
            content = download_bytes(self.url + CHECKSUMS)
            listed = parse_checksums(content)
            if not listed:
                raise DownloadError("it holds no checksums")
            if not self.checksums:
                with writing(self.path / CHECKSUMS) as file:
                    file.write(content)
        except (DownloadError, OSError) as error:
            raise MissingFiles(self, missing, self._failure(CHECKSUMS, error)) from None
        self.checksums = listed


def _locate(root: Path, name: str, version: str) -> Path:
    """Find the fullest of the folders where a download, wget or a zip leaves the database."""
    home = root / name if version == DEFAULT_VERSION else root / name / version
    unzipped = f"{_TITLES.get(name, name)}-{version}"
    candidates = [home, root / unzipped / unzipped, *sorted((root / name).glob(f"*-{version}"))]
    for base in (root, root / name):
        candidates += [base / unzipped, base / name / version]
        candidates += [base / host / "files" / name / version for host in ("physionet.org", ".")]
    if root.name in (name, unzipped) or root.parts[-2:] in ((name, version), (unzipped, "files")):
        candidates.append(root)
    candidates += [path / "files" for path in candidates]  # where the zips of afdb and ltafdb hold them
    signs = ("RECORDS", "*.hea", "*.edf", "*/*-summary.txt")
    filled = [path for path in candidates if any(any(path.glob(sign)) for sign in signs)]
    return max(filled, key=lambda path: len(list(path.iterdir())), default=home)
