"""Heart beats as they come, in an ECG of any polarity and unit.

As in Pan and Tompkins (1985), a beat is a burst of steep slopes. The bursts are ranked among those of the
last few seconds, in place of a threshold that adapts, so that no artefact can deafen it for longer.
The limits were chosen on DS1 of MIT-BIH.
"""

import math
from collections import deque
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.signal import firwin

from cpdbench.core.arrays import Floats, Ints
from cpdbench.core.memory import Memory
from cpdbench.numerics.beat_detection import REFRACTORY
from cpdbench.numerics.filters import from_the_first
from cpdbench.numerics.lost_samples import lost_as_known_at
from cpdbench.numerics.whole_seconds import WholeSeconds

BURST_BAND, PEAK_BAND = (5, 20), (5, 30)  # Hz, in which a beat is sought, and then placed
FILTER, BURST = 0.15, 0.08  # seconds to either side, of the filters and of a burst
RIVALS = 0.36  # seconds to either side, within which a P or a T wave lies from its complex
WAVE = 0.5  # of the largest burst that near; a smaller one is such a wave
RECENT, RANK = 8.0, 5  # of the bursts in so many seconds, the one of this rank is taken for a usual beat
LEAST_SIZE = 0.35  # of that beat
SLOW_RANK, SLOW_SIZE = 3, 0.2  # the same for a heart so slow that the burst of that rank is noise
WAIT = FILTER + BURST + RIVALS + 0.03  # seconds after a burst, by when it is judged
FADING, SURE = 0.98, 0.1  # of the beats' vote on the polarity, and the lead by which it turns


class Beats(NamedTuple):
    """Both count samples from the stream's start."""

    peaks: Ints
    reported: Ints  # the end of the first second by which each was known


@dataclass
class _State:
    recent: deque[tuple[int, float]] = field(default_factory=deque)  # each burst's sample and size
    last_peak: float = -math.inf
    vote: float = 0.0
    voters: float = 0.0
    polarity: float = 0.0


def next_beats(seconds: WholeSeconds, memory: Memory) -> Beats:
    """Give the beats that become known in these seconds. Each is reported within 1.7 s."""
    fs, wait = seconds.fs, math.ceil(WAIT * seconds.fs)
    lost = lost_as_known_at(seconds.x, fs, seconds.edges, memory.part("lost"))
    new = from_the_first(np.where(lost, np.nan, seconds.x)[:-1, None], memory.part("level"))[:, 0]
    x = np.concatenate([memory.get("past", np.zeros(2 * wait)), new])
    memory.keep("past", x[-2 * wait :].copy())
    first = seconds.offset - 2 * wait

    burst_taps, peak_taps, window = _filters(fs)
    slopes = np.convolve(np.diff(x, prepend=x[0]), burst_taps, "same")
    size, band = np.sqrt(np.convolve(slopes**2, window, "same")), np.convolve(x, peak_taps, "same")
    highest, rivals = (maximum_filter1d(size, 2 * round(reach * fs) + 1) for reach in (REFRACTORY, RIVALS))
    judged = np.arange(wait, len(x) - wait)
    bursts = judged[(size[judged] == highest[judged]) & (size[judged] > size[judged - 1])]

    state, reach, peaks, known = memory.once("state", _State), round(BURST * fs), [], []
    for at in bursts[size[bursts] >= WAVE * rivals[bursts]].tolist():
        if _is_large(state, first + at, float(size[at]), fs):
            peak = first + at - reach + _peak_in(band[at - reach : at + reach + 1], state)
            if peak >= 0 and peak - state.last_peak > REFRACTORY * fs:
                state.last_peak = peak
                peaks.append(peak)
                known.append(first + at + wait)
    moments = seconds.offset + seconds.edges
    return Beats(np.array(peaks, dtype=np.int64), moments[np.searchsorted(moments, known, "right")])


def _is_large(state: _State, sample: int, size: float, fs: float) -> bool:
    state.recent.append((sample, size))
    while state.recent[0][0] < sample - RECENT * fs:
        state.recent.popleft()
    sizes = sorted((size for _, size in state.recent), reverse=True)
    filled = min(sample / (RECENT * fs), 1)  # at the start, there has been time for fewer beats
    usual, slow = (sizes[min(max(int(rank * filled), 1), len(sizes)) - 1] for rank in (RANK, SLOW_RANK))
    return size >= max(LEAST_SIZE * usual, SLOW_SIZE * slow)


def _peak_in(complex_: Floats, state: _State) -> int:
    """Place the peak. The beats vote on which way is up, since changing sides would jitter the intervals."""
    up, down = float(complex_.max()), float(complex_.min())
    state.vote = FADING * state.vote + (up + down) / (abs(up) + abs(down) or 1)
    state.voters = FADING * state.voters + 1
    if not state.polarity or state.vote * state.polarity < -SURE * state.voters:
        state.polarity = math.copysign(1, state.vote)
    return int(complex_.argmax() if state.polarity > 0 else complex_.argmin())


@lru_cache(maxsize=4)
def _filters(fs: float) -> tuple[Floats, Floats, Floats]:
    """Make the filters. They are symmetric, to move no peak. An offset passes neither of the first two."""
    burst, peak = (
        firwin(2 * round(FILTER * fs) + 1, band, pass_zero=False, fs=fs) for band in (BURST_BAND, PEAK_BAND)
    )
    return burst - burst.mean(), peak - peak.mean(), np.hanning(2 * round(BURST * fs) + 1)
