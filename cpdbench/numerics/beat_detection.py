"""Heart beats in an ECG of any polarity, unit and length."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cpdbench.core import clock
from cpdbench.core.arrays import Bools, Floats, Ints
from cpdbench.numerics.ecg_damage import Damage, mended
from cpdbench.numerics.filters import both_ways
from cpdbench.numerics.runs import true_runs, within

# The Pan-Tompkins thresholds adapt, but one large artefact can leave them too high for good.
CHUNK, MARGIN = 300.0, 10.0  # seconds
LEAST_STRETCH = 3.0  # the detector learns its thresholds on the first two seconds
REFRACTORY = 0.2
LEAST_RATE = 65.0  # Hz; its filter reaches to 30 Hz
USUAL_RATE, FASTEST_RATE = 90.0, 250.0  # beats a minute that the detector is at ease with, and can follow


class Piece(NamedTuple):
    """An unbroken part of an ECG, with its holes bridged, and the beats in it."""

    first: int  # the sample of the whole ECG at which it starts
    values: Floats
    beats: Ints  # counted from `first`
    own: Bools  # for each beat; the others lie in a margin, and belong to the piece before or after


def pieces_of(ecg: Floats, fs: float, damage: Damage, found: Ints | None = None) -> Iterator[Piece]:
    """Find the beats of each piece, unless those of the whole ECG have been `found`."""
    chunk, margin = round(CHUNK * fs), round(MARGIN * fs)
    for start in range(0, len(ecg), chunk):
        first = max(start - margin, 0)
        values = mended(ecg, damage.holes, first, start + chunk + margin)
        for begin, end in true_runs(~within(damage.gaps, first, first + len(values))):
            if end - begin >= LEAST_STRETCH * fs and np.ptp(values[begin:end]) > 0:
                if found is None:
                    beats = _pan_tompkins(values[begin:end], fs)
                else:
                    beats = found[(found >= first + begin) & (found < first + end)] - first - begin
                at = first + begin + beats
                yield Piece(first + begin, values[begin:end], beats, (at >= start) & (at < start + chunk))


def are_distinct(beats: Ints, fs: float) -> Bools:
    """Flag the true beats. Two pieces can each claim one and place it a little apart; the second is false."""
    return np.asarray(np.diff(beats, prepend=-fs) > REFRACTORY * fs)


def slowing(lowest: float, highest: float) -> float:
    """Say by how much to slow down a heart with this range of rates, for it to pass as a human's."""
    if lowest < USUAL_RATE and 60 <= highest <= FASTEST_RATE:
        return 1.0
    return max(float(np.sqrt(lowest * highest)) / USUAL_RATE, highest / FASTEST_RATE)


def rate_beyond_human(ecg: Floats, fs: float) -> float | None:
    """Give the beats a minute, if most of the ECG has sharp, regular peaks that come too fast to be found.

    Fibrillation is as fast but not regular, and mains hum is regular but has no peaks.
    """
    with clock.aside():
        from scipy.ndimage import uniform_filter1d
        from scipy.signal import find_peaks

    span, band = round(2 * fs), (10, min(100, 0.45 * fs))
    starts = np.linspace(0, len(ecg) - span, min(len(ecg) // span, 40)).astype(int)
    pieces = [piece for piece in (ecg[start : start + span] for start in starts) if np.ptp(piece) > 0]
    rates = []
    for piece in pieces:
        energy = uniform_filter1d(both_ways(piece / np.ptp(piece), band, fs) ** 2, max(round(0.02 * fs), 1))
        height = np.quantile(energy, 0.98)
        intervals = np.diff(find_peaks(energy, height / 3, distance=0.05 * fs)[0]) / fs
        if len(intervals) >= 6 and np.median(energy) < height / 5:
            low, middle, high = np.quantile(intervals, [0.1, 0.5, 0.9])
            if middle < 1.05 * REFRACTORY and high - low < 0.3 * middle:
                rates.append(60 / middle)
    return float(np.median(rates)) if len(rates) > len(pieces) / 2 else None


def _pan_tompkins(ecg: Floats, fs: float) -> Ints:
    """Find the R peaks, once the larger deflections of the QRS band point upwards and have the size 1."""
    with clock.aside():
        from sleepecg.heartbeats import detect_heartbeats

    ecg = ecg - np.median(ecg)
    band = both_ways(ecg, (5, 30), fs)
    span = round(2 * fs)  # each holds a beat, so the medians ignore a rare artefact
    spans = band[: len(band) // span * span].reshape(-1, span)
    up, down = np.median(spans.max(axis=1)), -np.median(spans.min(axis=1))
    return np.asarray(detect_heartbeats(ecg / (up if up >= down else -down), fs))
