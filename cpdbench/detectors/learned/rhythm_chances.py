"""A model of rhythm applied to an RR series of any length, from a watch's strip to a week."""

from collections.abc import Callable

import numpy as np

from cpdbench.core.arrays import Floats, Ints
from cpdbench.core.errors import Unsuitable
from cpdbench.core.memory import Memory
from cpdbench.core.signal import Signal, Unreadable
from cpdbench.detectors.fibrillation.atrial import RrEntropy, lengthened
from cpdbench.detectors.learned.features import FeatureRows, Verdicts
from cpdbench.detectors.learned.model import Model
from cpdbench.detectors.learned.rhythm import rhythm_features
from cpdbench.detectors.learned.strips import LONGEST, SHORTEST, strip_features

FULL_WINDOW = RrEntropy.least_intervals  # which the features of `rhythm` need
# A causal model looks again with every beat, so its shortest strips would give it many chances to err.
WARM_UP = 20  # intervals
WARMING_UP = "warming up"
MOST_AT_ONCE = 2**17  # intervals, which is over a day; their features take some 200 MB
PIECE, MARGIN = 2**13, 2**11  # the widest window is 1,023 intervals, and the slowest mean fades within that


def verdicts_on_a_rhythm(
    model: Model,
    series: Signal,
    rows_of: Callable[[Signal], FeatureRows],
    causal: bool,
    memory: Memory | None,
) -> Verdicts:
    """Judge each interval that is present. With a memory, the series is the next chunk of a stream.

    `rows_of` gives the features of a whole record, which it may have at hand.
    The forest for strips judges a short series, and a causal model's first intervals.
    """
    present = np.flatnonzero(series.values[:, 0] > 0)
    rr = series.values[present, 0]
    if not causal and model.strips and len(rr) < FULL_WINDOW:
        return Verdicts(_chances_by_strips(model, rr, causal=False), present)
    at_once, memory = memory is None and len(rr) <= MOST_AT_ONCE, memory or Memory()
    before, known = memory.count("intervals", len(rr)), memory.with_past("rr", rr, MARGIN)
    warms_up = causal and model.strips is not None
    early = min(max(FULL_WINDOW - 1 - before, 0), len(rr)) if warms_up else 0
    if warms_up and early == len(rr):
        chances: Floats = np.empty(len(rr))
    elif at_once:
        chances = model.chances(rows_of(series))
    else:
        chances = chances_in_pieces(model, known, causal, skipped=len(known) - len(rr))
    if early:
        chances[:early] = _chances_by_strips(model, known[: before + early], causal=True)[before:]
    return Verdicts(chances, present, _warm_up_of(series, present, before) if warms_up else None)


def _chances_by_strips(model: Model, rr: Floats, causal: bool) -> Floats:
    """Judge each interval of a short series by the strip around it, or if `causal` by the one it ends."""
    at = np.arange(len(rr))
    if causal:
        stops = at[WARM_UP - 1 :] + 1
    elif len(rr) < SHORTEST:
        raise Unsuitable(f"the series is too short: needs {SHORTEST} intervals, has {len(rr)}")
    else:
        stops = np.minimum(np.maximum(at + LONGEST // 2, LONGEST), len(rr))
    chances = np.full(len(rr), np.nan)
    if len(stops):
        chances[-len(stops) :] = model.strip_chances(strip_features(rr, stops, np.minimum(stops, LONGEST)))
    return chances


def chances_in_pieces(model: Model, rr: Floats, causal: bool, skipped: int = 0) -> Floats:
    """Give the same chances as the features of the whole series would, in far less memory.

    The first `skipped` intervals are only history, and get no chance.
    """
    chances = np.empty(len(rr))
    for start in range(skipped, len(rr), PIECE):
        first = max(start - MARGIN, 0)
        piece = lengthened(rr[first : start + PIECE + MARGIN], FULL_WINDOW)
        if not start and len(piece) < len(rr):  # the first few features wrap around to the end of the series
            piece = np.append(piece, rr[-MARGIN:])
        features = rhythm_features(Signal.uneven(piece, np.cumsum(piece)), causal)
        rows = features.rows[start - first : min(start + PIECE, len(rr)) - first]
        chances[start : start + PIECE] = model.chances(features._replace(rows=rows))
    return chances[skipped:]


def _warm_up_of(series: Signal, present: Ints, before: int) -> tuple[Unreadable, ...]:
    """Give the stretch from the first sample until a causal model has its first verdict, if it has none."""
    lacking = WARM_UP - before
    if lacking <= 0:
        return ()
    ready = present[lacking - 1] if len(present) >= lacking else len(series)
    return (Unreadable(float(series.seconds(0)), float(series.seconds(ready)), WARMING_UP),)
