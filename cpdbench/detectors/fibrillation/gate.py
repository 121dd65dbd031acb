"""Which windows of an ECG a model of ventricular fibrillation cannot read. Nothing looks ahead."""

import numpy as np

from cpdbench.core.arrays import Bools, Floats
from cpdbench.core.memory import Memory
from cpdbench.detectors.fibrillation.disturbances import CAUSES, SPAN, disturbances
from cpdbench.detectors.fibrillation.ecg_windows import (
    FLAT,
    MISSING,
    WINDOW,
    Seconds,
    blank_windows,
    filtered,
    levels_of,
    share_by_window,
)
from cpdbench.numerics.lost_samples import lost_as_known_at
from cpdbench.numerics.runs import sums_of
from cpdbench.numerics.whole_seconds import WholeSeconds

SPANS = WINDOW - SPAN + 1  # in a window


def gated(seconds: WholeSeconds, memory: Memory) -> tuple[Seconds, dict[str, Bools]]:
    """Give the filtered ECG without its fill values, and the new windows that are unreadable, by cause."""
    lost = lost_as_known_at(seconds.x, seconds.fs, seconds.edges, memory.part("fills"))
    x = levels_of(seconds._replace(x=np.where(lost, np.nan, seconds.x)), memory)
    ecg = filtered(x, seconds, memory)
    windows = blank_windows(ecg, share_by_window(np.isnan(seconds.x), seconds, memory.part("missing")))
    # Many short holes leave no second blank, and yet too little to judge.
    windows[MISSING] |= (share_by_window(lost, seconds, memory.part("lost")) > 0.5) & ~windows[FLAT]
    return ecg, windows | _disturbed(x, seconds, memory.part("spans"))


def _disturbed(x: Floats, seconds: WholeSeconds, memory: Memory) -> dict[str, Bools]:
    known = memory.with_past("x", x, int(SPAN * seconds.fs))
    ends = len(known) - len(x) + seconds.edges[max(SPAN - seconds.before, 1) :]
    if not len(ends):
        return {}
    by_cause = memory.with_past("spoilt", disturbances(known, seconds.fs, ends), SPANS - 1)
    spoilt = np.asarray(by_cause.any(axis=1))
    # One spoilt span may be chance. The newest counts alone, since the model can alarm within seconds.
    disturbed = spoilt[SPANS - 1 :] | (sums_of(spoilt, SPANS) > 1)
    if not disturbed.any():
        return {}
    commonest = np.argmax([sums_of(spans, SPANS) for spans in by_cause.T], axis=0)
    return {cause: disturbed & (commonest == at) for at, cause in enumerate(CAUSES)}
