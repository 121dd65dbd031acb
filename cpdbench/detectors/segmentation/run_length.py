"""The run-length recursion of Adams and MacKay (2007), with a normal-inverse-gamma prior."""

import math
from typing import NamedTuple

import numpy as np

from cpdbench.core.arrays import Floats, Ints
from cpdbench.numerics.compiled import inlined, kernel, unsigned
from cpdbench.numerics.vector_maths import exp, log

TABLED = 2**16  # run lengths whose constant is worked out only once
LEAST_PAST = 10  # samples that must pass before a prior can be taken from them
ALIVE, LONGEST, SEEN, MEAN, SQUARES = range(5)  # the totals; the last three are of all samples so far


class Runs(NamedTuple):
    """The runs that are still probable, oldest first. It is all that the filter keeps between calls."""

    length: Ints
    first: Ints  # the index of each run's first sample
    p: Floats
    mean: Floats
    b: Floats
    log_b: Floats
    scale: Floats  # by run length
    totals: Floats

    @classmethod
    def none_yet(cls, most: int) -> "Runs":
        length, first = np.zeros((2, most + 2), dtype=np.int64)
        p, mean, b, log_b = np.zeros((4, most + 2))
        return cls(length, first, p, mean, b, log_b, np.empty(TABLED), np.array([0.0, -1, 0, 0, 0]))


@kernel
def run_length_filter(
    x: Floats,
    index: Ints,
    state: Runs,
    hazard: float,
    prior: tuple[float, float, float, float],
    by_past: bool,
    prune: float,
    most: int,
) -> tuple[Ints, Ints, Floats]:
    """Give for each sample the most probable run's length and first index, and the sample's log density.

    The `prior` is mu, kappa, alpha and beta. With `by_past`, it and the density are in units of the samples
    so far: each new run is standardised by the mean and the spread of all that came before it.

    Runs less probable than `prune` are dropped. Beyond `most` runs the least probable is dropped too,
    but none of the youngest third: those carry the next change, and have had no time to show it.
    """
    n, (mu, kappa, alpha, beta) = len(x), prior
    length, first, p, mean, b, log_b, scale, totals = state
    alive, longest = int(totals[ALIVE]), int(totals[LONGEST])
    weight, runs = np.empty(len(p)), np.empty(len(p))
    likeliest, began, log_density = np.zeros(n, dtype=np.int64), index.copy(), np.full(n, np.nan)
    for t in range(n):
        value, level, variance = x[t], 0.0, 1.0
        if by_past:
            seen, level = totals[SEEN], totals[MEAN]
            variance = max(totals[SQUARES] / max(seen, 1), (1e-9 * level) ** 2 + 1e-200)
            totals[SEEN], totals[MEAN] = seen + 1, level + (value - level) / (seen + 1)
            totals[SQUARES] += (value - level) * (value - totals[MEAN])
            if seen < LEAST_PAST:
                continue
        length[alive], first[alive], p[alive] = 0, index[t], hazard if alive else 1.0
        mean[alive], b[alive] = level + mu * math.sqrt(variance), beta * variance
        log_b[alive] = math.log(b[alive])
        alive += 1
        if longest < length[0] < TABLED:
            longest = length[0]
            scale[longest] = _scale(longest, kappa, alpha)
        # Separate loops, so that the two costly ones hold only arithmetic.
        for i in range(alive):
            weight[i], runs[i] = scale[unsigned(min(length[i], TABLED - 1))], length[i]
        for i in range(alive):
            if length[i] < TABLED:
                break
            weight[i] = _scale(length[i], kappa, alpha)
        for i in range(alive):
            error, share = value - mean[i], 1 / (kappa + runs[i] + 1)
            b[i] += (1 - share) * error * error / 2
            mean[i] += share * error
            grown = log(b[i])
            weight[i] += (alpha + runs[i] / 2) * (log_b[i] - grown) - grown / 2
            log_b[i] = grown
        top, total = -np.inf, 0.0
        for i in range(alive):
            top = max(top, weight[i])
        for i in range(alive):
            p[i] *= exp(weight[i] - top)
        for i in range(alive):
            total += p[i]
        log_density[t] = top + math.log(total) + math.log(variance) / 2

        weakest = np.argmin(p[: alive - alive // 3]) if alive >= most else -1
        kept, highest, norm = 0, hazard, (1 - hazard) / total
        for i in range(alive):
            chance = p[i] * norm
            if chance > highest:
                highest, likeliest[t], began[t] = chance, length[i] + 1, first[i]
            length[kept], p[kept], mean[kept] = length[i] + 1, chance, mean[i]
            b[kept], log_b[kept], first[kept] = b[i], log_b[i], first[i]
            kept += chance > prune and i != weakest
        alive = kept
    totals[ALIVE], totals[LONGEST] = alive, longest
    return likeliest, began, log_density


@inlined
def _scale(length: int, kappa: float, alpha: float) -> float:
    """The Student t density of a run of this length is exp(scale) b^a / b'^(a + 1/2)."""
    a, k = alpha + length / 2, kappa + length
    return math.lgamma(a + 0.5) - math.lgamma(a) - math.log(2 * math.pi * (k + 1) / k) / 2
