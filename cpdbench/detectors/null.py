"""Detectors that ignore the signal. A real one has to beat them."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from cpdbench.core.arrays import Bools, Floats
from cpdbench.core.detection import Detection
from cpdbench.core.durations import Duration, Length
from cpdbench.core.memory import Memory
from cpdbench.core.signal import ROUNDING, Signal
from cpdbench.detectors.detector import Detector


class Null(Detector):
    causal = True
    null = True
    on_missing: ClassVar[str] = "Ignores the values, missing or not."


class Always(Null):
    """In alarm from the first sample to the last."""

    def follow(self, chunk: Signal, rng: np.random.Generator, memory: Memory) -> Detection:
        return Detection.from_alarm(np.ones(len(chunk), dtype=bool))


class Never(Null):
    """Never in alarm."""

    def follow(self, chunk: Signal, rng: np.random.Generator, memory: Memory) -> Detection:
        return Detection.from_alarm(np.zeros(len(chunk), dtype=bool))


class Random(Null):
    """Turns the alarm on and off at random, so it is in alarm half of the time."""

    interval: Length = Field(Duration(10, "s"), description="Mean distance between change points")

    def follow(self, chunk: Signal, rng: np.random.Generator, memory: Memory) -> Detection:
        chance = np.full(len(chunk), 1 / self.interval.samples(chunk.fs))
        if not memory.start:
            chance[0] = 0.5
        return _by_turns(rng.random(len(chunk)) < chance, memory)


class Periodic(Null):
    """Marks a change point at a fixed interval, turning the alarm on and off by turns."""

    interval: Length = Field(Duration(10, "s"), description="Distance between change points")

    def follow(self, chunk: Signal, rng: np.random.Generator, memory: Memory) -> Detection:
        if chunk.times is None or not self.interval.unit:
            samples = memory.start + np.arange(len(chunk), dtype=float)
            elapsed: Floats = samples // self.interval.samples(chunk.fs)
        else:
            elapsed = (chunk.times + ROUNDING) // self.interval.seconds(chunk.fs)
        turns = memory.trailing("elapsed", elapsed, 1, lambda known: np.diff(known, prepend=known[0]) > 0)
        return _by_turns(turns, memory)


def _by_turns(turns: Bools, memory: Memory) -> Detection:
    """Turn the alarm on or off at each of these samples."""
    return Detection.from_alarm((memory.count("turns", int(turns.sum())) + np.cumsum(turns)) % 2 == 1)
