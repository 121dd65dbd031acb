import numpy as np
import pytest

from cpdbench.detection import Detection
from cpdbench.evaluations.episodes import Episodes
from cpdbench.evaluations.forewarning import Forewarning
from cpdbench.evaluations.parts import Parts
from cpdbench.record import Episode, Record
from cpdbench.signal import Signal


def scored(evaluation, episodes, alarms, baseline=0, **record):
    alarm = np.zeros(3600, dtype=bool)
    for start, stop in alarms:
        alarm[start:stop] = True
    truth = tuple(Episode(*span, "x") for span in episodes)
    record = Record("r", "r", Signal(np.zeros(3600), 1, baseline=baseline), truth, **record)
    return list(evaluation.score(record, Detection.from_alarm(alarm)).values())


def test_episode_and_duration_statistics():
    episodes, alarms = [(100, 200), (400, 500)], [(90, 110), (150, 160), (200, 270)]
    assert scored(Episodes(), episodes, alarms) == pytest.approx([1 / 2, 2 / 3, 0.1, 0.2])
    assert scored(Episodes(), episodes, [(0, 3600)]) == pytest.approx([1, 1, 1, 1 / 18])
    assert scored(Episodes(skip="5min"), episodes, alarms) == pytest.approx(
        [0, np.nan, 0, np.nan], nan_ok=True
    )


def test_parts_are_pooled():
    assert scored(Parts(), [(5, 6)], [(900, 901)]) == [1, 1, 1]
    assert scored(Parts(), [], [(5, 9)], baseline=10) == [0, 0, 0]
    truth, score = np.array([1, 1, 1, 0, 0], dtype=bool), np.array([3, 2, 0.5, 1, 0])
    assert Parts().measure(truth, score > 1.5, score) == pytest.approx(
        {"sensitivity": 2 / 3, "specificity": 1, "auc": 5 / 6}
    )


@pytest.mark.parametrize(
    ("alarms", "expected"),
    [  # the horizon opens at 1,800 s; 1,200 s before it and 600 s after the event are quiet
        ([(2000, 2010), (2200, 2210)], [1, 2000, 400, 0]),
        ([(1799, 1800), (2399, 2400)], [1, 2399, 1, 2]),
        ([(2400, 2500)], [0, 2400, 0, 0]),
        ([(2450, 2500), (3100, 3101)], [0, 2450, -50, 2]),
        ([(0, 3600)], [0, np.nan, np.nan, 2]),
        ([], [0, np.nan, np.nan, 0]),
    ],
)
def test_a_warning_counts_only_if_it_starts_within_the_horizon(alarms, expected):
    assert scored(Forewarning(), [(2400, 3000)], alarms, baseline=600) == pytest.approx(expected, nan_ok=True)


def test_what_preprocessing_saw_ahead_delays_a_warning():
    assert scored(Forewarning(), [(2400, 3000)], [(2399, 2400)], look_ahead=3)[:3] == [0, 2402, -2]


def test_each_event_has_its_own_horizon_and_a_record_may_have_none():
    assert scored(Forewarning(horizon="100s"), [(500, 600), (900, 950)], [(850, 851)])[::2] == [0.5, 50]
    assert scored(Forewarning(), [], [(5, 6)]) == pytest.approx([np.nan] * 3 + [1], nan_ok=True)
