"""A signal as a few slowly varying channels, which is what most change point methods expect."""

import math
from dataclasses import replace
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from cpdbench.core.arrays import Floats
from cpdbench.core.component import Names
from cpdbench.core.durations import Duration, Length
from cpdbench.core.errors import InputError, Unsuitable, unknown
from cpdbench.core.memory import Memory
from cpdbench.core.signal import ROUNDING, Signal
from cpdbench.numerics.filters import bridged, held_over_gaps
from cpdbench.transforms import rr_features, wave_features
from cpdbench.transforms.transform import Transform

NAMES = {
    "rr": rr_features.NAMES,
    "ecg": wave_features.ECG_NAMES,
    "eeg": wave_features.EEG_NAMES,
    "other": wave_features.LEVEL_NAMES,
}
USUAL_WINDOW = {"rr": 20.0, "ecg": 2.0, "eeg": 4.0, "other": 5.0}  # seconds
MOST_ROWS = 20_000_000
SETTLING = 10.0  # seconds, in which the filter of an ECG forgets how it began


class Features(Transform):
    """Named features of each window, at a low, even rate. Of a wave, only `size` depends on the gain."""

    of: Literal["rr", "ecg", "eeg", "other"] = Field(
        description="What the signal is: `rr` intervals, an `ecg`, an `eeg`, or any `other`, "
        "of which it takes each channel's `mean` and `spread`"
    )
    window: Length | None = Field(
        None, description="By default 20s for `rr`, 2s for `ecg`, 4s for `eeg` and 5s for `other`"
    )
    step: Length | None = Field(None, description="From one window to the next; by default half a window")
    keep: Names | None = Field(None, description="Only the features of these names; by default all")
    each_channel: bool = Field(
        False, description="Of an `ecg` or an `eeg`: keep the channels' features apart, and not their mean"
    )
    absolute: bool = Field(
        False,
        description="Of an `ecg` or an `eeg`: each band's log power in place of its log share, "
        "and `line_length` in the signal's units. They then depend on the gain",
    )
    gaps: Literal["missing", "hold"] = Field(
        "missing",
        description="A window that is flat or mostly absent is `missing`, or will `hold` the last row",
    )
    causal: bool = Field(
        False,
        description="Count each row as known at its window's end. Otherwise it looks ahead by half a window",
    )

    @model_validator(mode="after")
    def _possible(self) -> Self:
        for name in set(self.keep or ()) - set(NAMES[self.of]):
            raise ValueError(f"keep: {unknown(f'feature of {self.of}', name, NAMES[self.of])}")
        if self.of == "rr" and any(length and not length.unit for length in (self.window, self.step)):
            raise ValueError("for `rr`, give the window and the step as times, such as 20s")
        if self.of in ("rr", "other") and (self.each_channel or self.absolute):
            raise ValueError("`each_channel` and `absolute` are for an `ecg` or an `eeg`")
        return self

    @property
    def keeps_channels_apart(self) -> bool:
        return self.each_channel or self.of == "other"

    def far_sighted(self, has_baseline: bool) -> bool:
        return not self.causal

    def rate_after(self, fs: float) -> float:
        least = 2 if self.of == "other" else wave_features.LEAST_SAMPLES
        if self.of != "rr" and self._lengths(fs)[0] * fs < least:
            raise InputError(f"features: a window needs {least} samples or more", "window")
        return 1 / self._lengths(fs)[1]

    def look_ahead(self, fs: float) -> float:
        """A row stands for one step, from its own time on, and its window is centred on that step."""
        return sum(self._lengths(fs)) / 2 if self.causal else 0.0

    def _check(self, signal: Signal) -> None:
        if self.of == "rr" and signal.times is None:
            raise Unsuitable(
                "features of `rr` need RR intervals; put rr_intervals before it, or set `kind: rr`"
            )
        if self.of != "rr" and signal.times is not None:
            raise Unsuitable(
                f"features of `{self.of}` need evenly spaced samples; for RR intervals set `of: rr`"
            )

    def apply(self, signal: Signal) -> Signal:
        self._check(signal)
        window, step = self._lengths(signal.fs)
        rows = math.ceil(float(signal.seconds(len(signal))) / step - ROUNDING)
        if rows < 2 or signal.duration < window:
            raise Unsuitable(
                f"features: the signal is too short for two steps, or for a window of {window:g} s"
            )
        if rows > MOST_ROWS:
            raise Unsuitable(
                f"features: {rows:,} rows are too many; the times must count from the record's start"
            )
        found = self._rows(signal, (np.arange(rows) + 0.5) * step - window / 2)
        if np.isnan(found.values).all():
            raise Unsuitable(f"features: every window of {window:g} s is flat, or holds too few samples")
        return self._held(found, Memory())

    def follow(self, chunk: Signal, memory: Memory, is_last: bool) -> Signal:
        self._check(chunk)
        window, step = self._lengths(chunk.fs)
        settling = SETTLING if self.of == "ecg" else 0.0
        known, offset = _with_its_past(chunk, memory, window + step + settling)
        end = offset + float(known.seconds(len(known)))
        rows = np.arange(memory.get("rows", 0), math.ceil(end / step - ROUNDING))
        starts = (rows + 0.5) * step - window / 2 - offset
        if not is_last:  # an interval belongs to the window in which it ends, so a later one must have come
            reached = end - offset if known.times is None else known.times[-1]
            starts = starts[starts + window - ROUNDING <= reached]
        memory.count("rows", len(starts))
        if not len(starts):  # one window that is not kept gives the names
            one = memory.once("names", lambda: self._rows(known, np.zeros(1)))
            return replace(one, values=one.values[:0])
        return self._held(self._rows(known, starts), memory)

    def _held(self, rows: Signal, memory: Memory) -> Signal:
        if self.gaps == "missing":
            return rows
        # Only what may look ahead takes the first row for those before it.
        held = held_over_gaps(rows.values, memory) if self.causal else bridged(rows.values, causal=True)
        return replace(rows, values=held)

    def _rows(self, signal: Signal, starts: Floats) -> Signal:
        window, step = self._lengths(signal.fs)
        if self.keeps_channels_apart:
            columns = [
                (f"{channel} {name}", column)
                for channel, values in zip(signal.channels, signal.values.T, strict=True)
                for name, column in self._columns(Signal(values, signal.fs), starts, window)
            ]
        else:
            columns = self._columns(signal, starts, window)
        names = tuple(name for name, _ in columns)
        return Signal(np.column_stack([column for _, column in columns]), 1 / step, names)

    def _columns(self, signal: Signal, starts: Floats, window: float) -> list[tuple[str, Floats]]:
        """Give the features that are kept, each with its name."""
        if self.of == "rr":
            found = rr_features.of_windows(signal, starts, window)
        elif self.of == "other":
            found = wave_features.levels_of_windows(signal, starts, window)
        else:
            found = wave_features.of_windows(signal, starts, window, self.of, self.absolute)
        for name in set(self.keep or ()) - set(found):
            raise Unsuitable(
                f"features: at {signal.fs:g} Hz, or in a window of {window:g} s, there is no {name}"
            )
        return [(name, found[name]) for name in self.keep or found]

    def _lengths(self, fs: float) -> tuple[float, float]:
        window = (self.window or Duration(USUAL_WINDOW[self.of], "s")).seconds(fs)
        return window, self.step.seconds(fs) if self.step else window / 2


def _with_its_past(chunk: Signal, memory: Memory, seconds: float) -> tuple[Signal, float]:
    """Give the chunk after so many seconds of those before it, and the time that its own count from."""
    if chunk.times is not None:
        times = np.append(memory.get("times", chunk.times[:0]), chunk.times)
        kept = int((times >= times[-1] - seconds).sum()) + 1
        memory.keep("times", times[-kept:].copy())
        return replace(chunk, values=memory.with_past("values", chunk.values, kept), times=times), 0.0
    history = math.ceil(seconds * chunk.fs) + 2
    values = memory.with_past("values", chunk.values, history)
    held = memory.with_past("held", held_over_gaps(chunk.values, memory.part("samples")), history)
    if first := memory.start + len(chunk) - len(values):
        values[0] = held[0]  # no window has this sample, but the filter holds it across a long gap
    return replace(chunk, values=values), first / chunk.fs
