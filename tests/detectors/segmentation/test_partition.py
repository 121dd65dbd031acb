from itertools import pairwise

import numpy as np
import pytest
import ruptures

from cpdbench.detectors.segmentation.costs import running_sums
from cpdbench.detectors.segmentation.partition import binary_segmentation, optimal_partition


def plain_cost(name, x, whole):
    m = len(x)
    if name == "mean":
        return ((x - x.mean(0)) ** 2).sum()
    if name == "linear":
        design = np.column_stack([np.ones(m), np.arange(m)])
        return ((x - design @ np.linalg.lstsq(design, x)[0]) ** 2).sum()
    centre = {"meanvar": x.mean(0), "std": whole.mean(0), "rms": 0}[name]
    return m * np.log(((x - centre) ** 2).mean(0)).sum()


def unpruned(x, cost, penalty, min_size):
    best = {0: (0.0, [])}
    for stop in range(min_size, len(x) + 1):
        best[stop] = min(
            (total + plain_cost(cost, x[start:stop], x) + penalty, [*points, start])
            for start, (total, points) in best.items()
            if stop - start >= min_size
        )
    return best[len(x)][1][1:]


def recursive(x, cost, penalty, min_size, start, stop):
    def total(*edges):
        return sum(plain_cost(cost, x[a:b], x) for a, b in pairwise(edges))

    splits = range(start + min_size, stop - min_size + 1)
    at = min(splits, key=lambda at: total(start, at, stop), default=None)
    if at is None or total(start, at, stop) + penalty >= total(start, stop):
        return []
    return [
        *recursive(x, cost, penalty, min_size, start, at),
        at,
        *recursive(x, cost, penalty, min_size, at, stop),
    ]


def steps(seed, n=48, channels=1):
    rng = np.random.default_rng(seed)
    segment = np.cumsum(rng.random(n) < 0.12)
    return rng.normal(0, 1.5, (n + 1, channels))[segment] + rng.uniform(0.3, 2, n + 1)[
        segment, None
    ] * rng.normal(size=(n, channels))


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("cost", ["mean", "meanvar", "std", "rms", "linear"])
def test_both_searches_agree_with_their_plain_forms(cost, channels):
    for seed, (penalty, min_size) in enumerate([(1, 3), (3, 4), (6, 5), (0.5, 7)]):
        x = steps(seed, channels=channels)
        sums = running_sums(x, cost)
        assert list(optimal_partition(sums, float(penalty), min_size)) == unpruned(x, cost, penalty, min_size)
        found = binary_segmentation(sums, float(penalty), min_size)
        assert list(found) == recursive(x, cost, penalty, min_size, 0, len(x))


@pytest.mark.parametrize("min_size", [1, 2, 3, 6])
def test_both_prunings_are_exact_at_any_least_length(min_size):
    for seed in range(25):
        x, penalty = steps(seed, 30), 0.3 + seed / 8
        expected = unpruned(x, "mean", penalty, min_size)
        for padded in (x, np.column_stack([x, 0 * x])):  # a second channel takes the other kernel
            assert list(optimal_partition(running_sums(padded, "mean"), penalty, min_size)) == expected


def unpruned_from_sums(x, cost, penalty, min_size):
    """Every start at every step, as `unpruned` does, but quick enough for thousands of samples."""
    time = np.arange(len(x))[:, None]
    sums, squares, moments = (np.vstack([0 * x[:1], each.cumsum(0)]) for each in (x, x**2, x * time))
    best, points = np.full(len(x) + 1, np.inf), {0: []}
    best[0] = 0
    for stop in range(min_size, len(x) + 1):
        starts = np.arange(stop - min_size + 1)
        m, total = (stop - starts)[:, None], sums[stop] - sums[starts]
        error = squares[stop] - squares[starts] - total**2 / m * (cost != "rms")
        if cost == "linear":
            covariance = moments[stop] - moments[starts] - total * (starts[:, None] + stop - 1) / 2
            error -= covariance**2 / (m * (m**2 - 1) / 12)
        totals = best[starts] + (error if cost in ("mean", "linear") else m * np.log(error / m)).sum(1)
        start = totals.argmin()
        best[stop], points[stop] = totals[start] + penalty, [*points[start], start]
    return points[len(x)][1:]


@pytest.mark.parametrize(
    ("cost", "channels"), [("mean", 1), ("mean", 2), ("mean", 7), ("linear", 1), ("meanvar", 1), ("rms", 2)]
)
def test_long_quiet_stretches_with_faint_changes_are_cut_exactly(cost, channels):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        segment = np.searchsorted(np.sort(rng.integers(1500, size=3)), np.arange(1500))
        noise = rng.uniform(0.7, 1.4, (4, 1))[segment] * rng.normal(size=(1500, channels))
        x = rng.normal(0, 0.3, (4, channels))[segment] + noise
        penalty, min_size = 8.0 + 3 * seed, 5 + seed
        expected = unpruned_from_sums(x, cost, penalty, min_size)
        assert list(optimal_partition(running_sums(x, cost), penalty, min_size)) == expected


@pytest.mark.parametrize("min_size", [1, 2, 31, 32, 33, 70])
def test_several_channels_are_cut_exactly_whatever_the_least_length_is_beside_a_block(min_size):
    for seed, penalty in enumerate([0.5, 5, 20, 60]):
        rng = np.random.default_rng(seed)
        drift = np.cumsum(rng.normal(0, 0.05, (700, 3 + seed)), axis=0)
        x = (
            drift
            + steps(seed, 700, 3 + seed) * (np.arange(700) % 300 < 100)[:, None]
            + rng.normal(size=drift.shape)
        )
        expected = unpruned_from_sums(x, "mean", penalty, min_size)
        assert list(optimal_partition(running_sums(x, "mean"), float(penalty), min_size)) == expected


@pytest.mark.parametrize("channels", [1, 6])
def test_a_long_series_agrees_with_ruptures(channels):
    x = steps(0, 3000, channels)
    expected = ruptures.KernelCPD("linear", min_size=1).fit(x).predict(pen=8)[:-1]
    assert list(optimal_partition(running_sums(x, "mean"), 8.0, 1)) == expected


def test_equal_neighbours_in_rounded_data_are_no_segment():
    x = np.random.default_rng(0).normal(0, 3, (1000, 1)).round()
    assert len(optimal_partition(running_sums(x, "meanvar"), 20.0, 2)) == 0
