"""A detector's own `preprocess`: the view that it gets of a record, and its answer carried back."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cpdbench.config.component_entries import Entry
from cpdbench.core.arrays import Ints
from cpdbench.core.detection import Detection, intervals_as_details
from cpdbench.core.memory import Memory
from cpdbench.core.record import Record
from cpdbench.core.signal import Signal
from cpdbench.detectors.shared_work import shared
from cpdbench.results.keys import view_key
from cpdbench.runner.loading import after_step, transformed
from cpdbench.transforms.transform import Transform

Steps = Sequence[Entry[Transform]]


def view_of(signal: Signal, steps: Steps) -> Record:
    """Give the signal after these `steps`, without truth. Detectors whose steps begin alike share work."""
    if not steps:
        return Record("", "", signal)

    def compute() -> Record:
        before = view_of(signal, steps[:-1])
        return after_step(before, steps[-1], transformed(before, steps[-1]))

    return shared(signal, view_key(steps), compute)


def seen_through(record: Record, steps: Steps) -> Record:
    """Give the record after these `steps`, with its truth moved to their samples, to be learnt from."""
    if not steps:
        return record
    signal = view_of(record.signal, steps).signal
    return replace(record.resampled(signal), signal=signal)


def carried_back(detection: Detection, view: Record, signal: Signal) -> Detection:
    """Move a `detection` from the samples of the `view` to those of the `signal`.

    A change point keeps its time. Its report, an alarm or a score counts from when it could be known.
    A view that uses the whole record has no such time, so there they keep theirs too.
    """
    if detection.score_only:  # its peaks become change points
        view = replace(view, look_ahead=0.0)
    times = view.signal.seconds(np.arange(len(view.signal)))
    if not _delay(view) and np.array_equal(times, signal.seconds(np.arange(len(signal)))):
        return replace(detection, details={})
    known = known_from(view, signal)
    reported = None if detection.reported is None else np.append(known, len(signal))[detection.reported]
    moved = detection.held(known, len(signal), Memory())
    moved = moved.with_changes(signal.index(times[detection.changepoints]), reported, len(signal))
    if moved.alarm is not None and detection.marks_its_alarm:
        moved = moved.with_alarm(moved.alarm)
    # The detector's own details count in the view's samples, which no figure has.
    details = intervals_as_details(view.signal) if view.signal.kind == "rr" and signal.kind != "rr" else {}
    return replace(moved, details=details)


def known_from(view: Record, signal: Signal) -> Ints:
    """Give for each sample of the view the first sample of the signal at which it could be known."""
    return signal.index(view.signal.seconds(np.arange(len(view.signal))) + _delay(view))


def _delay(view: Record) -> float:
    return 0.0 if view.far_sighted else view.look_ahead
