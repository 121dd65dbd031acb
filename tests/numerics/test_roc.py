import math

import numpy as np
import pytest
from sklearn import metrics

from cpdbench.numerics.roc import average_precision, counts_above, roc_area

TRUTH = np.random.default_rng(0).random(300) < 0.3
SCORE = np.round(TRUTH + np.random.default_rng(1).standard_normal(300), 1)  # with ties


def test_the_curve_and_both_areas_agree_with_scikit_learn():
    false, true, _ = metrics.roc_curve(TRUTH, SCORE, drop_intermediate=False)
    expected = np.array([true[1:] * TRUTH.sum(), false[1:] * (~TRUTH).sum()])
    assert np.array(counts_above(TRUTH, SCORE)) == pytest.approx(expected)
    assert roc_area(TRUTH, SCORE) == pytest.approx(metrics.roc_auc_score(TRUTH, SCORE))
    assert average_precision(TRUTH, SCORE) == pytest.approx(metrics.average_precision_score(TRUTH, SCORE))


def test_a_missing_score_is_left_out_and_one_class_has_no_area():
    gapped = np.where(np.arange(300) < 100, np.nan, SCORE)
    assert roc_area(TRUTH, gapped) == pytest.approx(metrics.roc_auc_score(TRUTH[100:], SCORE[100:]))
    assert math.isnan(roc_area(TRUTH[TRUTH], SCORE[TRUTH]))
