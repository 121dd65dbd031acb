"""`kernel`, `cusum`, `hmm` and `changeforest`."""

import numpy as np
import pytest
import ruptures

import cpdbench
from cpdbench.detectors.external import extras

METHODS = ["kernel", "cusum", "hmm", "changeforest"]


def steps(channels, levels=(0, 4, 0), length=200):
    values = np.random.default_rng(channels).normal(size=(length * len(levels), channels))
    values[:, -1] += np.repeat(levels, length)
    return values


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("name", METHODS)
def test_it_finds_steps_in_one_of_the_channels_across_a_gap(name, channels):
    values = steps(channels)
    values[90:110, 0] = np.nan
    assert cpdbench.detect(values, name, fs=1).changepoints.tolist() == pytest.approx([200, 400], abs=6)


def test_kernel_is_the_librarys_on_a_short_series_and_sees_a_change_of_spread():
    x = np.random.default_rng(0).normal(size=600) * np.repeat([1, 4, 1], 200)
    x = (x - x.mean()) / x.std()
    found = cpdbench.detect(x, "kernel", fs=1).changepoints.tolist()
    assert found == ruptures.KernelCPD("rbf").fit(x).predict(pen=np.log(600))[:-1]
    assert found == pytest.approx([200, 400], abs=10)


@pytest.mark.parametrize("detector", ["kernel", {"name": "ruptures", "search": "kernel", "cost": "rbf"}])
def test_a_long_series_needs_no_matrix_of_all_pairs(detector):
    found = cpdbench.detect(steps(1, (0, 4) * 50, 500), detector, fs=1)
    assert found.changepoints.tolist() == pytest.approx(list(range(500, 50_000, 500)), abs=3)


def test_cusums_score_is_the_walk_above_its_lowest_point():
    values = steps(2, (0, 1))
    z = (values[100:] - values[:100].mean(axis=0)) / values[:100].std(axis=0, ddof=1)
    walks = np.cumsum(np.hstack([z, -z]) - 0.5, axis=0)
    expected = (walks - np.minimum(np.minimum.accumulate(walks), 0)).max(axis=1)
    found = cpdbench.detect(values, "cusum", fs=1, baseline=100, drift=0.5, threshold=1000)
    assert found.score[100:] == pytest.approx(expected)


def test_cusums_alarm_lasts_with_its_cause_and_a_second_step_is_marked():
    found = cpdbench.detect(steps(1, (0, 4, 8, 0)), "cusum", fs=1, baseline=100)
    assert found.changepoints.tolist() == pytest.approx([203, 403, 602], abs=3)
    assert found.alarm[206:600].all()
    assert not found.alarm[:200].any()
    assert not found.alarm[640:].any()


def test_a_longer_dwell_gives_fewer_switches():
    values = steps(1, (0, 1.5) * 10, 30)
    loose, sticky = (len(cpdbench.detect(values, "hmm", fs=1, dwell=d).changepoints) for d in (2, 30))
    assert sticky == pytest.approx(19, abs=2)
    assert loose > 3 * sticky


def test_a_missing_library_is_named_with_its_remedy(monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda name: None)
    with pytest.raises(cpdbench.InputError, match="pip install hmmlearn"):
        cpdbench.detect(steps(1), "hmm", fs=1)


def test_changeforests_seeded_search_finds_steps_that_go_to_and_fro():
    found = cpdbench.detect(
        steps(1, (0, 3) * 4, 100), "changeforest", fs=1, search="sbs", trees=10, min_share=0.05
    )
    assert np.abs(np.subtract.outer(np.arange(100, 800, 100), found.changepoints)).min(axis=1).max() <= 3
