"""Indicators over successive cutsets, renormalised against the baseline's.

Hively and Protopopescu, "Detection of changing dynamics in physiological time series".
"""

from abc import abstractmethod
from collections.abc import Sequence
from copy import deepcopy
from typing import ClassVar

import numpy as np
from pydantic import Field

from cpdbench.core.arrays import Bools, Floats
from cpdbench.core.detection import Detection
from cpdbench.core.durations import Length
from cpdbench.core.errors import Unsuitable
from cpdbench.core.memory import Memory
from cpdbench.core.signal import Signal
from cpdbench.detectors.detector import Detector, Grid
from cpdbench.detectors.renormalised import check_reference, renormalised

LEAST_CUTSET = 50
LEAST_REFERENCES = 3
MOST_MISSING = 0.05
NO_VALUE = "some cutsets have no value, for gaps or too few close pairs"


class Cutsets(Detector):
    causal = True
    needs_baseline = True
    one_channel = True
    on_missing: ClassVar[str] = "A cutset that lacks over 5% of its samples has no value, and is no warning."
    measures: ClassVar[tuple[str, ...]]
    usual_grid: ClassVar[Grid] = {"threshold": (2, 3, 5, 10, 20)}

    cutset: Length | None = Field(None, description="Length of each; by default they fill the baseline")
    baseline_cutsets: int = Field(10, ge=LEAST_REFERENCES, le=1000, description="From the baseline's start")
    threshold: float = Field(5.0, gt=0, description="On U, the distance from their mean in deviations")
    successive: int = Field(2, ge=1, description="Cutsets in a row above it that make a warning")

    @property
    def deciding(self) -> int:
        """Say which of `measures` raises the warning."""
        return 0

    def workable_baseline(self, fs: float) -> int:
        return self.baseline_cutsets * (self.cutset.samples(fs) if self.cutset else LEAST_CUTSET)

    @abstractmethod
    def values(
        self, base: Sequence[Floats], tests: Sequence[Floats], fs: float, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Give rows of `measures`: those that describe the baseline, and one for each test cutset."""

    def detect(self, signal: Signal, rng: np.random.Generator) -> Detection:
        memory = Memory()
        size = memory.once("base", lambda: self._base(signal)).shape[1]
        if len(signal) - signal.baseline < size:
            raise Unsuitable(
                f"the signal is too short: no whole cutset of {size} samples follows the baseline"
            )
        return self.follow(signal, rng, memory)

    def follow(self, chunk: Signal, rng: np.random.Generator, memory: Memory) -> Detection:
        base = memory.once("base", lambda: self._base(chunk))
        size, begun = base.shape[1], memory.get("begun", np.zeros(0))
        x = chunk.values[chunk.baseline :, 0]
        x = np.append(begun, x) if len(begun) else x
        count = len(x) // size
        memory.keep("begun", x[count * size :].copy())
        ends = chunk.baseline - len(begun) + size * np.arange(1, count + 1)
        values: Floats = np.zeros((0, len(self.measures)))
        all_u = values
        if count or chunk.baseline:  # a baseline that is of no use is refused at once
            # Each cutset is measured with the same draws as the baseline's.
            values, all_u = self._measured(base, x[: count * size].reshape(-1, size), chunk.fs, deepcopy(rng))

        u = all_u[:, self.deciding]
        warned = memory.trailing("above", u > self.threshold, self.successive, self._in_a_row)
        # A cutset's value is known at its end, and holds until the next one's.
        return Detection.from_alarm(
            memory.held("warned", warned, ends, len(chunk), False),
            score=memory.held("u", u, ends, len(chunk), np.nan),
            threshold=self.threshold,
            notes=(NO_VALUE,) if np.isnan(u).any() else (),
            details={"cutset_ends": ends, "u": all_u, "values": values, "measures": np.array(self.measures)},
        )

    def _base(self, signal: Signal) -> Floats:
        """Give the baseline's cutsets, a row each."""
        size = self._size(signal)
        base = signal.values[: self.baseline_cutsets * size, 0].reshape(-1, size)
        base = base[np.isnan(base).mean(axis=1) <= MOST_MISSING]
        if len(base) < LEAST_REFERENCES:
            raise Unsuitable(f"too few baseline cutsets: only {len(base)} are free enough of missing samples")
        return np.asarray(base)

    def _measured(
        self, base: Floats, tests: Floats, fs: float, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Give the measures of each test cutset, and their U."""
        usable = np.isnan(tests).mean(axis=1) <= MOST_MISSING
        values = np.full((len(tests), len(self.measures)), np.nan)
        reference, values[usable] = self.values(
            list(base), [tests[at] for at in np.flatnonzero(usable)], fs, rng
        )
        check_reference(reference[:, self.deciding], LEAST_REFERENCES, "cutsets")
        return values, renormalised(values, reference)

    def _in_a_row(self, above: Bools) -> Bools:
        at = np.arange(len(above))
        return np.asarray(at - np.maximum.accumulate(np.where(above, -1, at)) >= self.successive)

    def _size(self, signal: Signal) -> int:
        size = self.cutset.samples(signal.fs) if self.cutset else signal.baseline // self.baseline_cutsets
        if size < LEAST_CUTSET:
            raise Unsuitable(
                f"a cutset of {size} samples is too short, and needs {LEAST_CUTSET}; "
                "lengthen the baseline or `cutset`, or lower `baseline_cutsets`"
            )
        if size * self.baseline_cutsets > signal.baseline:
            raise Unsuitable(
                f"too few baseline cutsets: it holds {signal.baseline // size} of {size} samples, and needs "
                f"{self.baseline_cutsets}; lengthen the baseline, or lower `cutset` or `baseline_cutsets`"
            )
        return size
