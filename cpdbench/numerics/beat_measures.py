"""What each beat that was found looks like, set against the beats near it and against nothing further off."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cpdbench.core.arrays import Bools, Floats, Ints
from cpdbench.numerics.filters import both_ways

NEIGHBOURS = 8  # to either side, among which a beat's like is sought
SHAPE = 0.2  # seconds to either side of the peak, over which likeness is measured
COMPLEX = 0.1  # the same, for the QRS complex alone
CORE = 0.05  # the same, for the part of it that holds most of its energy
SLACK = 0.04  # seconds by which a complex may be moved to fit the usual one
RATE = 125  # Hz, at which shapes are compared
GROUP = 16  # beats that share one usual complex, which is made from them and as many to either side
ODD_DISTANCE = 0.5  # from the usual complex, relative to its size
ODD_SPREADS = 2.5  # and relative to how far the usual beats lie from it, which noise raises
AFTER_THE_T, BEFORE_THE_QRS = 0.35, 0.15  # seconds from two successive peaks; little stirs between
P_WAVE = (-0.28, -0.06)  # seconds from the peak
ROOM_FOR_A_P = 0.6  # seconds; in a shorter interval the T wave of the beat before lies there
P_BEATS = 8  # to either side


class Measures(NamedTuple):
    """A value for each beat. A beat's powers are summed from halfway to the one before, to halfway on."""

    likeness: Floats  # its best correlation with a neighbour; taking the best spares bigeminy
    power: Floats  # from 1 to 30 Hz
    quick_power: Floats  # from 5 to 30 Hz
    sharp_power: Floats  # from 8 to 30 Hz
    prominence: Floats  # the sharp power at the peak, over that in the quietest moment since the last beat
    odd: Bools  # its complex has another shape than the usual one there
    swing_before: Floats  # the largest in the middle of the interval before it, over its own
    p_wave: Floats  # from 0 to 1: how well one bump before the complex recurs among the beats near it


def measures_of(ecg: Floats, beats: Ints, fs: float) -> Measures:
    """Measure each beat. The ECG must have no missing samples, and there must be a beat."""
    ecg = (ecg - ecg[0]) / np.ptp(ecg)
    whole, shaped, quick, sharp = (both_ways(ecg, band, fs) for band in ((1, 30), (3, 30), (5, 30), (8, 30)))
    starts = np.append(0, (beats[:-1] + beats[1:] + 1) // 2)
    power, quick_power, sharp_power = (np.add.reduceat(band**2, starts) for band in (whole, quick, sharp))
    odd = _are_odd(_around(whole, beats, COMPLEX + SLACK, fs), beats)
    return Measures(
        likeness=_likeness(_around(shaped, beats, SHAPE, fs)),
        power=power,
        quick_power=quick_power,
        sharp_power=sharp_power,
        prominence=_prominence(sharp, beats, fs),
        odd=odd,
        swing_before=_swing_before(shaped, beats, fs),
        p_wave=_p_wave(ecg, beats, odd, fs),
    )


def _around(ecg: Floats, beats: Ints, seconds: float, fs: float) -> Floats:
    """Cut out a row around each beat, at `RATE`."""
    reach = round(seconds * RATE)
    at = beats[:, None] + np.arange(-reach, reach + 1) * fs / RATE
    return np.asarray(np.interp(at, np.arange(len(ecg)), ecg))


def _centred(shapes: Floats) -> Floats:
    return np.asarray(shapes - shapes.mean(axis=-1, keepdims=True))


def _likeness(shapes: Floats) -> Floats:
    shapes = _centred(shapes)
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-12
    best = np.zeros(len(shapes))
    for lag in range(1, NEIGHBOURS + 1):
        correlation = np.einsum("ij,ij->i", shapes[lag:], shapes[:-lag])
        best[lag:] = np.maximum(best[lag:], correlation)
        best[:-lag] = np.maximum(best[:-lag], correlation)
    return best


def _prominence(sharp: Floats, beats: Ints, fs: float) -> Floats:
    width = 2 * round(CORE * fs) + 1
    energy = np.convolve(sharp**2, np.ones(width), "same")
    quietest = np.minimum.reduceat(energy, np.append(0, beats))[:-1]
    return np.asarray(energy[beats] / (quietest + 1e-20))


def _swing_before(shaped: Floats, beats: Ints, fs: float) -> Floats:
    size, swings = np.abs(shaped), np.zeros(len(beats))
    starts, stops = beats[:-1] + round(AFTER_THE_T * fs), beats[1:] - round(BEFORE_THE_QRS * fs)
    roomy = np.flatnonzero(stops > starts)
    if len(roomy):
        swings[roomy + 1] = np.maximum.reduceat(size, np.column_stack([starts, stops])[roomy].ravel())[::2]
    return np.asarray(swings / (_around(size, beats, CORE, fs).max(axis=1) + 1e-12))


def _p_wave(ecg: Floats, beats: Ints, odd: Bools, fs: float) -> Floats:
    """Give the mean correlation, over pairs of usual beats, of what comes before their complexes."""
    # No high pass, as it would spread each complex into a bump before it.
    smooth = both_ways(ecg, 20, fs)
    offsets = np.arange(*P_WAVE, 1 / RATE)
    waves = np.interp(beats[:, None] + offsets * fs, np.arange(len(ecg)), smooth)
    # The tail of a T wave, and a wandering baseline, are close to a parabola over so short a time.
    taper = np.hanning(len(offsets) + 2)[1:-1]
    trends = np.linalg.qr(taper[:, None] * np.vander(offsets, 3))[0]
    waves *= taper
    waves -= waves @ trends @ trends.T
    counts = ~odd & (np.diff(beats, prepend=beats[0]) > ROOM_FOR_A_P * fs)
    waves *= counts[:, None] / (np.linalg.norm(waves, axis=1, keepdims=True) + 1e-9)
    sums = np.cumsum(np.pad(np.column_stack([waves, counts]), ((P_BEATS + 1, P_BEATS), (0, 0))), axis=0)
    sums = sums[2 * P_BEATS + 1 :] - sums[: len(beats)]
    power, count = (sums[:, :-1] ** 2).sum(axis=1), sums[:, -1]
    # A shape that is largest near an edge is no bump, but the end of a T wave or the start of a wide complex.
    peak = np.abs(sums[:, :-1]).argmax(axis=1)
    is_bump = taper[peak] > 0.4
    correlation = (power - count) / np.maximum(count * (count - 1), 1)
    return np.where(is_bump & (count >= 4), correlation, 0).clip(0, 1)


def _are_odd(wide: Floats, beats: Ints) -> Bools:
    """Flag the beats unlike the usual complex, which is the median of those that end the longer intervals.

    An ectopic beat comes early, so those are normal even where every second beat is ectopic.
    """
    slack = round(SLACK * RATE)
    moved = _centred(sliding_window_view(wide, wide.shape[1] - 2 * slack, axis=1))
    before, odd = np.diff(beats, prepend=beats[0]), np.zeros(len(beats), dtype=bool)
    firsts = np.arange(0, len(beats), GROUP)
    width = min(3 * GROUP, len(beats))
    near = np.clip(firsts - GROUP, 0, len(beats) - width)[:, None] + np.arange(width)
    late = np.take_along_axis(near, np.argsort(before[near], axis=1, kind="stable")[:, width // 2 :], axis=1)
    usuals = np.median(moved[late, slack], axis=1)
    for first, chosen, usual in zip(firsts.tolist(), late, usuals, strict=True):
        judged = np.append(chosen, np.arange(first, min(first + GROUP, len(beats))))
        distances = np.sqrt(((moved[judged] - usual) ** 2).sum(axis=2).min(axis=1))
        spread = np.sort(distances[: len(chosen)])[len(chosen) // 2]
        limit = max(ODD_DISTANCE * np.sqrt(usual @ usual), ODD_SPREADS * spread)
        odd[first : first + GROUP] = distances[len(chosen) :] > limit
    return odd
