"""Where a clock shows that samples were lost."""

import numpy as np

from cpdbench.core.arrays import Floats

UNITS = (1.0, 1e3, 1e6, 1e9)  # per second


def fitting_unit(clock: Floats, elapsed: Floats, units: tuple[float, ...] = UNITS) -> float | None:
    """Give the `clock`'s ticks per second, if it mostly keeps pace with the samples' `elapsed` seconds."""
    # A coarse clock stands still from one row to the next. With many gaps, only such a short step has none.
    for stride in (int(np.clip(len(clock) // 8, 1, 2000)), 1):
        ticks, seconds = np.diff(clock[::stride]), np.diff(elapsed[::stride])
        paces = ticks[seconds > 0] / seconds[seconds > 0]
        # Gaps only ever raise the pace, so the slower stretches are the more telling.
        typical = np.quantile(paces[paces > 0], [0.1, 0.5]) if (paces > 0).any() else np.zeros(1)
        if fitting := [unit for unit in units if (np.abs(typical / unit - 1) < 0.1).any()]:
            return fitting[0]
    return None


def lost_seconds(clock: Floats, elapsed: Floats, step: float) -> Floats:
    """Give the gap before each sample: a lasting lead of the `clock`, well beyond its jitter and rounding."""
    from scipy.ndimage import minimum_filter1d

    lead = clock - elapsed
    ahead = int(np.clip(2 / step, 10, 10_000)) | 1  # samples; a packet of them may share one time
    lasting = minimum_filter1d(lead, ahead, origin=-(ahead // 2), mode="nearest")
    lead -= lasting
    tolerance = max(step / 2, 2 * float(np.quantile(lead[:: len(lead) // 100_000 * 2 + 1], 0.99)))
    lost: Floats = np.diff(lasting, prepend=lasting[0])
    lost[lost <= tolerance] = 0
    return lost


def gaps_note(lost: Floats, counted_as: str) -> str:
    gaps = int(np.count_nonzero(lost))
    where = f"before row {np.flatnonzero(lost)[0]}"
    if gaps == 1:
        return f"a gap of {lost.sum():.6g} s, {where}, {counted_as}"
    return f"{gaps} gaps of {lost.sum():.6g} s in all, the first {where}: each {counted_as}"
