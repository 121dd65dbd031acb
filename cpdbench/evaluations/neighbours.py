"""Nearest neighbours under cross-validation, for a few dozen subjects.

A nested search through scikit-learn fits thousands of estimators and takes seconds. One distance matrix
per fold serves every number of neighbours here.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from cpdbench.core.arrays import Bools, Floats, Ints
from cpdbench.numerics.roc import average_precision

NORMS = {"euclidean": 2.0, "manhattan": 1.0, "chebyshev": np.inf}
Setting = tuple[str, int]  # a distance, and a number of neighbours


def held_out(truth: Bools, subjects: Ints, folds: int, rng: np.random.Generator) -> Iterator[Bools]:
    """Flag each fold in turn. They have like shares of both classes, and each subject is in only one."""
    names, first, subject = np.unique(subjects, return_index=True, return_inverse=True)
    order = np.lexsort((rng.random(len(names)), truth[first]))
    fold = (np.argsort(order) % folds)[subject]
    return (fold == each for each in range(min(folds, len(names))))


def votes(train: Floats, truth: Bools, test: Floats, settings: Sequence[Setting]) -> Floats:
    """Give the share of positive neighbours, as settings by test points. All that tie are neighbours."""
    spread = train.std(axis=0)
    gaps = (test[:, None] - train) / np.where(spread > 0, spread, 1)
    distances = {name: np.linalg.norm(gaps, NORMS[name], axis=2) for name in {name for name, _ in settings}}
    ordered = {name: np.sort(each) for name, each in distances.items()}
    near = np.array([distances[name] <= ordered[name][:, [min(k, len(train)) - 1]] for name, k in settings])
    return np.asarray((near & truth).sum(axis=2) / near.sum(axis=2))


def best_setting(
    x: Floats, truth: Bools, subjects: Ints, settings: Sequence[Setting], folds: int, rng: np.random.Generator
) -> tuple[Setting, Floats]:
    """Give the setting with the highest cross-validated average precision, and its held-out votes."""
    scores = np.empty((len(settings), len(x)))
    for test in held_out(truth, subjects, folds, rng):
        scores[:, test] = votes(x[~test], truth[~test], x[test], settings)
    best = int(np.argmax([average_precision(truth, score) for score in scores]))
    return settings[best], scores[best]


def nested_votes(
    x: Floats, truth: Bools, subjects: Ints, settings: Sequence[Setting], folds: int, rng: np.random.Generator
) -> Floats:
    """Give each fold's votes, under a setting that was chosen without it."""
    scores = np.empty(len(x))
    for test in held_out(truth, subjects, folds, rng):
        setting, _ = best_setting(x[~test], truth[~test], subjects[~test], settings, folds, rng)
        scores[test] = votes(x[~test], truth[~test], x[test], [setting])[0]
    return scores
