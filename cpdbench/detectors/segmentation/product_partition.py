"""Gibbs sampling of Barry and Hartigan's (1993) product partition model.

A partition of n samples into b blocks, with sums of squares W within and B between them, has the weight

    int_0^p0 p^(b-1) (1-p)^(n-b) dp  *  int_0^w0 w^((b-1)/2) (W + Bw)^(-(n-1)/2) dw.

Both are incomplete beta functions. SciPy's underflows here, and a cached kernel cannot call it.
"""

import math

import numpy as np

from cpdbench.core.arrays import Floats
from cpdbench.numerics.compiled import kernel, unsigned

LEAST_WITHIN = 1e-12  # of the total; a noiseless series would have an infinite weight


@kernel
def change_posterior(
    x: Floats, p0: float, w0: float, burn_in: int, sweeps: int, rng: np.random.Generator
) -> Floats:
    """Give the share of sweeps in which each sample starts a block."""
    n = len(x)
    z = x - x.mean()
    total = np.zeros(n + 1)
    total[1:] = np.cumsum(z / math.sqrt((z * z).sum()))  # so that W + B = 1
    prior, log_beta = np.full(n + 2, np.nan), np.full(n + 2, np.nan)  # by b, filled as b is reached
    starts = np.zeros(n + 1, dtype=np.bool_)
    starts[n] = True
    counts = np.zeros(n)
    blocks, between = 1, 0.0
    prior[1] = _log_prior(n, 1, p0)
    current = prior[1] + math.log(w0)
    idle_odds = np.nan  # of one more block that explains nothing; computed when first needed
    for sweep in range(burn_in + sweeps):
        draws = rng.random(n - 1)
        left, right, i = 0, 0, 1
        while i < n:
            while right <= i or not starts[right]:
                right += 1
            b = blocks - 1 if starts[i] else blocks + 1
            if np.isnan(prior[b]):
                prior[b], log_beta[b] = _log_prior(n, b, p0), _log_beta((b + 1) / 2, (n - b - 2) / 2)
            if not starts[i] and between < 0.999:
                if np.isnan(idle_odds):
                    idle = prior[b] + _log_likelihood(n, b, between, w0, log_beta[b])
                    idle_odds = math.exp(min(idle - current, 700.0))
                i = _next_hopeful(total, draws, left, i, right, 1 - between, idle_odds)
                if i == right:
                    continue
            m, k = right - left, i - left
            excess = ((total[i] - total[left]) * m - (total[right] - total[left]) * k) ** 2
            gain = excess / (1.0 * m * k * (m - k))
            flipped = max(between - gain, 0.0) if starts[i] else between + gain
            if b == 1:
                flipped = 0.0
            weight = prior[b] + _log_likelihood(n, b, flipped, w0, log_beta[b])
            if draws[i - 1] * (1 + math.exp(min(current - weight, 700.0))) < 1:
                starts[i] = not starts[i]
                blocks, between, current, idle_odds = b, flipped, weight, np.nan
            if starts[i]:
                left = i
                counts[i] += sweep >= burn_in
            i += 1
    return counts / sweeps


@kernel
def _next_hopeful(
    total: Floats, draws: Floats, left: int, first: int, right: int, within: float, idle_odds: float
) -> int:
    """Give the first sample from `first` on whose draw may split the block, or else `right`.

    A gain g raises the idle odds by less than exp(y), with y = (n - 1) g / 2 (W - g), and exp(-y) is above
    (1 - y/8)^8. That settles most draws without a logarithm.
    """
    m, origin, whole = float(right - left), total[left], total[right] - total[left]
    for i in range(first, right):
        k = float(i - left)
        excess, sizes = ((total[unsigned(i)] - origin) * m - whole * k) ** 2, m * k * (m - k)
        rest = within * sizes - excess
        root = 1 - len(draws) * excess / (16 * rest)
        if (rest <= 1e-6 * sizes) | (root <= 0) | (draws[unsigned(i - 1)] * root**8 <= 1.001 * idle_odds):
            return i
    return right


@kernel
def _log_prior(n: int, blocks: int, p0: float) -> float:
    a, c = float(blocks), float(n - blocks + 1)
    if p0 < (a + 1) / (a + c + 2):
        return a * math.log(p0) + c * math.log1p(-p0) + math.log(_fraction(a, c, p0) / a)
    return _log_beta(a, c) + _log_share_below(a, c, p0, _log_beta(a, c))


@kernel
def _log_likelihood(n: int, blocks: int, between: float, w0: float, log_beta: float) -> float:
    within = max(1 - between, LEAST_WITHIN)
    a, c = (blocks + 1) / 2, (n - blocks - 2) / 2
    x = between * w0 / (within + between * w0)
    if c <= 0 or x * (a + c + 2) < a + 1:
        return a * math.log(w0) - (a + c) * math.log(within + between * w0) + math.log(_fraction(a, c, x) / a)
    return log_beta + _log_share_below(a, c, x, log_beta) - c * math.log(within) - a * math.log(between)


@kernel
def _log_beta(a: float, c: float) -> float:
    return math.lgamma(a) + math.lgamma(c) - math.lgamma(a + c) if c > 0 else np.nan


@kernel
def _log_share_below(a: float, c: float, x: float, log_beta: float) -> float:
    """Give the log of the regularised incomplete beta function, for x above the distribution's bulk."""
    # The distribution is sub-Gaussian, so its tail is then below e^-30.
    if x >= 1 or (x * (a + c) - a) ** 2 > 15 * (a + c):
        return 0.0
    tail = a * math.log(x) + c * math.log1p(-x) - log_beta
    return 0.0 if tail < -30 else math.log1p(-math.exp(tail) * _fraction(c, a, 1 - x) / c)


@kernel
def _fraction(a: float, c: float, x: float) -> float:
    """Give 2F1(a + c, 1; a + 1; x), by the continued fraction of DLMF 8.17.22 in its forward recurrence."""
    above, below, value = 0.0, 1.0, 1.0  # the previous convergent, scaled so that this one is value / 1
    for step in range(1, 4000):
        m = step // 2
        term = x * (-(a + m) * (a + c + m) if step % 2 else m * (c - m)) / ((a + step - 1) * (a + step))
        scale = 1 / (1 + term * below)
        above, below, last, value = value * scale, scale, value, (value + term * above) * scale
        if step % 2 and abs(value - last) < 1e-10 * abs(value):
            break
    return value
