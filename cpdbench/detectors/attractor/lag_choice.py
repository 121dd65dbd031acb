"""The choice of embedding lags from a baseline."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator

from cpdbench.core import clock
from cpdbench.core.durations import Duration, Length, parse_length
from cpdbench.core.errors import Unsuitable, unknown
from cpdbench.core.signal import Signal
from cpdbench.detectors.attractor.threshold_rule import ThresholdRule
from cpdbench.detectors.shared_work import shared
from cpdbench.numerics.mutual_information import delayed_information, first_minimum

Method = Literal["stops", "mutual_information"]
METHODS: tuple[Method, ...] = ("stops", "mutual_information")
SEARCHED_SAMPLES = 20_000  # as in the paper


def _parse_lag(value: object) -> Method | Duration:
    if isinstance(value, str) and value[:1].isalpha():
        for method in METHODS:
            if value == method:
                return method
        raise ValueError(unknown("way to choose lags", value, METHODS))
    return parse_length(value)


def _parse_lags(value: object) -> Method | tuple[Duration, ...]:
    if not isinstance(value, list | tuple):
        lag = _parse_lag(value)
        return lag if isinstance(lag, str) else (lag,)
    lags = tuple(parse_length(item) for item in value)
    if not lags or len(set(lags)) < len(lags):
        raise ValueError("expected one or more different lags")
    return lags


def _written(lags: Method | Duration | tuple[Duration, ...]) -> object:
    if isinstance(lags, tuple):
        return [lag.written() for lag in lags]
    return lags if isinstance(lags, str) else lags.written()


Lag = Annotated[Method | Duration, PlainValidator(_parse_lag), PlainSerializer(_written)]
Lags = Annotated[Method | tuple[Duration, ...], PlainValidator(_parse_lags), PlainSerializer(_written)]


class LagChoice(ThresholdRule):
    max_lag: Length = Field(Duration(100), description="Longest lag searched")
    strands: int = Field(16, ge=1, description="SToPS: strands scored at each lag (the authors: 250)")
    strand_points: int = Field(
        32, ge=8, le=1000, description="SToPS: points that a strand is thinned to (the authors: 250)"
    )

    def choose_lags(self, signal: Signal, method: Method, count: int) -> tuple[list[int], tuple[str, ...]]:
        """Choose `count` lags. A note says so if SToPS had to give way to mutual information."""
        x = signal.values[: signal.baseline, 0]
        x = x[np.isnan(x).argmin() :][:SEARCHED_SAMPLES]
        if np.nanmin(x) == np.nanmax(x):
            raise Unsuitable(f"the baseline's first {len(x)} samples are flat, so no lag can be chosen")
        max_lag = min(self.max_lag.samples(signal.fs), len(x) // 6)
        notes: tuple[str, ...] = ()
        if method == "stops":
            with clock.aside():
                from cpdbench.detectors.attractor import stops  # late, since lags may be given

            search = (max_lag, self.strands, self.strand_points)
            lags = stops.peaks(shared(signal, ("stops", *search), lambda: stops.spectrum(x, *search)))[:count]
            while 0 < len(lags) < count:
                lags.append(lags[-1] + 2 * lags[0])  # where a sine would peak next
            if lags:
                return lags, ()
            notes = ("SToPS found no peak, so the lags come from mutual information",)
        lag = first_minimum(delayed_information(x, max_lag))
        if lag is None:
            raise Unsuitable(f"no lag was found up to {max_lag} samples; raise `max_lag` or give the lags")
        return [lag * multiple for multiple in range(1, count + 1)], notes
