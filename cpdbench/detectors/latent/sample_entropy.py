"""Multidimensional sample entropy (Meng et al. 2020) over a moving window."""

import math

import numpy as np

from cpdbench.core.arrays import Floats
from cpdbench.numerics.compiled import kernel, unsigned


@kernel
def moving_sample_entropy(z: Floats, window: int, m: int, p: int, q: int, r: float, most: int) -> Floats:
    """Give -ln(A / B) for the window that ends at each sample. `z` is axes by samples.

    B counts the pairs of templates of length m, from any axes, that lie within r times the larger of
    their axes' deviations in the window; A those that still do at length m + p. Templates start every q
    samples, and the window's first `most` count. If no pair lasts, half a pair is counted.

    Each template's distances to those before it are computed once, and serve every window that holds it.
    """
    axes, n = z.shape
    templates = min((window - m - p) // q + 1, most)
    near, far = np.empty((2, axes, axes, templates, templates))  # a ring of templates, by lag
    entropy = np.full(n, np.nan)
    known = 0
    for first in range((n - window) // q + 1 if n >= window else 0):
        while known < first + templates:
            for a in range(axes):
                for b in range(axes):
                    for lag in range(min(templates, known + 1)):
                        distance = 0.0
                        for s in range(m + p):
                            distance = max(distance, abs(z[a, known * q + s] - z[b, (known - lag) * q + s]))
                            if s == m - 1:
                                near[a, b, known % templates, lag] = distance
                        far[a, b, known % templates, lag] = distance
            known += 1
        stop = first * q + window
        spread = np.array([z[a, first * q : stop].std() for a in range(axes)])
        if np.isnan(spread).any():
            continue
        close = lasting = 0
        for a in range(axes):
            for b in range(axes):
                tolerance = r * max(spread[a], spread[b])
                for position in range(templates):
                    slot = unsigned((first + position) % templates)  # unsigned, so that the loop vectorises
                    for back in range(int(a >= b), position + 1):
                        close += near[a, b, slot, unsigned(back)] < tolerance
                        lasting += far[a, b, slot, unsigned(back)] < tolerance
        if close:
            entropy[stop - 1 : stop - 1 + q] = math.log(close / max(lasting, 0.5))
    return entropy
