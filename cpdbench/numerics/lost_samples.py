"""Which samples of an ECG were lost: NaN, and the fill values that a device writes for a lost packet.

A run of equal values is judged against the kept samples just before it. It is a fill in two cases.

- It is entered by a jump that is larger than their whole range, as with zeros among raw counts.
- It lasts far longer than any run among them, as with a stuck value or zeros in millivolts. A coarsely
  quantised ECG has long runs of its own, so it is spared. So is a clipped peak, which is an extreme
  that the signal has climbed to.
"""

import numpy as np
from numpy.typing import NDArray

from cpdbench.core.arrays import Bools, Floats, Ints
from cpdbench.core.memory import Memory
from cpdbench.numerics.compiled import kernel

CONTEXT = 2.0  # seconds of kept samples that a run is judged against, which hold a beat
LEAST_CONTEXT = 1.5  # seconds; with less, a run is not judged
REACH = 10.0  # seconds before a run, within which those samples are sought
SHORTEST, FEWEST = 0.08, 8  # seconds and samples; a shorter run within the range may well be chance
TIMES_LONGER = 3  # than the longest run in the context
TIMES_STEEPER = 3  # than the steps before it, for a step to an extreme not to be clipping
KEPT, NOT_YET_KNOWN, KNOWN = 0, 1, 2  # a fill's first samples prove to be lost only as it goes on


def lost_samples(ecg: Floats, fs: float) -> Bools:
    """Flag each sample of one channel that is missing, or is a fill value. It takes a byte for each.

    A line that goes flat is lost too, for as long as it stays so. One that is flat throughout is not.
    """
    marks = _marks(ecg, fs)
    # The start has too little before it, so it is judged against what follows.
    backwards = _marks(ecg[: round(REACH * fs)][::-1].copy(), fs)
    start = round(CONTEXT * fs)
    marks[:start] |= backwards[::-1][:start]
    return np.asarray(np.minimum(marks, 1, out=marks).view(np.bool_))


def lost_as_known_at(ecg: Floats, fs: float, moments: Ints, memory: Memory) -> Bools:
    """Flag the lost samples for a causal detector, which reports at these `moments`, in rising order.

    A sample counts as lost only if that is known by the first of the moments after it.
    In a stream, each part must begin with the last sample of the part before.
    """
    reach = round(REACH * fs)
    past, settled, last_kept = memory.get("past", (ecg[:0], np.zeros(0, dtype=np.uint8), np.nan))
    known = np.concatenate([past, ecg]) if len(past) else ecg
    marks = np.zeros(len(known), dtype=np.uint8)
    marks[: len(settled)] = settled
    # The last run may go on, so it is judged again next time. Its start is enough for that.
    run, last_kept = _mark(known, marks, len(settled), last_kept, fs)
    first = max(run - reach, 0)
    stop = min(run + reach, len(known) - 1)
    memory.keep("past", (known[first:stop].copy(), marks[first:run].copy(), last_kept))
    moments = len(past) + moments
    for moment in moments[marks[moments] == NOT_YET_KNOWN]:
        while marks[moment - 1] == NOT_YET_KNOWN:
            moment -= 1
            marks[moment] = KEPT
    return np.asarray(np.minimum(marks, 1, out=marks)[len(past) :].view(np.bool_))


def _marks(ecg: Floats, fs: float) -> NDArray[np.uint8]:
    marks = np.zeros(len(ecg), dtype=np.uint8)
    _mark(ecg, marks, 0, np.nan, fs)
    return marks


@kernel
def _mark(
    ecg: Floats, marks: NDArray[np.uint8], start: int, last_kept: float, fs: float
) -> tuple[int, float]:
    """Mark the runs from `start` on. Give the start of the last one, and the last value kept before it."""
    shortest = max(round(SHORTEST * fs), FEWEST)
    last_run = start, last_kept
    while start < len(ecg):
        last_run = start, last_kept
        value, stop = ecg[start], start + 1
        while stop < len(ecg) and ecg[stop] == value:
            stop += 1
        length, proof = stop - start, len(ecg) + 1  # so many equal samples prove a fill
        if np.isnan(value):
            proof = 1
        elif value != 0 and start > 1 and (np.isnan(ecg[start - 1]) or np.isnan(ecg[start - 2])):
            pass  # where one rail is stored as missing, a swing from it to the other looks like a jump
        elif (length > 1 or value == 0) and _is_far_off(ecg, marks, start, abs(value - last_kept), fs):
            proof = 1 if value == 0 else 2
        elif length >= shortest:
            proof = max(_unusual_length(ecg, marks, start, fs), shortest)
        if length >= proof:
            for at in range(start, stop):
                marks[at] = KNOWN if at - start + 1 >= proof else NOT_YET_KNOWN
        else:
            last_kept = value
        start = stop
    return last_run


@kernel
def _is_far_off(ecg: Floats, marks: NDArray[np.uint8], start: int, jump: float, fs: float) -> bool:
    """Say whether the jump exceeds the range of the context. A few samples mostly show that it does not."""
    low, high, seen = np.inf, -np.inf, 0
    for at in range(start - 1, max(start - round(REACH * fs), 0) - 1, -1):
        if marks[at] == KEPT:
            low, high, seen = min(low, ecg[at]), max(high, ecg[at]), seen + 1
            if high - low >= jump:
                return False
            if seen >= CONTEXT * fs:
                break
    return seen >= LEAST_CONTEXT * fs and high > low


@kernel
def _unusual_length(ecg: Floats, marks: NDArray[np.uint8], start: int, fs: float) -> int:
    """Give the length from which the run at `start` is a fill. It exceeds the ECG's if there is none."""
    never, value = len(ecg) + 1, ecg[start]
    low, high, later = np.inf, -np.inf, value
    seen, run, longest, entry, approach = 0, 0, 0, 0.0, 0.0
    for at in range(start - 1, max(start - round(REACH * fs), 0) - 1, -1):
        if marks[at] != KEPT:
            continue
        run = run + 1 if ecg[at] == later else 1
        if seen == 0:
            entry = abs(ecg[at] - later)
        elif seen <= 3:
            approach = max(approach, abs(ecg[at] - later))
        low, high, later = min(low, ecg[at]), max(high, ecg[at]), ecg[at]
        longest, seen = max(longest, run), seen + 1
        if seen >= CONTEXT * fs:
            break
    is_clipped = not low < value < high and entry <= TIMES_STEEPER * approach
    return never if is_clipped or seen < LEAST_CONTEXT * fs else TIMES_LONGER * longest
