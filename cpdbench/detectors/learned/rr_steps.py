"""Features for change points in a real heart's intervals: how its rate and the breath's trace move."""

from itertools import pairwise

import numpy as np

from cpdbench.core.arrays import Floats
from cpdbench.core.needs import require_rr
from cpdbench.core.signal import Signal
from cpdbench.detectors.apnea.rr_band import once_a_second
from cpdbench.detectors.learned.features import FeatureRows, Moving, features_of
from cpdbench.detectors.learned.steps import step_features

EDGES = (-120, -60, -30, -15, -5, 0, 5, 15, 30, 60, 120)  # seconds, of the shape's pieces
WIDTHS = (10, 20, 40, 80, 160, 320)  # seconds
FLOOR = 1e-3  # of a measure of spread, whose logarithm is taken


def rr_step_features(signal: Signal) -> FeatureRows:
    """Add features in seconds to those of `steps`. They are of the logarithm, so 0.1 is a tenth in anyone."""
    require_rr(signal)
    series = once_a_second(signal, 2 * WIDTHS[2])
    level = Moving(series)
    usual = level.around(241)
    columns: dict[str, Floats] = {
        f"level from {a} to {b} s": level.mean(a, b) - usual for a, b in pairwise(EDGES)
    }
    breath = Moving(np.abs(series - level.around(5)))
    swing = Moving(np.abs(level.around(5) - level.around(45)))
    for width in WIDTHS:
        shift = level.mean(0, width) - level.mean(-width, 0)
        columns[f"shift, {width} s"] = shift
        columns[f"size of the shift, {width} s"] = np.abs(shift)
        columns[f"shift against its usual size, {width} s"] = np.abs(shift) / (np.abs(shift).mean() + 1e-9)
        for name, moving in (("breath", breath), ("swing", swing)):
            before, after = (np.log(moving.mean(*side) + FLOOR) for side in ((-width, 0), (0, width)))
            columns[f"change of the {name}, {width} s"] = after - before
            columns[f"{name} against the record, {width} s"] = (after + before) / 2 - np.median(before)
    columns["level against the record"] = level.around(61) - np.median(series)
    rows, present, _, names, _ = step_features(signal)
    seconds = (signal.seconds(present) - signal.seconds(0)).astype(np.int64)
    by_beat = dict(zip(names, rows.T, strict=True))
    return features_of(by_beat | {name: column[seconds] for name, column in columns.items()}, present)
