"""A few channels whose inner products come close to a Gaussian kernel, so that their mean can stand for it.

This is Cholesky's factorisation of the kernel's matrix, cut short. Each pivot is a sample, drawn in
proportion to what the channels so far leave unexplained, so that a rare state gets its turn.
"""

import numpy as np

from cpdbench.core.arrays import Floats

MOST_CHANNELS = 48
ENOUGH = 1e-4  # the mean share of k(x, x) that may stay unexplained


def kernel_features(x: Floats, gamma: float, rng: np.random.Generator) -> Floats:
    """Give the channels that stand for the kernel. Both `x` and the result are samples by channels."""
    features, unexplained = np.empty((MOST_CHANNELS, len(x))), np.ones(len(x))
    rank = 0
    while rank < MOST_CHANNELS and unexplained.mean() > ENOUGH:
        pivot = rng.choice(len(x), p=unexplained / unexplained.sum())
        offsets = x - x[pivot]
        column = np.exp(-gamma * np.einsum("ij,ij->i", offsets, offsets))
        column -= features[:rank, pivot] @ features[:rank]
        features[rank] = column / np.sqrt(unexplained[pivot])
        unexplained = np.maximum(unexplained - features[rank] ** 2, 0)
        rank += 1
    return np.ascontiguousarray(features[:rank].T)
