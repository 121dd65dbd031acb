"""Detected change points against true ones, scored as Cakmak et al. do, or one to one."""

import math
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from cpdbench.core.arrays import Bools, Floats, Ints
from cpdbench.core.detection import Detection
from cpdbench.core.durations import Duration, Offset
from cpdbench.core.record import Record
from cpdbench.core.signal import ROUNDING
from cpdbench.evaluations.evaluation import SKILL_VARIANCE, Assessment, Counts, Evaluation, Metric, ratio
from cpdbench.evaluations.shifts import shifted_counts
from cpdbench.evaluations.timing import scored_samples, seconds_in

# With `one_to_one`, what weighs each record's figure in the gross one.
GROSS_WEIGHTS = {
    "skill": "room_above_chance",
    "chance": "marks_and_changes",
    "f1": "marks_and_changes",
    "tpr": "changes",
    "ppv": "marks",
    "fp_per_hour": "hours",
}


class Changepoints(Evaluation):
    """Whether detections lie near true changes. By default, further ones near it count neither way."""

    metrics: ClassVar[dict[str, Metric]] = {
        "skill": Metric("How far `f1` gets from `chance` towards 1: 0 is chance, and 1 is perfect"),
        "chance": Metric("Mean `f1` of the detector's own marks, shifted around the record", judged=False),
        "tpr": Metric("Share of true changes with a detection within the tolerance"),
        "ppv": Metric("True changes found, over those plus the false marks"),
        "f1": Metric("Harmonic mean of `tpr` and `ppv`"),
        "fp_per_hour": Metric("False marks per hour of recording", False),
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
    match: Literal["any", "one_to_one"] = Field(
        "any",
        description="With `any`, only a mark near no change is false. With `one_to_one`, a mark finds "
        "at most one change, every other mark is false, and the ranking is by gross figures",
    )

    @property
    def weights(self) -> dict[str, str]:  # type: ignore[override]
        return GROSS_WEIGHTS if self.match == "one_to_one" else {}

    def assess(self, record: Record, detection: Detection) -> Assessment:
        counts, judged = self.count(record, detection), _judged(record)
        true, marks = (points[judged[points]] for points in (record.changes(), detection.changepoints))
        scored_before = np.append(0, np.cumsum(record.scored()))
        length = int(scored_before[-1])
        covered = covering(scored_before[true], scored_before[marks], length) if length else math.nan
        shifted = self._f1_under_shifts(record, marks) if len(true) else np.zeros(1)
        chance = shifted.mean()
        counts[SKILL_VARIANCE] = shifted.var() / (1 - chance) ** 2 if chance < 1 else 0
        if self.match == "one_to_one":
            judged_marks = counts["changes_found"] + counts["false_marks"]
            both = judged_marks + counts["changes"]
            counts |= {"marks": judged_marks, "marks_and_changes": both}
            return self.assessment(counts | {"room_above_chance": both * (1 - chance)}, covering=covered)
        if not len(true):
            return self.assessment(counts, covering=covered)
        skill = ratio(self.ratios(counts)["f1"] - chance, 1 - chance)
        return self.assessment(counts, skill=skill, chance=chance, covering=covered)

    def count(self, record: Record, detection: Detection) -> dict[str, float]:
        """A change that is not judged need not be found, but a mark that finds it is not false either."""
        judged, changes = _judged(record), record.changes()
        marks = self._places(record, detection.changepoints[judged[detection.changepoints]])
        true = self._places(record, changes)
        first = np.searchsorted(marks, true - self._reach, "left")
        stop = np.searchsorted(marks, true + self._reach, "right")
        found, explained = self._matched(first[None], stop[None], judged[changes])
        return {
            "changes": int(judged[changes].sum()),
            "changes_found": float(found[0]),
            "false_marks": float(len(marks) - explained[0]),
            "hours": seconds_in(record, scored_samples(record, 0)) / 3600,
        }

    def ratios(self, counts: Counts) -> dict[str, Any]:
        changes, found, false = counts["changes"], counts["changes_found"], counts["false_marks"]
        figures = {
            "tpr": ratio(found, changes),
            "ppv": ratio(found, found + false),
            "f1": _f1(changes, found, false),
            "fp_per_hour": ratio(false, counts["hours"]),
        }
        if self.match == "any":
            return figures
        # A curve's counts lack it, since the shifts take too long for every threshold.
        room = ratio(counts.get("room_above_chance", math.nan), found + false + changes)
        return figures | {"skill": 1 - ratio(1 - figures["f1"], room), "chance": 1 - room}

    def _matched(self, first: Ints, stop: Ints, is_judged: Bools) -> tuple[Ints, Ints]:
        """Count for each row how many judged changes are found, and how many marks are not false.

        The marks are numbered in order, and those from `first` up to `stop` are near the column's change.
        """
        if self.match == "any":
            before = np.pad(stop[:, :-1], ((0, 0), (1, 0)))  # so that no mark counts twice
            return (stop > first)[:, is_judged].sum(axis=1), (stop - np.maximum(first, before)).sum(axis=1)
        found = _most_pairs(first[:, is_judged], stop[:, is_judged])
        return found, found if is_judged.all() else _most_pairs(first, stop)

    @property
    def _reach(self) -> float:
        return self.tolerance.seconds(fs=1) + ROUNDING

    def _places(self, record: Record, samples: Ints) -> Floats:
        """Give the places of these samples in seconds or in samples, as the tolerance is."""
        return record.signal.seconds(samples) if self.tolerance.unit else samples.astype(float)

    def _f1_under_shifts(self, record: Record, marks: Ints) -> Floats:
        judged, changes = _judged(record), record.changes()
        samples = np.flatnonzero(judged)  # the marks turn among these
        places, true = self._places(record, samples), self._places(record, changes)
        starts = np.searchsorted(places, true - self._reach, "left")
        stops = np.searchsorted(places, true + self._reach, "right")
        marked = np.zeros(len(samples), dtype=bool)
        marked[np.searchsorted(samples, marks)] = True

        # The baseline is a circle of its own: keeping silent in it takes no skill.
        baseline = int(np.searchsorted(samples, record.signal.baseline))
        ends = np.concatenate([starts, stops])
        spans = np.column_stack([np.zeros_like(ends), ends])  # the marks before a place give its number
        circles = [
            shifted_counts(marked[start:stop], np.clip(spans, start, stop) - start)
            for start, stop in ((0, baseline), (baseline, len(samples)))
            if start < stop
        ]
        f1 = []
        for on_each_circle in zip(*circles, strict=True):
            first, stop = np.split(np.sum(on_each_circle, axis=0), 2, axis=1)
            found, explained = self._matched(first, stop, judged[changes])
            f1.append(_f1(judged[changes].sum(), found, len(marks) - explained))
        return np.concatenate(f1)


def _judged(record: Record) -> Bools:
    """Flag where a change point counts: between two samples that are both scored."""
    scored = record.scored()
    return np.append(False, scored[:-1] & scored[1:])


def _f1(changes: Any, found: Any, false: Any) -> Any:
    return ratio(2 * found, found + false + changes)


def _most_pairs(first: Ints, stop: Ints) -> Ints:
    """Give the size of the largest matching, for each row.

    Each change in turn takes the earliest free mark in its reach. As all reach equally far, no later change
    can have a better use for that mark. SciPy's matching would need a graph for each of the shifts.
    """
    free, pairs = np.zeros((2, len(first)), dtype=np.int64)
    for earliest, beyond in zip(first.T, stop.T, strict=True):
        free = np.maximum(free, earliest)
        is_taken = free < beyond
        free, pairs = free + is_taken, pairs + is_taken
    return np.asarray(pairs)


def covering(true: Ints, found: Ints, length: int) -> float:
    """Give the covering (Arbelaez et al. 2011). Each piece between edges is one pair of segments' overlap."""
    starts = np.union1d(np.append(0, true), found)
    overlaps = np.diff(starts, append=length)
    sizes, others = (np.diff(points, prepend=0, append=length) for points in (true, found))
    of_true, of_found = (np.searchsorted(points, starts, "right") for points in (true, found))
    best = np.zeros(len(sizes))
    np.maximum.at(best, of_true, overlaps / (sizes[of_true] + others[of_found] - overlaps))
    return float(best @ sizes / length)
