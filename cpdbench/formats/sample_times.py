"""When each sample was taken: from a rate or a time column."""

from typing import NamedTuple

import numpy as np

from cpdbench.core.arrays import Floats, Ints
from cpdbench.core.errors import InputError
from cpdbench.core.signal import Signal
from cpdbench.formats import gaps
from cpdbench.formats.tables.columns import TableSamples

MOST_LOST = 10_000_000  # values that may be filled in, beyond as many as the file holds


class Timed(NamedTuple):
    signal: Signal
    changepoints: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()
    origin: float = 0.0  # what the file's clock shows at the signal's time 0


def timed_signal(samples: TableSamples, lost: str | None, name: str) -> Timed:
    """Make a signal of the `samples`, whose arrays may change. `lost` is the option `lost_samples`."""
    found = _with_lost_samples(samples, name)
    filled = len(found.signal) - len(samples.values)
    if not filled or lost == "fill" or (lost is None and not samples.by_counter):
        return found
    note = f"a counter skips {filled} samples; if they were lost, `lost_samples: fill` makes them missing"
    return _even(samples, found.signal.fs)._replace(origin=found.origin, notes=() if lost else (note,))


def _with_lost_samples(samples: TableSamples, name: str) -> Timed:
    times, fs = samples.times, samples.fs
    if times is None or len(times) < 2 or not times[-1] > times[0]:
        if fs is None:
            raise InputError(f"{name} does not give its rate; set `fs`, or `kind: rr` for RR intervals", "fs")
        return _even(samples, fs)
    origin = float(times[0])
    times -= origin
    if fs is None:
        return _by_clock(samples, times)._replace(origin=origin)
    return _at_given_rate(samples, times, fs, origin)


def _by_clock(samples: TableSamples, times: Floats) -> Timed:
    rate = _simplest_rate(times, None)
    if _largest_error(times, None, rate) < 0.4 / rate:
        return _even(samples, rate)
    steps = np.diff(times)
    step = float(steps[steps < 1.6 * np.median(steps)].mean())
    del steps
    positions = _positions(samples, times, 1 / step)
    if positions is not None:
        rate = _simplest_rate(times, positions)
        if _largest_error(times, positions, rate) < 1 / rate:  # after a gap, sampling may start out of step
            return _even(samples, rate, positions)
    signal = Signal.uneven(samples.values, times, samples.channels)
    return Timed(signal, samples.changepoints, ("the times are uneven, and are kept as they are",))


def _at_given_rate(samples: TableSamples, times: Floats, fs: float, origin: float) -> Timed:
    units = (1.0,) if samples.in_seconds else (*gaps.UNITS, fs)
    unit = gaps.fitting_unit(times, np.arange(len(times)) / fs, units)
    if unit is None and not samples.in_seconds:
        return _even(samples, fs)
    times /= unit or 1
    positions = None
    if unit is not None and _largest_error(times, None, fs) >= 0.4 / fs:
        positions = _positions(samples, times, fs)
    timed = _even(samples, fs, positions)._replace(origin=origin / (unit or 1))
    rate = (len(timed.signal) - 1) / times[-1]
    if abs(fs / rate - 1) > 0.01:
        note = f"`fs` is {fs:g} Hz, but the time column gives {rate:.4g} Hz"
        return timed._replace(notes=(*timed.notes, note))
    return timed


def _positions(samples: TableSamples, times: Floats, rate: float) -> Ints | None:
    """Give each row's position among all the samples that were taken, if now and then some were lost."""
    if np.isnan(times).any():
        return None
    rows = np.arange(len(times))
    lost = np.rint(gaps.lost_seconds(times, rows / rate, 1 / rate) * rate)
    too_many = lost.sum() * samples.values.shape[1] > samples.values.size + MOST_LOST
    if too_many or not 0 < np.count_nonzero(lost) <= len(times) / 5:
        return None
    return rows + np.cumsum(lost, dtype=np.int64)


def _even(samples: TableSamples, fs: float, positions: Ints | None = None) -> Timed:
    if positions is None:
        return Timed(Signal(samples.values, fs, samples.channels), samples.changepoints)
    values = np.full((positions[-1] + 1, samples.values.shape[1]), np.nan)
    values[positions] = samples.values
    lost = np.diff(positions, prepend=-1) - 1
    note = gaps.gaps_note(lost / fs, f"counts as missing samples ({lost.sum()} in all); see `lost_samples`")
    changepoints = tuple(positions[list(samples.changepoints)].tolist())
    return Timed(Signal(values, fs, samples.channels), changepoints, (note,))


def _largest_error(times: Floats, positions: Ints | None, rate: float) -> float:
    """Give the most seconds by which the `times` miss even sampling. It works in place, to save memory."""
    error = np.arange(len(times), dtype=np.float64) if positions is None else positions.astype(np.float64)
    error /= rate
    error -= times
    return float(max(error.max(), -error.min()))


def _simplest_rate(times: Floats, positions: Ints | None) -> float:
    """Give the mean rate, with as few digits as the rounding of the `times` allows."""
    steps = len(times) - 1 if positions is None else int(positions[-1])
    jitter = max(_largest_error(times, positions, steps / times[-1]), 1e-9)
    rates = [float(f"{steps / times[-1]:.{digits}g}") for digits in range(1, 13)]
    if times[-1] > steps:  # a step of whole seconds, as a sample a minute has, is simpler than five digits
        rates.insert(4, 1 / round(times[-1] / steps))
    slack = min(1.5 * jitter, 0.4 * times[-1] / steps)
    return next((rate for rate in rates if abs(steps / rate - times[-1]) <= slack), rates[-1])
