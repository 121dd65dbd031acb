"""A detector on one record that is cut short, against its answer on the whole. This is what a worker runs."""

import json
import time
from dataclasses import dataclass, replace

import numpy as np

from cpdbench.core.arrays import Ints
from cpdbench.core.detection import Detection
from cpdbench.core.digests import code_digest, digest
from cpdbench.core.record import Record
from cpdbench.core.signal import Signal
from cpdbench.detectors.detector import EARLY_SAMPLES
from cpdbench.evaluations.labelled_time import LabelledTime
from cpdbench.numerics.runs import true_runs
from cpdbench.results.keys import generator
from cpdbench.results.outcome import Task
from cpdbench.runner.causality.differences import changed_part, has_output
from cpdbench.runner.job import Assignment, Job, task_key, timed_detection
from cpdbench.runner.settings import FAULTS, PENDING, Failure
from cpdbench.runner.view import carried_back, known_from, view_of

# What a cut can show. Each is a task's status here.
SAME, BREACH, NOTHING = "same", "breach", "nothing"
# Where a cut lies, by its number.
AFTER_A_START, AFTER_AN_END, IN_AN_ALARM, IN_THE_SECOND_HALF = PLACES = range(4)
SHARES_OF_A_FAILED_RECORD = (1 / 16, 1 / 2)  # of what follows its baseline, by the cut's number
UNREPEATABLE = "gives other answers for the same seed, so it cannot be checked; let it draw from `rng`"


@dataclass(frozen=True)
class CutJob(Job):
    """A job that cuts what the detector sees after its own preprocessing, so any difference is its own."""

    def _task(self, record: Record, signal: str, labelled: LabelledTime, assignment: Assignment) -> Task:
        entry, store = assignment.detector, self.settings.store
        key = task_key(self.settings, self.dataset, self.record, signal, entry, assignment.fit)
        stored = store.load_detection(key)
        own_key = digest(key, assignment.cut, stored and stored.run, code_digest("runner/causality/*.py"))
        if not self.settings.force and (known := store.recall("cuts", own_key)):
            return Task(entry.label, *json.loads(known))
        model = self.models.get(assignment.fit)
        if isinstance(model, Failure):
            return Task(entry.label, NOTHING)
        if assignment.fit and model is None:
            return Task(entry.label, PENDING)
        started = time.perf_counter()  # with the time of the import, unlike a task's seconds
        try:
            status, message = self._finding(record, assignment, model, stored.detection if stored else None)
        except FAULTS:  # its preprocessing has failed, as it did on the whole record
            return Task(entry.label, NOTHING)
        seconds = time.perf_counter() - started
        store.remember("cuts", own_key, json.dumps([status, message, seconds]))
        return Task(entry.label, status, message, seconds)

    def _finding(
        self, record: Record, assignment: Assignment, model: bytes | None, whole: Detection | None
    ) -> tuple[str, str]:
        """Give the cut's status, and for a breach a clause that says what happened."""
        steps = assignment.detector.preprocess
        view = view_of(record.signal, steps)

        def answer(signal: Signal, other_seed: bool = False) -> Detection | None:
            try:
                with self._ready(assignment, model) as (detector, rng):
                    found, _ = timed_detection(detector, (), signal, rng.spawn(1)[0] if other_seed else rng)
            except FAULTS:
                return None
            return carried_back(found, replace(view, signal=signal), record.signal) if steps else found

        least = view.signal.baseline + 2 if view.signal.baseline > 1 else EARLY_SAMPLES
        if least >= len(view.signal):
            return SAME, ""  # there is nowhere to cut it
        known = known_from(view, record.signal) if steps else np.arange(len(record.signal))
        cut = self._place(record, known, least, whole, assignment.cut)
        head = view.signal.head(cut)
        found = answer(head)
        when = f"{float(record.signal.seconds(known[cut]) - record.signal.seconds(0)):,.5g} s"
        if whole is None and found is not None:
            return BREACH, f"answers on the first {when} of {record.name} and not on the whole"
        if whole is None:
            return NOTHING, ""
        # A mark lies where its change is, and an alarm or a report where it could be known.
        only_marks = all(each.reports() is None for each in (whole, found) if each)
        stop = record.signal.index(view.signal.seconds(cut)) if only_marks else known[cut]
        span = record.signal.baseline, int(stop)
        if found is None:
            # Many a detector has a least length, so only a refusal of most of the record counts.
            if 2 * cut >= len(view.signal) and has_output(whole, *span):
                return BREACH, f"takes back its earlier output when {record.name} ends after {when}"
            return NOTHING, ""
        part = changed_part(whole, found, *span)
        if not part:
            return SAME, ""
        if not changed_part(found, answer(head, other_seed=True) or found, *span):
            return BREACH, f"changes its earlier {part} when {record.name} ends after {when}"
        # It draws at random, and its draws may depend on the length. So keep that, and change the future.
        part = changed_part(whole, answer(_mirrored(view.signal, cut)) or whole, *span)
        if not part:
            return SAME, ""
        if changed_part(found, answer(head) or found, *span):
            # One that is fed as a stream is causal all the same.
            return (SAME, "") if assignment.detector.component.streams else (BREACH, UNREPEATABLE)
        return BREACH, f"changes its earlier {part} when {record.name} differs after {when}"

    def _place(self, record: Record, known: Ints, least: int, whole: Detection | None, number: int) -> int:
        """Choose how many of the view's samples to keep. Looking ahead shows best where output changes."""
        if whole is None:
            return least + int(SHARES_OF_A_FAILED_RECORD[number % 2] * (len(known) - least))
        if whole.alarm is None:
            starts = ends = inside = whole.reported_or_marked
        else:
            starts, ends = true_runs(whole.alarm).T
            inside = np.flatnonzero(whole.alarm)  # where it may have filled a gap in hindsight
            if whole.reported is not None:
                starts, ends = np.union1d(starts, whole.reported), np.union1d(ends, whole.reported)
        if not len(starts):  # it may have taken back an alarm at a true episode
            starts = ends = np.array([episode.stop for episode in record.episodes], dtype=np.int64)
        samples = {AFTER_A_START: starts, AFTER_AN_END: ends, IN_AN_ALARM: inside}.get(number, ends[:0])
        kept = np.searchsorted(known, samples, "right")
        kept = kept[(kept >= least) & (kept < len(known))]
        rng = generator(self.settings.seed, self.dataset.identity, self.record, "cut", number)
        return int(rng.choice(kept) if len(kept) else rng.integers(max(least, len(known) // 2), len(known)))


def _mirrored(signal: Signal, cut: int) -> Signal:
    """Run the signal backwards from the cut on, so that a new episode ends, and the other way round."""
    return replace(signal, values=np.pad(signal.values[:cut], ((0, len(signal) - cut), (0, 0)), "symmetric"))
