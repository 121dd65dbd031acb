import re
from itertools import product

import numpy as np

from cpdbench.numerics.runs import longest_run, true_runs


def test_runs_agree_with_a_regular_expression_on_every_short_string():
    for length in range(7):
        for digits in product("01", repeat=length):
            flags = np.array([digit == "1" for digit in digits], dtype=bool)
            spans = [list(match.span()) for match in re.finditer("1+", "".join(digits))]
            assert true_runs(flags).tolist() == spans
            assert longest_run(flags) == max((stop - start for start, stop in spans), default=0)
