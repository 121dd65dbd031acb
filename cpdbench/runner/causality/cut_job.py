"""A detector on one record that is cut short, against its answer on the whole. This is what a worker runs."""

import json
from dataclasses import dataclass, replace

import numpy as np

from cpdbench.arrays import Ints
from cpdbench.detection import Detection
from cpdbench.detectors.detector import EARLY_SAMPLES
from cpdbench.digests import code_digest, digest
from cpdbench.evaluations.labelled_time import LabelledTime
from cpdbench.numerics.runs import true_runs
from cpdbench.plugins.contract import between, difference
from cpdbench.record import Record
from cpdbench.results.keys import generator
from cpdbench.results.outcome import Task
from cpdbench.runner.job import Assignment, Job, task_key, timed_detection
from cpdbench.runner.settings import FAULTS, PENDING, Failure
from cpdbench.runner.view import carried_back, known_from, view_of

# What a cut can show. Each is a task's status here.
SAME, BREACH, NOTHING = "same", "breach", "nothing"
SHARES_OF_A_FAILED_RECORD = (1 / 16, 1 / 2)  # of what follows its baseline
ROUNDING = 1e-5  # a stored score has single precision


@dataclass(frozen=True)
class CutJob(Job):
    """It cuts what the detector sees, after its own preprocessing, so a difference is the detector's own."""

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
        try:
            finding = self._finding(record, assignment, model, stored.detection if stored else None)
        except FAULTS:  # its preprocessing has failed, as it did on the whole record
            return Task(entry.label, NOTHING)
        store.remember("cuts", own_key, json.dumps(finding))
        return Task(entry.label, *finding)

    def _finding(
        self, record: Record, assignment: Assignment, model: bytes | None, whole: Detection | None
    ) -> tuple[str, str]:
        """The status, and for a breach a clause that says what happened."""
        steps = assignment.detector.preprocess
        view = view_of(record.signal, steps)
        known = known_from(view, record.signal) if steps else np.arange(len(record.signal))
        least = view.signal.baseline + 2 if view.signal.baseline > 1 else EARLY_SAMPLES
        if least >= len(view.signal):
            return SAME, ""  # there is nowhere to cut it
        cut = self._place(record, known, least, whole, assignment.cut)
        head = replace(view, signal=view.signal.head(cut))
        detector, rng = self._ready(assignment, model)
        found: Detection | None
        try:
            found = timed_detection(detector, (), head.signal, rng)[0]
            found = carried_back(found, head, record.signal) if steps else found
        except FAULTS:
            found = None
        when = f"{float(record.signal.seconds(known[cut]) - record.signal.seconds(0)):,.5g} s"
        if whole is None and found is not None:
            return BREACH, f"answers on the first {when} of {record.name} and not on the whole"
        if whole is None:
            return NOTHING, ""
        has_alarm = whole.alarm is not None or (found is not None and found.alarm is not None)
        # A mark lies where its change is, and an alarm where it could be known.
        stop = known[cut] if has_alarm else record.signal.index(view.signal.seconds(cut))
        span = record.signal.baseline, int(stop)
        expected = _heard(whole, *span, has_alarm)
        if found is None:
            # Many a detector has a least length, so only a refusal of most of the record counts.
            if 2 * cut >= len(view.signal) and _has_output(expected):
                return BREACH, f"takes back its earlier output when {record.name} ends after {when}"
            return NOTHING, ""
        heard = _heard(found, *span, has_alarm)
        if expected.score is None or heard.score is None:  # it may give none while it warms up
            expected, heard = (replace(each, score=None, threshold=None) for each in (expected, heard))
        if part := difference(expected, heard, ROUNDING):
            return BREACH, f"changes its earlier {part} when {record.name} ends after {when}"
        return SAME, ""

    def _place(self, record: Record, known: Ints, least: int, whole: Detection | None, number: int) -> int:
        """How many samples of the view to keep. Looking ahead shows best just after the output changes."""
        if whole is None:
            return least + int(SHARES_OF_A_FAILED_RECORD[number % 2] * (len(known) - least))
        if whole.alarm is None:
            starts = ends = whole.changepoints
        else:
            starts, ends = true_runs(whole.alarm).T
        if not len(starts):  # it may have taken back an alarm at a true episode
            starts = np.array([episode.stop for episode in record.episodes], dtype=np.int64)
        kept = np.searchsorted(known, (starts, ends, ends[:0])[number % 3], "right")
        kept = kept[(kept >= least) & (kept < len(known))]
        rng = generator(self.settings.seed, self.dataset.identity, self.record, "cut", number)
        return int(rng.choice(kept) if len(kept) else rng.integers(max(least, len(known) // 2), len(known)))


def _has_output(detection: Detection) -> bool:
    return bool(len(detection.changepoints) if detection.alarm is None else detection.alarm.any())


def _heard(detection: Detection, start: int, stop: int, has_alarm: bool) -> Detection:
    """What a monitor is scored on. Beside an alarm, the marks may be dated back; no alarm is a silent one."""
    part = between(detection, start, stop)
    if not has_alarm:
        return part
    alarm = np.zeros(max(stop - start, 0), dtype=bool) if part.alarm is None else part.alarm
    return replace(part, changepoints=part.changepoints[:0], alarm=alarm)
