import numpy as np
import pytest
from scipy.spatial.distance import cdist

from cpdbench.datasets.simulated.flows import CHUA, orbit
from cpdbench.detectors.attractor.stops import peaks, prominences, spectrum, spread_out, strand_score


def ellipse(minor, corners=24):
    angles = 2 * np.pi * np.arange(corners) / corners
    return np.column_stack([np.cos(angles), minor * np.sin(angles)])


def sine(period):
    return np.sin(2 * np.pi * np.arange(1000) / period)


@pytest.mark.parametrize("period", [12.3, 24.3, 32.3, 40, 60.7])
def test_a_sine_peaks_at_a_quarter_of_its_period(period):
    assert peaks(spectrum(sine(period), 25, 4, 32))[0] == round(period / 4)


def test_units_and_gaps_do_not_move_the_peak():
    x = 500 + 1e-3 * sine(40.3)
    x[:30] = x[400:450] = np.nan
    assert peaks(spectrum(x, 20, 4, 32))[0] == pytest.approx(10, abs=1)


def test_chua_peaks_near_13_and_38():
    x = orbit(CHUA, np.array([0.3, 0, 0]), np.full(10_000, 17.0), 50)[5000:, 0]
    assert peaks(spectrum(x, 50, 16, 32)) == pytest.approx([13, 38], abs=1)


@pytest.mark.parametrize("minor", [1, 0.8])
def test_an_ellipse_scores_the_squared_ratio_of_its_axes(minor):
    assert strand_score(ellipse(minor), 0.1, 32) == pytest.approx(minor**2)


def test_efficiency_is_the_share_of_the_hull_inside_the_loop():
    square = np.array([[5.0, 5], [-5, 5], [-5, -5], [5, -5]])
    area = 24 / 2 * np.sin(2 * np.pi / 24)
    assert strand_score(np.concatenate([ellipse(1), square]), 0.1, 32) == pytest.approx(area / 100)


@pytest.mark.parametrize(
    ("strand", "least_lifetime"),
    [(ellipse(1), 2.0), (ellipse(1, corners=7), 0.0), (ellipse(0), 0.0), (np.zeros((20, 2)), 0.0)],
    ids=["short-lived", "seven points", "line", "flat"],
)
def test_a_strand_without_a_proper_loop_scores_zero(strand, least_lifetime):
    assert strand_score(strand, least_lifetime, 32) == 0


def test_peaks_are_the_prominent_ones_shortest_first():
    lags = np.arange(80)
    bumps = {10: 0.5, 30: 0.2, 55: 1.0}
    assert peaks(sum(height * np.exp(-((lags - at) ** 2) / 18) for at, height in bumps.items())) == [10, 55]
    assert peaks(np.zeros(80)) == []


def test_each_point_chosen_is_the_farthest_from_those_before():
    points = np.random.default_rng(0).random((50, 2))
    expected = [0]
    for _ in range(9):
        expected.append(cdist(points, points[expected]).min(axis=1).argmax())
    assert spread_out(*points.T.copy(), 10).tolist() == expected


def test_no_point_is_chosen_twice():
    assert spread_out(np.array([0.0, 1, 0, 1]), np.array([0.0, 1, 0, 1]), 4).tolist() == [0, 1]


def test_prominences_are_scipys_also_on_plateaus():
    from scipy.signal import find_peaks

    for curve in np.random.default_rng(0).integers(5, size=(200, 30)).astype(float):
        expected, shape = find_peaks(curve, prominence=0)
        found, heights = prominences(curve)
        assert (found.tolist(), heights.tolist()) == (expected.tolist(), shape["prominences"].tolist())
