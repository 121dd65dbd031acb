"""What can be guessed from the time alone. It shows whether a dataset gives its answers away."""

import json
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from cpdbench.core import clock
from cpdbench.core.arrays import Bools, Floats, Ints
from cpdbench.core.detection import Detection
from cpdbench.core.errors import Unsuitable
from cpdbench.core.record import Record
from cpdbench.core.signal import Signal
from cpdbench.detectors.detector import Detector
from cpdbench.detectors.learner import NOT_FITTED, Extract, Learner
from cpdbench.numerics.runs import true_runs

DIALS = ("since the start", "to the end", "share of the record", "length")
BINS = 4096  # along a dial, up to its reading on the longest training record
WIDTHS = tuple(2**power for power in range(11))  # of the smoothing, in bins
PRIOR = 0.5  # so many average subjects with the overall rate are added, since few may reach a late reading


class Timing(NamedTuple):
    """One training record, in seconds from its start."""

    subject: int
    length: float
    changes: Floats
    abnormal: Floats  # rows of start and end
    scored: Floats  # the same


class Guess(NamedTuple):
    """How the truth depends on one dial."""

    dial: str
    step: float  # the size of a bin
    width: int
    rates: list[float]  # in each bin: changes per second, or the share of the time that is abnormal
    overall: float  # the same, of all bins together
    readings: list[float]  # of the true changes

    def at(self, seconds: Floats, length: float) -> Floats:
        bins = _reading(self.dial, seconds, length) / self.step
        return np.asarray(np.array(self.rates)[np.minimum(bins, BINS - 1).astype(int)])


class Clock(Learner, Detector):
    """Learns when the truth tends to come: from the time since the start, to the end, and the length.

    It reads no sample. It alarms where more of the training records were abnormal than on the whole, and
    marks the times at which their changes gather. For each, it takes the one measure of time, and the
    smoothing, that best predict a subject from the others.
    """

    causal = False  # it knows when the record ends
    null = True
    only_edges = False
    keeps_model = True
    on_missing: ClassVar[str] = "Ignores the values, missing or not."

    @property
    def learns(self) -> bool:
        return True

    @property
    def saves(self) -> bool:
        return False

    def extract_settings(self, records: int) -> dict[str, Any]:
        return {}

    def extract(self, record: Record, settings: dict[str, Any]) -> Extract:
        signal, scored = record.signal, record.scored()
        changes = record.changes()[scored[record.changes()]]
        return {
            "length": np.array(signal.duration),
            "changes": _elapsed(signal, changes),
            "abnormal": _elapsed(signal, true_runs(record.abnormal() & scored)),
            "scored": _elapsed(signal, true_runs(scored)),
        }

    def fit(self, material: Sequence[Any], subjects: Sequence[int], rng: np.random.Generator) -> bytes:
        timings = [
            Timing(subject, float(each["length"]), each["changes"], each["abnormal"], each["scored"])
            for each, subject in zip(material, subjects, strict=True)
        ]
        return json.dumps([_best_guess(timings, of_changes) for of_changes in (True, False)]).encode()

    def detect(self, signal: Signal, rng: np.random.Generator) -> Detection:
        if not self._model:
            raise Unsuitable(NOT_FITTED)
        of_changes, of_episodes = (each and Guess(*each) for each in json.loads(self._model))
        marks = _marks(of_changes, signal) if of_changes else np.zeros(0, dtype=np.int64)
        if not of_episodes:
            return Detection(marks, np.zeros(len(signal), dtype=bool), reported=marks)
        score = of_episodes.at(_elapsed(signal, np.arange(len(signal))), signal.duration)
        alarm: Bools = score > of_episodes.overall
        return Detection(marks, alarm, score, of_episodes.overall, reported=marks)


def _elapsed(signal: Signal, samples: Ints) -> Floats:
    return signal.seconds(samples) - signal.seconds(0)


def _reading(dial: str, seconds: Floats, length: float) -> Floats:
    """Say what the dial shows at these times of a record."""
    if dial == "since the start":
        return seconds
    if dial == "to the end":
        return length - seconds
    return seconds / length if dial == "share of the record" else np.full_like(seconds, length)


def _best_guess(timings: Sequence[Timing], of_changes: bool) -> Guess | None:
    """Give the guess that best predicts unseen subjects, or None if the records hold no such truth."""
    if not any(len(each.changes if of_changes else each.abnormal) for each in timings):
        return None
    dials = DIALS[:-1] if of_changes else DIALS  # the length alone says nothing of where to mark
    tried = (each for dial in dials for each in _guesses(timings, dial, of_changes))
    return min(tried, key=lambda each: each[0])[1]


def _guesses(timings: Sequence[Timing], dial: str, of_changes: bool) -> Iterator[tuple[float, Guess]]:
    """Yield a guess for each width, with its squared error when each subject is predicted from the others."""
    with clock.aside():
        from scipy.signal import fftconvolve

    top = 1.0 if dial == "share of the record" else max(each.length for each in timings)
    edges = np.linspace(0, top * (1 + 1e-9), BINS + 1)
    subjects = np.unique([each.subject for each in timings], return_inverse=True)[1]
    hits, seconds = np.zeros((2, subjects.max() + 1, BINS))
    readings: list[float] = []
    for subject, timing in zip(subjects, timings, strict=True):
        seconds[subject] += _seconds_by_bin(dial, timing.scored, timing.length, edges)
        if of_changes:
            own = _reading(dial, timing.changes, timing.length)
            hits[subject] += np.histogram(own, edges)[0]
            readings += own.tolist()
        else:
            hits[subject] += _seconds_by_bin(dial, timing.abnormal, timing.length, edges)
    overall, prior = hits.sum() / seconds.sum(), PRIOR * seconds.sum() / seconds.size

    def rates(near_hits: Floats, near_seconds: Floats) -> Floats:
        return np.asarray((near_hits + prior * overall) / (near_seconds + prior))

    for width in WIDTHS:
        bell = np.exp(-0.5 * (np.arange(-3 * width, 3 * width + 1) / width) ** 2)[None]
        near_hits, near_seconds = (
            fftconvolve(each, bell / bell.sum(), "same", axes=1) for each in (hits, seconds)
        )
        unseen = rates(near_hits.sum(axis=0) - near_hits, near_seconds.sum(axis=0) - near_seconds)
        error = float((seconds * unseen**2 - 2 * hits * unseen).sum())  # but for a constant
        # Rounded, since the transform's noise would make peaks and alarms where the rate is flat.
        relative = (rates(near_hits.sum(axis=0), near_seconds.sum(axis=0)) / overall).round(6)
        yield error, Guess(dial, edges[1], width, (relative * overall).tolist(), overall, readings)


def _seconds_by_bin(dial: str, spans: Floats, length: float, edges: Floats) -> Floats:
    """Say how long the dial rests in each bin during these spans."""
    durations = spans[:, 1] - spans[:, 0]
    if dial == "length" or not len(spans):
        return np.asarray(np.histogram([length], edges)[0] * durations.sum())
    corners = np.sort(_reading(dial, spans.ravel(), length))
    inside = np.diff(corners) * (np.arange(len(corners) - 1) % 2 == 0)
    so_far = np.append(0, np.cumsum(inside))
    seconds_per_unit = length if dial == "share of the record" else 1
    return np.asarray(np.diff(np.interp(edges, corners, so_far)) * seconds_per_unit)


def _marks(guess: Guess, signal: Signal) -> Ints:
    """Mark the highest peaks of the rate, as many as the record is expected to have changes."""
    with clock.aside():
        from scipy.signal import find_peaks

    length = signal.duration
    expected = max(round(guess.at(np.linspace(0, length, 4 * BINS), length).mean() * length), 1)
    peaks, readings = find_peaks(guess.rates)[0], np.array(guess.readings)
    marks: list[int] = []
    for peak in peaks[np.argsort(-np.array(guess.rates)[peaks], kind="stable")]:
        # A bin of a long record is wider than many a tolerance, so the changes near it give the place.
        centre = (peak + 0.5) * guess.step
        near = readings[np.abs(readings - centre) <= (guess.width + 0.5) * guess.step]
        reading = float(np.median(near)) if len(near) else centre
        moments = {"since the start": reading, "to the end": length - reading}
        seconds = moments.get(guess.dial, reading * length)
        mark = int(signal.index(signal.seconds(0) + seconds))
        if 0 < mark < len(signal):
            marks.append(mark)
        if len(marks) == expected:
            break
    return np.unique(np.array(marks, dtype=np.int64))
