"""The cumulative sum test of Page (1954), on each channel and in both directions."""

import math
from dataclasses import replace
from typing import ClassVar

import numpy as np
from pydantic import Field

from cpdbench.core.arrays import Floats, Ints
from cpdbench.core.detection import Detection
from cpdbench.core.durations import Duration, Length
from cpdbench.core.errors import Unsuitable
from cpdbench.core.memory import Memory
from cpdbench.core.signal import Signal
from cpdbench.detectors.detector import Detector, Grid
from cpdbench.numerics.compiled import inlined, kernel

CEILING = 2  # times the threshold; without one, an alarm would long outlast its cause
ROUNDING = 1e-9  # of the values' size. A smaller spread is none
LEAST_FLAT = 10  # samples; fewer equal values may be noise that is coarsely rounded
CROWD = 15  # change points in twice as many samples
CROWDED = (
    "for a while it marks most samples, as the signal varies far more there than at its start; "
    "let `baseline` or `warmup` reach past a quiet start, or raise `threshold`"
)

# The columns of a channel's state.
LEFT = 0  # samples that it has yet to learn from
LENGTH, MEAN, SQUARES, FREEDOM = 1, 2, 3, 4  # of the present segment; the last two are pooled over all
RISING, FALLING, RISING_SINCE, FALLING_SINCE = 5, 6, 7, 8  # the segment's sums, and where each last left 0
NORMAL_MEAN, NORMAL_SPREAD, ABOVE, BELOW = 9, 10, 11, 12  # what the alarm measures against, and its sums


class Cusum(Detector):
    """Sums each channel's deviations until they are too many to be chance (Page 1954).

    The alarm and the score measure against the baseline. The change points come from the same test
    against the level since the last one, so that a second step is found too. A flat start tells nothing
    of the noise, so a channel that begins with one warms up again where that ends.
    """

    causal = True
    only_edges = False
    on_missing: ClassVar[str] = "A sample with a missing channel leaves the sums as they are."
    usual_grid: ClassVar[Grid] = {"threshold": (3, 10, 30, 100), "drift": (0.75, 2)}
    seconds_per_value = 1e-7

    threshold: float = Field(10.0, gt=0, description="On the sum, in standard deviations")
    drift: float = Field(
        0.75, ge=0, description="Taken off each deviation: half of the smallest shift sought"
    )
    warmup: Length = Field(
        Duration(30), description="The start that stands in for a baseline, if there is none"
    )
    skip_flat: bool = Field(
        True, description="Warm up again where a flat start ends. If not, any noise after one is a change"
    )
    backdate: bool = Field(
        False, description="Mark a change where its sum began to grow, instead of where it is reported"
    )

    def least_length(self, fs: float) -> int:
        return max(self.warmup.samples(fs), 2) + 1

    def detect(self, signal: Signal, rng: np.random.Generator) -> Detection:
        normal = self._baseline(signal) or self.least_length(signal.fs) - 1
        if (~np.isnan(signal.values).any(axis=1)).sum() <= normal:
            raise Unsuitable(
                f"the series is too short: it must outlast the {normal} samples that it learns from"
            )
        found = self.follow(signal, rng, Memory())
        assert found.reported is not None
        if (found.reported[CROWD:] - found.reported[:-CROWD] <= 2 * CROWD).any():
            return replace(found, notes=(CROWDED,))
        return found

    def follow(self, chunk: Signal, rng: np.random.Generator, memory: Memory) -> Detection:
        warmup = self.least_length(chunk.fs) - 1
        baseline = memory.once("baseline", lambda: self._baseline(chunk))
        state = memory.once("state", lambda: _first_state(len(chunk.channels), baseline or warmup))
        present = np.flatnonzero(~np.isnan(chunk.values).any(axis=1))
        values, index, again = chunk.values[present], memory.start + present, warmup * self.skip_flat
        sums, began = _tests(values, index, state, baseline > 0, again, self.drift, self.threshold)
        score = memory.held("score", sums, present, len(chunk), np.nan)
        reported = index[began >= 0]
        marks = began[began >= 0] if self.backdate else reported
        return Detection(marks, score > self.threshold, score, self.threshold, reported=reported)

    def _baseline(self, signal: Signal) -> int:
        """Count the baseline's samples that are present, or give 0 if they are too few to learn from."""
        count = int((~np.isnan(signal.values[: signal.baseline]).any(axis=1)).sum())
        return count if count >= 2 else 0


def _first_state(channels: int, normal: int) -> Floats:
    state = np.zeros((channels, BELOW + 1))
    state[:, LEFT] = normal
    return state


@kernel
def _tests(
    x: Floats, index: Ints, state: Floats, has_baseline: bool, again: int, drift: float, threshold: float
) -> tuple[Floats, Ints]:
    """Give each sample's largest sum against the baseline, and where a change that it reports began, or -1.

    Each sum is S = max(0, S + z - drift), and the same for -z. For the changes, z has the self-starting form
    (Hawkins 1987): the mean is the segment's so far, and the variance is pooled.
    After a flat stretch, a channel learns from `again` samples, if that is not 0.
    """
    largest, began = np.full(len(x), np.nan), np.full(len(x), -1)
    for t in range(len(x)):
        highest = threshold
        for c in range(x.shape[1]):
            own, value = state[c], x[t, c]
            if own[NORMAL_SPREAD] > 0:
                z = (value - own[NORMAL_MEAN]) / own[NORMAL_SPREAD]
                own[ABOVE] = min(max(own[ABOVE] + z - drift, 0.0), CEILING * threshold)
                own[BELOW] = min(max(own[BELOW] - z - drift, 0.0), CEILING * threshold)
                if not largest[t] >= max(own[ABOVE], own[BELOW]):
                    largest[t] = max(own[ABOVE], own[BELOW])
            if again and _ends_a_flat_stretch(own, value):
                if own[NORMAL_SPREAD] > 0:
                    highest, began[t] = np.inf, index[t]
                own[LEFT] = max(own[LEFT], again)
                own[LENGTH : FALLING + 1] = 0.0
            if own[LEFT] > 0:
                _learn(own, value, has_baseline)
                continue
            residual = (value - own[MEAN]) * math.sqrt(own[LENGTH] / (own[LENGTH] + 1))
            variance = own[SQUARES] / own[FREEDOM]
            deviation = residual / math.sqrt(variance)
            for side, since, sign in ((RISING, RISING_SINCE, 1), (FALLING, FALLING_SINCE, -1)):
                if own[side] == 0:
                    own[since] = index[t]
                own[side] = max(own[side] + sign * deviation - drift, 0.0)
                if own[side] > highest:
                    highest, began[t] = own[side], int(own[since])
            # A change must not pass for noise, so one sample can add only so much.
            own[SQUARES] += min(residual**2, 9 * variance)
            own[MEAN] += (value - own[MEAN]) / (own[LENGTH] + 1)
            own[FREEDOM] += 1
            own[LENGTH] += 1
        if began[t] >= 0:
            for c in range(x.shape[1]):
                if state[c, LEFT] == 0:
                    state[c, RISING], state[c, FALLING] = 0.0, 0.0
                    state[c, LENGTH], state[c, MEAN] = 1, x[t, c]
    return largest, began


@inlined
def _ends_a_flat_stretch(own: Floats, value: float) -> bool:
    """Say whether this value moves a channel that has shown no noise, for half of its warm-up at least."""
    rounding = 2 * ROUNDING * (abs(own[MEAN]) + abs(value))
    if own[SQUARES] > own[FREEDOM] * rounding**2 or abs(value - own[MEAN]) <= rounding:
        return False
    return bool(own[LEFT] == 0 or own[LENGTH] >= max(own[LEFT], LEAST_FLAT))


@inlined
def _learn(own: Floats, value: float, has_baseline: bool) -> None:
    """Take one sample into the mean and the variance (Welford 1962). The last one sets what is normal."""
    error = value - own[MEAN]
    own[FREEDOM] = own[LENGTH]
    own[LENGTH] += 1
    own[MEAN] += error / own[LENGTH]
    own[SQUARES] += error * (value - own[MEAN])
    own[LEFT] -= 1
    if own[LEFT] > 0:
        return
    least = own[FREEDOM] * (ROUNDING * abs(own[MEAN]) + 1e-100) ** 2
    is_flat = own[SQUARES] <= least
    own[SQUARES] = max(own[SQUARES], least)
    # A flat baseline was declared to be normal, and stays so. A flat warm-up gives way to one with noise.
    if own[NORMAL_SPREAD] == 0 or not (has_baseline or is_flat):
        own[NORMAL_MEAN], own[NORMAL_SPREAD] = own[MEAN], math.sqrt(own[SQUARES] / own[FREEDOM])
        own[ABOVE], own[BELOW] = 0.0, 0.0
