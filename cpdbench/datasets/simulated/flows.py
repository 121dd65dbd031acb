"""Chaotic flows, integrated by the classical Runge-Kutta method.

SciPy's solvers call back into Python at each step, which is hundreds of times slower.
"""

import math

import numpy as np

from cpdbench.core.arrays import Floats
from cpdbench.numerics.compiled import kernel

CHUA, ROSSLER, NEURON, LORENZ = range(4)
LONGEST_STEP = 0.02


def orbit(system: int, start: Floats, control: Floats, fs: float, step: float = LONGEST_STEP) -> Floats:
    """Give the state at each sample. `control` is the system's free parameter on the way to that sample."""
    substeps = math.ceil(1 / fs / step)
    return _integrate(system, np.array(start, dtype=np.float64), control, 1 / fs / substeps, substeps)


@kernel
def _velocity(system: int, x: float, y: float, z: float, control: float) -> tuple[float, float, float]:
    if system == CHUA:
        # Tan et al. print the cubic coefficient as positive, with which the orbit diverges.
        diode = -0.0375582129 * y**3 - 0.8415410391 * y
        return -(y - x + z), -control * (x - y - diode), 53.612186 * x - 0.75087096 * z
    if system == NEURON:  # Hindmarsh and Rose 1984, driven by the current `control`
        return y - x**3 + 3 * x * x - z + control, 1 - 5 * x * x - y, 0.006 * (4 * (x + 1.6) - z)
    if system == LORENZ:
        return 10 * (y - x), control * x - y - x * z, x * y - 8 / 3 * z
    return -y - z, x + control * y, 0.4 + z * (x - 8.5)


@kernel
def _integrate(system: int, start: Floats, control: Floats, h: float, substeps: int) -> Floats:
    states = np.empty((len(control), 3))
    x, y, z = start
    for t, c in enumerate(control):
        for _ in range(substeps):
            x1, y1, z1 = _velocity(system, x, y, z, c)
            x2, y2, z2 = _velocity(system, x + h / 2 * x1, y + h / 2 * y1, z + h / 2 * z1, c)
            x3, y3, z3 = _velocity(system, x + h / 2 * x2, y + h / 2 * y2, z + h / 2 * z2, c)
            x4, y4, z4 = _velocity(system, x + h * x3, y + h * y3, z + h * z3, c)
            x += h / 6 * (x1 + 2 * x2 + 2 * x3 + x4)
            y += h / 6 * (y1 + 2 * y2 + 2 * y3 + y4)
            z += h / 6 * (z1 + 2 * z2 + 2 * z3 + z4)
        states[t, 0], states[t, 1], states[t, 2] = x, y, z
    return states
