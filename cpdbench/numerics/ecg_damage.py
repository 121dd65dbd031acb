"""Where an ECG has lost its samples: holes, which a line can bridge, and gaps, which hold no beats.

A long ECG is taken a chunk at a time, so that nothing as large as the signal is made.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cpdbench.core.arrays import Floats, Ints
from cpdbench.numerics.lost_samples import lost_samples
from cpdbench.numerics.runs import joined, true_runs, within

LONGEST_HOLE = 2.0  # seconds; a line that is flat for longer is no pause of a heart either
FAINT = 0.15  # of the size of the record's beats
LEAST_LEAD_OFF = 5.0  # seconds
NOISE_KURTOSIS = 4.0  # Gaussian noise has 3, and an ECG well over 5
BLOCKS_AT_ONCE = 1200  # of half a second
MARGIN = 10.0  # seconds that a chunk sees of its neighbours
MISSING, FLAT, LEAD_OFF = "missing", "flat", "lead off"


class Damage(NamedTuple):
    """Holes and gaps are (start, stop) rows of samples, in order and without overlap."""

    holes: Ints
    gaps: Ints
    causes: tuple[str, ...]  # of each gap


def damage_of(ecg: Floats, fs: float) -> Damage:
    lost, flat, missing = _lost_flat_and_missing(ecg, fs)
    is_long = np.diff(lost)[:, 0] > LONGEST_HOLE * fs
    holes = lost[~is_long]
    # The order matters: where two overlap, the cause that starts first holds, and then the first of these.
    found = [
        *((start, stop, MISSING) for start, stop in missing if stop - start > LONGEST_HOLE * fs),
        *((start, stop, FLAT) for start, stop in flat),
        *((start, stop, MISSING) for start, stop in lost[is_long]),
        *((start, stop, LEAD_OFF) for start, stop in _faint_noise(ecg, fs, holes)),
    ]
    gaps, causes, reached = [], [], 0
    for start, stop, cause in sorted(found, key=lambda gap: gap[0]):
        if stop > reached:
            gaps.append((max(start, reached), stop))
            causes.append(cause)
            reached = stop
    return Damage(holes, np.array(gaps, dtype=np.int64).reshape(-1, 2), tuple(causes))


def mended(ecg: Floats, holes: Ints, start: int, stop: int) -> Floats:
    """Give this part of the ECG, with a straight line across each hole."""
    piece = ecg[start:stop]
    in_hole = within(holes, start, start + len(piece))
    known = np.flatnonzero(~in_hole & ~np.isnan(piece)) if in_hole.any() else ()
    if not len(known):
        return piece
    piece = piece.copy()
    piece[in_hole] = np.interp(np.flatnonzero(in_hole), known, piece[known])
    return piece


def _lost_flat_and_missing(ecg: Floats, fs: float) -> list[Ints]:
    """Give the runs of samples that are NaN or fill values, of those that are long unchanged, and of NaN."""
    chunk, margin = BLOCKS_AT_ONCE * _block(fs), round(MARGIN * fs)
    found: list[list[Ints]] = [[np.zeros((0, 2), dtype=np.int64)] for _ in range(3)]
    for start in range(0, len(ecg), chunk):
        first = max(start - margin, 0)
        piece = ecg[first : start + chunk + margin]
        unchanged = true_runs(piece[1:] == piece[:-1])
        flat = np.zeros(len(piece), dtype=bool)
        for begin, end in unchanged[np.diff(unchanged)[:, 0] > LONGEST_HOLE * fs]:
            flat[begin : end + 1] = True
        for runs, flags in zip(found, (lost_samples(piece, fs), flat, np.isnan(piece)), strict=True):
            runs.append(start + true_runs(flags[start - first :][:chunk]))
    return [joined(np.concatenate(runs), 1) for runs in found]


def _faint_noise(ecg: Floats, fs: float, holes: Ints) -> Iterator[tuple[int, int]]:
    """Yield the stretches that are far smaller than the record's beats, and have no peaks of their own."""
    span = _block(fs)

    def blocks(first: int, last: int) -> Iterator[Floats]:
        for at in range(first, last, BLOCKS_AT_ONCE):
            yield mended(ecg, holes, at * span, min(at + BLOCKS_AT_ONCE, last) * span).reshape(-1, span)

    sizes = np.concatenate([[], *(np.ptp(some, axis=1) for some in blocks(0, len(ecg) // span))])
    if np.isnan(sizes).all():
        return
    for first, last in true_runs(sizes < FAINT * np.nanquantile(sizes, 0.95)):
        if (last - first) * span >= LEAST_LEAD_OFF * fs:
            count, squares, fourths = 0, 0.0, 0.0
            for inner in blocks(first + 1, last - 1):  # the block at either end may hold the edge of a beat
                power = (inner - inner.mean(axis=1, keepdims=True)) ** 2
                count += power.size
                squares += power.sum()
                fourths += (power**2).sum()
            if count * fourths <= NOISE_KURTOSIS * squares**2:
                yield first * span, last * span


def _block(fs: float) -> int:
    return max(round(fs / 2), 2)
