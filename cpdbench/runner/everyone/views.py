"""The features that general methods get of a signal, and what a dataset is like through them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from cpdbench.config.python_values import entry_of
from cpdbench.evaluations.changepoints import Changepoints
from cpdbench.evaluations.evaluation import Evaluation
from cpdbench.evaluations.monitor import Monitor
from cpdbench.evaluations.onset import Onset
from cpdbench.runner.everyone.shape import LEAST_WAVE_RATE, Shape
from cpdbench.transforms.features import NAMES, Features


class Windows(NamedTuple):
    """How one kind of signal is cut into rows. The times are in seconds."""

    usual_tolerance: float
    steps_in_tolerance: int
    least_step: float
    least_window: float  # which holds enough beats, or waves


# At the usual tolerances these give the views of physio-1.
WINDOWS = {"rr": Windows(30, 3, 1, 10), "ecg": Windows(5, 5, 0.1, 2), "eeg": Windows(5, 5, 0.1, 2)}
BLOCKS_IN_TOLERANCE = 6  # of any other signal
TOLERANCES_IN_RECORD = 100  # of any other signal, if no evaluation has a tolerance
LEAST_ROWS = 50  # of a view
LEAST_BASELINE_ROWS = 10  # to standardise by
BEATS_A_SECOND = 1.2


def tolerance_of(shape: Shape, evaluations: Sequence[Evaluation]) -> float:
    """Give the seconds within which a change must be placed, for the strictest of the evaluations."""
    stated = [each.tolerance for each in evaluations if isinstance(each, Changepoints)]
    stated += [each.window for each in evaluations if isinstance(each, Onset)]
    # A monitor's limit is on the delay, which long windows would use up. So it can only shorten them.
    limits = [each.within.seconds(shape.rate) for each in evaluations if isinstance(each, Monitor)]
    if stated:
        limits += [length.seconds(shape.rate) for length in stated]
    elif shape.signal in WINDOWS:
        limits.append(WINDOWS[shape.signal].usual_tolerance)
    else:
        limits.append(shape.seconds / TOLERANCES_IN_RECORD)
    return min(limits)


def usual_view(shape: Shape, evaluations: Sequence[Evaluation]) -> list[dict[str, Any]]:
    """Give the `preprocess` of a row on features, as a config's items. It is empty where none fits."""
    tolerance, is_live = tolerance_of(shape, evaluations), any(each.real_time for each in evaluations)
    longest_step = shape.seconds / LEAST_ROWS
    rows: dict[str, Any]
    if shape.signal in WINDOWS:
        windows = WINDOWS[shape.signal]
        step = max(min(tolerance / windows.steps_in_tolerance, longest_step), windows.least_step)
        step = float(f"{step:.2g}")
        window = max(2 * step, windows.least_window)
        if shape.seconds < 5 * window:
            return []
        rows = {"name": "features", "of": shape.signal, "window": f"{window:g}s", "step": f"{step:g}s"}
        rows |= {"gaps": "hold"} | ({"causal": True} if is_live else {})
    else:
        block = int(min(tolerance / BLOCKS_IN_TOLERANCE, longest_step) * shape.rate + 1e-6)
        if block < 2 or not shape.even:  # the general methods standardise a signal themselves
            return []
        step = block / shape.rate
        rows = {"name": "block_average", "size": f"{step:.6g}s"}
    if not is_live:
        return [rows, {"name": "zscore", "over": "record"}]
    # To standardise by the whole record would make every detector look ahead.
    has_baseline = shape.baseline / shape.rate >= LEAST_BASELINE_ROWS * step
    return [rows, {"name": "zscore", "over": "baseline"}] if has_baseline else [rows]


def shape_through(shape: Shape, view: Sequence[Mapping[str, Any]]) -> Shape:
    """Say what the records are like after these steps, from what the steps declare."""
    for item in view:
        step = entry_of("transform", item["name"], {k: v for k, v in item.items() if k != "name"}).component
        rate = step.rate_after(shape.rate)
        if rate is None and shape.even:  # it finds the beats
            shape = _at_rate(shape, BEATS_A_SECOND, signal="rr", channels=1, even=False)
        elif rate and isinstance(step, Features):
            channels = len(step.keep or NAMES[step.of]) * (shape.channels if step.keeps_channels_apart else 1)
            shape = _at_rate(shape, rate, signal="other", channels=channels, even=True, one_rate=True)
        elif rate and rate != shape.rate:
            shape = _at_rate(shape, rate, signal=shape.signal if rate >= LEAST_WAVE_RATE else "other")
    return shape


def _at_rate(shape: Shape, rate: float, **changes: Any) -> Shape:
    factor = rate / shape.rate
    return replace(
        shape,
        rate=rate,
        rows=round(shape.rows * factor),
        mean_rows=round(shape.mean_rows * factor),
        baseline=round(shape.baseline * factor),
        **changes,
    )
