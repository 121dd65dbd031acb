"""Making an ECG fit a model of RR intervals, by finding its beats."""

from collections.abc import Callable

import numpy as np

from cpdbench.core.errors import Unsuitable
from cpdbench.core.needs import require_ecg
from cpdbench.core.signal import Signal, Unreadable
from cpdbench.detectors.learned.features import Verdicts
from cpdbench.detectors.learned.shape_evidence import with_shapes
from cpdbench.detectors.shared_work import shared
from cpdbench.numerics.beat_detection import LEAST_RATE
from cpdbench.numerics.ecg_reading import EcgReading, in_words, read_ecg

TOO_FEW = "too few readable beats"


def reading_of(signal: Signal) -> EcgReading:
    return shared(signal, "reading", lambda: read_ecg(signal.values[:, 0], signal.fs))


def verdicts_on_its_beats(
    signal: Signal, judge: Callable[[Signal], Verdicts], reads_shapes: bool
) -> Verdicts:
    """Give what `judge` says of the ECG's RR series, placed on the ECG's samples.

    A verdict holds across an interval that is left out, so only an unreadable stretch ends an episode.
    """
    require_ecg(signal, LEAST_RATE)
    reading = reading_of(signal)
    beats, unreadable = reading.beats, reading.unreadable(signal.fs)
    found = Signal.uneven(reading.intervals(signal.fs), beats[1:] / signal.fs)
    try:
        if len(beats) < 3:
            raise Unsuitable(f"the ECG is too short: only {len(beats)} beats were found")
        own = with_shapes(found, reading.measures, judge) if reads_shapes else judge(found)
    except Unsuitable as need:
        return _no_verdicts(signal, unreadable, need)._replace(intervals=found)
    return Verdicts(own.chances, beats[1:][own.starts], unreadable, found)


def _no_verdicts(signal: Signal, unreadable: tuple[Unreadable, ...], need: Unsuitable) -> Verdicts:
    """Call an ECG with too few beats unreadable if most of it is so. Else refuse it as too short."""
    if not unreadable:
        raise need
    if sum(stop - start for start, stop, _ in unreadable) < signal.duration / 2:
        raise Unsuitable(f"{need}; {in_words(unreadable, signal.duration)}") from None
    rest = Unreadable(0.0, signal.duration, TOO_FEW)
    return Verdicts(np.zeros(0), np.zeros(0, dtype=np.int64), (*unreadable, rest))
