"""Detected change points against true ones, scored as Cakmak et al. do."""

import math
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from cpdbench.arrays import Bools, Floats, Ints
from cpdbench.detection import Detection
from cpdbench.durations import Duration, Offset
from cpdbench.evaluations.evaluation import SKILL_VARIANCE, Assessment, Counts, Evaluation, Metric, ratio
from cpdbench.evaluations.shifts import shifted_counts
from cpdbench.evaluations.timing import scored_samples, seconds_in
from cpdbench.record import Record
from cpdbench.signal import ROUNDING


class Changepoints(Evaluation):
    """Whether detections lie near true changes. Further ones near a true change count neither way."""

    metrics: ClassVar[dict[str, Metric]] = {
        "skill": Metric("How far `f1` gets from `chance` towards 1: 0 is chance, and 1 is perfect"),
        "chance": Metric("Mean `f1` of the detector's own marks, shifted around the record", judged=False),
        "tpr": Metric("Share of true changes with a detection within the tolerance"),
        "ppv": Metric("True changes found, over those plus the detections near no true change"),
        "f1": Metric("Harmonic mean of `tpr` and `ppv`"),
        "fp_per_hour": Metric("Detections near no true change, per hour of recording", False),
        "covering": Metric(
            "Each true segment's best Jaccard overlap with a detected one, weighted by length"
        ),
    }
    headline = ("skill", "f1", "tpr", "ppv", "fp_per_hour", "chance", "covering")
    tradeoff = ("tpr", "fp_per_hour")
    needs = "change points"
    needs_alarm = False
    reads_score = False

    tolerance: Offset = Field(Duration(5, "s"), description="Largest distance, on either side, that counts")

    def assess(self, record: Record, detection: Detection) -> Assessment:
        counts, judged = self.count(record, detection), _judged(record)
        true, marks = (points[judged[points]] for points in (record.changes(), detection.changepoints))
        scored_before = np.append(0, np.cumsum(record.scored()))
        length = int(scored_before[-1])
        covered = covering(scored_before[true], scored_before[marks], length) if length else math.nan
        if not len(true):
            return self.assessment(counts | {SKILL_VARIANCE: 0}, covering=covered)
        shifted = self._f1_under_shifts(record, marks)
        chance = shifted.mean()
        return self.assessment(
            counts | {SKILL_VARIANCE: shifted.var() / (1 - chance) ** 2 if chance < 1 else 0},
            skill=ratio(self.ratios(counts)["f1"] - chance, 1 - chance),
            chance=chance,
            covering=covered,
        )

    def count(self, record: Record, detection: Detection) -> dict[str, float]:
        """A change that is not judged need not be found, but a mark near it is not false either."""
        judged, changes = _judged(record), record.changes()
        marks = self._places(record, detection.changepoints[judged[detection.changepoints]])
        true = self._places(record, changes[judged[changes]])
        return {
            "changes": len(true),
            "changes_found": float(_near(true, marks, self._reach).sum()),
            "false_marks": float((~_near(marks, self._places(record, changes), self._reach)).sum()),
            "hours": seconds_in(record, scored_samples(record, 0)) / 3600,
        }

    def ratios(self, counts: Counts) -> dict[str, Any]:
        changes, found, false = counts["changes"], counts["changes_found"], counts["false_marks"]
        return {
            "tpr": ratio(found, changes),
            "ppv": ratio(found, found + false),
            "f1": _f1(changes, found, false),
            "fp_per_hour": ratio(false, counts["hours"]),
        }

    @property
    def _reach(self) -> float:
        return self.tolerance.seconds(fs=1) + ROUNDING

    def _places(self, record: Record, samples: Ints) -> Floats:
        """In seconds or in samples, as the tolerance is."""
        return record.signal.seconds(samples) if self.tolerance.unit else samples.astype(float)

    def _f1_under_shifts(self, record: Record, marks: Ints) -> Floats:
        judged, changes = _judged(record), record.changes()
        samples = np.flatnonzero(judged)  # the marks turn among these
        places, true = self._places(record, samples), self._places(record, changes)
        starts = np.searchsorted(places, true - self._reach, "left")
        stops = np.searchsorted(places, true + self._reach, "right")
        near_each = np.column_stack([starts, stops])[judged[changes]]
        near_any = np.column_stack([np.maximum(starts, np.append(0, stops[:-1])), stops])  # without overlap
        marked = np.zeros(len(samples), dtype=bool)
        marked[np.searchsorted(samples, marks)] = True

        # The baseline is a circle of its own: keeping silent in it takes no skill.
        baseline = int(np.searchsorted(samples, record.signal.baseline))
        spans = np.concatenate([near_each, near_any])
        circles = [
            shifted_counts(marked[start:stop], np.clip(spans, start, stop) - start)
            for start, stop in ((0, baseline), (baseline, len(samples)))
            if start < stop
        ]
        f1 = []
        for on_each_circle in zip(*circles, strict=True):
            by_change, by_stretch = np.split(np.sum(on_each_circle, axis=0), [len(near_each)], axis=1)
            f1.append(_f1(len(near_each), (by_change > 0).sum(axis=1), len(marks) - by_stretch.sum(axis=1)))
        return np.concatenate(f1)


def _judged(record: Record) -> Bools:
    """Where a change point counts: between two samples that are both scored."""
    scored = record.scored()
    return np.append(False, scored[:-1] & scored[1:])


def _f1(changes: Any, found: Any, false: Any) -> Any:
    return ratio(2 * found, found + false + changes)


def _near(these: Floats, those: Floats, reach: float) -> Bools:
    return np.searchsorted(those, these + reach, "right") > np.searchsorted(those, these - reach, "left")


def covering(true: Ints, found: Ints, length: int) -> float:
    """Arbelaez et al. 2011. Each piece between the two sets' edges is the overlap of one pair of segments."""
    starts = np.union1d(np.append(0, true), found)
    overlaps = np.diff(starts, append=length)
    sizes, others = (np.diff(points, prepend=0, append=length) for points in (true, found))
    of_true, of_found = (np.searchsorted(points, starts, "right") for points in (true, found))
    best = np.zeros(len(sizes))
    np.maximum.at(best, of_true, overlaps / (sizes[of_true] + others[of_found] - overlaps))
    return float(best @ sizes / length)
