"""Detected change points against true ones, scored as Cakmak et al. do."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from cpdbench.arrays import Bools, Floats, Ints
from cpdbench.detection import Detection
from cpdbench.durations import Duration, Offset
from cpdbench.evaluations.evaluation import Evaluation, Metric, ratio
from cpdbench.record import Record
from cpdbench.signal import ROUNDING


class Changepoints(Evaluation):
    """Whether detections lie near true changes. Further ones near a true change count neither way."""

    metrics: ClassVar[dict[str, Metric]] = {
        "tpr": Metric("Share of true changes with a detection within the tolerance"),
        "ppv": Metric("Those found, over those found plus the detections near no true change"),
        "f1": Metric("Harmonic mean of the two"),
        "fp_per_hour": Metric("Detections near no true change, per hour of recording", False),
        "covering": Metric(
            "Each true segment's best Jaccard overlap with a detected one, weighted by length"
        ),
    }
    headline = ("f1", "tpr", "ppv", "fp_per_hour", "covering")
    needs = "change points"
    needs_alarm = False

    tolerance: Offset = Field(Duration(5, "s"), description="Largest distance, on either side, that counts")

    def score(self, record: Record, detection: Detection) -> dict[str, float]:
        signal, true, found = record.signal, record.changes(), detection.changepoints
        place = signal.seconds if self.tolerance.unit else np.asarray
        reach = self.tolerance.seconds(fs=1) + ROUNDING  # in seconds or in samples, as the places are
        tp = _near(place(true), place(found), reach).sum()
        fp = (~_near(place(found), place(true), reach)).sum()
        return {
            "tpr": ratio(tp, len(true)),
            "ppv": ratio(tp, tp + fp),
            "f1": ratio(2 * tp, tp + fp + len(true)),
            "fp_per_hour": ratio(fp, signal.duration / 3600),
            "covering": covering(true, found, len(signal)),
        }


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
