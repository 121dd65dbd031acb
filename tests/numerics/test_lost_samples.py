import numpy as np
import pytest

import cpdbench
from cpdbench.core.memory import Memory
from cpdbench.numerics.lost_samples import lost_as_known_at, lost_samples


def ecg(fs, noise=0.01):
    """A minute of beats at 70 a minute, in millivolts."""
    time = np.arange(60 * fs) / fs
    waves = [(1, 0.3, 0.012), (-0.2, 0.34, 0.012), (0.25, 0.55, 0.04)]
    beats = sum(size * np.exp(-(((time % 0.857 - at) / width) ** 2) / 2) for size, at, width in waves)
    return beats + np.random.default_rng(0).normal(0, noise, len(time))


def holes(fs):
    """0.2 s in every 5 s, from the first sample on."""
    return np.arange(60 * fs) % (5 * fs) < fs // 5


@pytest.mark.parametrize("fs", [100, 130, 360])
@pytest.mark.parametrize(
    ("offset", "fill"), [(0, np.nan), (0, 0), (1024, 0), (2048, 0), (0, -32768), (1024, 4095)]
)
def test_it_finds_just_the_samples_that_were_filled(fs, offset, fill):
    x = ecg(fs) if offset == fill == 0 else np.round(200 * ecg(fs)) + offset
    assert np.array_equal(lost_samples(np.where(holes(fs), fill, x), fs), holes(fs))


def test_a_stuck_value_is_lost_with_the_sample_that_it_repeats():
    x, expected = ecg(250), np.zeros(15_000, bool)
    for start in range(1000, 15_000, 1250):
        x[start : start + 50], expected[start : start + 50] = x[start], True
    assert np.array_equal(lost_samples(x, 250), expected)


@pytest.mark.parametrize("fs", [100, 250])
def test_coarse_steps_clipped_peaks_and_a_noiseless_line_are_no_losses(fs):
    time = np.arange(60 * fs) / fs
    clipped = np.clip(np.sin(2 * np.pi * 3 * time) * time / 10, -1, 1)
    for x in (np.round(10 * ecg(fs)), np.round(20 * ecg(fs, 0)), 7 + ecg(fs, 0), clipped, 0 * time, time[:0]):
        assert not lost_samples(x, fs).any()


def test_what_is_known_at_a_moment_does_not_depend_on_later_samples():
    x, moments = ecg(250), np.arange(0, 15_000, 250)
    for number, start in enumerate(range(1000, 14_000, 750)):
        x[start - number : start - number + 50] = (0, 9)[number % 2]
    whole = lost_as_known_at(x, 250, moments, Memory())
    assert 0.9 * lost_samples(x, 250).sum() < whole.sum() < lost_samples(x, 250).sum()
    for count, moment in enumerate(moments, 1):
        so_far = lost_as_known_at(x[: moment + 1], 250, moments[:count], Memory())
        assert np.array_equal(so_far[:-1], whole[:moment])


@pytest.mark.parametrize("name", ["cu08", "cu11"])
def test_a_real_ecg_that_clips_has_next_to_no_fills(real_data, name):
    x = cpdbench.load("cudb", name, data_dir=real_data("cudb"), offline=True).signal.values[:, 0]
    assert (lost_samples(x, 250) & ~np.isnan(x)).mean() < 0.001
