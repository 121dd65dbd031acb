"""dz = mu(z) dt + eta dB, with a polynomial drift and a constant noise level per axis.

Feng et al. train one linear layer on the same basis by gradient descent. Least squares gives that
likelihood's exact maximum. They stop after 100 steps from a double well, at the drift
0.18 + 0.51z - 0.64z² - 1.49z³ and a noise of 0.49.
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Self

import numpy as np

from cpdbench.core.arrays import Floats, Ints

MOST_HELD_OUT = 1000


@dataclass(frozen=True)
class Sde:
    powers: Ints  # terms by axes
    coefficients: Floats  # terms by axes
    noise: Floats

    @classmethod
    def fit(cls, z: Floats, dt: float, degree: int, chosen: Ints | slice = slice(None)) -> Self:
        """Fit to the `chosen` steps of `z`, which is samples by axes. Steps with a gap are left out."""
        terms = (
            term for k in range(degree + 1) for term in combinations_with_replacement(range(z.shape[1]), k)
        )
        powers = np.array([np.bincount(np.array(term, dtype=int), minlength=z.shape[1]) for term in terms])
        steps = np.diff(z, axis=0)[chosen]
        whole = ~np.isnan(steps).any(axis=1)
        basis = _monomials(z[:-1][chosen][whole], powers)
        coefficients = np.linalg.lstsq(basis, steps[whole] / dt)[0]
        residuals = steps[whole] - dt * basis @ coefficients
        return cls(powers, coefficients, np.sqrt((residuals**2).mean(axis=0) / dt))

    def drift(self, z: Floats) -> Floats:
        return np.asarray(_monomials(z, self.powers) @ self.coefficients)

    def divergence(self, z: Floats) -> Floats:
        total = np.zeros(len(z))
        for axis, lowered in enumerate(np.eye(z.shape[1], dtype=int)):
            slopes = self.powers[:, axis] * self.coefficients[:, axis]
            total += _monomials(z, np.maximum(self.powers - lowered, 0)) @ slopes
        return total

    def lagrangian(self, z: Floats, dt: float) -> Floats:
        """Give the Onsager-Machlup integrand at each sample. A central difference leaves the ends NaN."""
        velocity = np.full_like(z, np.nan)
        velocity[1:-1] = (z[2:] - z[:-2]) / (2 * dt)
        return np.asarray((((velocity - self.drift(z)) / self.noise) ** 2).sum(axis=1) + self.divergence(z))


def held_out_steps(z: Floats, dt: float, degree: int) -> Floats:
    """Make the paper's check, on a fifth of the steps that a fit to the others has not seen.

    The rows hold each step's start, its true end, the end that the drift expects, and one with noise added.
    """
    rng = np.random.default_rng(0)
    steps = rng.permutation(np.flatnonzero(~np.isnan(np.diff(z, axis=0)).any(axis=1)))
    held, others = np.split(steps, [min(len(steps) // 5, MOST_HELD_OUT)])
    sde = Sde.fit(z, dt, degree, others)
    expected = z[held] + dt * sde.drift(z[held])
    simulated = expected + sde.noise * np.sqrt(dt) * rng.normal(size=expected.shape)
    return np.array([z[held], z[held + 1], expected, simulated])[:, :, 0]


def _monomials(z: Floats, powers: Ints) -> Floats:
    return np.column_stack([(z**power).prod(axis=1) for power in powers])
