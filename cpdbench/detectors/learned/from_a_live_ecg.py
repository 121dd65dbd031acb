"""Making an ECG fit a causal model of RR intervals, from its past alone.

Beats are found as they come. Every few seconds the last stretch is read by the same rules as a whole
record, which say whether the new intervals can be trusted, and what their beats' shapes tell.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from cpdbench.core import clock
from cpdbench.core.arrays import Floats, Ints
from cpdbench.core.memory import Memory
from cpdbench.core.needs import require_ecg
from cpdbench.core.signal import Signal
from cpdbench.detectors.learned.features import Verdicts
from cpdbench.detectors.learned.rhythm_chances import WARM_UP, WARMING_UP
from cpdbench.detectors.learned.shape_evidence import lowered, p_wave_odds, without_ectopy
from cpdbench.numerics.beat_detection import LEAST_RATE
from cpdbench.numerics.ecg_reading import read_ecg
from cpdbench.numerics.whole_seconds import held_stretches, whole_seconds

STEP, STRETCH = 5, 40  # seconds between two readings, and that each takes in
MOST_BEATS = 5 * STRETCH + 1  # in a stretch
AT_ONCE = 600  # seconds, so that nothing as large as a long record is made


class Step(NamedTuple):
    """What one reading adds. The arrays have a value for each new interval."""

    at: int  # the sample of the stream at which it is made
    cause: str  # why the ECG cannot be read there, or nothing
    ends: Ints  # the sample of the beat that ends it
    rr: Floats  # NaN if it cannot be trusted
    kept: Floats  # the same without ectopic beats
    odds: Floats  # against fibrillation, by the P waves


def verdicts_as_beats_come(
    chunk: Signal, judge: Callable[[Signal, Memory], Verdicts], reads_shapes: bool, memory: Memory
) -> Verdicts:
    """Give what `judge` says of the new intervals, each placed at the reading that brought it."""
    require_ecg(chunk, LEAST_RATE)
    x, size = chunk.values[:, 0], round(AT_ONCE * chunk.fs)
    steps = [step for at in range(0, len(x), size) for step in _steps(x[at : at + size], chunk.fs, memory)]
    moments = np.array([step.at for step in steps], dtype=np.int64) - memory.count("samples", len(x))
    unreadable = held_stretches([step.cause for step in steps], moments, chunk, memory, WARMING_UP)
    starts = np.repeat(moments, [len(step.rr) for step in steps])
    if not len(starts):
        return Verdicts(np.zeros(0), starts, unreadable)
    ends, rr, kept, odds = (np.concatenate(column) for column in list(zip(*steps, strict=True))[2:])
    found = Signal.uneven(rr, ends / chunk.fs)
    own = judge(found, memory.part("all beats"))
    if reads_shapes:
        second = judge(Signal.uneven(kept, ends / chunk.fs), memory.part("without ectopy"))
        opinions = memory.held("second opinion", second.chances, second.starts, len(rr), np.nan)
        own = own._replace(chances=lowered(own.chances, opinions[own.starts], odds[own.starts]))
    return Verdicts(own.chances, starts[own.starts], unreadable, found)


def _steps(samples: Floats, fs: float, memory: Memory) -> Iterator[Step]:
    with clock.aside():
        from cpdbench.numerics.causal_beats import next_beats

    seconds = whole_seconds(samples, fs, memory.part("seconds"))
    if seconds is None:
        return
    new, reach = next_beats(seconds, memory.part("finder")), round(STRETCH * fs)
    peaks, reported = memory.with_past("beats", np.column_stack(new), MOST_BEATS).T
    ecg = memory.with_past("ecg", seconds.x[:-1], reach)
    first = seconds.offset + int(seconds.edges[-1]) - len(ecg)
    for at in (seconds.offset + seconds.edges[STEP - seconds.before % STEP :: STEP]).tolist():
        start = max(at - reach, 0)
        beats = peaks[(peaks >= start) & (reported <= at)]
        yield _read(ecg[start - first : at - first], beats - start, start, fs, memory)


def _read(ecg: Floats, beats: Ints, start: int, fs: float, memory: Memory) -> Step:
    """Read a stretch that begins at the stream's sample `start`. Its beats count from there."""
    reading = read_ecg(ecg, fs, beats)
    ends, rr = start + reading.beats[1:], reading.intervals(fs)
    new = ends > memory.get("last beat", 0)
    kept = odds = rr
    if new.any():
        memory.keep("last beat", int(ends[-1]))
        kept, odds = without_ectopy(rr, reading.measures), p_wave_odds(reading.measures)
    trusted = int(reading.trusted[new].sum())
    cause = WARMING_UP if memory.count("trusted", trusted) + trusted < WARM_UP else ""
    if reading.stretches and reading.stretches[-1][1] == len(ecg):
        cause = reading.stretches[-1][2]
    return Step(start + len(ecg), cause, ends[new], rr[new], kept[new], odds[new])
