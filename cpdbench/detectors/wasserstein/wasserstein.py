"""Wasserstein distances between successive loops of a signal's point cloud.

Shvetsov, Buzun and Dylov, "Unsupervised non-parametric change point detection in quasi-periodic
signals" (2020). As printed it is
`{window: 450, band: null, components: 3, loops: 2, rule: bootstrap}`.
"""

from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator, PositiveFloat, model_validator

from cpdbench.core.arrays import Floats, Ints
from cpdbench.core.detection import Detection
from cpdbench.core.durations import Duration, Length, parse_length
from cpdbench.core.errors import Unsuitable
from cpdbench.core.signal import Signal
from cpdbench.detectors.detector import Detector, Grid
from cpdbench.detectors.segmentation.bocd import Bocd
from cpdbench.detectors.segmentation.penalised import Pelt
from cpdbench.detectors.shared_work import shared
from cpdbench.detectors.wasserstein.point_cloud import own_period, point_cloud
from cpdbench.detectors.wasserstein.transport import CloudComparison, Method
from cpdbench.numerics.filters import bandpassed
from cpdbench.numerics.runs import widened

LEAST_PERIODS = 4
SHARED_COMPONENTS = 10
DRAWN_POINTS = 1500  # of the cloud, stored for its figure
_OF_THE_RULE = {
    "rule",
    "threshold",
    "above_median",
    "blocks",
    "rounds",
    "level",
    "penalty",
    "expected_length",
    "beta",
}

Window = Annotated[
    Duration | Literal["auto"],
    PlainValidator(lambda value: value if value == "auto" else parse_length(value)),
    PlainSerializer(lambda window: window if window == "auto" else window.written()),
]


@dataclass(frozen=True)
class Series:
    """The distances, and how they came about."""

    window: int
    cloud: Floats
    comparison: CloudComparison
    distances: Floats
    edges: Ints  # distance i stands for the samples from edge i to edge i + 1
    notes: tuple[str, ...]


class Wasserstein(Detector):
    """How far the loops of the signal's point cloud before each moment lie from those after it."""

    causal = False
    one_channel = True
    on_missing: ClassVar[str] = "A distance that touches a missing sample is undefined, and no alarm."
    usual_grid: ClassVar[Grid] = {"threshold": (0.09, 0.18, 0.36, 0.72)}
    needs_period = True
    least_rate = 20  # its shortest period must span several samples

    window: Window = Field("auto", description="One period; `auto` takes the autocorrelation's highest peak")
    min_period: Length = Field(Duration(300, "ms"), description="Shortest that `auto` considers")
    max_period: Length = Field(Duration(2, "s"), description="Longest that `auto` considers")
    band: tuple[PositiveFloat, PositiveFloat] | None = Field(
        (1.0, 40.0), description="Band-pass edges in Hz; `null` for the raw signal"
    )
    step: Length = Field(Duration(2), description="Between the windows that make the cloud")
    components: int = Field(10, ge=1, le=50, description="Principal components kept; the paper has 3")
    loops: int = Field(1, ge=1, le=100, description="On each side of a position; the paper has 2")
    distance: Method = Field(
        "sliced", description="`sliced`, `exact`, `sinkhorn`, or `euclidean`: point against point in time"
    )
    p: float = Field(2.0, ge=1, le=20, description="Power of the distance")
    projections: int = Field(20, ge=1, le=10_000, description="Lines of the sliced distance")
    points: int = Field(
        100, ge=2, le=5000, description="That a side is thinned to, for `exact` and `sinkhorn`"
    )
    regularization: float = Field(0.02, gt=0, description="Sinkhorn's, as a share of the mean cost")
    rule: Literal["threshold", "bootstrap", "pelt", "bocd"] = Field(
        "threshold", description="A fixed `threshold`, the `bootstrap`, or `pelt` or `bocd` on the distances"
    )
    threshold: float = Field(0.36, gt=0, description="On the distance over the cloud's standard deviation")
    above_median: bool = Field(
        True, description="`threshold` counts from the record's median distance, not from 0"
    )
    blocks: Literal["shuffled", "weighted"] = Field(
        "shuffled",
        description="The bootstrap's: `shuffled`, as in Eq. 7, or `weighted` in place, as in the text",
    )
    rounds: int = Field(100, ge=1, description="Resamples that the bootstrap draws")
    level: float = Field(0.95, gt=0, lt=1, description="The bootstrap's quantile")
    penalty: float = Field(0.3, gt=0, description="For `pelt`: cost of a change in the scaled distances")
    expected_length: int = Field(250, ge=2, description="For `bocd`: loops in a segment")
    beta: float = Field(0.1, gt=0, description="For `bocd`: the scale of the variance's prior")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.band and self.band[0] >= self.band[1]:
            raise ValueError("band: the lower edge must be below the upper one")
        if self.blocks == "weighted" and (self.rule, self.distance) != ("bootstrap", "sliced"):
            raise ValueError("`blocks: weighted` needs `rule: bootstrap` and the sliced distance")
        if self.blocks == "weighted" and self.loops < 2:
            raise ValueError(
                "`blocks: weighted` needs `loops` of 2 or more: one loop would keep all the weight"
            )
        return self

    @property
    def alarms(self) -> bool:  # type: ignore[override]
        return self.rule in ("threshold", "bootstrap")

    def least_length(self, fs: float) -> int:
        return LEAST_PERIODS * (self.min_period if self.window == "auto" else self.window).samples(fs)

    def stops_python(self, signal: Signal) -> bool:
        """SciPy finds the principal components in one call, whose time is cubic in the window."""
        return (self.max_period if self.window == "auto" else self.window).samples(signal.fs) > 2000

    def detect(self, signal: Signal, rng: np.random.Generator) -> Detection:
        key = ("wasserstein", self.model_dump_json(exclude=_OF_THE_RULE))
        series = shared(signal, key, lambda: self.series(signal))
        if not self.alarms:
            found = self._segmenter().run(Signal(series.distances, 1.0), rng)
            return Detection(series.edges[found.changepoints], notes=series.notes)
        threshold = self.threshold if self.rule == "threshold" else self._bootstrap(series, rng)
        # An irregular rhythm raises all distances alike, and an odd beat only a few.
        usual = np.nanmedian(series.distances) if self.above_median and self.rule == "threshold" else 0
        score = np.full(len(signal), np.nan)
        score[series.edges[0] : series.edges[-1]] = np.repeat(series.distances - usual, np.diff(series.edges))
        details = _for_figure(series, self.step.samples(signal.fs))
        return Detection.from_alarm(
            score > threshold, score=score, threshold=threshold, notes=series.notes, details=details
        )

    def series(self, signal: Signal) -> Series:
        band, periods = self.band, (self.window, self.min_period, self.max_period)
        x, notes = shared(signal, ("filtered", band), lambda: self._filtered(signal))
        window = shared(signal, ("period", band, periods), lambda: self._window(x, signal.fs))
        step = self.step.samples(signal.fs)
        loop = max(round(window / step), 1)
        least = max(LEAST_PERIODS * window, window + 2 * self.loops * loop * step)
        if len(x) < least:
            raise Unsuitable(f"too short: four periods, and the loops, need {least} samples; it has {len(x)}")
        # Variants with fewer components take the first of one cloud.
        shape = (window, step, max(self.components, SHARED_COMPONENTS))
        cloud = shared(signal, ("cloud", band, shape), lambda: point_cloud(x, *shape))[:, : self.components]
        whole = (~np.isnan(cloud[:, 0])).sum()
        spread = np.sqrt(np.nansum(np.einsum("ij,ij->i", cloud, cloud)) / max(whole, 1))
        if not spread:
            raise Unsuitable("too many samples are missing: no window is whole")
        cloud = cloud / spread
        options = (self.projections, self.points, self.regularization)
        comparison = CloudComparison(self.distance, self.p, loop, self.loops, *options)
        distances = comparison.series(cloud)
        if np.isnan(distances).all():
            raise Unsuitable("too many samples are missing: no run of loops is whole")
        in_loops = np.arange(len(distances) + 1) + self.loops - 0.5
        edges = (in_loops * loop * step + window / 2).astype(np.int64)
        return Series(window, cloud, comparison, distances, np.minimum(edges, len(x)), notes)

    def _filtered(self, signal: Signal) -> tuple[Floats, tuple[str, ...]]:
        x = signal.values[:, 0]
        if not np.fmin.reduce(x) < np.fmax.reduce(x):
            raise Unsuitable("the signal is flat, or missing throughout")
        if self.band is None:
            return x, ()
        low, high = self.band[0], min(self.band[1], 0.45 * signal.fs)
        if signal.times is not None or low >= high:
            return x, ("the band does not fit this signal's rate, so it was not filtered",)
        filtered = bandpassed(signal.values, signal.fs, low, high)[:, 0]
        # The filter rings at the ends of a gap, which would look like a change.
        reach = round(0.5 * signal.fs / low)
        filtered[widened(np.isnan(x), reach, reach)] = np.nan
        if np.isnan(filtered).all():
            raise Unsuitable("too many samples are missing: the filter has no whole stretch")
        return filtered, ()

    def _window(self, x: Floats, fs: float) -> int:
        if self.window != "auto":
            return self.window.samples(fs)
        shortest = self.min_period.samples(fs)
        if len(x) < LEAST_PERIODS * shortest:
            raise Unsuitable(
                f"too short: it has {len(x)} samples, fewer than four periods of {self.min_period}"
            )
        longest = min(self.max_period.samples(fs), len(x) // 2)
        period = own_period(x, shortest, longest)
        if period is None:
            is_short = len(x) < LEAST_PERIODS * self.max_period.samples(fs)
            short = ", or is shorter than four periods" if is_short else ""
            raise Unsuitable(
                f"the signal has no period from {self.min_period} to {self.max_period}{short}; "
                "set `window`, or `min_period` and `max_period`"
            )
        return period

    def _bootstrap(self, series: Series, rng: np.random.Generator) -> float:
        if self.blocks == "weighted":
            from cpdbench.detectors.wasserstein.weighted_bootstrap import weighted_threshold

            found = weighted_threshold(series.comparison, series.cloud, self.rounds, self.level, rng)
        else:
            maxima = series.comparison.bootstrap_maxima(series.cloud, self.rounds, rng)
            found = float(np.quantile(maxima, self.level, method="higher"))
        # The margin is for rounding: an exactly periodic signal has the same distance in any order.
        return found + 1e-5

    def _segmenter(self) -> Detector:
        if self.rule == "pelt":
            return Pelt.model_validate({"standardize": False, "penalty": self.penalty})
        own = self.model_dump(include={"expected_length", "beta"})
        return Bocd.model_validate({"standardize": False, **own})


def _for_figure(series: Series, step: int) -> dict[str, Floats]:
    """Give the loops around the largest distance."""
    centre = (int(np.nanargmax(series.distances)) + series.comparison.strides) * series.comparison.stride
    first = max(centre - DRAWN_POINTS // 2, 0)
    cloud = series.cloud[first : first + DRAWN_POINTS, :3].astype(np.float16)
    return {"cloud": cloud, "cloud_span": np.array([first * step + series.window // 2, step, series.window])}
