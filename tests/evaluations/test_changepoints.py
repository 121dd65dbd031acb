from itertools import pairwise

import numpy as np
import pytest

from cpdbench.detection import Detection
from cpdbench.evaluations.changepoints import Changepoints, covering
from cpdbench.record import Record
from cpdbench.signal import Signal


def score(true, found, tolerance, signal=None):
    record = Record("r", "r", signal or Signal(np.zeros(3600), 2), changepoints=tuple(true))
    return Changepoints(tolerance=tolerance).score(record, Detection(np.array(found, dtype=int)))


def test_further_detections_near_a_change_count_neither_way():
    scores = score([100, 200, 300], [90, 101, 105, 211, 900], "5s")
    assert [scores[m] for m in ("tpr", "ppv", "f1", "fp_per_hour")] == pytest.approx([1 / 3, 1 / 3, 1 / 3, 4])


def test_seconds_follow_the_beats_and_integers_count_samples():
    rr = np.repeat([0.1, 2.0], 100)
    signal = Signal.uneven(rr, np.cumsum(rr))
    assert score([20, 150], [70, 153], "5s", signal)["tpr"] == 0.5
    assert score([20], [70], "5s", signal)["tpr"] == 1
    assert score([20], [70], 49, signal)["tpr"] == 0


def test_nothing_to_divide_by_is_undefined():
    assert np.isnan(score([], [5], 1)["tpr"])
    assert np.isnan(score([5], [], 1)["ppv"])
    assert score([5], [], 1)["f1"] == 0


@pytest.mark.parametrize("seed", range(10))
def test_covering_agrees_with_sets(seed):
    rng = np.random.default_rng(seed)
    true, found = (np.unique(rng.integers(1, 50, rng.integers(6))) for _ in "ab")
    ours, theirs = ([set(range(a, b)) for a, b in pairwise([0, *points, 50])] for points in (true, found))
    expected = sum(len(a) * max(len(a & b) / len(a | b) for b in theirs) for a in ours) / 50
    assert covering(true, found, 50) == pytest.approx(expected)
