"""Episode and duration statistics, plain or by the rules of ANSI/AAMI EC57 or of SzCORE."""

from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from cpdbench.core.arrays import Bools, Floats, Ints
from cpdbench.core.detection import Detection
from cpdbench.core.durations import Duration, Offset
from cpdbench.core.record import Record
from cpdbench.evaluations import event_matching
from cpdbench.evaluations.confusion import TP_VARIANCE, confusion, confusion_ratios, tp_variance_under_shifts
from cpdbench.evaluations.evaluation import Assessment, Counts, Evaluation, Metric, ratio
from cpdbench.evaluations.event_matching import Matching
from cpdbench.evaluations.timing import episode_times, scored_part
from cpdbench.numerics.runs import true_runs

EC57_LEARNING_PERIOD = Duration(5, "min")


class Episodes(Evaluation):
    """How alarms and true episodes overlap. One endless alarm is perfect by episode, but not by duration."""

    metrics: ClassVar[dict[str, Metric]] = {
        "skill": Metric("Share of the episodes' time in alarm, minus that of the normal time: 0 is chance"),
        "episode_sensitivity": Metric("Share of true episodes that an alarm hits"),
        "episode_ppv": Metric(
            "Share of alarms that hit an episode; for `szcore`, episodes hit over those plus false alarms"
        ),
        "episode_f1": Metric("Harmonic mean of `episode_sensitivity` and `episode_ppv`"),
        "duration_sensitivity": Metric("Share of the episodes' time that is in alarm"),
        "duration_ppv": Metric("Share of the time in alarm that lies in an episode"),
        "alarm_share": Metric("Share of the normal time that is in alarm", False),
        "false_alarms_per_hour": Metric("Alarms that hit no episode, per hour of the scored time", False),
        "false_alarms_per_day": Metric("The same per day, as SzCORE reports it", False),
        "delay": Metric(
            "Mean seconds from an episode's onset until it is in alarm, over the episodes hit", False
        ),
    }
    headline = (
        "skill",
        "episode_sensitivity",
        "false_alarms_per_hour",
        "alarm_share",
        "episode_ppv",
        "duration_sensitivity",
        "duration_ppv",
        "delay",
    )
    tradeoff = ("episode_sensitivity", "false_alarms_per_hour")
    timed = True
    reads_score = False
    ranks_by_gross = True

    skip: Offset = Field(Duration(0), description="Left out at the start, as the baseline is")
    standard: Literal["ec57", "szcore"] | None = Field(
        None, description="The rules of `ec57` or `szcore`; without one, any overlap is a hit"
    )

    def assess(self, record: Record, detection: Detection) -> Assessment:
        assert detection.alarm is not None
        scored, matching = self._scored(record), self._matching(record, detection)
        counts = self._counts(record, detection, matching)
        truth, alarm = record.abnormal()[scored], detection.alarm[scored]
        seconds_per_sample = 3600 * counts["hours"] / max(len(truth), 1)
        counts[TP_VARIANCE] = tp_variance_under_shifts(truth, alarm) * seconds_per_sample**2
        delays = self._delays(record, matching)
        return self.assessment(counts, delay=ratio(delays.sum(), len(delays)))

    def count(self, record: Record, detection: Detection) -> dict[str, float]:
        return self._counts(record, detection, self._matching(record, detection))

    def _counts(self, record: Record, detection: Detection, matching: Matching) -> dict[str, float]:
        assert detection.alarm is not None
        signal, scored = record.signal, self._scored(record)
        truth, alarm = record.abnormal()[scored], detection.alarm[scored]
        if signal.times is None:
            seconds = {cell: count / signal.fs for cell, count in confusion(truth, alarm).items()}
        else:
            seconds = confusion(truth, alarm, np.diff(signal.seconds(np.arange(len(signal) + 1)))[scored])
        hit = float((matching.first_alarm >= 0).sum())
        return seconds | {
            "hours": sum(seconds.values()) / 3600,
            "episodes": len(matching.episodes),
            "episodes_hit": hit,
            "true_alarms": hit if self.standard == "szcore" else float(matching.true_alarm.sum()),
            "false_alarms": float((~matching.true_alarm).sum()),
        }

    def ratios(self, counts: Counts) -> dict[str, Any]:
        by_duration = confusion_ratios(counts)
        hit, true, false = counts["episodes_hit"], counts["true_alarms"], counts["false_alarms"]
        # Written so that it is 0, and not undefined, when there are episodes or alarms but no hit.
        episodes_per_true_alarm = np.maximum(hit, 1) / np.maximum(true, 1)
        return {
            "skill": by_duration["skill"],
            "episode_sensitivity": ratio(hit, counts["episodes"]),
            "episode_ppv": ratio(true, true + false),
            "episode_f1": ratio(2 * hit, counts["episodes"] + (true + false) * episodes_per_true_alarm),
            "duration_sensitivity": by_duration["sensitivity"],
            "duration_ppv": by_duration["ppv"],
            "alarm_share": ratio(counts["fp"], counts["fp"] + counts["tn"]),
            "false_alarms_per_hour": ratio(false, counts["hours"]),
            "false_alarms_per_day": ratio(24 * false, counts["hours"]),
        }

    def _scored(self, record: Record) -> slice | Ints:
        skips = [self.skip, EC57_LEARNING_PERIOD] if self.standard == "ec57" else [self.skip]
        start = max(record.signal.baseline, *(record.signal.shifted(0, skip) for skip in skips))
        return scored_part(record, start)

    def _matching(self, record: Record, detection: Detection) -> Matching:
        assert detection.alarm is not None
        signal, scored = record.signal, self._scored(record)

        def in_seconds(flags: Bools) -> Floats:
            starts, stops = true_runs(flags[scored]).T
            if isinstance(scored, slice):
                return signal.seconds(np.column_stack([starts, stops]) + scored.start)
            return signal.seconds(np.column_stack([scored[starts], scored[stops - 1] + 1]))

        episodes, alarms = in_seconds(record.abnormal()), in_seconds(detection.alarm)
        if self.standard == "szcore":
            known = signal.seconds(true_runs(record.scored()))
            return event_matching.by_szcore(episodes, alarms, known, float(signal.seconds(len(signal))))
        return event_matching.by_overlap(episodes, alarms)

    def _delays(self, record: Record, matching: Matching) -> Floats:
        """Give each hit episode's delay. An alarm that was on already has the least that is allowed."""
        hit = matching.first_alarm >= 0
        # Resampling may have moved an onset. One that a skip or a split has made stays as it is.
        sampled = record.signal.seconds(true_runs(record.abnormal())[:, 0])
        real = dict(zip(sampled, episode_times(record)[:, 0], strict=True))
        onsets = np.array([real.get(onset, onset) for onset in matching.episodes[hit, 0]])
        known = matching.alarms[matching.first_alarm[hit], 0] + record.look_ahead
        least = -event_matching.EARLY if self.standard == "szcore" else 0
        return np.asarray(np.maximum(known - onsets, least))
