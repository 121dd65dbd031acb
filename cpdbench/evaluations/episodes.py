"""Episode and duration statistics, as ANSI/AAMI EC57 defines them."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from cpdbench.arrays import Bools
from cpdbench.detection import Detection
from cpdbench.durations import Duration, Offset
from cpdbench.evaluations.evaluation import Evaluation, Metric, ratio
from cpdbench.numerics.runs import true_runs
from cpdbench.record import Record


class Episodes(Evaluation):
    """How alarms and true episodes overlap. One endless alarm is perfect by episode, but not by duration."""

    metrics: ClassVar[dict[str, Metric]] = {
        "episode_sensitivity": Metric("Share of true episodes that an alarm overlaps"),
        "episode_ppv": Metric("Share of alarms that overlap a true episode"),
        "duration_sensitivity": Metric("Share of the episodes' time that is in alarm"),
        "duration_ppv": Metric("Share of the time in alarm that lies in an episode"),
    }
    headline = ("duration_ppv", "episode_sensitivity", "episode_ppv", "duration_sensitivity")

    skip: Offset = Field(
        Duration(0), description="Left out at the start, as the baseline is; the standard has `5min`"
    )

    def score(self, record: Record, detection: Detection) -> dict[str, float]:
        assert detection.alarm is not None
        signal = record.signal
        start = max(signal.baseline, signal.shifted(0, self.skip))
        truth, alarm = record.abnormal()[start:], detection.alarm[start:]
        seconds = np.diff(signal.seconds(np.arange(start, len(signal) + 1)))
        overlap = seconds[truth & alarm].sum()
        return {
            "episode_sensitivity": _share_overlapped(truth, alarm),
            "episode_ppv": _share_overlapped(alarm, truth),
            "duration_sensitivity": ratio(overlap, seconds[truth].sum()),
            "duration_ppv": ratio(overlap, seconds[alarm].sum()),
        }


def _share_overlapped(these: Bools, those: Bools) -> float:
    runs = true_runs(these)
    return ratio((np.diff(np.append(0, np.cumsum(those))[runs]) > 0).sum(), len(runs))
