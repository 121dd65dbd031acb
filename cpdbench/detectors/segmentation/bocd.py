"""Bayesian online change point detection (Adams and MacKay 2007), and Cakmak et al.'s modification."""

import math
from abc import abstractmethod
from dataclasses import replace
from typing import ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from cpdbench.core.arrays import Bools, Floats, Ints
from cpdbench.core.detection import Detection
from cpdbench.core.durations import Duration, Length
from cpdbench.core.errors import Unsuitable
from cpdbench.core.memory import Memory
from cpdbench.core.signal import Signal
from cpdbench.detectors.detector import Detector, Grid
from cpdbench.detectors.segmentation.run_length import Runs, run_length_filter
from cpdbench.detectors.segmentation.segmenter import Segmenter, present_samples

DRAWN = 1000  # samples from the start, whose run lengths are stored for the figure


class Filtered(NamedTuple):
    """What the filter gives, with a value for each of a chunk's samples that is present."""

    samples: Ints  # from the stream's start
    likeliest: Ints  # run length
    began: Ints  # the index of that run's first sample
    log_density: Floats


class RunLength(Detector):
    alarms = False
    on_missing: ClassVar[str] = Segmenter.on_missing
    one_channel = True
    seconds_per_value = 4e-6

    expected_length: Length = Field(Duration(1840), description="Lambda: expected length of a segment")
    mu: float = Field(0.0, description="Prior mean")
    kappa: float = Field(1.0, gt=0, description="Weight of the prior mean, in samples")
    alpha: float = Field(1.0, gt=0, description="Shape of the variance's prior")
    beta: float = Field(1e-4, gt=0, description="Scale of the variance's prior")
    standardize: bool | Literal["baseline", "past"] = Field(
        True,
        description="`true` goes by the whole series, which looks ahead. Causal are `baseline`, `false`, "
        "and `past`, which scales each new run's prior by all the samples before it",
    )
    prune: float = Field(1e-12, ge=0, le=0.01, description="Run lengths less probable than this are dropped")
    max_runs: int = Field(300, ge=10, description="Most run lengths kept at a time; none is too long")

    @property
    def causal(self) -> bool:  # type: ignore[override]
        return self.standardize is not True

    @property
    def needs_baseline(self) -> bool:  # type: ignore[override]
        return self.standardize == "baseline"

    def least_length(self, fs: float) -> int:
        return 3

    def hazard(self, signal: Signal) -> float:
        length = self.expected_length.samples(signal.fs)
        if length < 2:
            raise Unsuitable("`expected_length` must be 2 samples or more")
        return 1 / length

    def detect(self, signal: Signal, rng: np.random.Generator) -> Detection:
        values, _ = present_samples(signal, self.least_length(signal.fs))
        if not self.causal and (values == values[0]).all():
            return Detection(np.zeros(0, dtype=np.int64))
        return self.follow(signal, rng, Memory())

    def follow(self, chunk: Signal, rng: np.random.Generator, memory: Memory) -> Detection:
        present = np.flatnonzero(~np.isnan(chunk.values[:, 0]))
        mean, spread = memory.once("scale", lambda: self._scale(chunk))
        index, runs = memory.start + present, memory.once("runs", lambda: Runs.none_yet(self.max_runs))
        values = (chunk.values[present, 0] - mean) / spread
        prior = self.mu, self.kappa, self.alpha, self.beta
        hazard, by_past = self.hazard(chunk), self.standardize == "past"
        steps = run_length_filter(values, index, runs, hazard, prior, by_past, self.prune, self.max_runs)
        found = self.changes(Filtered(index, *steps), chunk, memory)
        return found if self.causal else replace(found, reported=None)

    @abstractmethod
    def changes(self, filtered: Filtered, chunk: Signal, memory: Memory) -> Detection:
        """Give the changes that this chunk reports."""

    def _scale(self, first: Signal) -> tuple[float, float]:
        """Give the mean and the spread to standardise by."""
        if self.standardize in (False, "past"):
            return 0.0, 1.0
        normal = first.values[: None if self.standardize is True else first.baseline, 0]
        normal = normal[~np.isnan(normal)]
        return float(normal.mean()), float(normal.std())


class Bocd(RunLength):
    """Marks the sample on which the most probable run length, having grown, drops."""

    usual_grid: ClassVar[Grid] = {"beta": (0.0001, 0.01, 1, 10)}

    backdate: bool = Field(
        False, description="Mark a change where the new run began, instead of where it is reported"
    )

    def changes(self, filtered: Filtered, chunk: Signal, memory: Memory) -> Detection:
        memory.once("started", lambda: memory.with_past("lengths", np.zeros(2, np.int64), 2))
        steps = np.diff(memory.with_past("lengths", filtered.likeliest, 2))
        drops = (steps[:-1] > 0) & (steps[1:] < 0)
        reported = filtered.samples[drops]
        marks = filtered.began[drops] if self.backdate else reported
        for at in range(len(marks) if self.backdate else 0):
            # A revised opinion may reach back past the last mark, which cannot be taken back.
            marks[at] = memory.keep("mark", max(marks[at], memory.get("mark", 0) + 1))
        return Detection(marks, details=_for_figure(filtered.likeliest, chunk), reported=reported)


class Mbocd(RunLength):
    """Marks the first of consecutive samples that a change explains better than all runs together."""

    usual_grid: ClassVar[Grid] = {"expected_length": (80, 800, 8000, 80000)}
    marks_rises: ClassVar[bool] = True  # of its score, so that a `threshold` can move them

    expected_length: Length = Field(Duration(80), description="Lambda: expected length of a segment")
    alpha: float = Field(1e-4, gt=0, description="Shape of the variance's prior")

    def changes(self, filtered: Filtered, chunk: Signal, memory: Memory) -> Detection:
        surprise, hazard = -filtered.log_density, self.hazard(chunk)
        threshold = math.log((1 - hazard) / hazard)
        flags: Bools = surprise >= threshold
        with_last = np.append(memory.get("flag", True), flags)  # the first sample is no change
        memory.keep("flag", with_last[-1])
        marks = filtered.samples[flags & ~with_last[:-1]]
        score = np.full(len(chunk), np.nan)
        score[filtered.samples - memory.start] = surprise
        samples = np.arange(min(len(flags), DRAWN))
        since_flag = samples - np.maximum.accumulate(np.where(flags[:DRAWN], samples, 0))
        details = _for_figure(since_flag, chunk)
        return Detection(marks, score=score, threshold=threshold, details=details, reported=marks)


def _for_figure(run_lengths: Ints, signal: Signal) -> dict[str, Floats]:
    """Give the start of the series over its run lengths, with NaN at missing samples."""
    series = signal.values[:DRAWN, 0]
    present = np.flatnonzero(~np.isnan(series))
    lengths = np.full(len(series), np.nan)
    lengths[present] = run_lengths[: len(present)]
    return {"run_length": np.array([series, lengths], dtype=np.float32)}
