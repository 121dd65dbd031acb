import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cpdbench.core.errors import Unsuitable
from cpdbench.core.memory import Memory
from cpdbench.core.signal import Signal
from cpdbench.detectors.attractor.threshold_rule import ThresholdRule

BASELINE = 1000


class Rule(ThresholdRule):
    def detect(self, signal, rng):
        raise NotImplementedError


def decide(statistic, tails="upper", start=0, **parameters):
    signal = Signal(np.zeros(len(statistic)), 100, baseline=BASELINE)
    return Rule(**parameters).decide(statistic, signal, tails, Memory(), start)


def noise():
    return np.random.default_rng(0).standard_normal(2000)


@pytest.mark.parametrize("start", [0, 400])
@pytest.mark.parametrize(("tails", "percents"), [("upper", [0, 90]), ("both", [5, 95])])
def test_the_rule_agrees_with_equations_11_and_12_taken_step_by_step(tails, percents, start):
    statistic = noise()
    statistic[1200:1300] += 5
    statistic[1600:1700] -= 5
    statistic[500:520] = statistic[1250:1260] = np.nan
    low, high = np.nanpercentile(statistic[start:BASELINE], percents)
    level, score = 0, []
    for value in statistic:
        level += ((value > high or (tails == "both" and value < low)) - level) / 50
        score.append(level)
    threshold = 3 * np.percentile([score[t] for t in range(start, BASELINE) if not 500 <= t < 520], 90)

    found = decide(statistic, tails, start, quantile=0.9, smoothing="500ms", multiplier=3)
    assert_allclose(found.score, score)
    assert found.threshold == pytest.approx(threshold)
    assert_array_equal(found.alarm[BASELINE:], np.array(score[BASELINE:]) > threshold)
    assert (found.alarm[1299], found.alarm[1699]) == (True, tails == "both")


def test_by_default_a_lasting_change_alarms_when_the_exponential_reaches_twice_the_quantile():
    statistic = noise()
    statistic[BASELINE:] = 9
    found = decide(statistic)
    threshold = 2 * np.quantile(found.score[:BASELINE], 0.95)
    steps = np.log((1 - threshold) / (1 - found.score[BASELINE - 1])) / np.log(1 - 1 / 250)
    assert found.changepoints.tolist() == [BASELINE + int(steps)]


def test_no_alarm_sounds_within_the_baseline():
    found = decide(noise(), multiplier=0.1)
    assert found.changepoints[0] == BASELINE
    assert not found.alarm[:BASELINE].any()


def test_a_gap_starts_no_alarm():
    statistic = noise()
    statistic[BASELINE:] = np.nan
    assert not decide(statistic, "both").alarm.any()


def test_a_threshold_that_decides_nothing_is_noted():
    assert decide(noise()).notes == ()
    assert "no alarm is possible" in decide(noise(), multiplier=50).notes[0]
    assert "threshold is 0" in decide(np.ones(2000)).notes[0]


def test_too_few_values_on_the_baseline_are_refused():
    statistic = noise()
    statistic[99:BASELINE] = np.nan
    with pytest.raises(Unsuitable, match="gives 99 values"):
        decide(statistic)
