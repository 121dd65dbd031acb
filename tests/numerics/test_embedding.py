import numpy as np
from numpy.testing import assert_array_equal

from cpdbench.numerics.embedding import complete, embed

NAN = np.nan


def test_each_row_holds_the_present_and_then_the_lagged_values():
    expected = [[10, NAN, NAN], [11, 10, NAN], [12, 11, NAN], [13, 12, 10], [14, 13, 11]]
    assert_array_equal(embed(np.arange(10.0, 15), [1, 3]), expected)


def test_a_lag_beyond_the_length_is_all_missing():
    assert_array_equal(embed(np.array([1.0, 2]), [3]), [[1, NAN], [2, NAN]])


def test_a_missing_sample_spoils_only_the_rows_that_hold_it():
    x = np.arange(12.0)
    x[5] = NAN
    assert np.flatnonzero(~complete(embed(x, [1, 3]))).tolist() == [0, 1, 2, 5, 6, 8]
