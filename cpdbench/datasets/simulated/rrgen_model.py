"""RRGen: a day of RR intervals as stationary blocks joined by V-shaped transitions.

McSharry, Clifford, Tarassenko and Smith, "Method for generating an artificial RR tachogram of a typical
healthy human over 24-hours", Computers in Cardiology 29, 225 (2002).
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from cpdbench.core.arrays import Bools, Floats
from cpdbench.numerics.compiled import kernel

HOUR = 3600.0
FINE_RATE = 10  # Hz, of the series that the beats are read from
RESOLUTION = 128  # Hz, of the beat times
SHORTEST = 0.25  # seconds; the rare deep draw must still be a heart beat


@dataclass(frozen=True)
class SimulatedSubject:
    mean: float
    amplitude: float
    sleep_rise: float
    jump: float
    trend: float
    period: float
    mix: float
    harmonics: Floats
    sleep_start: float
    sleep_stop: float

    @classmethod
    def draw(cls, rng: np.random.Generator) -> Self:
        """Draw a subject. The order of the draws is fixed, since stored results depend on it."""
        return cls(
            mean=rng.uniform(0.7, 1),
            amplitude=rng.uniform(0.075, 0.275),
            sleep_rise=rng.uniform(0.1, 0.2),
            jump=rng.uniform(0.03, 0.13),
            trend=rng.uniform(1, 1.25),
            period=rng.normal(24, 1) * HOUR,
            mix=rng.random(),
            harmonics=rng.uniform([10, 7, 4, 2], [13, 9, 6, 4]),
            sleep_start=(start := rng.uniform(14, 16) * HOUR),
            sleep_stop=start + rng.uniform(6, 8) * HOUR,
        )

    def level(self, time: float) -> float:
        if self.sleep_start <= time < self.sleep_stop:
            return self.mean + self.sleep_rise / 2
        phase = 2 * math.pi * time / self.period
        h1, h2, h3, h4 = self.harmonics * phase
        ripple = self.mix * (math.sin(h1) + math.sin(h3)) + (1 - self.mix) * (math.cos(h2) + math.cos(h4))
        return self.mean + self.amplitude * (ripple / 4 - math.sin(phase))


def clean_beats(
    subject: SimulatedSubject, start: float, stop: float, most: int, rng: np.random.Generator
) -> tuple[Floats, Bools]:
    """Give the time of the beat that ends each interval, and whether that interval starts a transition."""
    pieces = [_block(subject, _block_mean(subject, start, rng), rng)]
    time, count, old = start + pieces[0].sum(), len(pieces[0]), pieces[0]
    while time < stop and count < most:
        new = _block(subject, _block_mean(subject, time, rng), rng)
        pieces += [_transition(subject, old[0], new[0], rng), new]
        time, count, old = time + pieces[-2].sum() + new.sum(), count + len(pieces[-2]) + len(new), new
    times = start + np.cumsum(np.concatenate(pieces))
    changes = np.zeros(len(times), dtype=bool)
    changes[np.cumsum([len(piece) for piece in pieces])[:-1:2]] = True
    return times[times <= stop], changes[times <= stop]


def disturbed(
    subject: SimulatedSubject,
    start: float,
    times: Floats,
    changes: Bools,
    ectopy: float,
    noise: float,
    rng: np.random.Generator,
) -> tuple[Floats, Bools]:
    """Add ectopic beats and artefacts, and round the `times`. The draws are the same at any chance."""
    rr = np.diff(times, prepend=start)
    early, share, extra, place = rng.random((4, len(times)))
    times = np.where(early < ectopy, times - rr * (0.2 + 0.2 * share), times)
    asleep = (subject.sleep_start <= times) & (times < subject.sleep_stop)
    at = np.flatnonzero(extra < noise / rr / np.where(asleep, 12, 1))
    added = times[at] - place[at] * np.diff(times, prepend=start)[at]
    # The first part of a split interval keeps the change.
    times, changes = np.insert(times, at, added), np.insert(changes, at + 1, False)
    times = np.round((times - start) * RESOLUTION) / RESOLUTION
    distinct = np.diff(times, prepend=0) > 0  # an artefact can round onto a beat
    kept = np.zeros(distinct.sum(), dtype=bool)
    kept[np.minimum(np.cumsum(distinct) - distinct, len(kept) - 1)[changes]] = True
    return times[distinct], kept


def _block_mean(subject: SimulatedSubject, time: float, rng: np.random.Generator) -> float:
    return subject.level(time) + rng.normal(0, 0.2 * subject.amplitude) + rng.uniform(0, subject.jump)


def _block(
    subject: SimulatedSubject, mean: float, rng: np.random.Generator, beats: int | None = None
) -> Floats:
    beats = beats or round((5466.8 / rng.uniform(0.001, 1)) ** (1 / 2.2))
    mean = max(mean, SHORTEST)
    seconds = max(2 ** math.ceil(math.log2(1.2 * beats * mean)), 256)
    frequency = np.arange(seconds // 2 + 1) / seconds
    mayer, breathing = (np.exp(-(((frequency - at) / 0.01) ** 2) / 2) for at in (0.1, rng.uniform(0.2, 0.3)))
    spectrum = (rng.uniform(0.5, 8) * mayer + breathing) * np.exp(2j * np.pi * rng.random(len(frequency)))
    wave = np.fft.irfft(spectrum)
    wave *= rng.uniform(0.01, 0.02) / wave.std()
    ramp = 0.1 * rng.uniform(-subject.trend, subject.trend)
    return _read_beats(wave, mean, ramp, 1 + 0.1 * rng.random(beats))


@kernel
def _read_beats(wave: Floats, mean: float, ramp: float, factors: Floats) -> Floats:
    """Step along the series, each interval to the next. Only the fine samples that are read are computed."""
    rr = np.empty(len(factors))
    time = 0.0
    for beat, factor in enumerate(factors):
        at = round(time * FINE_RATE) / FINE_RATE % len(wave)
        before = int(at)
        value = wave[before] + (at - before) * (wave[(before + 1) % len(wave)] - wave[before])
        rr[beat] = max((mean + value + ramp * (at / len(wave) - 0.5)) * factor, SHORTEST)
        time += rr[beat]
    return rr


def _transition(subject: SimulatedSubject, old: float, new: float, rng: np.random.Generator) -> Floats:
    beats = int(rng.integers(5, 30))
    lowest = max(min(old, new) - rng.uniform(0.1, 0.2), rng.uniform(0.4, 0.6))
    shape = np.interp(np.linspace(0, 1, beats), [0, rng.uniform(0.3, 0.6), 1], [old, lowest, new])
    fluctuation = _block(subject, (old + new) / 2, rng, beats)
    return np.asarray(np.maximum(shape + fluctuation - fluctuation.mean(), SHORTEST))
