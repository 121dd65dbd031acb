from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cpdbench.report.statistics.comparison import mean_ranks
from cpdbench.report.statistics.contributions import GrossSkill, MeanScore, above_chance_p, effective_subjects
from cpdbench.report.statistics.significance import (
    benjamini_hochberg,
    difference_p,
    fewest_subjects,
    holm,
    sign_flip_p,
)
from cpdbench.results.intervals import gross_intervals, mean_interval, pooled_intervals


def widened(subjects):
    """The level at which a normal interval is as wide as Student's, with the unbiased variance."""
    return 2 * stats.norm.cdf(stats.t.ppf(0.975, subjects - 1) * np.sqrt(subjects / (subjects - 1))) - 1


def test_intervals_agree_with_scipys_bca():
    values, names = np.random.default_rng(0).beta(0.4, 3, 31), list(map(str, range(31)))
    options = {
        "confidence_level": widened(31),
        "n_resamples": 50_000,
        "random_state": np.random.default_rng(1),
    }
    expected = stats.bootstrap((values,), np.mean, **options).confidence_interval
    assert mean_interval(values, names, 0) == pytest.approx(expected, abs=0.004)
    pooled = pooled_intervals(lambda drawn: {"m": drawn @ values / drawn.sum()}, names, 0)
    assert pooled["m"] == pytest.approx(expected, abs=0.008)


def test_intervals_cover_a_skewed_mean_of_ten_subjects():
    """A percentile interval covers 0.86 here."""
    rng, names = np.random.default_rng(0), list("abcdefghij")
    low, high = np.array([mean_interval(rng.exponential(size=10), names, 0) for _ in range(600)]).T
    assert 0.9 < np.mean((low < 1) & (high > 1)) < 0.97


def test_subjects_that_agree_have_an_interval_without_width():
    assert mean_interval(np.full(7, 0.1), list("abcdefg"), 0) == pytest.approx((0.1, 0.1))


def test_the_effective_subjects_are_those_that_share_the_variance():
    even = MeanScore(np.tile([0.0, 1.0], 10), np.zeros(20), np.ones(20))
    assert effective_subjects(even, np.arange(20)) == pytest.approx(20)
    # All of the misses are one subject's, so it has 19 times the pull of each other one.
    cells = {
        "tn": np.full(20, 9.0),
        "fp": np.zeros(20),
        "tp": np.r_[0.0, [9] * 19],
        "fn": np.r_[9.0, [0] * 19],
    }
    assert effective_subjects(GrossSkill(cells), np.arange(20)) == pytest.approx(
        (19**2 + 19) ** 2 / (19**4 + 19)
    )


def test_false_marks_on_one_quiet_record_are_charged_to_it():
    """The two are equal but for the last record, on which only one has any weight."""
    clean = MeanScore(np.r_[[0.8] * 9, np.nan], np.zeros(10), np.r_[[10.0] * 9, 0])
    noisy = MeanScore(np.r_[[0.8] * 9, 0], np.zeros(10), np.r_[[10.0] * 9, 90])
    differences, _ = clean.differences(noisy)
    assert differences == pytest.approx([0] * 9 + [0.8 - 0.4])


def test_intervals_cover_the_mean_when_records_share_subjects():
    rng, subjects = np.random.default_rng(0), np.repeat(np.arange(50), 4)
    runs = (rng.normal(size=50)[subjects] + rng.normal(0, 0.3, 200) for _ in range(500))
    bounds = np.array([mean_interval(values, subjects, 0) for values in runs])
    assert np.mean(bounds[:, 0] * bounds[:, 1] < 0) == pytest.approx(0.95, abs=0.025)


def test_holm_by_hand():
    assert holm(np.array([0.04, 0.01, 0.03, 0.005, 0.6])) == pytest.approx([0.09, 0.04, 0.09, 0.025, 0.6])


def test_ranks_rest_on_all_subjects_or_are_not_given():
    merits = pd.DataFrame([[3, 2, 1], [3, 1, 1], [2, 2, 1], [3, 2, 1]], dtype=float)
    assert list(mean_ranks(merits).values()) == [1.125, 2, 2.875]
    merits.iloc[0] = np.nan
    assert not mean_ranks(merits)


def test_equal_detectors_do_not_differ():
    assert difference_p(np.zeros(30)) == sign_flip_p(np.full(30, 1e-17)) == 1


@pytest.mark.parametrize(("count", "error"), [(3, 1e-12), (12, 1e-12), (18, 0.005)])
def test_sign_flips_agree_with_brute_force(count, error):
    parts = np.random.default_rng(count).normal(0.3, 1, count).round(1)  # with ties
    expected = (np.array(list(product([-1, 1], repeat=count))) @ parts >= parts.sum() - 1e-9).mean()
    assert sign_flip_p(parts) == pytest.approx(expected, abs=error)
    assert difference_p(parts) == difference_p(-parts[::-1])


def test_small_gains_on_every_subject_are_no_skill_if_luck_gives_them():
    """In alarm 97% of the time, and so at all 30 onsets, as happens in two runs of five."""
    gains = np.full(30, 0.03)
    assert sign_flip_p(gains) < 0.001
    assert above_chance_p(MeanScore(gains, np.full(30, 0.97 * 0.03), np.ones(30)), np.arange(30)) > 0.1


@pytest.mark.parametrize("records_each", [1, 4])
@pytest.mark.parametrize(("tp", "fn", "fp", "tn"), [(1, 0, 0, 9), (3, 1, 1, 7), (2, 0, 2, 12)])
def test_subjects_of_one_class_each_are_held_to_fishers_exact_test(tp, fn, fp, tn, records_each):
    cells = np.repeat(["tp", "fn", "fp", "tn"], np.array([tp, fn, fp, tn]) * records_each)
    counts = {cell: 1.0 * (cells == cell) for cell in ("tp", "fn", "fp", "tn", "tp_variance")}
    found = GrossSkill(counts).p_at_random(np.arange(len(cells)) // records_each)
    assert found == pytest.approx(stats.fisher_exact([[tp, fn], [fp, tn]], "greater").pvalue, abs=0.01)


@pytest.mark.parametrize("tests", [1, 2, 5, 13])
def test_the_fewest_subjects_are_just_enough(tests):
    for sides, test in ((1, sign_flip_p), (2, difference_p)):
        fewest = fewest_subjects(tests, sides)
        assert tests * test(np.ones(fewest)) < 0.05 <= tests * test(np.ones(fewest - 1))


def test_a_gross_interval_agrees_with_scipy_on_the_subjects_sums():
    rng = np.random.default_rng(0)
    totals = rng.integers(1, 100, 60).astype(float)
    hits, subjects = rng.binomial(totals.astype(int), rng.beta(2, 2, 30).repeat(2)), np.arange(30).repeat(2)
    sums = [each.reshape(30, 2).sum(axis=1) for each in (hits, totals)]
    expected = stats.bootstrap(
        sums,
        lambda a, b, axis: a.sum(axis) / b.sum(axis),
        paired=True,
        confidence_level=widened(30),
        random_state=rng,
    ).confidence_interval
    found = gross_intervals(lambda n: {"r": n["hits"] / n["all"]}, {"hits": hits, "all": totals}, subjects, 0)
    assert found["r"] == pytest.approx(expected, abs=0.006)


def test_benjamini_hochberg_agrees_with_scipy():
    from scipy.stats import false_discovery_control

    p = np.random.default_rng(0).random(40).round(2) ** 3
    assert benjamini_hochberg(p) == pytest.approx(false_discovery_control(p))
