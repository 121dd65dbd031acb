"""What every detector promises, and the checks of a signal against what it needs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import ClassVar, Self

import numpy as np

from cpdbench.core.component import Component
from cpdbench.core.detection import Detection
from cpdbench.core.errors import Unsuitable
from cpdbench.core.memory import Memory
from cpdbench.core.needs import require_ecg, require_rr, with_one_ecg
from cpdbench.core.record import Source
from cpdbench.core.signal import Signal
from cpdbench.detectors.shared_work import shared

CLIPPED_SHARE = 0.05
BLIND_SHARE = 0.25
EARLY_SAMPLES = 30  # of an uneven series without a baseline, whose rate a causal detector goes by
Grid = Mapping[str, Sequence[float | str]]  # the values to try, by parameter, as a config writes them


class Detector(Component):
    causal: ClassVar[bool]  # after the baseline, no output depends on a later sample
    on_missing: ClassVar[str]  # what it does with NaN, in a sentence
    needs_baseline: ClassVar[bool] = False
    one_channel: ClassVar[bool] = False
    needs_rr: ClassVar[bool] = False  # intervals between beats, in seconds
    needs_ecg: ClassVar[bool] = False
    alarms: ClassVar[bool] = True  # else it gives change points alone
    only_edges: ClassVar[bool] = True  # with an alarm, it has no change points but the alarm's edges
    null: ClassVar[bool] = False  # ignores the values; a yardstick for the others
    reads_the_rate: ClassVar[bool] = True  # of an uneven series, so that a stream must wait to know it
    is_foreign: ClassVar[bool] = False  # it runs a user's code, so a run checks its claim to be causal

    # What `detectors: all` goes by, with the needs above. None of it changes what a detector finds.
    usual_grid: ClassVar[Grid] = {}  # a few points from eager to reluctant, chosen without any records
    least_rate: ClassVar[float] = 0  # Hz, below which its defaults cannot work
    needs_period: ClassVar[bool] = False  # at its defaults, a wave that repeats as a heartbeat does
    seconds_per_value: ClassVar[float] = 1e-6  # of one core, roughly, for each sample of each channel

    @classmethod
    def missing_extra(cls) -> str:
        """Name the extra of cpdbench that it needs, if that is not installed."""
        return ""

    @property
    def has_seen(self) -> frozenset[str]:
        """Give the marks of the subjects that its saved model learnt from."""
        return frozenset()

    def for_record(self, source: Source) -> Self:
        """Give the detector to run on the record from this source. Few care which that is."""
        return self

    def least_baseline(self, fs: float) -> int:
        """Say how many baseline samples must be present, where a baseline is needed."""
        return 2

    def workable_baseline(self, fs: float) -> int:
        """Give the shortest baseline that it can work with. Some refuse more than `least_baseline` does."""
        return self.least_baseline(fs)

    def least_length(self, fs: float) -> int:
        """Give the fewest samples, with any baseline, in which a change can be found."""
        return 2

    def estimated_seconds(self, rows: int, channels: int) -> float:
        """Estimate the time for one record. It is a formula, so a choice by it is the same everywhere."""
        return self.seconds_per_value * rows * channels

    def detect(self, signal: Signal, rng: np.random.Generator) -> Detection:
        """Run the method on a signal that meets the stated needs. By default this calls `follow`."""
        return self.follow(signal, rng, Memory())

    def follow(self, chunk: Signal, rng: np.random.Generator, memory: Memory) -> Detection:
        """Run a causal method on the next samples of a stream. `detect` calls it on a whole record.

        The first chunk holds the baseline and the `opening`, and a later one may be a single sample.
        The alarm, the score and `unreadable` are those of the chunk's samples. Change points count from the
        stream's start, and are read only if they are not `only_edges`.
        However the stream is cut, the answers must be the same.
        """
        raise NotImplementedError(f"{type(self).__name__} has neither `detect` nor `follow`")

    def opening(self, fs: float) -> int:
        """Give the fewest samples that a stream's first chunk must hold, if its baseline has fewer."""
        return 1

    def check_opening(self, chunk: Signal) -> tuple[str, ...]:
        """Give notes on a stream's first chunk, or raise `Unsuitable`. It has been `suited`."""
        return self._check_baseline(chunk, is_whole=False) if self.needs_baseline else ()

    def finish(self, memory: Memory) -> Detection | None:
        """Give the change points that only the end of a stream brings out. Few detectors have any."""
        return None

    @property
    def streams(self) -> bool:
        """Say whether it can `follow` a stream."""
        return self.causal and type(self).follow is not Detector.follow

    def run(self, signal: Signal, rng: np.random.Generator) -> Detection:
        """Detect, or raise `Unsuitable` with the need that the signal does not meet."""
        signal, notes = self.suited(signal)
        if signal.times is not None and self.causal:
            signal = at_its_early_rate(signal)
        notes += self._check_baseline(signal) if self.needs_baseline else ()
        detection = self.detect(signal, rng)
        return replace(detection, notes=notes + detection.notes + _blind_stretches(signal, detection))

    def reads_an_ecg(self, signal: Signal) -> bool:
        """Say whether it would take this signal for an ECG."""
        return self.needs_ecg

    def without_score(self) -> Self:
        """Give a detector that may leave out the score, which for a long record is as large as the signal."""
        return self

    def suited(self, signal: Signal) -> tuple[Signal, tuple[str, ...]]:
        """Give the signal as it reads it, and notes on that. Raise `Unsuitable` if a need is not met."""
        notes: tuple[str, ...] = ()
        if len(signal) < 2:
            raise Unsuitable("the signal is too short: it has fewer than 2 samples")
        if self.reads_an_ecg(signal):
            if self.one_channel and len(signal.channels) > 1:
                signal, notes = shared(signal, "one ECG", partial(with_one_ecg, signal))
            require_ecg(signal)
        elif self.needs_rr:
            require_rr(signal)
        if self.one_channel and len(signal.channels) != 1:
            raise Unsuitable(f"needs one channel, not {len(signal.channels)}; choose it with `channels`")
        return signal, notes

    def _check_baseline(self, signal: Signal, is_whole: bool = True) -> tuple[str, ...]:
        if not signal.baseline:
            raise Unsuitable("needs a baseline; set `baseline` on the dataset")
        normal = signal.values[: signal.baseline]
        normal = normal[~np.isnan(normal).any(axis=1)]
        least = self.least_baseline(signal.fs)
        if len(normal) < least:
            missing = signal.baseline - len(normal)
            gaps = f" ({missing} more are missing)" if missing else ""
            raise Unsuitable(f"the baseline is too short: needs {least} samples, has {len(normal)}{gaps}")
        if is_whole and np.isnan(signal.values[signal.baseline :]).any(axis=1).all():
            raise Unsuitable("no sample is present after the baseline")
        low, high = normal.min(axis=0), normal.max(axis=0)
        if (low == high).any():
            raise Unsuitable("the baseline is flat, so nothing can be learnt from it")
        at_limit = ((normal == low) | (normal == high))[1:] & (normal[1:] == normal[:-1])
        share = at_limit.mean(axis=0).max()
        if share > CLIPPED_SHARE:
            return (f"the baseline looks clipped: {share:.0%} of it rests at its lowest or highest value",)
        return ()


def at_its_early_rate(signal: Signal) -> Signal:
    """Give an uneven series the rate of its start, since the mean rate depends on the last beat."""
    early = signal.baseline if signal.baseline > 1 else EARLY_SAMPLES
    return shared(signal, "early rate", lambda: replace(signal, fs=signal.head(early).fs))


def _blind_stretches(signal: Signal, detection: Detection) -> tuple[str, ...]:
    """Give a note if much of the record has no score. A few missing samples can spoil many windows."""
    if detection.score is None or detection.unreadable is not None or signal.unreadable:  # which say more
        return ()
    if signal.baseline == len(signal) or not np.isnan(signal.values).any():
        return ()
    if np.isnan(detection.score[signal.baseline :]).mean() <= BLIND_SHARE:
        return ()
    return (f"with its gaps, over {BLIND_SHARE:.0%} of the record has no score, and counts as normal",)
