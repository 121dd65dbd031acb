import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cpdbench.numerics.intervals import mean_interval, pooled_intervals
from cpdbench.report.figures.ranks import cliques
from cpdbench.report.statistics import Comparison, Ranks, holm


def test_intervals_agree_with_scipy():
    values, names, rng = (
        np.random.default_rng(0).beta(2, 5, 31),
        list(map(str, range(31))),
        np.random.default_rng(1),
    )
    expected = stats.bootstrap(
        (values,), np.mean, method="percentile", n_resamples=50_000, rng=rng
    ).confidence_interval
    assert mean_interval(values, names, rng) == pytest.approx(expected, abs=0.003)
    assert pooled_intervals(lambda at: {"m": values[at].mean()}, names, rng)["m"] == pytest.approx(
        expected, abs=0.006
    )


def test_intervals_cover_the_mean_when_records_share_subjects():
    rng, subjects = np.random.default_rng(0), np.repeat(np.arange(50), 4)
    runs = (rng.normal(size=50)[subjects] + rng.normal(0, 0.3, 200) for _ in range(500))
    bounds = np.array([mean_interval(values, subjects, rng) for values in runs])
    assert np.mean(bounds[:, 0] * bounds[:, 1] < 0) == pytest.approx(0.95, abs=0.025)


def test_holm_by_hand():
    assert holm(np.array([0.04, 0.01, 0.03, 0.005, 0.6])) == pytest.approx([0.09, 0.04, 0.09, 0.025, 0.6])


def test_ranks_agree_with_friedmans_formula_and_demsars_table():
    merits = pd.DataFrame(
        np.random.default_rng(0).normal(size=(14, 4)) + np.array([0, 0.3, 1, 2]), columns=list("abcd")
    )
    ranks, means = Comparison("", "", "", merits).ranks, stats.rankdata(-merits, axis=1).mean(axis=0)
    assert [ranks.means[name] for name in "abcd"] == pytest.approx(means)
    assert ranks.p == pytest.approx(stats.chi2.sf(12 * 14 / 20 * ((means**2).sum() - 25), 3))
    assert ranks.critical_difference == pytest.approx(1.25, abs=0.005)  # for 4 methods on 14 datasets


def test_equal_detectors_do_not_differ():
    same = Comparison("", "", "", pd.DataFrame(np.ones((5, 3))))
    assert (same.ranks.p, {pair.p_holm for pair in same.pairs}) == (1, {1})


def test_bars_join_what_lies_within_the_critical_difference():
    means = dict(zip("abcde", [1, 1.5, 2.2, 2.4, 5], strict=True))
    assert cliques(Ranks(means, 9, 0.001, 1.0)) == [(1, 1.5), (1.5, 2.4)]
    assert cliques(Ranks(means, 9, 0.2, 1.0)) == [(1, 5)]
