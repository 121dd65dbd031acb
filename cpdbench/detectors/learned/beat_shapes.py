"""An ECG's beats, each set against the record's usual beat and against its neighbours."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cpdbench.core.arrays import Floats, Ints
from cpdbench.core.errors import Unsuitable
from cpdbench.core.needs import require_ecg
from cpdbench.core.signal import Signal, Unreadable
from cpdbench.detectors.learned.features import FeatureRows, features_of, local_median
from cpdbench.detectors.learned.from_an_ecg import reading_of
from cpdbench.detectors.shared_work import shared
from cpdbench.numerics.ecg_reading import BLUNT, NOISE, in_words
from cpdbench.numerics.filters import bandpassed

RATE = 180  # Hz, at which the shapes are compared
BEFORE, AFTER, SLACK = 18, 54, 9  # samples at that rate: 0.1 s, 0.3 s, and how far a beat may be moved
LEAST_RATE, LEAST_BEATS = 80, 8
CANDIDATES = 200  # for the usual beat
LONGEST_RUN = 30.0  # seconds of wide or varied beats that are taken for ectopy, though they look like noise


class CutBeats(NamedTuple):
    samples: Ints  # of the R peaks
    starts: Ints  # halfway from the beat before
    shapes: Floats  # a row for each, at its best alignment
    template: Floats
    distances: Floats  # from the template, relative to its size
    before: Floats  # the interval before each, in local intervals
    after: Floats
    unreadable: tuple[Unreadable, ...]

    @property
    def excess(self) -> Floats:
        """Give the distance, less the smaller of the two neighbours'. Noise raises those too."""
        return np.asarray(self.distances - np.minimum(*neighbours(self.distances)))


def beats_of(signal: Signal) -> CutBeats:
    require_ecg(signal, LEAST_RATE)
    return shared(signal, "beats", lambda: _beats(signal))


def neighbours(values: Floats) -> tuple[Floats, Floats]:
    mirrored = np.pad(values, 1, "reflect")
    return mirrored[:-2], mirrored[2:]


def beat_features(signal: Signal) -> FeatureRows:
    """Describe each beat against the record or its neighbours, since patients differ more than beats do."""
    beats = beats_of(signal)
    shapes, template = beats.shapes, beats.template
    complex_ = slice(0, 2 * BEFORE)
    columns = {"distance": beats.distances, "excess distance": beats.excess}
    columns["distance before"], columns["distance after"] = neighbours(beats.distances)
    columns["usual distance"] = local_median(beats.distances, 15)
    for name, part in (("QRS", complex_), ("T wave", slice(2 * BEFORE, None))):
        size, usual = np.linalg.norm(shapes[:, part], axis=1), np.linalg.norm(template[part]) + 1e-12
        likeness = shapes[:, part] @ template[part] / (size * usual + 1e-12)
        columns[f"{name} likeness"] = likeness
        columns[f"{name} likeness against the neighbours"] = likeness - np.maximum(*neighbours(likeness))
        columns[f"{name} size"] = size / (local_median(size, 15) + 1e-12)
    magnitude, slopes = np.abs(shapes[:, complex_]), np.abs(np.diff(shapes[:, complex_], axis=1))
    peak = magnitude.max(axis=1) + 1e-12
    width, sharpness = magnitude.sum(axis=1) / peak, slopes.sum(axis=1) / (magnitude.sum(axis=1) + 1e-12)
    roughness = np.abs(np.diff(shapes, 2, axis=1)).mean(axis=1) / peak
    for name, measure in (("width", width), ("sharpness", sharpness), ("roughness", roughness)):
        columns[f"relative {name}"] = measure / (local_median(measure, 15) + 1e-12)
    to_neighbours = (np.linalg.norm(shapes - np.roll(shapes, step, 0), axis=1) for step in (1, -1))
    columns |= {
        "distance from the nearer neighbour": np.minimum(*to_neighbours),
        "width": width,
        "sharpness": sharpness,
        "interval before": beats.before,
        "interval after": beats.after,
        "both intervals": beats.before + beats.after,
        "ratio of the intervals": beats.after / beats.before,
        "second interval before": neighbours(beats.before)[0],
        "usual irregularity": local_median(np.abs(beats.before - 1), 31),
    }
    return features_of(columns, beats.starts, beats.samples)._replace(unreadable=beats.unreadable)


def _beats(signal: Signal) -> CutBeats:
    reading = reading_of(signal)
    samples, stretches = reading.beats, reading.unreadable(signal.fs)
    if len(samples) < LEAST_BEATS:
        why = f"; {in_words(stretches, signal.duration)}" if stretches else ""
        raise Unsuitable(f"only {len(samples)} beats were found, and it needs {LEAST_BEATS}{why}")
    unreadable = tuple(
        each
        for each in stretches
        if each.cause not in (NOISE, BLUNT) or each.stop - each.start > min(LONGEST_RUN, signal.duration / 2)
    )
    ecg = np.nan_to_num(bandpassed(signal.values, signal.fs, 0.7, 35)[:, 0])
    offsets = np.arange(-BEFORE - SLACK, AFTER + SLACK) * signal.fs / RATE
    wide = np.interp(samples[:, None] + offsets, np.arange(len(ecg)), ecg)
    template = _usual(wide[:, SLACK:-SLACK])
    size = np.linalg.norm(template) or 1
    template, moved = template / size, sliding_window_view(wide / size, BEFORE + AFTER, axis=1)
    each = (moved[:, shift] - moved[:, shift].mean(axis=1, keepdims=True) for shift in range(2 * SLACK + 1))
    distances = np.array([np.linalg.norm(shapes - template, axis=1) for shapes in each])
    shapes = moved[np.arange(len(samples)), distances.argmin(axis=0)]
    shapes = shapes - np.median(shapes, axis=1, keepdims=True)

    intervals = np.pad(np.diff(samples).astype(float), 1, "median")
    # Of the means of two, which an early beat and its pause leave as they were.
    local = local_median((intervals[:-1] + intervals[1:]) / 2, 15)
    starts = np.append(0, (samples[:-1] + samples[1:] + 1) // 2)
    return CutBeats(
        samples=samples,
        starts=starts,
        shapes=shapes,
        template=template,
        distances=distances.min(axis=0),
        before=intervals[:-1] / local,
        after=intervals[1:] / local,
        unreadable=unreadable,
    )


def _usual(shapes: Floats) -> Floats:
    """Give the median of the tightest third of the beats. That of all would blend two kinds in bigeminy."""
    shapes = shapes[np.linspace(0, len(shapes) - 1, min(len(shapes), CANDIDATES)).astype(int)]
    shapes = shapes - shapes.mean(axis=1, keepdims=True)
    distances = np.linalg.norm(shapes[:, None] - shapes, axis=2)
    central = distances[np.quantile(distances, 0.5, axis=1).argmin()]
    return np.asarray(np.median(shapes[central <= np.quantile(central, 1 / 3)], axis=0))
