"""The latent coordinate of a multichannel signal, which several indicators share.

Feng, Gao, Xiao and Duan, "Early warning indicators via latent stochastic dynamical systems", Chaos 34 (2024).
"""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from cpdbench.core.arrays import Bools, Floats
from cpdbench.core.component import LocalPath
from cpdbench.core.detection import Detection
from cpdbench.core.errors import InputError, Unsuitable, some
from cpdbench.core.memory import Memory
from cpdbench.core.signal import Signal
from cpdbench.detectors.detector import Detector
from cpdbench.detectors.latent.diffusion_map import DiffusionMap, Kernel, Points
from cpdbench.detectors.shared_work import shared
from cpdbench.formats.record_folder import sha256
from cpdbench.numerics.filters import block_means

LEAST_POINTS = 50
CLIP = 6.0  # standard deviations
DRAWN = 4000  # samples of each series that are stored for the figure
DRIFTS = (
    "a directed map fitted on the record drifts with time, and can alarm on noise; `fit: baseline` does not"
)


@dataclass(frozen=True)
class Latent:
    z: Floats  # samples by dimensions; row t is known at sample t + 1, for its central difference
    eigenvalues: Floats
    affinities: Floats  # among a few of the fitted points, for the figure
    notes: tuple[str, ...]
    of_later: Callable[[Floats], Floats]  # gives `z` for later samples of the same signal


class LatentIndicator(Detector):
    needs_baseline = True
    on_missing: ClassVar[str] = (
        "An indicator that touches a missing sample is undefined, and no alarm. Flat channels are left out."
    )

    kernel: Kernel = Field("notebook", description="The authors' `notebook`, as `printed`, or `isotropic`")
    epsilon: float = Field(1.0, gt=0, description="The kernel's width")
    dimensions: int = Field(1, ge=1, le=5, description="Latent coordinates")
    time_step: float = Field(1 / 16, gt=0, description="Delta t of all derivatives, whatever the rate")
    fit: Literal["record", "baseline"] = Field(
        "record", description="On the `record`, which looks ahead, or on the `baseline`, which is causal"
    )
    reference: LocalPath | None = Field(
        None, description="Fit on this recording instead, with the same channels; causal"
    )
    max_points: int = Field(
        2000, ge=LEAST_POINTS, le=6000, description="Fitted; the map is extended to the rest"
    )

    @property
    def causal(self) -> bool:  # type: ignore[override]
        return self.fit == "baseline" or self.reference is not None

    def least_length(self, fs: float) -> int:
        return LEAST_POINTS

    def stops_python(self, signal: Signal) -> bool:
        """SciPy finds the eigenvectors in one call, whose time is cubic in the points."""
        return min(len(signal), self.max_points) > 2000

    def opening(self, fs: float) -> int:
        return self.least_length(fs)

    def estimated_seconds(self, rows: int, channels: int) -> float:
        """The map is fitted on all pairs of some points, and every sample is compared with those."""
        fitted = min(rows, self.max_points)
        return 1.2e-7 * fitted**2 + 1.2e-8 * fitted * rows + self.seconds_per_value * rows * channels

    def source_digest(self) -> str:
        return sha256(self.reference) if self.reference and self.reference.is_file() else ""

    @abstractmethod
    def indicate(self, z: Floats, signal: Signal, memory: Memory) -> tuple[Floats, Detection]:
        """Give the indicator, each value at the sample where it is first known, and what follows from it.

        Both are for the signal's samples. In a stream, `z` begins with the `history` before those.
        """

    @abstractmethod
    def history(self, fs: float, rows: int) -> int:
        """Say how many latent rows the indicator needs to go on, once it has had so many."""

    def follow(self, chunk: Signal, rng: np.random.Generator, memory: Memory) -> Detection:
        x = memory.with_past("x", chunk.values, 2)
        latent = memory.once("latent", lambda: self.latent(chunk))
        z = latent.z
        if memory.start:  # the last sample's row has had to wait for this chunk, for its central difference
            z = np.concatenate([memory.get("z", z[:0]), latent.of_later(x)[1:]])
        memory.keep("z", z[:-1][-self.history(chunk.fs, memory.start + len(chunk) - 1) :].copy())
        detection = self.indicate(z, chunk, memory)[1]
        return replace(detection, notes=latent.notes + detection.notes)

    def detect(self, signal: Signal, rng: np.random.Generator) -> Detection:
        key = self.model_dump_json(include=set(LatentIndicator.model_fields))
        latent = shared(signal, ("latent", key), lambda: self.latent(signal))
        indicator, detection = self.indicate(latent.z, signal, Memory())
        every = -(-len(signal) // DRAWN)
        details = {
            **detection.details,
            "eigenvalues": latent.eigenvalues,
            "affinities": latent.affinities,
            "every": np.array(every),
            "latent": latent.z[::every, 0].astype(np.float32),
            "indicator": indicator[::every].astype(np.float32),
        }
        return replace(detection, notes=latent.notes + detection.notes, details=details)

    def _check_baseline(self, signal: Signal, is_whole: bool = True) -> tuple[str, ...]:
        """Check it without the channels that `latent` leaves out."""
        varying = _varying(signal.values[: signal.baseline])
        if varying.any():
            signal = replace(signal, values=signal.values[:, varying], channels=("x",) * varying.sum())
        return super()._check_baseline(signal, is_whole)

    def latent(self, signal: Signal) -> Latent:
        fitted = self._fitted_values(signal)
        start = signal.values[: signal.baseline or (self.opening(signal.fs) if self.causal else None)]
        varying = _varying(fitted) & ~np.isnan(start).all(axis=0)
        if not varying.any():
            raise Unsuitable("every channel is flat or missing")
        scale = 2 * np.nanmax(np.abs(fitted[:, varying]), axis=0)
        points = self._points(signal.values[:, varying] / scale)
        source = self._points(fitted[:, varying] / scale)
        count = len(source.x)
        if count < LEAST_POINTS:
            raise Unsuitable(
                f"too short, or too many gaps: the map needs {LEAST_POINTS} points, and has {count}"
            )
        chosen = np.linspace(0, count, min(count, self.max_points), endpoint=False).astype(int)
        # The fitted points' own coordinates depend on those after them. For a baseline to be comparable
        # with what follows, it is mapped in the same way: as if it came after all that was fitted.
        earlier = source._replace(time=source.time - len(fitted) * self.causal)
        mapped = DiffusionMap.fit(earlier.take(chosen), self.kernel, self.epsilon, self.dimensions)
        own = mapped.extend(source.take(chosen)) if self.causal else mapped.coordinates
        z = np.full((len(signal), self.dimensions), np.nan)
        z[points.time] = own if not self.causal and len(own) == count else mapped.extend(points)

        mean, spread = own.mean(axis=0), own.std(axis=0)
        if (spread <= 1e-9 * np.abs(own).max(axis=0)).any():
            raise Unsuitable("the latent coordinate is constant; change `epsilon` or `kernel`")
        # The notebook clips about zero, which would leave nothing of a coordinate that lies far from it.
        centre = np.where(np.abs(mean) < (CLIP - 1) * spread, 0, mean)
        limits = (centre - CLIP * spread, centre + CLIP * spread)
        low, high = own.clip(*limits).min(axis=0), own.clip(*limits).max(axis=0)
        left_out = some(name for name, used in zip(signal.channels, varying, strict=True) if not used)
        notes: tuple[str, ...] = (f"flat or missing channels are left out: {left_out}",) if left_out else ()
        if not self.causal and self.kernel != "isotropic":
            notes += (DRIFTS,)

        def scaled(z: Floats) -> Floats:
            return np.asarray(2 * (z.clip(*limits) - low) / (high - low) - 1)

        def of_later(values: Floats) -> Floats:
            later = self._points(values[:, varying] / scale)
            z = np.full((len(values), self.dimensions), np.nan)
            z[later.time] = mapped.extend(later)
            return scaled(z)

        return Latent(scaled(z), mapped.eigenvalues, mapped.overview(), notes, of_later)

    def _points(self, x: Floats) -> Points:
        velocity = np.gradient(x, self.time_step, axis=0) if len(x) > 1 else x * np.nan
        whole = np.flatnonzero(~np.isnan(x + velocity).any(axis=1))
        return Points(x[whole], velocity[whole], whole)

    def _fitted_values(self, signal: Signal) -> Floats:
        if self.reference is None:
            return signal.values[: signal.baseline] if self.fit == "baseline" else signal.values
        from cpdbench.formats.recording import Reading, read_recording

        if not self.reference.is_file():
            raise InputError(f"reference: there is no file {self.reference}")
        other = read_recording(self.reference, Reading(fs=signal.fs)).signal
        factor = other.fs / signal.fs
        if set(signal.channels) <= set(other.channels) and abs(factor - round(factor)) < 1e-6 * factor:
            columns = [other.channels.index(name) for name in signal.channels]
            return block_means(other.values[:, columns], round(factor))
        raise Unsuitable(f"{self.reference.name} must have this record's channels, at a multiple of its rate")


def _varying(values: Floats) -> Bools:
    return np.asarray(np.fmin.reduce(values, initial=np.inf) < np.fmax.reduce(values, initial=-np.inf))
