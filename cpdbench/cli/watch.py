"""`cpdbench watch`."""

import json
import math
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import redirect_stdout
from dataclasses import asdict
from typing import Any, TextIO

from cpdbench.api import listed_names
from cpdbench.cli.detect import failed_with, split_settings
from cpdbench.cli.terminal import warn
from cpdbench.core.errors import InputError, unknown
from cpdbench.live.events import Event
from cpdbench.live.stream import stream_of

AT_ONCE = 2**16  # bytes; also the longest row
MOST_WARNINGS = 10  # after which only each tenfold count of bad rows gets one
# Fewer than in a file, and numbers are stricter too: a lone "-" or "1 2" may be a row that the link garbled,
# which must get a warning.
NO_VALUE = ("", "nan", "na", "n/a", "null", "none")
_LINE_END = re.compile(rb"\r\n|\r|\n")


def watch(name: str, settings: Sequence[str], options: Mapping[str, object], seed: int) -> int:
    """Follow standard input until it ends, and return the exit status.

    `options` say how to take the rows, as does a `--set` that the detector lacks.
    """
    detector, reading = split_settings(name, settings)
    reading, out = {**reading, **options}, sys.stdout
    for key in reading.keys() - {"fs", "kind", "channels", "baseline"}:
        raise InputError(f"--set {key} is for reading a file; a stream takes fs, kind, channels and baseline")
    baseline, channels = reading.pop("baseline", None), reading.pop("channels", None)
    rows = Rows(listed_names("channels", channels), reading.get("kind"))
    with redirect_stdout(sys.stderr):
        live = stream_of(detector, reading, baseline, seed)
    if sys.stdin is None:
        raise InputError("there is no standard input to read")
    try:
        with redirect_stdout(sys.stderr):  # standard output is the events alone
            for lines in _lines_as_they_come(sys.stdin.buffer):
                _print(live.push(rows.read(lines)), out)
            _print(live.close(), out)
    except (InputError, MemoryError, BrokenPipeError):
        raise
    except (Exception, SystemExit) as error:
        return failed_with(error, detector)
    finally:
        if rows.bad > MOST_WARNINGS:
            warn(f"{rows.bad:,} rows were bad in all")
    if rows.bad and not rows.good:
        raise InputError("standard input held no row of numbers")
    return 0


class Rows:
    """Turns lines of text into samples. The first row of numbers settles how many columns there are."""

    def __init__(self, channels: Sequence[str], kind: object) -> None:
        self._channels, self._kind = channels, kind
        self._header: list[str] = []
        self._width, self._line = 0, 0
        self._chosen: list[int] = []
        self._waiting = 0  # missing samples that came before the width was known
        self._last_beat = -math.inf
        self.good, self.bad = 0, 0

    def read(self, lines: Iterable[str]) -> list[list[float]]:
        samples: list[list[float]] = []
        for line in lines:
            self._line += 1
            if line.startswith("# ") or (line.startswith("#") and not self._header and not self.good):
                continue  # a comment, and not a spreadsheet's #N/A
            sample = self._sample(line)
            if sample is not None:
                samples += [[math.nan] * len(sample)] * self._waiting
                samples.append(sample)
                self._waiting = 0
        return samples

    def _sample(self, line: str) -> list[float] | None:
        """Give None for a header, a bad time of a beat, or a missing sample of a width that is not known."""
        cells = _cells(line)
        if not self._width and any(map(_is_number, cells)):
            self._settle(cells)
        elif not self._width and not self._header and not self._waiting and _could_be_names(cells):
            self._header = cells
            return None
        try:
            sample = self._numbers(cells)
        except ValueError as problem:
            self._complain(line, str(problem))
            takes_all_of_several = self._header and not self._channels and len(self._chosen) > 1
            if self.bad == 1 and not self.good and takes_all_of_several:
                warn("if a column is no signal, such as a time, choose the others with --channels")
            if not self.good:  # a device's greeting says nothing of the columns
                self._width, self._chosen = 0, []
            sample = [math.nan] * len(self._chosen)
        if self._kind == "beats" and (not sample or math.isnan(sample[0])):
            return None
        self._waiting += not sample
        return sample or None

    def _settle(self, cells: list[str]) -> None:
        self._width = width = len(self._header if self._header and self._channels else cells)
        for name in self._channels:
            if name in self._header:
                self._chosen.append(self._header.index(name))
            elif name.isdecimal() and int(name) < width:
                self._chosen.append(int(name))
            else:
                known = self._header or map(str, range(width))
                raise InputError(f"--channels: {unknown('column', name, known)}")
        ends_with_a_delimiter = not cells[-1] and not any(self._header[width - 1 :])
        self._chosen = self._chosen or list(range(width - ends_with_a_delimiter))

    def _numbers(self, cells: list[str]) -> list[float]:
        if not cells:
            raise ValueError("is empty")
        if _is_missing(cells):
            return [math.nan] * len(self._chosen)
        if self._width and len(cells) != self._width:
            raise ValueError(f"has {len(cells)} columns in place of {self._width}")
        chosen = [cells[at] for at in self._chosen]
        if not chosen or not all(_is_number(cell) or cell.lower() in NO_VALUE for cell in chosen):
            raise ValueError("is not a row of finite numbers")
        sample = [math.nan if cell.lower() in NO_VALUE else float(cell.replace(",", ".")) for cell in chosen]
        if self._kind == "rr" and sample[0] < 0:
            raise ValueError("is negative, which no RR interval is")
        if self._kind == "beats":
            if not sample[0] > self._last_beat:
                raise ValueError("is not later than the beat before")
            self._last_beat = sample[0]
        self.good += 1
        return sample

    def _complain(self, line: str, problem: str) -> None:
        self.bad += 1
        if self.bad <= MOST_WARNINGS:
            fate = "is left out" if self._kind == "beats" else "counts as a missing sample"
            warn(f'line {self._line} {problem}, and {fate}: "{line[:40]}"')
        elif math.log10(self.bad).is_integer():
            warn(f"{self.bad:,} rows have been bad so far, the last on line {self._line}")


def _cells(line: str) -> list[str]:
    """Split a `line`. Where a semicolon or a tab parts the cells, a comma may be a decimal mark."""
    delimiter = next((mark for mark in ";\t," if mark in line), None)
    cells = [cell.strip() for cell in line.split(delimiter)]
    # A cell that a delimiter has cut keeps its one quote, and so is no number.
    return [cell[1:-1] if cell.count('"') == 2 and cell[0] == cell[-1] else cell for cell in cells]


def _is_number(cell: str) -> bool:
    try:
        return math.isfinite(float(cell.replace(",", "."))) and "_" not in cell
    except ValueError:
        return False


def _could_be_names(cells: list[str]) -> bool:
    return not _is_missing(cells) and any(map(str.isalpha, "".join(cells)))


def _is_missing(cells: list[str]) -> bool:
    return all(cell.lower() in NO_VALUE for cell in cells)


def _lines_as_they_come(source: Any) -> Iterator[list[str]]:
    """Give all whole lines that have arrived, without waiting for more. So a fast source is read in bulk."""
    rest, ended_with_return = b"", False
    while block := source.read1(AT_ONCE):
        text = block[1:] if ended_with_return and block.startswith(b"\n") else block
        *lines, rest = _LINE_END.split(rest + text)
        # What is cut from an endless line must not leave a number.
        rest = rest if len(rest) <= AT_ONCE else b"(a very long line)"
        ended_with_return = block.endswith(b"\r")
        yield [line.decode("utf-8-sig", errors="replace") for line in lines]
    if rest.strip():
        yield [rest.decode("utf-8-sig", errors="replace")]


def _print(events: Iterable[Event], out: TextIO) -> None:
    for event in events:
        # Sums of intervals carry rounding errors, which `detect` does not print either.
        times = {"time": round(event.time, 9), "known": round(event.known, 9)}
        print(json.dumps(asdict(event) | times), file=out, flush=True)
