"""RR series, from a file's intervals or from its times of beats."""

import numpy as np

from cpdbench.core.arrays import Floats
from cpdbench.core.errors import CorruptRecord, InputError
from cpdbench.core.signal import Signal
from cpdbench.formats import gaps
from cpdbench.formats.missing_marks import blank_out, interval_marks
from cpdbench.formats.sample_times import Timed
from cpdbench.formats.tables.cells import DAY
from cpdbench.formats.tables.columns import TableSamples
from cpdbench.formats.tables.options import Columns

IN_SECONDS, IN_MILLISECONDS = (0.05, 3), (200, 3000)  # where the median interval may lie


def from_intervals(samples: TableSamples, options: Columns, name: str) -> Timed:
    """Make an RR series in seconds from a table's intervals. The arrays of `samples` may change."""
    rr = samples.values[:, 0]
    notes: tuple[str, ...] = ()
    if options.missing is None and (rr > 0).any():
        notes += blank_out(rr, interval_marks(rr, float(np.quantile(rr[rr > 0], 0.25))))
    thousands, hundreds = ((rr >= 1) & (rr < 3)).sum(), ((rr >= 300) & (rr < 1000) & (rr % 1 == 0)).sum()
    is_mixed = min(thousands, hundreds) > 1 and thousands + hundreds > 0.9 * (rr > 0).sum()
    if options.decimal is None and is_mixed:
        raise InputError(
            f"{name}: beside 998, the point of 1.002 may group thousands; "
            "set `decimal: comma` if so, or else `decimal: point`"
        )
    if (rr < 0).any():
        raise CorruptRecord(f"{name}: sample {(rr < 0).argmax()} is negative, which no RR interval is")
    if not (rr > 0).any():
        raise CorruptRecord(f"{name} holds no RR interval")
    typical = float(np.median(rr[rr > 0]))
    plausible = _within(typical, IN_SECONDS) or _within(typical, IN_MILLISECONDS)
    if _are_times(rr[rr > 0], plausible):
        raise InputError(f"{name}: its values only rise, as times of beats do; set `kind: beats`", "kind")
    if options.rr_unit is None and not plausible:
        raise InputError(
            f"{name}: a median of {typical:g} fits RR intervals in neither seconds nor milliseconds; "
            "if that is what they are, set `rr_unit: s` or `rr_unit: ms`"
        )
    if (options.rr_unit or ("ms" if typical > 3 else "s")) == "ms":
        rr /= 1000
        typical /= 1000
    if _has_rows_without_a_beat(rr, samples.times, typical):
        rows = np.flatnonzero(~np.isnan(rr))
        notes += (f"the {len(rr) - len(rows)} rows without an interval count as no beats, and are left out",)
        changes = tuple(np.searchsorted(rows, samples.changepoints).tolist())
        clock = None if samples.times is None else samples.times[rows]
        samples = samples._replace(values=samples.values[rows], times=clock, changepoints=changes)
        rr = samples.values[:, 0]
    lasted = np.where(np.isnan(rr), typical, rr)  # a missing interval still took its time
    times, origin = np.cumsum(lasted), 0.0
    if samples.times is not None and len(rr) > 1:
        times, origin, clock_notes = _on_the_clock(samples.times, times, lasted, typical)
        notes += clock_notes
    if rr[0] > 5 * typical:
        notes += (f"the first value, {rr[0]:g} s, is a start offset and no interval; it counts as missing",)
        rr[0] = np.nan
    signal = Signal.uneven(samples.values, times, samples.channels, "rr")
    return Timed(signal, samples.changepoints, notes, origin)


def from_beats(samples: TableSamples, options: Columns, name: str) -> Timed:
    beats = samples.values[:, 0]
    if len(beats) < 3:
        raise CorruptRecord(f"{name} holds only {len(beats)} of the 3 beats that an RR series needs")
    rising = np.diff(beats) > 0
    if not rising.all():
        raise CorruptRecord(
            f"{name}: beat {rising.argmin() + 1} is missing or not later than the one before it; "
            "for intervals, set `kind: rr`"
        )
    if not samples.in_seconds:
        beats = beats / _beat_unit(beats, options.fs, name)
    origin = origin_of_beats(beats[0])
    changepoints = tuple(row - 1 for row in samples.changepoints if row)
    return Timed(Signal.uneven(np.diff(beats), beats[1:] - origin), changepoints, origin=origin)


def origin_of_beats(first: float) -> float:
    """Give the time that beats count from: 0, or the `first` one's if that is a date or a time of day."""
    return 0.0 if 0 <= first < DAY / 24 else float(first)


def _beat_unit(beats: Floats, fs: float | None, name: str) -> float:
    typical, whole = float(np.median(np.diff(beats))), not (beats % 1).any()
    if _within(typical, IN_SECONDS):
        return 1
    if whole and fs:
        return fs
    if _within(typical, IN_MILLISECONDS) and not whole:
        return 1000
    raise InputError(
        f"{name}: its beats are about {typical:g} apart; set `time_unit: ms` or another unit, "
        "or give `fs` if they are numbers of samples"
    )


def _within(value: float, limits: tuple[float, float]) -> bool:
    return limits[0] <= value <= limits[1]


def _are_times(values: Floats, plausible: bool) -> bool:
    steps = np.diff(values)
    if len(steps) < 4 or steps.min() < 0 or np.median(steps) < IN_SECONDS[0]:
        return False
    return not plausible or bool(values[-1] > 3 * values[0])


def _has_rows_without_a_beat(rr: Floats, clock: Floats | None, typical: float) -> bool:
    """Say whether the table has a row for each sample or second. Else an empty cell is a missed interval."""
    rows = np.flatnonzero(~np.isnan(rr))
    empty = rows[-1] - rows[0] + 1 - len(rows)
    if len(rows) > 5 and np.quantile(np.diff(rows), 0.1) > 3:
        return True
    if clock is None or not empty or not (span := clock[rows[-1]] - clock[rows[0]]) > 0:
        return False
    total = rr[rows[1:]].sum()
    span /= 1000 ** np.round(np.log10(span / total) / 3)  # to seconds
    return bool(abs(span - total) < empty * typical / 4)


def _on_the_clock(
    clock: Floats, ends: Floats, lasted: Floats, typical: float
) -> tuple[Floats, float, tuple[str, ...]]:
    """Give the times, their origin and notes. Intervals are finer than a `clock`, so it adds only gaps."""
    stamped = np.flatnonzero(~np.isnan(clock))
    unit = gaps.fitting_unit(clock[stamped], ends[stamped], (*gaps.UNITS, 1 / 60))
    if unit is None:
        return ends, 0.0, ("the time column does not keep pace with the intervals, so it is not used",)
    clock = clock[stamped] / unit
    # A device stamps either the beat that ends an interval, or the one that starts it.
    either = ends[stamped], (ends - lasted)[stamped]
    beats = min(either, key=lambda each: np.quantile(np.abs(np.diff(clock - each)), 0.25))
    lost = np.zeros(len(ends))
    lost[stamped] = gaps.lost_seconds(clock, beats, typical)
    notes = (gaps.gaps_note(lost, "is added to the later times"),) if lost.any() else ()
    return ends + np.cumsum(lost), float(clock[0] - beats[0]), notes
