"""The sets of features that `learned` offers, each with the size of its trees."""

from collections.abc import Callable
from functools import partial
from typing import Literal, NamedTuple

from cpdbench.core.memory import Memory
from cpdbench.core.signal import Signal
from cpdbench.detectors.learned.apnea import apnea_features
from cpdbench.detectors.learned.beat_shapes import beat_features
from cpdbench.detectors.learned.features import FeatureRows
from cpdbench.detectors.learned.recent_steps import next_recent_step_features, recent_step_features
from cpdbench.detectors.learned.rhythm import rhythm_features
from cpdbench.detectors.learned.rr_steps import rr_step_features
from cpdbench.detectors.learned.steps import step_features
from cpdbench.detectors.learned.waveform import next_waveform_features, waveform_features
from cpdbench.detectors.shared_work import shared


class FeatureSet(NamedTuple):
    compute: Callable[[Signal], FeatureRows]
    finds: Literal["change points", "episodes"]
    signal: Literal["any series", "RR intervals", "an ECG"]
    causal: bool = False
    smoothings: tuple[int, ...] = (1,)  # in rows, to choose among
    trees: int = 80
    depth: int = 5
    near: float = 1 / 3  # the share of the tolerance around a change that the trees learn as one
    version: int = 1  # raise it when a feature changes its meaning, so that older models are refused
    of_rhythm: bool = False  # its models also judge strips, and read the shapes of an ECG's beats
    follow: Callable[[Signal, Memory], FeatureRows] | None = None  # `compute`, for the next chunk of a stream

    @property
    def takes_several_channels(self) -> bool:
        return self.signal == "any series"

    def rows_of(self, signal: Signal) -> FeatureRows:
        """Compute the features of a whole signal, once for all who ask for them."""
        return shared(signal, self.compute, lambda: self.compute(signal))


FeatureSetName = Literal[
    "steps", "steps_causal", "rr_steps", "rhythm", "rhythm_causal", "apnea", "beats", "waveform"
]
FEATURE_SETS = {
    "steps": FeatureSet(step_features, "change points", "any series"),
    "steps_causal": FeatureSet(
        recent_step_features,
        "change points",
        "any series",
        causal=True,
        smoothings=(1, 3, 7, 15),
        trees=60,
        depth=3,
        follow=next_recent_step_features,
    ),
    "rr_steps": FeatureSet(rr_step_features, "change points", "RR intervals", trees=60, depth=3, near=2 / 3),
    # Less smoothing scores as well beat by beat, so it may be chosen by chance, but it chops up episodes.
    "rhythm": FeatureSet(
        rhythm_features,
        "episodes",
        "RR intervals",
        smoothings=(15, 31, 61),
        trees=150,
        depth=3,
        of_rhythm=True,
    ),
    "rhythm_causal": FeatureSet(
        partial(rhythm_features, causal=True),
        "episodes",
        "RR intervals",
        causal=True,
        smoothings=(7, 15),
        trees=150,
        depth=3,
        of_rhythm=True,
    ),
    "apnea": FeatureSet(
        apnea_features, "episodes", "RR intervals", smoothings=(5, 9, 15, 21), trees=120, depth=4
    ),
    "beats": FeatureSet(beat_features, "episodes", "an ECG"),
    "waveform": FeatureSet(
        waveform_features,
        "episodes",
        "an ECG",
        causal=True,
        smoothings=(1, 2, 3, 5),
        trees=150,
        depth=3,
        follow=next_waveform_features,
    ),
}
