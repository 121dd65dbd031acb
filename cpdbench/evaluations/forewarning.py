"""Warnings ahead of events, each counted at the time when it could first be known."""

import math
from typing import Any, ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from cpdbench.core.arrays import Floats, Ints
from cpdbench.core.detection import Detection
from cpdbench.core.durations import Duration, Length
from cpdbench.core.record import Record
from cpdbench.core.signal import ROUNDING
from cpdbench.evaluations.evaluation import SKILL_VARIANCE, Assessment, Counts, Evaluation, Metric, ratio
from cpdbench.evaluations.timing import change_times, episode_times, known_at
from cpdbench.numerics.runs import true_runs


class WarnedEpisode(NamedTuple):
    """An event and its first warning. Times are in seconds from the record's start."""

    opens: float  # its horizon, which the baseline or the event before it may cut short
    onset: float
    horizon: float  # how much of the time between those is scored
    first_warning: float  # NaN if it drew none


class WarningTimeline(NamedTuple):
    events: list[WarnedEpisode]  # without those in the baseline, or whose onset or horizon is not scored
    quiet: Floats  # rows of start and end: outside the baseline, the horizons and the events
    false_warnings: int


class Forewarning(Evaluation):
    """Whether an alarm starts within the horizon before each episode. One that starts earlier is false."""

    metrics: ClassVar[dict[str, Metric]] = {
        "skill": Metric("`warned` minus `chance`: 0 is chance, and 1 is perfect"),
        "chance": Metric(
            "Share of the quiet time at which a sham onset would have counted as warned", judged=False
        ),
        "warned": Metric("Share of the events with a warning within the horizon before them"),
        "warning_time": Metric("When the first event's warning came, from the record's start", False),
        "lead_time": Metric("Seconds from an event's first warning to its onset; negative if it came late"),
        "false_warnings_per_hour": Metric(
            "Warnings per hour of the quiet time, outside the baseline, the horizons and the events", False
        ),
    }
    headline = ("skill", "warned", "false_warnings_per_hour", "chance", "lead_time")
    tradeoff = ("warned", "false_warnings_per_hour")
    needs = "change points"
    needs_alarm = False
    timed = True
    reads_score = False

    horizon: Length = Field(Duration(10, "min"), description="How long before an event a warning counts")

    def assess(self, record: Record, detection: Detection) -> Assessment:
        timeline = self._timeline(record, detection)
        events, counts = timeline.events, _counts(timeline)
        if not events:
            return self.assessment(counts | {SKILL_VARIANCE: 0})
        chances = np.array([_chance(record, detection, event, timeline.quiet) for event in events])
        leads = [event.onset - event.first_warning for event in events if not math.isnan(event.first_warning)]
        return self.assessment(
            counts | {SKILL_VARIANCE: np.nansum(chances * (1 - chances)) / len(events) ** 2},
            skill=self.ratios(counts)["warned"] - chances.mean(),
            chance=chances.mean(),
            warning_time=events[0].first_warning,
            lead_time=ratio(sum(leads), len(leads)),
        )

    def count(self, record: Record, detection: Detection) -> dict[str, float]:
        return _counts(self._timeline(record, detection))

    def ratios(self, counts: Counts) -> dict[str, Any]:
        return {
            "warned": ratio(counts["events_warned"], counts["events"]),
            "false_warnings_per_hour": ratio(counts["false_warnings"], counts["quiet_hours"]),
        }

    def _timeline(self, record: Record, detection: Detection) -> WarningTimeline:
        signal = record.signal
        warnings = known_at(record, _warning_runs(record, detection)[:, 0])
        horizon, free = self.horizon.seconds(signal.fs), float(signal.seconds(signal.baseline))
        if record.episodes:
            spans = episode_times(record)
        else:  # each true change point is an event of no length
            spans = np.repeat(change_times(record), 2).reshape(-1, 2)
        false = np.ones(len(warnings), dtype=bool)
        events, quiet, scored = [], [], signal.seconds(true_runs(record.scored()))
        for (onset, end), following in zip(spans, [*spans[1:, 0], math.inf], strict=False):
            opens = max(onset - horizon, free)
            # A late warning is still this event's.
            closes = max(end, min(onset + horizon, following - horizon))
            own = np.flatnonzero((warnings >= opens - ROUNDING) & (warnings < closes - ROUNDING))
            false[own[:1]] = false[own[warnings[own] < end]] = False
            seen = float(np.diff(scored.clip(opens, max(opens, onset))).sum())
            is_scored = ((scored[:, 0] <= onset + ROUNDING) & (onset < scored[:, 1])).any()
            if onset >= free and (is_scored or not record.unscored) and (seen or opens == onset):
                events.append(WarnedEpisode(opens, onset, seen, warnings[own[0]] if len(own) else math.nan))
            quiet.append((free, opens))
            free = max(end, free)
        quiet.append((free, max(free, float(signal.seconds(len(signal))))))
        scored_quiet = np.concatenate([scored.clip(*stretch) for stretch in quiet])
        return WarningTimeline(events, scored_quiet, false_warnings=int(false.sum()))


def _warning_runs(record: Record, detection: Detection) -> Ints:
    """Give the first and last sample of each alarm after the baseline, or else each change point twice."""
    baseline = record.signal.baseline
    if detection.alarm is None:
        starts = lasts = detection.changepoints[detection.changepoints >= baseline]
    else:
        starts, stops = baseline + true_runs(detection.alarm[baseline:]).T
        lasts = stops - 1
    return np.column_stack([starts, lasts])[record.scored()[starts]]


def _counts(timeline: WarningTimeline) -> dict[str, float]:
    quiet = float(np.diff(timeline.quiet).sum())
    return {
        "events": len(timeline.events),
        "events_warned": sum(event.onset - event.first_warning > ROUNDING for event in timeline.events),
        "false_warnings": timeline.false_warnings,
        "quiet_hours": quiet / 3600 if quiet > ROUNDING else 0,
    }


def _chance(record: Record, detection: Detection, event: WarnedEpisode, quiet: Floats) -> float:
    """Give the share of sham onsets that are warned of, when each has a horizon like this event's.

    That whole horizon must be quiet: one cut short would hold fewer warnings, and flatter the detector.
    """
    horizon, earliest_warning = event.horizon, known_at(record, record.signal.baseline)
    quiet = np.maximum(quiet, earliest_warning)
    shams = quiet[np.diff(quiet)[:, 0] > horizon + ROUNDING] + [horizon, 0]
    if not len(shams):
        return math.nan
    starts, ends = known_at(record, _warning_runs(record, detection)).T
    if not len(starts):
        return 0.0
    # An alarm that is on as the baseline ends counts as a warning then. If this event gains by that, so do
    # its shams.
    opens_with_baseline = event.opens <= earliest_warning + ROUNDING
    stops = (ends if opens_with_baseline else starts) + horizon
    starts = np.maximum(starts, np.append(-np.inf, stops[:-1]))
    warned_so_far = np.cumsum(np.column_stack([np.zeros(len(starts)), stops - starts]))
    warned = np.diff(np.interp(shams, np.column_stack([starts, stops]).ravel(), warned_so_far))
    return min(float(warned.sum() / np.diff(shams).sum()), 1.0)
