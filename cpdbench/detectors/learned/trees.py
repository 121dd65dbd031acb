"""Gradient-boosted trees as plain arrays, so that a stored model needs no pickle and runs no code."""

from collections.abc import Sequence
from importlib import metadata
from typing import Any, NamedTuple, Self

import numpy as np

from cpdbench.core import clock
from cpdbench.core.arrays import Bools, Floats, Ints
from cpdbench.core.errors import InputError
from cpdbench.numerics.compiled import kernel

MOST_DEPTH = 10
ROWS_CHECKED = 2000  # on which exported trees must agree with scikit-learn
ROWS_AT_ONCE = 512  # which stay in the processor's cache while every tree reads them


class Forest(NamedTuple):
    """Full binary trees, a row each. Node n has the children 2n + 1 and 2n + 2."""

    features: Ints
    thresholds: Floats  # a value above it goes to the second child
    leaves: Floats  # whose sum over the trees is the log odds

    @classmethod
    def averaging(cls, forests: Sequence[Self]) -> Self:
        features, thresholds, leaves = (np.concatenate(part) for part in zip(*forests, strict=True))
        return cls(features, thresholds, leaves / len(forests))

    def chances(self, rows: Floats) -> Floats:
        """Give the chance of each row, or NaN for one that is missing."""
        odds = _log_odds(np.ascontiguousarray(rows, dtype=np.float32), *self)
        return np.where(np.isnan(rows[:, 0]), np.nan, (1 + np.tanh(odds / 2)) / 2)

    def check(self, width: int) -> None:
        """Raise `ValueError` unless it can be applied to rows of this width. The kernel checks nothing."""
        trees, leaves = self.leaves.shape
        shapes_fit = self.features.shape == self.thresholds.shape == (trees, leaves - 1)
        if not shapes_fit or leaves not in 2 ** np.arange(1, MOST_DEPTH + 1) or not trees:
            raise ValueError("its trees have the wrong shape")
        if [part.dtype for part in self] != [np.int32, np.float64, np.float64]:
            raise ValueError("its trees have the wrong type")
        if self.features.min() < 0 or self.features.max() >= width or not np.isfinite(self.leaves).all():
            raise ValueError("its trees hold impossible values")


def grown(rows: Floats, labels: Bools, trees: int, depth: int, seed: int) -> Forest:
    with clock.aside():
        from sklearn.ensemble import HistGradientBoostingClassifier

    boosted = HistGradientBoostingClassifier(
        learning_rate=min(10 / trees, 0.5),
        max_iter=trees,
        max_depth=depth,
        max_leaf_nodes=None,
        min_samples_leaf=int(np.clip(len(rows) // 500, 2, 100)),
        l2_regularization=5,
        max_features=0.3,
        max_bins=63,
        early_stopping=False,
        random_state=seed,
    )
    return exported(boosted.fit(rows, labels), depth, rows[:: max(len(rows) // ROWS_CHECKED, 1)])


def exported(boosted: Any, depth: int, rows: Floats) -> Forest:
    """Read scikit-learn's trees. It has no public form of them, so the result is checked on these rows."""
    try:
        forest = _private_trees(boosted, depth)
        forest.check(rows.shape[1])
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        problem = f"cannot be read ({type(error).__name__}: {error})"
    else:
        gap = np.abs(forest.chances(rows) - boosted.predict_proba(rows)[:, 1]).max()
        if gap < 1e-6:
            return forest
        problem = f"differ from its predict_proba by up to {gap:.2g} once exported"
    raise InputError(
        f"the trees of scikit-learn {metadata.version('scikit-learn')} {problem}; "
        "install a newer cpdbench, or an older scikit-learn"
    )


def _private_trees(boosted: object, depth: int) -> Forest:
    fitted = vars(boosted)
    features, thresholds, leaves = [], [], []
    for (tree,) in fitted["_predictors"]:
        level, splits = tree.nodes[:1], []
        for _ in range(depth):  # a leaf above the last level stands for all the nodes below it
            splits.append(level)
            children = tree.nodes[np.column_stack([level["left"], level["right"]])]
            level = np.where(level["is_leaf"][:, None], level[:, None], children).ravel()
        inner = np.concatenate(splits)
        features.append(inner["feature_idx"])
        thresholds.append(inner["num_threshold"])
        leaves.append(level["value"])
    forest = Forest(np.array(features, np.int32), np.array(thresholds, float), np.array(leaves, float))
    forest.leaves[0] += fitted["_baseline_prediction"].item()
    return forest


@kernel
def _log_odds(rows: Floats, features: Ints, thresholds: Floats, leaves: Floats) -> Floats:
    odds, inner = np.zeros(len(rows)), features.shape[1]
    nodes = np.empty(ROWS_AT_ONCE, dtype=np.uint32)
    for start in range(0, len(rows), ROWS_AT_ONCE):
        block = rows[start : start + ROWS_AT_ONCE]
        for tree in range(len(features)):
            feature, threshold, leaf = features[tree], thresholds[tree], leaves[tree]
            nodes[:] = 0
            while nodes[0] < inner:  # level by level, so that no row waits for the one before it
                for row in range(len(block)):
                    node = nodes[row]
                    nodes[row] = 2 * node + 1 + (block[row, np.uint32(feature[node])] > threshold[node])
            for row in range(len(block)):
                odds[start + row] += leaf[nodes[row] - inner]
    return odds
