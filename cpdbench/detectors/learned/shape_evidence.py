"""What the shapes of an ECG's beats say against atrial fibrillation. They can only lower a model's chance.

A model of rhythm learns from intervals alone, since its training records come without their ECGs.
So these are fixed rules: an irregular pulse may be explained by ectopic beats, and P waves speak against it.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from cpdbench.core.arrays import Floats
from cpdbench.core.errors import Unsuitable
from cpdbench.core.signal import Signal
from cpdbench.detectors.learned.decision import smoothed
from cpdbench.detectors.learned.features import Moving, Verdicts, local_median
from cpdbench.numerics.beat_measures import Measures
from cpdbench.numerics.runs import true_runs

NEARBY = 31  # intervals
FEW_NORMAL = 0.25  # the share of those that is too small to judge the rhythm by
LONGEST_RUN = 3  # of ectopic beats, across which the sinus node is taken to keep time
LONG, LARGE_SWING = 1.4, 0.4  # of the local interval and of a beat's size: a wide beat was missed there
NO_P_WAVE, CLEAR_P_WAVE = 0.3, 0.6  # fibrillation is below the first 99 times in 100
P_WAVE_ODDS = 20  # by which clear P waves divide the odds. It is no veto, so a sure alarm stands


def with_shapes(series: Signal, measures: Measures, judge: Callable[[Signal], Verdicts]) -> Verdicts:
    """Give what `judge` says of the series, lowered by its beats' shapes."""
    verdicts, rr = judge(series), series.values[:, 0]
    opinions, kept = verdicts.chances, without_ectopy(rr, measures)
    if not np.array_equal(kept, rr, equal_nan=True):
        kept.flags.writeable = False  # so that the second series needs no copy of it
        with suppress(Unsuitable):  # too few intervals are left for a second opinion
            second = judge(replace(series, values=kept))
            if len(second.starts):
                latest = np.maximum(np.searchsorted(second.starts, verdicts.starts, "right") - 1, 0)
                opinions = second.chances[latest]
    odds = p_wave_odds(measures)[verdicts.starts]
    return verdicts._replace(chances=lowered(verdicts.chances, opinions, odds))


def lowered(chances: Floats, second_opinions: Floats, odds_against: Floats) -> Floats:
    """Lower the chances by the odds, and so that the pulse must be irregular without ectopic beats too.

    Leaving intervals out can itself make a smooth swing look random, so the second opinion is not enough.
    """
    chances = np.minimum(chances, np.nan_to_num(second_opinions, nan=1.0))
    return np.asarray(chances / (chances + (1 - chances) * odds_against))


def p_wave_odds(measures: Measures) -> Floats:
    """Give, for each interval, the odds against fibrillation that the P waves near it lend."""
    clearness = np.clip((measures.p_wave[1:] - NO_P_WAVE) / (CLEAR_P_WAVE - NO_P_WAVE), 0, 1)
    return np.asarray(P_WAVE_ODDS ** smoothed(clearness, NEARBY, causal=False))


def without_ectopy(rr: Floats, measures: Measures) -> Floats:
    """Give the intervals, with those missing that lie beside a beat of another shape, or hide one.

    In bigeminy that would leave none. There the intervals around such beats count as one, of their mean
    length: the pause makes up for an early beat if the sinus node keeps time, and not in fibrillation.
    """
    odd = measures.odd
    hides_one = (measures.swing_before[1:] > LARGE_SWING) & (rr > LONG * local_median(rr, NEARBY))
    kept = np.where(odd[:-1] | odd[1:] | hides_one, np.nan, rr)
    share_kept = Moving(np.isfinite(kept) * 1.0).around(NEARBY)
    for first, stop in true_runs(odd):
        if first > 0 and stop < len(odd) and stop - first <= LONGEST_RUN and share_kept[first] < FEW_NORMAL:
            kept[stop - 1] = rr[first - 1 : stop].mean()
    return kept
