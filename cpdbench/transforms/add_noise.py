"""Real noise, from the MIT-BIH Noise Stress Test Database (Moody et al. 1984)."""

from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from typing import Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr

from cpdbench.core.arrays import Floats
from cpdbench.core.digests import digest
from cpdbench.core.errors import Unsuitable
from cpdbench.core.record import Record
from cpdbench.core.signal import Signal
from cpdbench.formats.physionet.database import Database, DataDirectory
from cpdbench.formats.record_folder import Folder
from cpdbench.formats.wfdb import records as wfdb_records
from cpdbench.numerics.filters import bandpassed
from cpdbench.transforms.transform import Transform, require_even

DATABASE = "nstdb"
BAND = (0.5, 40.0)  # Hz, in which a signal's own power is measured, so that its drift does not count


class AddNoise(Transform):
    """Adds recorded noise to each channel, at a stated ratio of the signal's power to the noise's."""

    spoils = True

    noise: Literal["em", "ma", "bw"] = Field(
        "em", description="Electrode motion `em`, muscle artefact `ma`, or baseline wander `bw`"
    )
    snr: float = Field(
        12.0,
        ge=-60,
        le=120,
        description="In dB: the signal's variance from 0.5 to 40 Hz over the noise's whole",
    )
    stretch: Literal["test", "train"] = Field(
        "test", description="The noise's first 15 minutes are to `train` on, and the last to `test` with"
    )

    _folder: Path = PrivateAttr(Path())

    @property
    def needs_the_record(self) -> bool:
        return True

    def with_data(self, data: DataDirectory) -> Self:
        folder, bound = Database(DATABASE, data), self.model_copy()
        wfdb_records.prepare(folder, [self.noise], "all", None)
        bound._folder = folder.path
        return bound

    def output(self, record: Record) -> Signal:
        return self._noisy(record.signal, record.name)

    def apply(self, signal: Signal) -> Signal:
        return self._noisy(signal, "")

    def _noisy(self, signal: Signal, name: str) -> Signal:
        """Add the noise. Its start depends on the record's `name` alone, so every ratio gets the same."""
        require_even(signal, "add_noise")
        if signal.fs < 4 * BAND[0] or len(signal) < 2 or np.isnan(signal.values).all(axis=0).any():
            raise Unsuitable("add_noise needs a signal at 2 Hz or more, with samples in every channel")
        high = min(BAND[1], 0.45 * signal.fs)
        sizes = np.nanstd(bandpassed(signal.values, signal.fs, BAND[0], high), axis=0)
        loop, values = _loop(self._folder, self.noise, self.stretch, signal.fs), signal.values.copy()
        for channel, size in enumerate(sizes):
            start = int(digest(name, channel), 16) % len(loop)
            noise = loop[(start + np.arange(len(signal))) % len(loop), channel % loop.shape[1]]
            values[:, channel] += (noise - noise.mean()) * size / (noise.std() or 1) * 10 ** (-self.snr / 20)
        return replace(signal, values=values)


@lru_cache(maxsize=2)
def _loop(folder: Path, noise: str, stretch: str, fs: float) -> Floats:
    """Give half of the noise at the rate `fs`, forwards and then backwards, so that it repeats smoothly."""
    from scipy.signal import resample_poly

    whole = wfdb_records.read(Folder(folder), noise, "all", None)[0].signal
    half = np.array_split(whole.values, 2)[0 if stretch == "train" else 1]
    ratio = Fraction(fs / whole.fs).limit_denominator(1000)
    half = resample_poly(half - half.mean(axis=0), ratio.numerator, ratio.denominator, padtype="line")
    return np.concatenate([half, half[::-1]])
