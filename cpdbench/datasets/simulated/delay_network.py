"""Bondarenko's model: du_i/dt = -u_i + sum over j of a_ij c tanh(u_j(t - 10)).

SciPy solves no delay equation.
"""

import math

import numpy as np

from cpdbench.core.arrays import Floats
from cpdbench.numerics.compiled import kernel

NEURONS = 10
DELAY_STEPS, STEP = 100, 0.1
TRIAL = 4000  # units of time


def delay_network(coupling: Floats, state: Floats, gain: Floats, fs: float) -> Floats:
    """Give the first neuron at each sample, from a constant history. `gain` is c on the way to each."""
    times = np.arange(1, len(gain) + 1) / fs
    steps = np.arange(math.ceil(times[-1] / STEP) + 1) * STEP
    path = _integrate(coupling, state, gain[np.minimum((steps[:-1] * fs + 1e-9).astype(int), len(gain) - 1)])
    return np.asarray(np.interp(times, steps, path))


def is_chaotic(coupling: Floats, state: Floats, gain: float) -> bool:
    """Say whether two near starts have parted by the trial's end, and the orbit no longer repeats itself."""
    one, other = (
        delay_network(coupling, state + nudge, np.full(TRIAL, gain), 1.0)[-1500:] for nudge in (0, 1e-9)
    )
    nearest = min(np.abs(one[-500:] - one[-500 - lag : -lag]).mean() for lag in range(10, 1000))
    return bool(min(np.abs(one - other).mean(), nearest) > 0.3 * one.std() > 0.01)


@kernel
def _integrate(coupling: Floats, state: Floats, gain: Floats) -> Floats:
    """Solve the decay exactly, with the delayed input taken as linear over each step."""
    n = len(state)
    u, ring = state.copy(), np.empty((DELAY_STEPS + 1, n))
    ring[:] = (coupling * np.tanh(state)).sum(axis=1)
    decay = math.exp(-STEP)
    late = 1 - (1 - decay) / STEP
    path = np.full(len(gain) + 1, u[0])
    for t, c in enumerate(gain):
        old, new = t % len(ring), (t + 1) % len(ring)
        for i in range(n):
            u[i] = decay * u[i] + c * ((1 - decay - late) * ring[old, i] + late * ring[new, i])
        ring[old] = 0
        for j in range(n):
            output = math.tanh(u[j])
            for i in range(n):
                ring[old, i] += coupling[i, j] * output
        path[t + 1] = u[0]
    return path
