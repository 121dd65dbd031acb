"""Chaotic systems whose parameter drifts in steps (Hively and Protopopescu, Figs. 1 and 2)."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from pydantic import Field

from cpdbench.core.arrays import Floats
from cpdbench.core.durations import Duration, Length
from cpdbench.core.errors import Unsuitable
from cpdbench.core.record import Drift, Episode, Record
from cpdbench.core.signal import Signal
from cpdbench.datasets.simulated.delay_network import NEURONS, delay_network, is_chaotic
from cpdbench.datasets.simulated.flows import LORENZ, orbit
from cpdbench.datasets.simulated.simulated import Simulated, check_size
from cpdbench.formats.physionet.database import DataDirectory

TRANSIENT = 500.0  # in the system's time, which counts as seconds
MOST_DRAWS = 200


class Drifting(Simulated):
    parameter: ClassVar[str]

    count: int = Field(3, ge=1, le=100_000, description="Number of records")
    baseline_steps: int = Field(10, ge=1, description="At the first value; the baseline, unless that is set")
    normal_steps: int = Field(
        10, ge=1, description="At the first value after those, in which an alarm is false"
    )
    fs: float
    start: float
    stop: float
    steps: int
    dwell: Length

    @abstractmethod
    def simulate(self, control: Floats, rng: np.random.Generator) -> Floats:
        """Give the observed series. `control` is the parameter's value at each sample."""

    @property
    def has_baseline(self) -> bool:
        return True

    def prepare(self, names: Sequence[str], data: DataDirectory) -> set[float]:
        check_size((self.baseline_steps + self.normal_steps + self.steps - 1) * self.dwell.samples(self.fs))
        return {self.fs}

    def generate(self, name: str, rng: np.random.Generator) -> Record:
        dwell, transient = self.dwell.samples(self.fs), math.ceil(TRANSIENT * self.fs)
        baseline, drifted = self.baseline_steps * dwell, np.linspace(self.start, self.stop, self.steps)[1:]
        values = np.append(np.full(self.normal_steps, self.start), drifted)
        control = np.append(np.full(transient + baseline, self.start), np.repeat(values, dwell))
        control = np.append(control, self.stop)  # one more sample, on which the last cutset's verdict falls
        signal = Signal(self.simulate(control, rng)[transient:], self.fs, baseline=baseline)
        onset = baseline + self.normal_steps * dwell
        episodes = () if self.start == self.stop else (Episode(onset, len(signal), "drift"),)
        starts = signal.seconds(baseline + dwell * np.arange(len(values)))
        drift = Drift(self.parameter, starts.tolist(), values.tolist())
        return Record(name, name, signal, episodes, drift=drift)


class Lorenz(Drifting):
    """Lorenz's y, while r rises through the chaotic range. The episode begins as r first rises."""

    prefix = "lorenz"
    parameter = "r"

    fs: float = Field(1 / 0.03, ge=1, le=1e4, description="Samples per unit of time")
    start: float = Field(45.0, gt=0, le=300, description="First value of r")
    stop: float = Field(90.0, gt=0, le=300, description="Last value of r")
    steps: int = Field(46, ge=2, description="Values of r, the first included")
    dwell: Length = Field(Duration(50_000), description="At each value")

    def simulate(self, control: Floats, rng: np.random.Generator) -> Floats:
        return orbit(LORENZ, rng.uniform(1, 10, 3), control, self.fs, step=0.0101)[:, 1]


class Bondarenko(Drifting):
    """One of ten neurons with random, delayed couplings, while their gain c rises. It resembles an EEG."""

    prefix = "bondarenko"
    parameter = "c"

    fs: float = Field(1.0, ge=0.1, le=10, description="Samples per unit of time; the delay is 10")
    start: float = Field(5.0, gt=0, le=100, description="First value of c")
    stop: float = Field(18.0, gt=0, le=100, description="Last value of c")
    steps: int = Field(14, ge=2, description="Values of c, the first included")
    dwell: Length = Field(Duration(20_000), description="At each value")

    def simulate(self, control: Floats, rng: np.random.Generator) -> Floats:
        for _ in range(MOST_DRAWS):  # many couplings give a fixed point or a cycle
            coupling, state = rng.uniform(-2, 2, (NEURONS, NEURONS)), rng.uniform(-1, 1, NEURONS)
            if all(is_chaotic(coupling, state, gain) for gain in (self.start, self.stop)):
                return delay_network(coupling, state, control, self.fs)
        raise Unsuitable(f"no coupling was found that is chaotic at c = {self.start:g} and {self.stop:g}")
