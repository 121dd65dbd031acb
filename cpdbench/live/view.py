"""What a detector sees of a stream: nothing until the baseline is whole, and then what its steps make."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cpdbench.core.arrays import Floats, Ints
from cpdbench.core.durations import Duration
from cpdbench.core.memory import Memory
from cpdbench.core.signal import ROUNDING, Signal
from cpdbench.detectors.detector import EARLY_SAMPLES, Detector, at_its_early_rate
from cpdbench.live.samples import StreamSamples
from cpdbench.transforms.transform import Transform


class Gate:
    """Holds chunks back until it has more rows than the `baseline`, and at `least` so many."""

    def __init__(self, baseline: int, least: int) -> None:
        self.baseline, self.least = baseline, max(least, baseline + 1)
        self._held: list[Signal] = []
        self._rows = 0
        self.is_open = False

    def passed(self, chunk: Signal) -> Signal | None:
        """Give None while it waits, then all that it held as one chunk, and from then on each `chunk`."""
        if self.is_open:
            return chunk
        self._held += [chunk] if len(chunk) else []
        self._rows += len(chunk)
        if self._rows < self.least:
            return None
        opening, self._held, self.is_open = _joined(self._held), [], True
        return replace(opening, baseline=self.baseline)


class View:
    """Turns a stream's chunks into the detector's, and says where each row lies and is known.

    A *sample* is the stream's, and a *row* is what the detector's `steps` make of samples.
    """

    def __init__(
        self,
        samples: StreamSamples,
        baseline: Duration | None,
        steps: Sequence[Transform],
        detector: Detector,
        needs_the_rate: bool,
    ) -> None:
        self._samples, self._length = samples, baseline
        self._steps, self._detector, self._needs_the_rate = steps, detector, needs_the_rate
        # There is a gate for the samples, one before each step and one before the detector.
        self._gates = [Gate(0, 1)]
        self._memories = [Memory() for _ in steps]
        self._early: Signal | None = None  # rows that are ready before the sample that they count from
        self._rate, self._delay, self._given = 0.0, 0.0, 0
        self._is_even = True
        self.fs, self.baseline = 0.0, 0  # of the stream's samples
        self.ready = 0.0  # the time at which the last gate opened

    def rows(self, chunk: Signal, is_last: bool) -> Signal | None:
        """Take the next `chunk`, and give the rows that have become known, if there are any."""
        rows = self._opened(chunk, is_last)
        for at in range(len(self._steps)):
            if rows is not None and (len(rows) or is_last):
                rows = self._after_step(at, rows, is_last)
            else:
                rows = None
        if self._delay and (waiting := [each for each in (self._early, rows) if each is not None]):
            rows = _joined(waiting) if is_last else self._due(_joined(waiting))
        if rows is None or not len(rows):
            return None
        self._given += len(rows)
        return self._through(self._gates[-1], rows)

    def sample_of(self, rows: Ints) -> Ints:
        """Give the stream's sample at which each of these `rows` lies."""
        return self._samples.index(self._seconds(rows)) if self._steps else rows

    def known_at(self, rows: Ints) -> Ints:
        """Give the sample at which each of these `rows` is known, or the count if that is to come."""
        return self._samples.index(self._seconds(rows) + self._delay) if self._steps else rows

    def _seconds(self, rows: Ints) -> Floats:
        return rows / self._rate if self._is_even else self._samples.seconds(rows)

    def _opened(self, chunk: Signal, is_last: bool) -> Signal | None:
        """Pass the `chunk` through the first gate, at whose opening the baseline and the rate are fixed."""
        gate, samples = self._gates[0], self._samples
        if gate.is_open:
            return chunk if samples.is_even else replace(chunk, fs=self.fs)
        if self._length and (samples.is_even or not self._length.unit):
            gate.baseline = self._length.samples(chunk.fs)
        elif self._length and samples.count:
            gate.baseline = int(samples.index(samples.seconds(0) + self._length.seconds(1)))
        waits = self._needs_the_rate and not samples.is_even and gate.baseline < 2 and not is_last
        gate.least = max(gate.baseline + 1, EARLY_SAMPLES if waits else 1)
        opening = gate.passed(chunk)
        if opening is not None:
            opening = opening if samples.is_even else at_its_early_rate(opening)
            self.fs, self.baseline = opening.fs, opening.baseline
            self.ready = float(opening.seconds(gate.least - 1))
            self._add_gate(opening.baseline, opening)
        return opening

    def _after_step(self, at: int, rows: Signal, is_last: bool) -> Signal | None:
        step, before = self._steps[at], self._through(self._gates[at + 1], rows)
        if before is None:
            return None
        rows = step.next_output(before, self._memories[at], is_last)
        if len(self._gates) == at + 2:  # these are its first
            self._delay += step.look_ahead(before.fs)
            self._add_gate(_baseline_after(before, rows), rows)
        return replace(rows, baseline=0) if rows.baseline else rows  # the next gate knows it

    def _add_gate(self, baseline: int, rows: Signal) -> None:
        at = len(self._gates) - 1
        following = self._steps[at] if at < len(self._steps) else self._detector
        self._gates.append(Gate(baseline, following.opening(rows.fs)))
        self._rate, self._is_even = rows.fs, rows.times is None

    def _through(self, gate: Gate, rows: Signal) -> Signal | None:
        if gate.is_open:
            return rows
        opening = gate.passed(rows)
        if opening is not None:
            self.ready = max(self.ready, float(opening.seconds(gate.least - 1)) + self._delay)
        return opening

    def _due(self, rows: Signal) -> Signal:
        """Give the `rows` whose `look_ahead` is over, as `detect` counts them, and keep the others."""
        due = int((self.known_at(self._given + np.arange(len(rows))) < self._samples.count).sum())
        self._early = replace(rows, values=rows.values[due:]) if due < len(rows) else None
        return replace(rows, values=rows.values[:due])


def _baseline_after(before: Signal, rows: Signal) -> int:
    """Count the `rows` that lie in the baseline of the signal `before`, as `Record.resampled` does."""
    if rows.times is not None:
        return before.baseline
    return math.floor((float(before.seconds(before.baseline)) + ROUNDING) * rows.fs)


def _joined(chunks: Sequence[Signal]) -> Signal:
    if len(chunks) == 1:
        return chunks[0]
    times = [each.times for each in chunks if each.times is not None]
    values = np.concatenate([each.values for each in chunks])
    return replace(chunks[0], values=values, times=np.concatenate(times) if times else None)
