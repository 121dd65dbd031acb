"""Three published measures of ventricular fibrillation. None depends on the gain, or on a baseline."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from cpdbench.core.arrays import Floats
from cpdbench.detectors.detector import Grid
from cpdbench.detectors.fibrillation.ecg_windows import RATE, WINDOW, EcgWindows, Seconds, windows_of
from cpdbench.numerics.compiled import kernel
from cpdbench.numerics.runs import sums_of

STAGE = 3  # seconds, over which `tcsc` finds the largest magnitude
BOXES = 40  # along each side of the grid of `time_delay`
_TIME = np.arange(STAGE * RATE) / RATE
TAPER = (1 - np.cos(4 * np.pi * np.minimum(np.minimum(_TIME, STAGE - _TIME), 0.25))) / 2  # of a stage


class Tcsc(EcgWindows):
    """Threshold crossing sample count (Arafat et al. 2011): fibrillation is seldom near the zero line."""

    usual_grid: ClassVar[Grid] = {"threshold": (0.3, 0.4, 0.48, 0.55, 0.65)}

    threshold: float = Field(0.48, gt=0, description="On the share of samples beyond 0.2 of the largest")

    def scores(self, ecg: Seconds) -> Floats:
        shares = _shares_beyond(ecg.values, TAPER)
        shares *= sums_of(ecg.live, STAGE) > 0  # else they are of the filter's rounding
        return np.asarray(windows_of(shares[:, None], WINDOW - STAGE + 1).mean(axis=1))


class TimeDelay(EcgWindows):
    """Amann et al. (2007): drawn against itself half a second later, fibrillation fills the plane."""

    usual_grid: ClassVar[Grid] = {"threshold": (0.1, 0.125, 0.15, 0.175, 0.2)}

    threshold: float = Field(0.15, gt=0, description="On the share of a 40 by 40 grid that is visited")

    def scores(self, ecg: Seconds) -> Floats:
        return _shares_visited(ecg.values[:, :: RATE // 50].copy(), lag=25)  # at 50 Hz


class Count2(EcgWindows):
    """Jekova and Krasteva (2004): around 15 Hz, normal beats are brief bursts, and fibrillation is even."""

    usual_grid: ClassVar[Grid] = {"threshold": (600, 680, 760, 840, 920)}

    # Chosen on CUDB. The paper has the count as one rule among several, so its limits do not apply.
    threshold: float = Field(760, gt=0, description="On the count, out of a window's 2,000 samples")

    def scores(self, ecg: Seconds) -> Floats:
        magnitudes = np.abs(ecg.resonant)
        counts = (magnitudes >= magnitudes.mean(axis=1, keepdims=True)).sum(axis=1) * ecg.live
        return sums_of(counts, WINDOW).astype(float)


@kernel
def _shares_beyond(values: Floats, taper: Floats) -> Floats:
    """For each stage, give the share of its tapered samples that lie beyond 0.2 of the largest."""
    shares = np.empty(len(values) - STAGE + 1)
    for stage in range(len(shares)):
        x, largest, beyond = values[stage : stage + STAGE].ravel(), 0.0, 0
        for at in range(len(x)):
            largest = max(largest, abs(x[at]) * taper[at])
        for at in range(len(x)):
            beyond += abs(x[at]) * taper[at] > 0.2 * largest
        shares[stage] = beyond / len(x)
    return shares


@kernel
def _shares_visited(values: Floats, lag: int) -> Floats:
    """For each window, give the share of the grid's boxes that hold a sample and the one `lag` after it."""
    shares, boxes = np.empty(len(values) - WINDOW + 1), np.empty(WINDOW * values.shape[1], dtype=np.int64)
    last_visit = np.full((BOXES, BOXES), -1)
    for window in range(len(shares)):
        x, visited = values[window : window + WINDOW].ravel(), 0
        low = x.min()
        span = x.max() - low
        for at in range(len(x)):
            boxes[at] = min((x[at] - low) / span * BOXES, BOXES - 1) if 0 < span < np.inf else 0
        for at in range(len(x) - lag):
            visited += last_visit[boxes[at], boxes[at + lag]] != window
            last_visit[boxes[at], boxes[at + lag]] = window
        shares[window] = visited / BOXES**2
    return shares
