"""Two methods whose libraries come with the extra `methods`."""

import logging
import math
import warnings
from importlib.util import find_spec
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from cpdbench.core import clock
from cpdbench.core.arrays import Floats, Ints
from cpdbench.core.detection import Detection
from cpdbench.core.durations import Duration, Length
from cpdbench.core.signal import Signal
from cpdbench.detectors.detector import Grid
from cpdbench.detectors.segmentation.segmenter import Segmenter, standardized


class FromLibrary(Segmenter):
    causal = False
    library: ClassVar[str]

    @classmethod
    def missing_extra(cls) -> str:
        return "methods" if find_spec(cls.library) is None else ""

    @model_validator(mode="after")
    def _installed(self) -> Self:
        if self.missing_extra():
            raise ValueError(f"it needs {self.library}: pip install {self.library}, or the extra `methods`")
        return self


class Hmm(FromLibrary):
    """A hidden Markov model with sticky Gaussian states, fitted to the record by hmmlearn (Rabiner 1989)."""

    library = "hmmlearn"
    usual_grid: ClassVar[Grid] = {"dwell": (30, 1000, 1_000_000), "states": (2, 4)}

    states: int = Field(2, ge=2, le=50, description="How many there are. Each switch is a change point")
    dwell: Length = Field(Duration(1000), description="Mean stay in a state. It is fixed, and not learnt")
    iterations: int = Field(20, ge=1, description="Most rounds of the fit")

    def least_length(self, fs: float) -> int:
        return 5 * self.states

    def estimated_seconds(self, rows: int, channels: int) -> float:
        return 0.01 + 1e-6 * self.states * rows * (2 + channels / 5)

    def segment(self, values: Floats, signal: Signal, rng: np.random.Generator) -> Detection:
        with clock.aside():
            from hmmlearn.hmm import GaussianHMM

        logging.getLogger("hmmlearn").setLevel(logging.ERROR)  # it logs every wobble of the likelihood
        x, leaving = standardized(values), 1 / max(self.dwell.samples(signal.fs), 2)
        states = min(self.states, _distinct_rows(x, self.states))
        seed = int(rng.integers(2**31))

        def likeliest_path(implementation: str) -> Ints:
            fitting = {"params": "mc", "init_params": "mc", "n_iter": self.iterations, "random_state": seed}
            model = GaussianHMM(states, implementation=implementation, **fitting)
            model.startprob_ = np.full(states, 1 / states)
            model.transmat_ = np.where(np.eye(states, dtype=bool), 1 - leaving, leaving / (states - 1))
            model.means_weight = 1e-6  # so that a state which nothing visits keeps a mean
            with warnings.catch_warnings(action="ignore"):
                return np.asarray(model.fit(x).predict(x))

        try:
            path = likeliest_path("scaling")  # several times as fast as logarithms
        except ValueError:  # an outlier's likelihood underflows
            path = likeliest_path("log")
        return Detection(np.flatnonzero(np.diff(path)) + 1)


def _distinct_rows(x: Floats, enough: int) -> int:
    """Count the distinct rows, at least up to `enough`. The first mostly tell, and sorting all is slow."""
    among_the_first = len(np.unique(x[:1000], axis=0))
    return among_the_first if among_the_first >= enough else len(np.unique(x, axis=0))


class Changeforest(FromLibrary):
    """Splits where a random forest can tell the two sides apart (Londschien, Buhlmann and Kovacs 2023)."""

    library = "changeforest"
    # With a fifth of the trees, since the seeded search grows many more forests.
    usual_grid: ClassVar[Grid] = {"trees": (20,), "min_share": (0.01, 0.04), "search": ("bs", "sbs")}

    trees: int = Field(100, ge=1, description="Trees in each forest")
    alpha: float = Field(0.02, gt=0, lt=1, description="Level of the permutation test that accepts a split")
    min_share: float = Field(
        0.01, gt=0, lt=0.5, description="Least length of a segment, as a share of the series"
    )
    search: Literal["bs", "sbs"] = Field(
        "bs",
        description="Binary segmentation, or the slower seeded one, which also finds steps to and fro",
    )

    def least_length(self, fs: float) -> int:
        return 10

    def estimated_seconds(self, rows: int, channels: int) -> float:
        """A tree tries the square root of the channels at each split."""
        forests = 3 if self.search == "sbs" else 1
        return 4e-6 * forests * self.trees * rows * math.sqrt(channels)

    def stops_python(self, signal: Signal) -> bool:
        """The library does the whole search in one call."""
        return self.estimated_seconds(*signal.values.shape) > 1

    def segment(self, values: Floats, signal: Signal, rng: np.random.Generator) -> Detection:
        with clock.aside():
            from changeforest import Control, changeforest

        control = Control(
            minimal_relative_segment_length=self.min_share,
            model_selection_alpha=self.alpha,
            random_forest_n_estimators=self.trees,
            random_forest_n_jobs=1,  # the runner has a process on each core already
            seed=int(rng.integers(2**31)),
        )
        found = changeforest(np.array(values), "random_forest", self.search, control)
        return Detection(np.array(sorted(found.split_points()), dtype=np.int64))
