"""In sleep apnoea the heart slows and quickens every 25 to 100 s (Guilleminault et al. 1984)."""

from typing import ClassVar

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field

from cpdbench.core.arrays import Floats
from cpdbench.core.detection import Detection
from cpdbench.core.durations import Duration, Length
from cpdbench.core.errors import Unsuitable
from cpdbench.core.signal import Signal
from cpdbench.detectors.detector import Detector, Grid

BAND = (0.01, 0.04)  # Hz
STEP = 20  # seconds from one window to the next


class RrBand(Detector):
    """The share of the RR series' power from 0.01 to 0.04 Hz: a simple method for sleep apnoea."""

    causal = False
    one_channel = True
    needs_rr = True
    on_missing: ClassVar[str] = "A gap is bridged by a line."
    usual_grid: ClassVar[Grid] = {"threshold": (0.3, 0.4, 0.5, 0.6, 0.7)}

    window: Length = Field(Duration(5, "min"), description="Centred on each moment; 100 s at least")
    threshold: float = Field(
        0.5, gt=0, lt=1, description="On the share. The default asks for most of the power"
    )

    def least_length(self, fs: float) -> int:
        return self.window.samples(fs) + 1

    def detect(self, signal: Signal, rng: np.random.Generator) -> Detection:
        width = max(round(self.window.seconds(signal.fs)), round(1 / BAND[0]))
        series = once_a_second(signal, width)
        frequencies, power = spectra(series, width)
        inside = (frequencies >= BAND[0]) & (frequencies <= BAND[1])
        shares = power[:, inside].sum(axis=1) / (power.sum(axis=1) + 1e-12)
        seconds = signal.seconds(np.arange(len(signal))) - signal.seconds(0)
        score = np.interp(seconds, STEP * np.arange(len(shares)), shares)
        return Detection.from_alarm(score > self.threshold, score=score, threshold=self.threshold)


def once_a_second(signal: Signal, least: int) -> Floats:
    """Give the intervals' logarithm for each second from the first beat, without false or ectopic beats."""
    rr = pd.Series(signal.values[:, 0])
    median = rr.rolling(11, center=True, min_periods=1).median()
    usable = ((rr > 0) & ((rr - median).abs() <= 0.3 * median)).to_numpy()
    seconds = signal.seconds(np.arange(len(signal))) - signal.seconds(0)
    if usable.sum() < 2 or seconds[-1] < least:
        raise Unsuitable(f"the series is too short: needs {least} s of beats")
    return np.asarray(np.interp(np.arange(int(seconds[-1]) + 1), seconds[usable], np.log(rr[usable])))


def spectra(series: Floats, width: int) -> tuple[Floats, Floats]:
    """Give the frequencies, and the power in a window around every `STEP`th second. The ends are mirrored."""
    windows = sliding_window_view(np.pad(series, (width // 2, width - width // 2), "reflect"), width)[::STEP]
    centred = windows - windows.mean(axis=1, keepdims=True)
    return np.fft.rfftfreq(width).round(9), np.abs(np.fft.rfft(centred * np.hanning(width + 1)[:-1])) ** 2
