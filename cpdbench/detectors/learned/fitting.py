"""From labelled rows to a model. The trees and the rule are both made from the training subjects alone."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from cpdbench.core.arrays import Bools, Floats
from cpdbench.detectors.learned.decision import HeldOutRecord
from cpdbench.detectors.learned.trees import Forest, grown

INNER_FOLDS = 3
MOST_ROWS = 80_000  # on which one forest is grown


class Lesson(NamedTuple):
    """One record's rows with their truth."""

    subject: int
    rows: Floats
    truth: Bools  # in an episode, or the first row after a change
    labels: Bools  # what the trees are to say: the same, or near a change
    scored: Bools
    reach: int  # rows within which a mark finds a change


def cross_fitted(
    lessons: Sequence[Lesson], trees: int, depth: int, rng: np.random.Generator
) -> tuple[Forest, list[HeldOutRecord]]:
    """Average forests that each leave out some subjects, and judge each record by the one without it."""
    subjects = np.array([lesson.subject for lesson in lessons])
    subject = np.unique(subjects, return_inverse=True)[1]
    positives = np.bincount(subject, [(lesson.labels & lesson.scored).sum() for lesson in lessons])
    # Dealt out in order of how much truth they hold, so that every forest sees some.
    fold = (np.argsort(np.argsort(positives, kind="stable")) % INNER_FOLDS)[subject]
    forests, trials = [], []
    for held_out in np.unique(fold):
        rest = list(compress(lessons, fold != held_out))
        if not has_both_classes(rest):
            continue
        forests.append(forest_of(rest, trees, depth, rng))
        for lesson in compress(lessons, fold == held_out):
            chances = forests[-1].chances(lesson.rows)
            trials.append(HeldOutRecord(chances, lesson.truth, lesson.scored, lesson.reach))
    return (Forest.averaging(forests) if forests else forest_of(lessons, trees, depth, rng)), trials


def has_both_classes(lessons: Sequence[Lesson]) -> bool:
    labels = [lesson.labels[_usable(lesson)] for lesson in lessons]
    return any(each.any() for each in labels) and not all(each.all() for each in labels)


def _usable(lesson: Lesson) -> Bools:
    return lesson.scored & ~np.isnan(lesson.rows[:, 0])


def forest_of(lessons: Sequence[Lesson], trees: int, depth: int, rng: np.random.Generator) -> Forest:
    """Grow a forest, with the commoner class thinned. That shifts the odds, which the threshold absorbs."""
    counts = np.sum([np.bincount(each.labels[_usable(each)], minlength=2) for each in lessons], axis=0)
    shares = np.minimum(np.maximum(MOST_ROWS / 2, MOST_ROWS - counts[::-1]) / counts, 1)
    rows, labels = [], []
    for lesson in lessons:
        at = np.flatnonzero(_usable(lesson))
        kept = at[rng.random(len(at)) < shares[lesson.labels[at].astype(int)]]
        rows.append(lesson.rows[kept])
        labels.append(lesson.labels[kept])
    return grown(np.concatenate(rows), np.concatenate(labels), trees, depth, int(rng.integers(2**31)))
