"""A program in any language as a detector."""

import csv
import json
import os
import re
import shutil
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from pathlib import Path
from signal import Signals
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from cpdbench.core.arrays import Floats
from cpdbench.core.component import LocalPath
from cpdbench.core.detection import Detection
from cpdbench.core.errors import TaskError
from cpdbench.core.signal import Signal
from cpdbench.detectors.detector import Detector
from cpdbench.detectors.output import as_detection
from cpdbench.formats.record_folder import sha256

LOGGED = 100_000  # characters of each stream
_PLACEHOLDER = re.compile(r"\{(signal|times|fs|baseline|seed|output)\}")


def _as_arguments(value: object) -> list[str]:
    if not isinstance(value, list | tuple) or not value:
        raise ValueError("expected a list, such as [Rscript, detect.R]; no shell is involved")
    if not all(isinstance(item, str | int | float) for item in value):
        raise ValueError('each argument must be text; quote a placeholder, as in "{signal}"')
    return [str(item).lower() if isinstance(item, bool) else str(item) for item in value]


class Command(Detector):
    """Runs a program on the signal as a CSV file, and reads its answer as JSON."""

    on_missing: ClassVar[str] = "A missing sample is written as NaN."
    only_edges = False
    is_foreign = True

    command: Annotated[tuple[str, ...], BeforeValidator(_as_arguments)] = Field(
        description="The program and its arguments, with `{signal} {times} {fs} {baseline} {seed} {output}`"
    )
    directory: LocalPath = Field(Path(), description="Where it runs; by default beside the config")
    first_index: Literal[0, 1] = Field(
        0, description="1 if it counts samples from 1, as R, MATLAB and Julia do"
    )
    claims_causal: bool = Field(False, description="Whether it is causal, which a run then checks")
    depends: tuple[str, ...] = Field((), description="Further files whose change makes it run again")

    @model_validator(mode="after")
    def _runnable(self) -> Self:
        if not self._program():
            raise ValueError(f'there is no program "{self.command[0]}", or it is not executable')
        for name in self.depends:
            if not (self.directory / name).is_file():
                raise ValueError(f"depends: there is no file {self.directory / name}")
        return self

    @property
    def causal(self) -> bool:  # type: ignore[override]
        return self.claims_causal

    def source_digest(self) -> str:
        """Give a digest of the program, and of each argument that names a file."""
        named = (self.directory / name for name in (str(self._program()), *self.command[1:], *self.depends))
        # Unlike Path's, this test takes an argument that is too long for a name as no file.
        files = [path for path in named if os.path.isfile(path)]  # noqa: PTH113
        return " ".join(_digest(path, path.stat().st_mtime_ns) for path in files)

    def detect(self, signal: Signal, rng: np.random.Generator) -> Detection:
        used = set(_PLACEHOLDER.findall(" ".join(self.command[1:])))
        with tempfile.TemporaryDirectory() as scratch:
            files = {name: Path(scratch, f"{name}.csv") for name in ("signal", "times")}
            files["output"] = Path(scratch, "output.json")
            _write(files["signal"], signal.channels, signal.values)
            if "times" in used:
                _write(files["times"], ("time",), signal.seconds(np.arange(len(signal)))[:, None])
            values = {**files, "fs": signal.fs, "baseline": signal.baseline, "seed": rng.integers(2**31)}
            words = list(self.command[1:])
            if "signal" not in used:
                words.append("{signal}")
            arguments = [_PLACEHOLDER.sub(lambda match: str(values[match[1]]), word) for word in words]
            printed, log = self._run(arguments)
            if "output" in used:
                printed = files["output"].read_bytes() if files["output"].exists() else b""
        try:
            answer = json.loads(printed)
        except ValueError as error:
            raise TaskError(f"the program's answer is not JSON ({error})", log) from None
        try:
            return as_detection(answer, len(signal), self.first_index)
        except (ValueError, TypeError) as error:
            raise TaskError(str(error), log) from None

    def _run(self, arguments: list[str]) -> tuple[bytes, str]:
        """Run the program. Give its standard output, and what a log should keep."""
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        command = [str(self._program()), *arguments]
        with subprocess.Popen(command, cwd=self.directory, **pipes) as process, ThreadPoolExecutor(1) as pool:  # type: ignore[call-overload]
            output, errors = pool.submit(process.stdout.read), b""
            while chunk := process.stderr.read1():
                os.write(2, chunk)  # as it comes, so that it outlasts a timeout
                errors = (errors + chunk)[-LOGGED:]
            printed = output.result()
        said = errors.decode(errors="replace")
        log = f"standard error:\n{said}\nstandard output:\n{printed[:LOGGED].decode(errors='replace')}\n"
        if code := process.returncode:
            ending = f"exited with status {code}" if code > 0 else f"died of {Signals(-code).name}"
            last = "".join(f": {line}" for line in said.strip().splitlines()[-1:])
            raise TaskError(f"the program {ending}{last}", log, "error" if code > 0 else "crashed")
        return printed, log

    def _program(self) -> str | None:
        name = self.command[0]
        return shutil.which(self.directory / name if "/" in name else name)


@lru_cache
def _digest(path: Path, modified: int) -> str:
    return sha256(path)


def _write(path: Path, header: tuple[str, ...], values: Floats) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(header)
        for start in range(0, len(values), 10_000):
            rows = values[start : start + 10_000].tolist()
            file.write("".join(",".join(map(repr, row)) + "\n" for row in rows).replace("nan", "NaN"))
