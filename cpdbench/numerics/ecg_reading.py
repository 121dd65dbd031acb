"""An ECG's beats, which intervals between them can be trusted, and where and why none can.

A beat finder finds beats in anything. So each interval is judged by the beats within a few seconds of it:
a heart's beats are like one another, have steep flanks, and stand out from what lies between them.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cpdbench.core.arrays import Bools, Floats, Ints
from cpdbench.core.signal import Unreadable
from cpdbench.numerics.beat_detection import Piece, are_distinct, pieces_of
from cpdbench.numerics.beat_measures import Measures, measures_of
from cpdbench.numerics.ecg_damage import MISSING, Damage, damage_of, mended
from cpdbench.numerics.runs import true_runs

REACH = 5.0  # seconds to either side of an interval, whose beats judge it
LEAST_LIKENESS = 0.9  # of half of those beats
LEAST_SHARP, LEAST_QUICK = 0.04, 0.12  # shares of their power; a wide beat has only the second
LEAST_PROMINENCE = 3.0  # of half of them; a steady hum has 1
LEAST_READABLE = 10.0  # seconds between two noisy stretches, since noise can pass for a moment by chance
LONGEST_PAUSE = 10.0  # seconds
LONGEST_END = 3.0  # seconds without a beat at either end of the record
HARMLESS_HOLE = 0.02  # seconds; a complex lasts four times as long
BESIDE_A_HOLE = 0.05  # seconds within which a hole may have moved a peak
ROOM_FOR_A_BEAT = 1.3  # of the usual interval
LONGEST_SPOILT = 10.0  # seconds in which holes leave no interval, and over which a verdict may still hold
NOISE, HUM, BLUNT, NO_BEATS = "noise", "mains hum", "no sharp beats", "no beats"


class EcgReading(NamedTuple):
    beats: Ints
    trusted: Bools  # for each interval
    measures: Measures
    stretches: tuple[tuple[int, int, str], ...]  # that are unreadable: start, stop and cause, in samples

    def intervals(self, fs: float) -> Floats:
        """Give the intervals in seconds, with NaN for those that cannot be trusted."""
        return np.where(self.trusted, np.diff(self.beats) / fs, np.nan)

    def unreadable(self, fs: float) -> tuple[Unreadable, ...]:
        return tuple(Unreadable(start / fs, stop / fs, cause) for start, stop, cause in self.stretches)


def read_ecg(ecg: Floats, fs: float, found: Ints | None = None) -> EcgReading:
    """Find the beats, unless they have been `found`, and judge them.

    An interval that a hole spoils is not trusted, but it is no unreadable stretch either.
    """
    damage = damage_of(ecg, fs)
    beats, measures = _measured_beats(pieces_of(ecg, fs, damage, found), fs)
    # A span is an interval, or what lies before the first beat or after the last. It ends with its beat.
    edges = np.concatenate([[0], beats + 1, [len(ecg)]])
    causes = np.full(len(beats) + 1, "", dtype=object)
    spoilt = np.zeros(len(causes), dtype=bool)
    if len(beats) > 1:
        spoilt[1:-1] = _spoilt_by_holes(beats, measures.odd, damage.holes, fs)
        causes[1:-1] = _faults(beats, measures, fs)
        causes[[0, -1]] = causes[[1, -2]]
    is_empty = np.diff(edges) > LONGEST_PAUSE * fs
    is_empty[[0, -1]] = np.array([edges[1], edges[-1] - edges[-2]]) > LONGEST_END * fs
    causes[is_empty | (len(beats) < 2)] = NO_BEATS
    for first, last in true_runs(causes != ""):
        _name_hum(causes[first:last], mended(ecg, damage.holes, *_middle(edges[first], edges[last], fs)), fs)
    for first, last in true_runs(spoilt):
        if edges[last] - edges[first] > LONGEST_SPOILT * fs:
            causes[first:last] = MISSING
    for (start, stop), cause in zip(damage.gaps, damage.causes, strict=True):
        causes[np.searchsorted(edges, start, "right") - 1 : np.searchsorted(edges, stop)] = cause
    trusted = (causes == "") & ~spoilt
    return EcgReading(beats, trusted[1:-1], measures, _stretches(edges, causes, damage))


def in_words(stretches: Sequence[Unreadable], seconds: float) -> str:
    """Say how much of an ECG of this length was unreadable and why, for a refusal."""
    by_cause: dict[str, float] = {}
    for start, stop, cause in stretches:
        by_cause[cause] = by_cause.get(cause, 0) + stop - start
    causes = ", ".join(sorted(by_cause, key=lambda cause: -by_cause[cause]))
    return f"{sum(by_cause.values()) / seconds:.0%} of the ECG is unreadable ({causes})"


def _measured_beats(pieces: Iterable[Piece], fs: float) -> tuple[Ints, Measures]:
    # The empty first entries are for an ECG without beats. Flags take on the type of whatever follows them.
    found: list[list[NDArray[Any]]] = [
        [np.zeros(0, np.int64)],
        *([np.zeros(0, bool)] for _ in Measures._fields),
    ]
    for first, values, beats, own in pieces:
        if own.any():
            for column, each in zip(found, (first + beats, *measures_of(values, beats, fs)), strict=True):
                # Single precision halves the memory that a week's beats take.
                column.append(each[own].astype(np.float32) if each.dtype == np.float64 else each[own])
    beats = np.concatenate(found.pop(0))
    distinct = are_distinct(beats, fs)
    return beats[distinct], Measures(*(np.concatenate(found.pop(0))[distinct] for _ in Measures._fields))


def _faults(beats: Ints, measures: Measures, fs: float) -> NDArray[Any]:
    """Say for each interval why the beats around it are no heart's, or give an empty string."""
    first = np.searchsorted(beats, beats[:-1] - REACH * fs)
    last = np.searchsorted(beats, beats[1:] + REACH * fs, "right")
    counts = (last - first).astype(np.float32)

    def mean(values: Floats | Bools) -> Floats:
        sums = np.zeros(len(values) + 1)
        np.cumsum(values, dtype=np.float64, out=sums[1:])
        return np.asarray((sums[last] - sums[first]).astype(np.float32) / counts)

    power = mean(measures.power)
    blunt = mean(measures.sharp_power) < LEAST_SHARP * power
    blunt &= mean(measures.quick_power) < LEAST_QUICK * power
    faults = np.full(len(beats) - 1, "", dtype=object)
    faults[blunt | (mean(measures.prominence >= LEAST_PROMINENCE) < 0.5)] = BLUNT
    faults[mean(measures.likeness >= LEAST_LIKENESS) < 0.5] = NOISE
    for start, stop in true_runs(faults == ""):
        is_whole = stop - start == len(faults)
        if not is_whole and beats[stop] - beats[start] < LEAST_READABLE * fs:
            faults[start:stop] = faults[start - 1 if start else stop]
    return faults


def _spoilt_by_holes(beats: Ints, odd: Bools, holes: Ints, fs: float) -> Bools:
    """An interval is spoilt if a hole may have hidden a beat in it, or moved one of its two."""
    holes = holes[np.diff(holes)[:, 0] > max(HARMLESS_HOLE * fs, 1)]
    if not len(holes):
        return np.zeros(len(beats) - 1, dtype=bool)

    def meets_one(starts: Floats | Ints, stops: Floats | Ints) -> Bools:
        return np.searchsorted(holes[:, 0], stops, "right") > np.searchsorted(holes[:, 1], starts, "right")

    holed, intervals = meets_one(beats[:-1], beats[1:]), np.diff(beats)
    whole = pd.Series(np.where(holed, np.nan, intervals))
    usual = whole.rolling(15, center=True, min_periods=2).median().to_numpy()
    doubtful = meets_one(beats - BESIDE_A_HOLE * fs, beats + BESIDE_A_HOLE * fs)
    doubtful |= odd & (np.append(holed, False) | np.append(False, holed))  # the P or T wave of a lost beat
    return np.asarray(doubtful[:-1] | doubtful[1:] | (holed & ~(intervals < ROOM_FOR_A_BEAT * usual)))


def _middle(start: int, stop: int, fs: float) -> tuple[int, int]:
    centre, reach = (start + stop) // 2, round(REACH * fs)
    return max(centre - reach, start), min(centre + reach, stop)


def _name_hum(causes: NDArray[Any], sample: Floats, fs: float) -> None:
    """Rename the causes of a stretch, if one quick tone holds most of the power in this sample of it.

    Sampling may have folded the mains' 50 or 60 Hz down, so any tone above a heart's will do.
    """
    if len(sample) < fs or not np.ptp(sample) > 0:
        return
    power = np.abs(np.fft.rfft((sample - sample.mean()) * np.hanning(len(sample)))) ** 2
    hertz = np.fft.rfftfreq(len(sample), 1 / fs)
    tone = hertz[np.argmax(power * (hertz > 1))]
    if tone > 12 and power[np.abs(hertz - tone) < 1].sum() > power[hertz > 1].sum() / 2:
        causes[:] = HUM


def _stretches(edges: Ints, causes: NDArray[Any], damage: Damage) -> tuple[tuple[int, int, str], ...]:
    """Join the spans that have one cause. A span may hold several gaps, and each keeps its own cause."""
    changes = edges[1:-1][causes[1:] != causes[:-1]]
    cuts = np.unique(np.concatenate([edges[[0, -1]], changes, damage.gaps.ravel()]))
    found: list[tuple[int, int, str]] = []
    for start, stop in pairwise(cuts.tolist()):
        gap = int(np.searchsorted(damage.gaps[:, 1], start, "right"))
        in_a_gap = gap < len(damage.gaps) and damage.gaps[gap, 0] <= start
        cause = damage.causes[gap] if in_a_gap else causes[np.searchsorted(edges, start, "right") - 1]
        if found and found[-1][1:] == (start, cause):
            found[-1] = (found[-1][0], stop, cause)
        elif cause:
            found.append((start, stop, cause))
    return tuple(found)
