"""Early warning indicators on the latent coordinate (Feng et al. 2024)."""

from abc import abstractmethod
from dataclasses import replace
from typing import ClassVar, Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field

from cpdbench.core.arrays import Floats, Ints
from cpdbench.core.detection import Detection
from cpdbench.core.durations import Duration, Length, Offset
from cpdbench.core.errors import Unsuitable
from cpdbench.core.memory import Memory
from cpdbench.core.signal import Signal
from cpdbench.detectors.detector import Grid
from cpdbench.detectors.latent.coordinate import LatentIndicator
from cpdbench.detectors.latent.sample_entropy import moving_sample_entropy
from cpdbench.detectors.latent.sde import Sde, held_out_steps
from cpdbench.detectors.renormalised import check_reference, renormalised

LEAST_WINDOWS = 10
SOUND_BASELINE = 4  # windows without overlap; fewer understate the indicator's spread
MOST_DISTANCES = 5 * 10**7


class Windowed(LatentIndicator):
    usual_grid: ClassVar[Grid] = {"threshold": (2, 3, 5, 10, 20)}

    window: Length = Field(Duration(300), description="Length of the trailing window")
    threshold: float = Field(
        5.0, gt=0, description="On the distance from the baseline's mean, in its deviations"
    )

    def least_baseline(self, fs: float) -> int:
        return self.window.samples(fs) + LEAST_WINDOWS + 2

    def history(self, fs: float, rows: int) -> int:
        return self.window.samples(fs) + 1

    @abstractmethod
    def indicator(self, z: Floats, window: int, signal: Signal, memory: Memory) -> Floats:
        """Give the indicator at each latent row, from the window that ends there."""

    def indicate(self, z: Floats, signal: Signal, memory: Memory) -> tuple[Floats, Detection]:
        indicator = self.indicator(z, self.window.samples(signal.fs), signal, memory)
        indicator = _delayed(indicator, 1, len(z))[-len(signal) :]
        u = renormalised(indicator, memory.once("reference", lambda: _reference(indicator, signal)))
        alarm = (u > self.threshold) & (np.arange(len(u)) >= signal.baseline)
        notes: tuple[str, ...] = ()
        if 0 < signal.baseline < SOUND_BASELINE * self.window.samples(signal.fs):
            notes = (f"the baseline is under {SOUND_BASELINE} windows long, which makes false alarms likely",)
        return indicator, Detection.from_alarm(alarm, score=u, threshold=self.threshold, notes=notes)


class OnsagerMachlup(Windowed):
    """The action of the latent path over a window, divided by that over the window's first part."""

    degree: int = Field(3, ge=1, le=7, description="Degree of the drift's polynomial")
    share: float = Field(0.9, gt=0, lt=1, description="The first part, as a share of the window")
    offset: float = Field(20.0, gt=0, description="Added to both actions")

    def dynamics(self, z: Floats, signal: Signal) -> tuple[Floats, Sde]:
        """Give the stretch that it may learn from, and the equation that is fitted to it."""
        fitted = z[: signal.baseline - 1] if self.causal else z
        if np.isnan(np.diff(fitted, axis=0)).all():
            raise Unsuitable("too many samples are missing to fit the latent dynamics")
        sde = Sde.fit(fitted, self.time_step, self.degree)
        if (sde.noise < 1e-9).any():
            raise Unsuitable("the latent path has no noise, so its action is infinite")
        return fitted, sde

    def indicate(self, z: Floats, signal: Signal, memory: Memory) -> tuple[Floats, Detection]:
        indicator, detection = super().indicate(z, signal, memory)
        if self.dimensions > 1 or memory.start:  # a drift in several has no plain figure
            return indicator, detection
        fitted, sde = self.dynamics(z, signal)
        held_out = held_out_steps(fitted, self.time_step, self.degree).astype(np.float32)
        details = {"sde_drift": sde.coefficients[:, 0], "sde_noise": sde.noise[0], "held_out": held_out}
        return indicator, replace(detection, details=details)

    def indicator(self, z: Floats, window: int, signal: Signal, memory: Memory) -> Floats:
        fitted, sde = memory.once("dynamics", lambda: self.dynamics(z, signal))
        # An exact fit's divergence is so negative that the offset alone leaves an action near zero, and
        # the ratio without bound. Lifting the integrand by the least divergence keeps it positive.
        lift = memory.once("lift", lambda: max(-float(np.nanmin(sde.divergence(fitted))), 0))
        steps = np.maximum(sde.lagrangian(z, self.time_step) + lift, 0) * self.time_step / 2
        windows = sliding_window_view(steps, window)
        first_part = windows[:, : round(self.share * window)]
        ratio = (windows.sum(axis=1) + self.offset) / (first_part.sum(axis=1) + self.offset)
        return _delayed(ratio, window, len(z))  # one more for the path's own central difference


class SampleEntropy(Windowed):
    """The multidimensional sample entropy of the latent coordinates over a window."""

    seconds_per_value = 2e-5

    m: int = Field(5, ge=1, description="Length of a template")
    p: int = Field(10, ge=1, description="Further samples for which a match must last")
    q: int = Field(1, ge=1, description="Samples between templates")
    r: float = Field(2.0, gt=0, description="Tolerance, in standard deviations of the window")
    templates: int | None = Field(
        None, ge=2, description="Only each window's first so many; the notebook has 20"
    )

    def history(self, fs: float, rows: int) -> int:
        """Keep enough rows for a window, beginning where a template does."""
        least = self.window.samples(fs) + self.q
        return least + (rows - least) % self.q

    def indicator(self, z: Floats, window: int, signal: Signal, memory: Memory) -> Floats:
        count = min((window - self.m - self.p) // self.q + 1, self.templates or window)
        if count < 2 or (count * self.dimensions) ** 2 > MOST_DISTANCES:
            raise Unsuitable(
                f"the window holds {max(count, 0)} templates, too few or too many; see `window` and `q`"
            )
        return moving_sample_entropy(np.ascontiguousarray(z.T), window, self.m, self.p, self.q, self.r, count)


class LatentStd(Windowed):
    """The standard deviation of the latent coordinates over a window, as a simple comparison."""

    def indicator(self, z: Floats, window: int, signal: Signal, memory: Memory) -> Floats:
        import pandas as pd

        variance = pd.DataFrame(z).rolling(window).var(ddof=0).to_numpy().sum(axis=1)
        return np.asarray(np.sqrt(np.maximum(variance, 0)))  # rounding can take a flat window below 0


class TransitionProbability(LatentIndicator):
    """Of the first points that lie in region A, the share that has left it after each lag."""

    usual_grid: ClassVar[Grid] = {"threshold": (0.25, 0.5, 0.75)}

    points: Length = Field(Duration(100), description="How many of the first points are followed")
    start: Offset = Field(Duration(0), description="Where those points begin")
    split: float | tuple[float, float] | Literal["baseline"] = Field(
        -0.75, description="Region A lies below this, or between two; `baseline` takes its central 95%"
    )
    threshold: float = Field(0.5, gt=0, lt=1, description="The share above which it warns")

    @property
    def needs_baseline(self) -> bool:  # type: ignore[override]
        return self.split == "baseline" or (self.fit == "baseline" and self.reference is None)

    def least_length(self, fs: float) -> int:
        return max(super().least_length(fs), self.start.samples(fs) + self.points.samples(fs) + 1)

    def history(self, fs: float, rows: int) -> int:
        return self.points.samples(fs)

    def indicate(self, z: Floats, signal: Signal, memory: Memory) -> tuple[Floats, Detection]:
        x, points = z[:, 0], self.points.samples(signal.fs)
        first = 0 if memory.start else signal.shifted(0, self.start)
        low, high, starts = memory.once("region", lambda: self._region(x, first, points, signal.baseline))
        left = np.where(np.isnan(x), np.nan, (x < low) | (x >= high))[first:]
        share = sum(left[start : start + len(left) - points + 1] for start in starts) / len(starts)
        # A lag is known only once the last of the points has been followed that far.
        probability = _delayed(np.asarray(share), first + points, len(x))[-len(signal) :]
        alarm = (probability > self.threshold) & (np.arange(len(signal)) >= signal.baseline)
        return probability, Detection.from_alarm(alarm, score=probability, threshold=self.threshold)

    def _region(self, x: Floats, first: int, points: int, baseline: int) -> tuple[float, float, Ints]:
        """Give the ends of region A, and those of the followed points that lie in it."""
        followed = x[first : first + points]
        if len(x) <= first + points or np.isnan(followed).all():
            raise Unsuitable(f"too short, or missing at the start: it follows the first {points} points")
        if self.split == "baseline":
            normal = x[: baseline - 1]
            low, high = (np.inf, np.inf) if np.isnan(normal).all() else np.nanquantile(normal, [0.025, 0.975])
        else:
            low, high = sorted(self.split) if isinstance(self.split, tuple) else (-np.inf, self.split)
        starts = np.flatnonzero((followed >= low) & (followed < high))
        if not len(starts):
            raise Unsuitable(
                f"region A is empty: none of the first {points} points lies in it; try `split: baseline`"
            )
        return low, high, starts


def _reference(indicator: Floats, signal: Signal) -> Floats:
    check_reference(indicator[: signal.baseline], LEAST_WINDOWS, "windows")
    return indicator[: signal.baseline].copy()


def _delayed(values: Floats, samples: int, length: int) -> Floats:
    return np.append(np.full(samples, np.nan), values)[:length]
