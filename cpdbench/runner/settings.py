"""What a run's steps share, and how one that fails is told to the user."""

import traceback
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from cpdbench.core.digests import digest
from cpdbench.core.errors import CorruptRecord, InputError, TaskError, Unsuitable
from cpdbench.core.notes import Code
from cpdbench.formats.atomic import write_text
from cpdbench.formats.physionet.database import DataDirectory
from cpdbench.plugins.snapshot import SNAPSHOT
from cpdbench.results.outcome import Task
from cpdbench.results.store import Store

PENDING = "pending"  # the status, in a dry run, of a task that would be computed
FAULTS = (Exception, SystemExit)  # a user's code may call sys.exit


class Failure(NamedTuple):
    status: str
    message: str
    code: Code = Code.FAILED

    @classmethod
    def skip(cls, message: str, code: Code = Code.UNSUITABLE) -> "Failure":
        return cls("skipped", message, code)

    def task(self, detector: str) -> Task:
        return Task(detector, self.status, self.message, code=self.code)


@dataclass(frozen=True)
class Settings:
    run: str
    seed: int
    data_root: Path
    out: Path
    timeout: float
    force: bool = False
    dry: bool = False  # nothing is detected or written

    @property
    def store(self) -> Store:
        return Store(self.out / "store")

    @property
    def data(self) -> DataDirectory:
        """Give the data folder offline: the plan has downloaded everything that a worker needs."""
        return DataDirectory(self.data_root, offline=True)

    def check_folder_is_visible(self) -> None:
        if not self.dry and not self.out.is_dir():
            raise InputError(f"a worker cannot see {self.out}; choose a shared folder with --out")

    def logged(self, names: tuple[str, ...], message: str, details: str) -> str:
        """Keep the details in a log for what `names` name, and return the message with the log's name."""
        log = f"logs/{digest(*names)[:12]}.txt"
        if not self.dry:
            write_text(self.out / log, f"{' '.join(names).rstrip()}\n{message}\n\n{details}{self._footer}")
        return f"{message.splitlines()[0][:500]} (see {log})"

    def remove_earlier_logs(self) -> None:
        """Remove other runs' logs. No failure is stored, so this run has logged each that still holds."""
        for log in self.out.glob(f"logs/{'[0-9a-f]' * 12}.txt"):
            if not log.read_bytes().endswith(self._footer.encode()):
                log.unlink()

    @property
    def _footer(self) -> str:
        return f"\nrun {self.run}\n"

    def explained(self, names: tuple[str, ...], error: BaseException) -> Failure:
        """Turn an `error` into a failure. An unforeseen one leaves its traceback in a log."""
        if isinstance(error, Unsuitable):
            return Failure.skip(str(error))
        if isinstance(error, CorruptRecord | InputError):
            return Failure("error", str(error))
        if isinstance(error, TaskError):
            return Failure(error.status, self.logged(names, str(error), error.details))
        message = f"{type(error).__name__}: {error}".rstrip(": ")
        message = self.logged(names, message, "".join(traceback.format_exception(error)))
        return Failure("error", message + _users_line(error))


def _users_line(error: BaseException) -> str:
    """Name the last place in a user's own files that the error passed through."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if SNAPSHOT.holds(Path(frame.filename).resolve())]
    return f", at {Path(own[-1].filename).name}:{own[-1].lineno}" if own else ""
