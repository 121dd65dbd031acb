"""What the detectors of ventricular fibrillation share: one filter, and a verdict once a second."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cpdbench.core.arrays import Bools, Floats, Ints
from cpdbench.core.detection import Detection
from cpdbench.core.errors import Unsuitable
from cpdbench.core.memory import Memory
from cpdbench.core.needs import require_ecg
from cpdbench.core.signal import ROUNDING, Signal, Unreadable
from cpdbench.detectors.detector import Detector
from cpdbench.detectors.shared_work import shared
from cpdbench.numerics.filters import butterworth, forwards, from_the_first
from cpdbench.numerics.runs import sums_of
from cpdbench.numerics.whole_seconds import WholeSeconds, held_stretches, whole_seconds

RATE = 250  # Hz, at which the papers work
WINDOW = 8  # seconds
LEAST_RATE = 40  # Hz; a slower signal lacks the band that they look at
WINDOWS_AT_ONCE = 128  # so that they stay in the processor's cache
RESONANCE = np.array([[1 / 16, 0, -1 / 16, 1, -14 / 8, 7 / 8]])  # as one section
FLAT, MISSING = "flat", "missing"


class Seconds(NamedTuple):
    """A filtered ECG at `RATE`, with a row for each whole second."""

    values: Floats
    resonant: Floats  # the same after Jekova and Krasteva's filter, which passes 13 to 17 Hz
    live: Bools  # whether that second of the signal is neither flat nor missing


class EcgWindows(Detector):
    causal = True
    one_channel = True
    needs_ecg = True
    least_rate = LEAST_RATE
    seconds_per_value = 1e-7
    on_missing: ClassVar[str] = (
        "A gap holds the last value. A window that is over half missing or flat is unreadable."
    )

    threshold: float

    def least_length(self, fs: float) -> int:
        return round(WINDOW * fs) + 1

    @abstractmethod
    def scores(self, ecg: Seconds) -> Floats:
        """Give a score for each run of `WINDOW` seconds."""

    def detect(self, signal: Signal, rng: np.random.Generator) -> Detection:
        require_a_window(signal)
        return self.follow(signal, rng, Memory())

    def follow(self, chunk: Signal, rng: np.random.Generator, memory: Memory) -> Detection:
        starts: Ints = np.zeros(0, dtype=np.int64)
        scores, blank = np.zeros(0), {}
        if seconds := next_seconds(chunk, memory):
            ecg = shared(chunk, "filtered", lambda: filtered(levels_of(seconds, memory), seconds, memory))
            missing = share_by_window(np.isnan(seconds.x), seconds, memory.part("missing"))
            if len(starts := window_ends(seconds)):
                scores = np.concatenate([self.scores(block) for block in blocks_of(ecg)])
                scores, blank = np.where(usable_windows(ecg), scores, np.nan), blank_windows(ecg, missing)
        score = memory.held("score", scores, starts, len(chunk), np.nan)
        found = Detection.from_alarm(score > self.threshold, score=score, threshold=self.threshold)
        return found.silent_in(unreadable_stretches(blank, starts, chunk, memory), chunk)


def require_a_window(signal: Signal) -> None:
    require_ecg(signal, LEAST_RATE)
    if signal.seconds(len(signal) - 1) + ROUNDING < WINDOW:
        raise Unsuitable(f"the signal is too short: it must outlast a window of {WINDOW} s")


def next_seconds(chunk: Signal, memory: Memory) -> WholeSeconds | None:
    require_ecg(chunk, LEAST_RATE)
    return whole_seconds(chunk.values[:, 0], chunk.fs, memory.part("seconds"))


def window_ends(seconds: WholeSeconds) -> Ints:
    """Give the chunk's samples at which a window's verdict is known. It holds until the next one's."""
    return seconds.reports[max(WINDOW - 1 - seconds.before, 0) :]


def levels_of(seconds: WholeSeconds, memory: Memory) -> Floats:
    """Give the seconds' samples without gaps, and counted from the stream's first."""
    return from_the_first(seconds.x[:-1, None], memory.part("levels"))[:, 0]


def filtered(x: Floats, seconds: WholeSeconds, memory: Memory) -> Seconds:
    """Take the seconds' levels through a mean over 5 samples and a band pass from 1 to 30 Hz.

    The earlier seconds that the new windows hold come first.
    """
    memory, starts = memory.part("filter"), seconds.edges[:-1]
    live = np.maximum.reduceat(x, starts) > np.minimum.reduceat(x, starts)
    if seconds.fs != RATE:
        x = _resampled(x, seconds, memory.part("resampling"))
    x = memory.trailing("x", x, 4, lambda known: np.convolve(known, np.full(5, 1 / 5))[: len(known)])
    x = forwards(butterworth(2, (1, 30), RATE), x, memory.part("band"))
    resonant = forwards(RESONANCE, x, memory.part("resonance"))
    new = Seconds(x.reshape(-1, RATE), resonant.reshape(-1, RATE), live)
    return Seconds(*(memory.with_past(name, rows, WINDOW - 1) for name, rows in new._asdict().items()))


def blocks_of(ecg: Seconds) -> list[Seconds]:
    """Cut the seconds into blocks, which overlap so that each window lies in exactly one."""
    starts = range(0, len(ecg.live) - WINDOW + 1, WINDOWS_AT_ONCE)
    rows = [slice(start, start + WINDOWS_AT_ONCE + WINDOW - 1) for start in starts]
    return [Seconds(ecg.values[each], ecg.resonant[each], ecg.live[each]) for each in rows]


def usable_windows(ecg: Seconds) -> Bools:
    return np.asarray(sums_of(ecg.live, WINDOW) >= WINDOW / 2)


def blank_windows(ecg: Seconds, missing: Floats) -> dict[str, Bools]:
    """Give the windows that are not usable, by their cause. `missing` is that share of each."""
    blank = ~usable_windows(ecg)
    return {MISSING: blank & (missing > 0.25), FLAT: blank}  # a quarter is half of the blank half


def share_by_window(flags: Bools, seconds: WholeSeconds, memory: Memory) -> Floats:
    """Give the share of each new window's samples that are flagged."""
    before = np.array([np.searchsorted(np.flatnonzero(flags), seconds.edges), seconds.edges])
    flagged, samples = memory.with_past("counts", (before[:, 1:] - before[:, :-1]).T, WINDOW - 1).T
    return np.asarray(sums_of(flagged, WINDOW) / sums_of(samples, WINDOW))


def unreadable_stretches(
    windows: Mapping[str, Bools], starts: Ints, chunk: Signal, memory: Memory
) -> tuple[Unreadable, ...]:
    """Give the times for which these windows' verdicts hold. A window has the first of its causes."""
    causes = np.full(len(starts), "", dtype=object)
    for cause, flags in reversed(list(windows.items())):
        causes[flags] = cause
    return held_stretches(causes.tolist(), starts, chunk, memory)


def windows_of(values: Floats, seconds: int) -> Floats:
    """Turn a row for each second into a row for each run of so many, without a copy."""
    if len(values) == seconds:  # as in a stream, where making a view would take longer than using it
        return values.reshape(1, -1)
    return sliding_window_view(values.ravel(), seconds * values.shape[1])[:: values.shape[1]]


def _resampled(x: Floats, seconds: WholeSeconds, memory: Memory) -> Floats:
    """Resample to `RATE`, with a delay of one sample so that no value rests on a later one."""
    fs, stop = seconds.fs, seconds.offset + len(x)
    if fs > RATE:
        x = forwards(butterworth(4, 0.4 * RATE, fs), x, memory)  # against aliasing
    x = memory.with_past("x", x, 2)
    new = seconds.before * RATE + np.arange(len(seconds.reports) * RATE)
    return np.asarray(np.interp(new * fs / RATE - 1, np.arange(stop - len(x), stop), x))
