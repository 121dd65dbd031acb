"""How two answers of one detector differ before a cut, in what a monitor is scored on.

The audit's `contract.difference` is stricter, and would accuse sound detectors here: one of these answers
comes from the store, in single precision, and a real record may be cut while a detector still warms up.
"""

from functools import partial

import numpy as np

from cpdbench.core.detection import Detection
from cpdbench.plugins.contract import between

ROUNDING = 1e-4  # of a score's usual size; a Fourier transform in single precision rounds by its length


def has_output(detection: Detection, start: int, stop: int) -> bool:
    part = between(detection, start, stop)
    return bool(_reports(part)) or bool(len(part.changepoints) if part.alarm is None else part.alarm.any())


def changed_part(one: Detection, other: Detection, start: int, stop: int) -> str:
    """Name the first part that differs between these samples, or give an empty text if none does.

    Beside an alarm, the change points may be dated back, unless they say when they were reported. To give
    no alarm is to give a silent one, and a detector may give no score while it warms up.
    """
    first, second = between(one, start, stop), between(other, start, stop)
    has_alarm = first.alarm is not None or second.alarm is not None
    if not has_alarm and not np.array_equal(first.changepoints, second.changepoints):
        return "change points"
    if _reports(first) != _reports(second):
        return "reports of changes"
    silence = np.zeros(max(stop - start, 0), dtype=bool)
    alarms = [silence if each.alarm is None else each.alarm for each in (first, second)]
    if one.score is None or first.score is None or second.score is None:
        return "" if np.array_equal(alarms[0], alarms[1]) else "alarm"
    sizes = np.abs(one.score[np.isfinite(one.score)])
    slack = ROUNDING * float(np.quantile(sizes, 0.99)) if len(sizes) else 0.0
    thresholds = [np.nan if each.threshold is None else each.threshold for each in (first, second)]
    # Rounding can tip the alarm where the score lies at the threshold, and has moved.
    has_moved = first.score != second.score.astype(np.float32)
    is_tipped = has_moved & np.isclose(first.score, thresholds[0], rtol=0, atol=slack)
    if ((alarms[0] != alarms[1]) & ~is_tipped).any():
        return "alarm"
    limit = np.finfo(np.float32).max  # of a stored score
    is_close = partial(np.allclose, rtol=ROUNDING, atol=slack, equal_nan=True)
    if not is_close(first.score.clip(-limit, limit), second.score.clip(-limit, limit)):
        return "score"
    return "" if is_close(thresholds[0], thresholds[1]) else "threshold"


def _reports(detection: Detection) -> list[tuple[int, int]]:
    if detection.reported is None:
        return []
    return list(zip(detection.changepoints.tolist(), detection.reported.tolist(), strict=True))
