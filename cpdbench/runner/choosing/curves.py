"""Each detector's curve of what it catches, and how soon, against its false alarms."""

import math
from collections.abc import Iterator

import numpy as np

from cpdbench.config.config import Config
from cpdbench.core.arrays import Floats
from cpdbench.results.manifest import Curve, CurvePoint
from cpdbench.runner.choosing.budget import Budgets
from cpdbench.runner.choosing.tuning import Tuning

DECIMALS = 3


def curves(config: Config, budgets: Budgets, tuning: Tuning) -> Iterator[Curve]:
    """Yield a curve over each budget's settings, and over a grid's points if it was tuned for it there."""
    for (dataset, detector, evaluation), own in budgets.tried.items():
        grid = config.grids.get((dataset, detector))
        choice = tuning.overall(grid) if grid else None
        tried = choice.tried.items() if choice else ()
        of_the_grid = [rows for (where, _, by), rows in tried if (where, by) == (dataset, evaluation)]
        points = frontier(np.vstack([own, *of_the_grid]))
        yield Curve(dataset=dataset, evaluation=evaluation, detector=detector, points=points)


def frontier(settings: Floats) -> list[CurvePoint]:
    """Keep the settings that catch more than any with fewer false alarms, or as much and sooner."""
    rows = np.nan_to_num(settings[~np.isnan(settings[:, :2]).any(axis=1)].round(DECIMALS), nan=math.inf)
    points: list[CurvePoint] = []
    best = -math.inf, -math.inf
    for rate, caught, delay in sorted(rows.tolist(), key=lambda row: (row[0], -row[1], row[2])):
        if (caught, -delay) > best:
            best = caught, -delay
            points.append((rate, caught, delay if delay < math.inf else None))
    return points
