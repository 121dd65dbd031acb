"""A record's events and quiet time as `monitor` sees them, and the counts of an alarm or reports on them."""

import numpy as np

from cpdbench.core.arrays import Bools, Floats, Ints
from cpdbench.core.record import Record
from cpdbench.core.signal import ROUNDING
from cpdbench.evaluations.evaluation import SKILL_VARIANCE
from cpdbench.evaluations.timing import episode_times
from cpdbench.numerics.runs import common, joined, true_runs


class Timeline:
    """All lengths are in seconds. An alarm is given as its (start, stop) rows, in samples."""

    def __init__(self, record: Record, within: float, repeat: float, settle: float, shortest: float) -> None:
        signal = record.signal
        self._within, self._repeat = within, repeat
        self._times = signal.seconds(np.arange(len(signal) + 1))
        scored = record.scored()
        scored[: signal.baseline] = False
        quiet = scored.copy()
        self._onsets = self._events(record, scored, quiet, settle, shortest)
        self._scored, self._quiet = true_runs(scored), true_runs(quiet)
        self._shams = self._sham_onsets()

    def _events(self, record: Record, scored: Bools, quiet: Bools, settle: float, shortest: float) -> Floats:
        """Give the onsets of the events that are to be caught, and take every event out of `quiet`."""
        signal, onsets = record.signal, []
        for onset, end in joined(episode_times(record), settle - ROUNDING):
            in_baseline = signal.baseline > 0 and onset < self._times[signal.baseline] - ROUNDING
            # To move the truth earlier is the same as to move each sample to when it could be known.
            onset, end = onset - record.look_ahead, end - record.look_ahead
            first, last, settled = signal.index([onset, min(end, onset + self._within), end + settle])
            quiet[first:settled] = False
            is_scored = scored[first : max(last, first + 1)].any()
            if is_scored and not in_baseline and end - onset >= shortest - ROUNDING:
                onsets.append(onset)
        return np.array(onsets)

    def counts(self, alarm: Ints) -> dict[str, float]:
        onsets = self._onsets
        heard = self._times[common(alarm, self._scored)]
        delays = np.maximum(_first_start(heard, onsets + ROUNDING) - onsets, 0)
        # Also if it began in a stretch that is not scored, or the detector would seem to be quick.
        already_on = _first_start(self._times[alarm], onsets - ROUNDING) < onsets - ROUNDING
        return self._counted(heard, delays, already_on, common(alarm, self._quiet))

    def _counted(self, heard: Floats, delays: Floats, already_on: Bools, false: Ints) -> dict[str, float]:
        """`heard` is the alarm in scored time, in seconds. `false` is that in quiet time, in samples."""
        onsets, caught, chance = self._onsets, delays <= self._within + ROUNDING, 0.0
        if len(onsets):
            catching = joined(heard - [self._within, 0])
            chance = min(_length(common(catching, self._shams)) / (_length(self._shams) or 1), 1)
        return {
            "episodes": len(onsets),
            "episodes_caught": float(caught.sum()),
            "episodes_by_chance": chance * len(onsets),
            "episodes_already_on": float(already_on.sum()),
            "episodes_timed": float((caught & ~already_on).sum()),
            "delay_seconds": float(delays[caught & ~already_on].sum()),
            "quiet_hours": _length(self._times[self._quiet]) / 3600,
            "alarm_hours": _length(self._times[false]) / 3600,
            "false_alarms": _false_alarms(false, self._times, self._repeat),
            # The most that it can be: luck may catch all of a record's episodes together.
            SKILL_VARIANCE: chance * (1 - chance),
        }

    def _sham_onsets(self) -> Floats:
        """Give the times whose whole window is quiet, since one cut short would flatter the detector.

        Where no quiet stretch is that long, any scored time serves.
        """
        for stretches in (self._quiet, self._scored):
            shams = self._times[stretches] - [0, self._within]
            if (long_enough := shams[:, 1] > shams[:, 0]).any():
                return np.asarray(shams[long_enough])
        return np.asarray(self._times[self._scored])


class ChangeTimeline(Timeline):
    """Its events are the true changes, and it counts reports: samples, in order.

    A report is an instant. Unlike an alarm, it does not hold until the next sample.
    A change with another closer than `shortest` need not be caught. The counts keep the names of episodes.
    """

    def _events(self, record: Record, scored: Bools, quiet: Bools, settle: float, shortest: float) -> Floats:
        signal, truth = record.signal, record.truth_times()
        edges = [edge for episode in record.episodes for edge in episode[:2]]
        samples = np.array([*edges, *record.changepoints], dtype=np.int64)
        inside = (samples > 0) & (samples < len(signal))
        times, first = np.unique(np.append(truth.episodes, truth.changepoints)[inside], return_index=True)
        samples, gaps = samples[inside][first], np.diff(times, prepend=-np.inf, append=np.inf)
        # As for `changepoints`, the truth must be known on both sides.
        counts = scored[samples] & record.scored()[samples - 1]
        counts &= np.minimum(gaps[:-1], gaps[1:]) >= shortest - ROUNDING
        onsets = times - record.look_ahead
        settled = onsets + max(self._within + 2 * ROUNDING, settle)
        for start, stop in zip(signal.index(onsets), signal.index(settled), strict=True):
            quiet[start:stop] = False
        return np.asarray(onsets[counts])

    def counts(self, alarm: Ints) -> dict[str, float]:
        reports = np.column_stack([alarm, alarm + 1])
        heard = self._times[common(reports, self._scored)[:, 0]]
        delays = np.append(heard, np.inf)[np.searchsorted(heard, self._onsets - ROUNDING)] - self._onsets
        never, false = np.zeros(len(delays), bool), common(reports, self._quiet)
        counts = self._counted(np.column_stack([heard, heard]), np.maximum(delays, 0), never, false)
        return counts | {"alarm_hours": 0.0}


def _first_start(stretches: Floats, times: Floats) -> Floats:
    """Give for each time the start of the first stretch that ends after it."""
    return np.asarray(np.append(stretches[:, 0], np.inf)[np.searchsorted(stretches[:, 1], times, "right")])


def _length(stretches: Floats) -> float:
    return float((stretches[:, 1] - stretches[:, 0]).sum())


def _false_alarms(alarm: Ints, times: Floats, repeat: float) -> int:
    """The first sample in alarm counts, then the first that comes `repeat` later, and so on."""
    starts, stops = alarm.T.copy()
    count, sample = 0, 0
    while (run := stops.searchsorted(sample, "right")) < len(stops):
        sample, count = max(sample, starts[run]), count + 1
        sample = max(int(times.searchsorted(times[sample] + repeat - ROUNDING)), sample + 1)
    return count
