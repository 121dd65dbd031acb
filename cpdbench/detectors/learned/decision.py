"""From the trees' chances to alarms or marks, and the choice of that rule on held-out subjects."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from cpdbench.core import clock
from cpdbench.core.arrays import Bools, Floats, Ints
from cpdbench.core.memory import Memory
from cpdbench.numerics.running import fading_means
from cpdbench.numerics.runs import widened

THRESHOLDS = np.r_[0.01, 0.02, 0.03, np.arange(0.05, 0.951, 0.025), 0.97, 0.98, 0.99].round(3)
RESAMPLES = 200


class Rule(NamedTuple):
    smoothing: int  # in rows
    threshold: float
    spacing: int = 0  # the least between two marks, in rows


class HeldOutRecord(NamedTuple):
    """One record's rows, as judged by trees that never saw its subject."""

    chances: Floats
    truth: Bools  # in an episode, or the first row after a change
    scored: Bools
    reach: int  # rows within which a mark finds a change


def smoothed(chances: Floats, rows: int, causal: bool, memory: Memory | None = None) -> Floats:
    """Smooth over so many rows. If `causal`, the chances may be the next of a stream with this memory."""
    if rows == 1:
        return chances
    if causal:
        means = fading_means(chances, rows, memory or Memory())
    else:
        means = pd.Series(chances).rolling(rows, center=True, min_periods=1).mean().to_numpy()
    return np.where(np.isnan(chances), np.nan, means)


def peaks(score: Floats, spacing: int) -> Ints:
    with clock.aside():
        from scipy.signal import find_peaks

    return np.asarray(find_peaks(score, THRESHOLDS[0], distance=spacing)[0])


def best_for_episodes(
    trials: Sequence[HeldOutRecord], smoothings: Sequence[int], causal: bool, whole: bool
) -> Rule:
    """Choose by the rows' Matthews correlation, or if `whole` by records' sensitivity plus specificity.

    A few patients can move the best threshold far. So of those within a standard error of the best,
    the one nearest to even odds is taken.
    """
    draws = np.random.default_rng(0).multinomial(len(trials), [1 / len(trials)] * len(trials), RESAMPLES)
    weights, rules = np.vstack([np.ones(len(trials)), draws]), []
    for smoothing in smoothings:
        counts = np.array([_confusion(trial, smoothing, causal, whole) for trial in trials])
        tp, fn, fp, tn = np.einsum("rt,tch->crh", weights, counts)
        spread = (tp + fn) * (tn + fp) if whole else np.sqrt((tp + fp) * (tp + fn) * (tn + fp) * (tn + fn))
        merits = (tp * tn - fp * fn) / np.maximum(spread, 1)
        behind = merits[:, [merits[0].argmax()]] - merits
        level = np.flatnonzero(behind[0] <= behind[1:].std(axis=0) + 1e-9)
        chosen = level[np.abs(THRESHOLDS[level] - 0.5).argmin()]
        rules.append((merits[0, chosen], Rule(smoothing, float(THRESHOLDS[chosen]))))
    return max(rules, key=lambda rule: rule[0])[1]


def _confusion(trial: HeldOutRecord, smoothing: int, causal: bool, whole: bool) -> Floats:
    """Count the true positives, false negatives, false positives and true negatives, at each threshold."""
    score = np.nan_to_num(smoothed(trial.chances, smoothing, causal))[trial.scored]
    truth = trial.truth[trial.scored]
    if whole:
        score, truth = np.array([score.max(initial=0)]), np.array([truth.any()])
    tp, fp = _above(score[truth]), _above(score[~truth])
    return np.array([tp, truth.sum() - tp, fp, (~truth).sum() - fp], dtype=float)


def _above(values: Floats) -> Ints:
    return np.asarray(len(values) - np.searchsorted(np.sort(values), THRESHOLDS, "right"))


def best_for_changes(trials: Sequence[HeldOutRecord]) -> Rule:
    """Choose by skill, since F1 alone rewards marking everywhere when changes are frequent."""
    reach = max(int(np.median([trial.reach for trial in trials])), 1)
    rules = [(smoothing, spacing) for smoothing in {1, reach // 2 * 2 + 1} for spacing in (reach, 2 * reach)]
    merits = []
    for smoothing, spacing in sorted(rules):
        counts = [_counts(trial, smoothing, spacing) for trial in trials]
        changes, found, false, lucky, unlucky = np.sum(counts, axis=0)
        f1, chance = _f1(found, false, changes), _f1(lucky, unlucky, changes)
        merits.append((f1 - chance) / np.maximum(1 - chance, 1e-9))
    chosen, threshold = _best(merits)
    smoothing, spacing = sorted(rules)[chosen]
    return Rule(smoothing, threshold, spacing)


def _counts(trial: HeldOutRecord, smoothing: int, spacing: int) -> Floats:
    """Count at each threshold the changes, those found and the false marks, and those two by chance."""
    with clock.aside():
        from scipy.ndimage import maximum_filter1d

    score = smoothed(trial.chances, smoothing, causal=False)
    marks = peaks(score, spacing)
    marks, heights = marks[trial.scored[marks]], np.zeros(len(score))
    heights[marks] = score[marks]
    highest_near = maximum_filter1d(heights, 2 * trial.reach + 1)
    near_truth = widened(trial.truth, trial.reach, trial.reach)

    changes = (trial.truth & trial.scored).sum()
    return np.array(
        [
            np.full(len(THRESHOLDS), changes),
            _above(highest_near[trial.truth & trial.scored]),
            _above(heights[marks[~near_truth[marks]]]),
            changes * _above(highest_near) / len(score),
            _above(heights[marks]) * (1 - near_truth.mean()),
        ]
    )


def _f1(found: Floats, false: Floats, changes: Floats) -> Floats:
    return np.asarray(2 * found / np.maximum(found + false + changes, 1))


def _best(merits: Sequence[Floats]) -> tuple[int, float]:
    """Choose a rule and a threshold. Each is judged with its neighbours, as a plateau's middle holds best."""
    padded = np.pad(np.array(merits), ((0, 0), (2, 2)), "edge")
    steady = np.array([np.convolve(row, [1, 2, 3, 2, 1], "valid") for row in padded])
    chosen = int(steady.max(axis=1).argmax())
    best = np.flatnonzero(steady[chosen] >= steady[chosen].max() - 1e-9)
    return chosen, float(THRESHOLDS[best[len(best) // 2]])
