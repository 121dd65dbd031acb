"""Warnings ahead of events, each counted at the time when it could first be known."""

import math
from typing import ClassVar

import numpy as np
from pydantic import Field

from cpdbench.arrays import Floats
from cpdbench.detection import Detection
from cpdbench.durations import Duration, Length
from cpdbench.evaluations.evaluation import Evaluation, Metric, ratio
from cpdbench.numerics.runs import true_runs
from cpdbench.record import Record
from cpdbench.signal import ROUNDING


class Forewarning(Evaluation):
    """Whether an alarm starts within the horizon before each episode. One that starts earlier is false."""

    metrics: ClassVar[dict[str, Metric]] = {
        "warned": Metric("Share of the events with a warning within the horizon before them"),
        "warning_time": Metric("When the first event's warning came, from the record's start", False),
        "lead_time": Metric("Seconds from an event's first warning to its onset; negative if it came late"),
        "false_warnings_per_hour": Metric(
            "Per hour outside the baseline, the horizons and the events", False
        ),
    }
    headline = ("warned", "false_warnings_per_hour", "lead_time")
    needs = "change points"
    needs_alarm = False

    horizon: Length = Field(Duration(10, "min"), description="How long before an event a warning counts")

    def score(self, record: Record, detection: Detection) -> dict[str, float]:
        signal = record.signal
        if detection.alarm is None:
            raised = detection.changepoints[detection.changepoints >= signal.baseline]
        else:
            raised = signal.baseline + true_runs(detection.alarm[signal.baseline :])[:, 0]
        warnings = signal.seconds(raised) + record.look_ahead
        horizon, free = self.horizon.seconds(signal.fs), float(signal.seconds(signal.baseline))
        events = _events(record)
        false = np.ones(len(warnings), dtype=bool)
        quiet, firsts = 0.0, []
        for (onset, end), following in zip(events, [*events[1:, 0], math.inf], strict=False):
            opens = max(onset - horizon, free)
            closes = max(
                end, min(onset + horizon, following - horizon)
            )  # a late warning is still this event's
            own = np.flatnonzero((warnings >= opens - ROUNDING) & (warnings < closes - ROUNDING))
            false[own[:1]] = false[own[warnings[own] < end]] = False
            if onset >= free:  # else it began in the baseline
                firsts.append((onset, warnings[own[0]] if len(own) else math.nan))
            quiet, free = quiet + opens - free, max(end, free)
        quiet += float(signal.seconds(len(signal))) - free
        leads = [onset - first for onset, first in firsts if not math.isnan(first)]
        return {
            "warned": ratio(sum(lead > ROUNDING for lead in leads), len(firsts)),
            "warning_time": float(firsts[0][1]) if firsts else math.nan,
            "lead_time": ratio(sum(leads), len(leads)),
            "false_warnings_per_hour": ratio(false.sum(), quiet / 3600) if quiet > ROUNDING else math.nan,
        }


def _events(record: Record) -> Floats:
    """Rows of onset and end. Without episodes, each true change point is an event of no length."""
    spans = true_runs(record.abnormal()) if record.episodes else np.repeat(record.changes(), 2)
    return record.signal.seconds(spans).reshape(-1, 2)
