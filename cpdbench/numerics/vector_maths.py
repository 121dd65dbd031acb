"""log and exp without a branch or a call, so that a loop over them uses vector instructions.

numba calls the C library for each value, which is several times slower. These agree with it to 2e-15.
"""

import math

import numpy as np

from cpdbench.numerics.compiled import inlined

_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10  # the first times an exponent is exact
_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_ROUNDER = 1.5 * 2.0**52  # adding it rounds to a whole number, which the lowest bits then hold
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))
_ATANH_TERMS = tuple(2 / power for power in range(19, 0, -2))
_EXP_TERMS = tuple(1 / math.factorial(power) for power in range(12, -1, -1))


@inlined
def log(x: float) -> float:
    """Give ln x, for x > 1e-307. With x = m 2^k and m near 1, it is k ln 2 + 2 atanh((m - 1) / (m + 1))."""
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _ROOT_HALF) >> 52
    m = np.int64(bits - (exponent << 52)).view(np.float64)
    k = np.int64(exponent + _ROUNDER_BITS).view(np.float64) - _ROUNDER
    s, series = (m - 1) / (m + 1), 0.0
    for term in _ATANH_TERMS:
        series = series * (s * s) + term
    return float(k * _LN2_HIGH + (s * series + k * _LN2_LOW))


@inlined
def exp(x: float) -> float:
    """Give e^x up to x = 700, and 0 below -708. With x = k ln 2 + r, it is 2^k times the series of e^r."""
    rounded = x * (1 / math.log(2)) + _ROUNDER
    k = rounded - _ROUNDER
    r, series = x - k * _LN2_HIGH - k * _LN2_LOW, 0.0
    for term in _EXP_TERMS:
        series = series * r + term
    power = np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64)
    return float(series * power) if x > -708 else 0.0
