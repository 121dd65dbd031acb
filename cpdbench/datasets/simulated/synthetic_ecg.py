"""Artificial ECGs with the six anomalies of Shvetsov et al."""

from collections.abc import Sequence
from typing import get_args

import numpy as np
from pydantic import Field

from cpdbench.core.durations import Duration, Length
from cpdbench.core.errors import InputError
from cpdbench.core.record import Episode, Record
from cpdbench.core.signal import Signal
from cpdbench.datasets.simulated.ecg_model import Anomaly, Waves, synthesize
from cpdbench.datasets.simulated.simulated import Simulated, check_size
from cpdbench.formats.physionet.database import DataDirectory


class SyntheticEcg(Simulated):
    """Sinus rhythm at 60 to 100 bpm with noise. Every second record has one anomaly, at a random time."""

    prefix = "ecg"

    count: int = Field(84, ge=1, le=100_000, description="Number of records")
    fs: float = Field(360.0, ge=50, le=1e4, description="Samples per second")
    length: Length = Field(Duration(120, "s"), description="Length of a record")
    episode: Length = Field(Duration(10, "s"), description="Length of an anomaly")
    noise: float = Field(0.03, ge=0, description="Standard deviation in mV; an R wave is about 1.1")
    wander: float = Field(0.05, ge=0, description="Amplitude of the baseline's drift, in mV")
    waves: Waves = Field(
        "gaussian", description="Their shape: `gaussian`, or the paper's `daubechies` wavelets"
    )
    anomalies: tuple[Anomaly, ...] = Field(
        get_args(Anomaly),
        description="In turns: atrial `flutter` and `fibrillation`, `svt`, `pac`, `ventricular`, `random`",
    )

    def prepare(self, names: Sequence[str], data: DataDirectory) -> set[float]:
        check_size(self.length.samples(self.fs))
        if self.anomalies and 0.6 * self.length.seconds(self.fs) < self.episode.seconds(self.fs) + 3:
            raise InputError("an episode, and 3 s, must fit the middle 60% of a record", "length")
        return {self.fs}

    def generate(self, name: str, rng: np.random.Generator) -> Record:
        turn, normal = divmod(int(name.removeprefix(self.prefix)) - 1, 2)
        anomaly = None if normal or not self.anomalies else self.anomalies[turn % len(self.anomalies)]
        samples, seconds = self.length.samples(self.fs), self.length.seconds(self.fs)
        episode = self.episode.seconds(self.fs)
        onset = 0.3 * seconds + rng.random() * (0.6 * seconds - episode - 3)
        ecg, start, stop = synthesize(samples, self.fs, anomaly, onset, episode, rng, self.waves)
        drift = np.sin(2 * np.pi * (rng.uniform(0.1, 0.3) * np.arange(samples) / self.fs + rng.random()))
        signal = Signal(ecg + self.wander * drift + rng.normal(0, self.noise, samples), self.fs, ("ECG",))
        episodes = (Episode(int(signal.index(start)), int(signal.index(stop)), anomaly),) if anomaly else ()
        return Record(name, name, signal, episodes, group=anomaly or "normal")
