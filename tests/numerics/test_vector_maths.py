import numba
import numpy as np

from cpdbench.numerics.vector_maths import exp, log


@numba.njit
def both(positive, any_sign):
    return np.array([log(x) for x in positive]), np.array([exp(x) for x in any_sign])


def test_they_agree_with_numpy():
    rng = np.random.default_rng(0)
    positive = np.concatenate([10 ** rng.uniform(-300, 300, 5000), rng.uniform(0.5, 2, 5000), [1, 2, 0.5]])
    any_sign = np.concatenate(
        [rng.uniform(-707, 700, 5000), rng.normal(size=5000), [0, -800, -1e30, -np.inf]]
    )
    logs, powers = both(positive, any_sign)
    np.testing.assert_allclose(logs, np.log(positive), rtol=2e-15)
    np.testing.assert_allclose(powers, np.exp(any_sign), rtol=2e-15)
