"""Features for episodes in an RR series: how irregular it is around each beat, and in what way."""

from collections.abc import Callable

import numpy as np

from cpdbench.core.arrays import Bools, Floats
from cpdbench.core.needs import require_rr
from cpdbench.core.signal import Signal
from cpdbench.detectors.fibrillation.atrial import RrEntropy, RrIrregularity, present_intervals
from cpdbench.detectors.learned.features import FeatureRows, Moving, features_of

WIDTHS, LONG_WIDTHS = (9, 31, 127), (31, 127, 511)


def rhythm_features(signal: Signal, causal: bool = False) -> FeatureRows:
    """A window is centred on its beat, or if `causal` ends with it. The numbers in the names are beats."""
    require_rr(signal)
    present = present_intervals(signal, RrEntropy.least_intervals)
    rr = signal.values[present, 0]
    series = _Series(np.log(rr), causal)
    scores = {
        "rr_entropy": RrEntropy(centred=not causal).scores(rr),
        "rr_irregularity": RrIrregularity(centred=not causal).scores(rr),
    }
    columns = scores | _of_differences(series) | _of_the_level(series) | _of_patterns(series)
    columns |= {f"{name}, 1023": series.means(np.nan_to_num(score))(1023) for name, score in scores.items()}
    return features_of(columns | _of_the_breath(series), present)


class _Series:
    """The logarithms of the intervals, and their moving means."""

    def __init__(self, logs: Floats, causal: bool) -> None:
        self.logs, self.causal = logs, causal
        padded = np.pad(logs, 3, "edge" if causal else "reflect")
        self.earlier = [padded[3 - lag : len(padded) - 3 - lag] for lag in (1, 2, 3)]
        self.swing = np.clip(logs - self.means(logs)(15), -0.4, 0.4)  # about the local level

    def means(self, values: Floats | Bools) -> Callable[[int], Floats]:
        """Give a function from a window's width to the moving means of these values."""
        moving = Moving(values * 1.0)
        return moving.trailing if self.causal else moving.around

    def lagged(self, values: Floats | Bools, lag: int) -> Floats:
        """Delay the values. The first few are taken from the end, unless that would look ahead."""
        return np.asarray(np.pad(values, (lag, 0), "edge" if self.causal else "wrap")[: len(values)])


def _of_differences(series: _Series) -> dict[str, Floats]:
    differences = {
        f"difference at lag {lag}": np.abs(series.logs - x) for lag, x in enumerate(series.earlier, 1)
    }
    # Ectopic beats come in patterns, so each interval is like one just before it. In fibrillation none is.
    differences["nearest difference"] = np.min(list(differences.values()), axis=0)
    columns: dict[str, Floats] = {}
    for name, difference in differences.items():
        # The cap keeps a missed beat from counting for more than an early one.
        size, large = series.means(np.minimum(difference, 0.3)), series.means(difference > 0.04)
        columns |= {f"mean {name}, {width}": size(width) for width in WIDTHS}
        columns |= {f"large {name}, {width}": large(width) for width in WIDTHS}
    # To each side alone, which places an episode's edges. A causal one has the last beats, and those before.
    for name in ("difference at lag 1", "nearest difference"):
        moving = Moving((differences[name] > 0.04) * 1.0)
        for width in (6, 24):
            if series.causal:
                columns[f"large {name}, last {width}"] = moving.trailing(width)
                columns[f"large {name}, {width} before"] = series.lagged(moving.trailing(width), width)
            else:
                sides = moving.mean(-width, 0), moving.mean(1, width + 1)
                columns[f"large {name}, calmer {width}"] = np.minimum(*sides)
                columns[f"large {name}, wilder {width}"] = np.maximum(*sides)
    last, second = series.earlier[:2]
    turns = series.means((series.logs - last) * (last - second) < 0)
    jumps = series.means(differences["difference at lag 1"] > 0.35)
    for width in WIDTHS[1:]:
        columns |= {f"turns, {width}": turns(width), f"jumps, {width}": jumps(width)}
    return columns


def _of_the_level(series: _Series) -> dict[str, Floats]:
    level = series.means(series.logs)
    return {
        "level, 5 against 127": level(5) - level(127),
        "level, 31 against 1023": level(31) - level(1023),
        "level, 31": level(31),
    }


def _of_patterns(series: _Series) -> dict[str, Floats]:
    """In fibrillation successive intervals are unrelated, and have no favourite value. Ectopy has both."""
    logs, swing = series.logs, series.swing
    columns: dict[str, Floats] = {}
    power, cubes = series.means(swing**2), series.means(swing**3)
    products = {lag: series.means(swing * series.lagged(swing, lag)) for lag in (1, 2, 3)}
    distances = {lag: np.abs(logs - series.lagged(logs, lag)) for lag in range(1, 25)}
    alike = series.means(np.mean([distances[lag] < 0.025 for lag in range(2, 18)], 0))
    for width in LONG_WIDTHS:
        variance = power(width) + 1e-6
        columns |= {
            f"correlation at lag {lag}, {width}": each(width) / variance for lag, each in products.items()
        }
        columns[f"skew, {width}"] = cubes(width) / variance**1.5
        columns[f"alike, {width}"] = alike(width)
        columns[f"alike times spread, {width}"] = alike(width) * variance**0.5
    # Sample entropy: of the pairs of like intervals, how many are followed by like ones again.
    ones, twos = np.zeros((2, len(logs)))
    for distance in distances.values():
        like = distance < 0.05
        ones, twos = ones + like, twos + like * series.lagged(like, 1)
    for width in LONG_WIDTHS:
        alone, again = (series.means(pairs / 24)(width) + 1e-3 for pairs in (ones, twos))
        columns[f"like again, {width}"] = again / alone
        columns[f"like again over chance, {width}"] = again / alone**2
    columns["mean over spread of the swing, 127"] = (
        series.means(np.abs(swing))(127) / (power(127) + 1e-6) ** 0.5
    )
    return columns


def _of_the_breath(series: _Series) -> dict[str, Floats]:
    """A healthy heart can swing as widely as one in fibrillation, but not in the same way.

    It slows more suddenly than it quickens, keeps time with the breath, and is calm whenever it is fast.
    """
    steps = np.clip(series.logs - series.earlier[0], -0.4, 0.4)
    swing = series.swing
    step_power, step_cubes, rises = (series.means(each) for each in (steps**2, steps**2 * steps, steps > 0))
    power = series.means(swing**2)
    products = [series.means(swing * series.lagged(swing, lag)) for lag in range(1, 9)]
    # The size of the last few steps, and the level at which they were taken.
    unrest = np.log(Moving(np.abs(steps)).trailing(8) + 0.005)
    level = Moving(series.logs).trailing(9)
    of_unrest, of_level, of_both = (series.means(each) for each in (unrest, level, unrest * level))
    unrest_power, level_power = series.means(unrest**2), series.means(level**2)
    columns: dict[str, Floats] = {}
    for width in LONG_WIDTHS[1:]:
        correlations = np.array([each(width) for each in products]) / (power(width) + 1e-6)
        unrest_spread = np.sqrt(np.maximum(unrest_power(width) - of_unrest(width) ** 2, 1e-6))
        level_spread = np.sqrt(np.maximum(level_power(width) - of_level(width) ** 2, 1e-6))
        together = of_both(width) - of_unrest(width) * of_level(width)
        columns |= {
            f"skew of the steps, {width}": step_cubes(width) / (step_power(width) + 1e-6) ** 1.5,
            f"rises, {width}": rises(width),
            f"highest later correlation, {width}": correlations[2:].max(axis=0),
            f"range of the correlations, {width}": np.ptp(correlations, axis=0),
            f"spread of the unrest, {width}": unrest_spread,
            f"unrest with the level, {width}": together / (unrest_spread * level_spread),
            f"spread of the level over the steps, {width}": level_spread / (step_power(width) + 1e-6) ** 0.5,
        }
    return columns
