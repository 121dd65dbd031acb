"""Feeding a user's `update` one second at a time, and making a detection of what it returns."""

import traceback
from collections.abc import Callable, Iterator, Mapping, Set
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpdbench.core.arrays import Floats
from cpdbench.core.detection import Detection
from cpdbench.core.errors import TaskError, Unsuitable, unknown
from cpdbench.core.memory import Memory
from cpdbench.core.signal import Signal
from cpdbench.detectors.output import KEYS, REPAIRED

FAILED = "`update` failed"  # opens the note
STOPPED = "the detector stopped"  # the cause for which the rest is unreadable
TOO_SOON = f"{REPAIRED}moved a change point from the next sample to the last one given"
REMEMBERED = 10_000  # change points, so that one which is given again is known
# What a sample has if `update` says nothing of it, and how one value sums up a second's.
PER_SAMPLE: dict[str, tuple[Any, np.ufunc]] = {
    "alarm": (False, np.logical_or),
    "score": (np.nan, np.fmax),
    "unreadable": (False, np.logical_and),
}
_KEYS = frozenset(KEYS)
_BARE = {"b": "alarm", "f": "score"}  # by NumPy's kind; anything else is change points


class Feeder:
    """Gives `update` the same steps, however the samples arrive. Its answer counts from each step's end.

    The loop runs once for each heartbeat or row of features, so it avoids NumPy calls where it can.
    """

    def __init__(self, update: Callable[[Floats], Any], first: Signal) -> None:
        self._update, self._fs = update, first.fs
        self._step = 1 if first.kind == "rr" else max(int(first.fs + 0.01), 1)
        self._waiting, self._fed = first.values[:0], 0
        self._has_stopped = False
        self._threshold: float | None = None  # the first that it gave
        self._memory = Memory()
        self._given: set[int] = set()
        self._oldest = 1  # an earlier change point is the stream's start, or too old to be remembered
        self.marks_from: int | None = None  # the sample at which it first gave change points, even none
        # Of the present chunk:
        self._changes: list[tuple[int, int]] = []
        self._notes: dict[str, None] = {}
        self._outputs: dict[str, NDArray[Any]] = {}  # for its whole steps, as `update` gave them
        self._length = 0  # of those steps

    def answer(self, chunk: Signal) -> Detection:
        """Answer for the chunk's own samples, with change points that count from the stream's start."""
        early = len(self._waiting)
        values = np.concatenate([self._waiting, chunk.values]) if early else chunk.values
        whole = len(values) - len(values) % self._step
        self._waiting = values[whole:].copy()
        had_stopped = self._has_stopped
        done = self._feed(values[:whole], self._step, 1)
        if "unreadable" in self._outputs:
            for key in set(self._outputs) - {"unreadable"}:
                self._outputs[key][self._outputs["unreadable"]] = PER_SAMPLE[key][0]
        ends = np.arange(self._step, whole + 1, self._step) - early
        held = {key: self._held(key, ends, len(chunk)) for key in self._outputs}
        causes = {}
        if self._has_stopped:
            since = 0 if had_stopped else done + self._step - 1 - early
            held.setdefault("unreadable", np.zeros(len(chunk), bool))
            for key, array in held.items():
                array[since:] = key == "unreadable" or PER_SAMPLE[key][0]
            causes[STOPPED] = float(chunk.seconds(len(chunk)) - chunk.seconds(since))
        score_only = "score" in held and "alarm" not in held and self.marks_from is None
        return self._detection(threshold=self._threshold, causes=causes, score_only=score_only, **held)

    def last_answer(self) -> Detection:
        """Give the change points in what is left of a second. They are reported at the stream's end."""
        self._outputs = {}
        rest, self._waiting = self._waiting, self._waiting[:0]
        self._feed(rest, max(len(rest), 1), 0)
        return self._detection()

    def _detection(self, **rest: Any) -> Detection:
        points, reported = np.array(self._changes, dtype=np.int64).reshape(-1, 2).T
        return Detection(points, notes=tuple(self._notes), reported=reported, **rest)

    def _held(self, key: str, ends: NDArray[Any], length: int) -> Any:
        """Sum up each step in its last sample, so that no peak is lost, and then hold its last value."""
        nothing, summary = PER_SAMPLE[key]
        steps = self._outputs[key].reshape(-1, self._step)
        values = np.column_stack([summary.reduce(steps, axis=1), steps[:, -1]]).ravel()
        return self._memory.held(key, values, np.column_stack([ends - 1, ends]).ravel(), length, nothing)

    def _feed(self, values: Floats, step: int, back: int) -> int:
        """Give how many of these samples it took. A report lies `back` samples before a step's end."""
        self._changes, self._notes, self._length = [], {}, len(values)
        self._outputs = {key: np.full(len(values), PER_SAMPLE[key][0]) for key in self._outputs}
        update, fed = self._update, self._fed
        self._fed += len(values)
        for start in range(0, 0 if self._has_stopped else len(values), step):
            stop, output = start + step, None
            try:
                output = update(values[start:stop].copy())  # a view would show it the future
                if output is not None and not (type(output) is list and not output):
                    self._take(output, start, stop, fed + stop, back)
            except (Exception, SystemExit) as error:
                if fed + start == 0:  # there is nothing to keep
                    if output is None:
                        raise
                    raise TaskError(str(error), f"it returned:\n{output!r:.2000}\n") from None
                self._has_stopped = True
                self._notes[_why(error, output is None, (fed + start) / self._fs)] = None
                return start
        return len(values)

    def _take(self, output: Any, start: int, stop: int, seen: int, back: int) -> None:
        """Keep one answer, which is for the samples from `start` to `stop` of the `seen` so far."""
        if type(output) is not dict and (type(output) is np.ndarray or not isinstance(output, Mapping)):
            array = _as_array(output)
            if not array.size:
                return
            output = {_BARE.get(array.dtype.kind, "changepoints"): array}
        elif not _KEYS.issuperset(output):
            raise ValueError(unknown("key of a detection", str(next(iter(set(output) - _KEYS))), KEYS))
        for key in PER_SAMPLE:
            if (given := output.get(key)) is not None:
                self._write(key, given, start, stop)
        points, threshold = output.get("changepoints"), output.get("threshold")
        if threshold is not None:
            self._threshold = float(threshold) if self._threshold is None else self._threshold
            is_bare = points is None and self.marks_from is None and output.get("alarm") is None
            if is_bare and "score" in self._outputs:
                self._write("alarm", self._outputs["score"][start:stop] > threshold, start, stop)
        if points is not None:
            if type(points) is not list or points:
                self._mark(_indices(points, seen), seen, back)
            self.marks_from = seen - back if self.marks_from is None else self.marks_from

    def _write(self, key: str, given: Any, start: int, stop: int) -> None:
        """Keep a value for each of these samples. A single one stands for them all."""
        array, count = np.asarray(given, float if key == "score" else None), stop - start
        if array.shape != (count,) and array.ndim:
            if array.shape != (count, 1):
                raise ValueError(
                    f"`{key}` must have a value for each of the {count} samples, not {array.shape}"
                )
            array = array[:, 0]
        if key != "score" and array.dtype.kind != "b" and not ((array == 0) | (array == 1)).all():
            raise ValueError(f"`{key}` must be booleans, not {given!r:.80}")
        if key not in self._outputs:
            self._outputs[key] = np.full(self._length, PER_SAMPLE[key][0])
        self._outputs[key][start:stop] = array

    def _mark(self, points: list[int], seen: int, back: int) -> None:
        """Keep the change points that are new, so that `update` may return all of them each time."""
        for point in sorted(points):
            if point in self._given:
                continue
            self._given.add(point)
            if point == seen:
                self._notes[TOO_SOON] = None
                if (point := seen - 1) in self._given:
                    continue
                self._given.add(point)
            if point >= self._oldest:
                self._changes.append((point, seen - back))
        if len(self._given) > 2 * REMEMBERED:
            latest = sorted(self._given)[-REMEMBERED:]
            self._given, self._oldest = set(latest), latest[0]


def _as_array(given: Any) -> NDArray[Any]:
    is_usual = type(given) in (list, np.ndarray)  # which is much quicker to test
    return np.asarray(given if is_usual or not isinstance(given, Iterator | Set) else list(given))


def _indices(given: Any, seen: int) -> list[int]:
    points = _as_array(given).ravel().tolist()
    for point in points:
        if type(point) not in (int, float) or not 0 <= point <= seen or point % 1:
            raise ValueError(
                f"change points must be indices among the {seen} samples so far, counted from the "
                f"stream's start; {point!r:.80} is not"
            )
    return [int(point) for point in points]


def _why(error: BaseException, was_raised: bool, seconds: float) -> str:
    """Word the note on a detector that stopped, by an error of its own or by an invalid answer."""
    opening, cause = FAILED, str(error)
    if isinstance(error, Unsuitable):
        opening = "`update` gave up"
    elif was_raised:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        cause = f"{type(error).__name__}: {error}, at {Path(frame.filename).name}:{frame.lineno}"
    return f"{opening} after {seconds:,.5g} s ({cause}); its earlier output stands, and the rest is silent"
