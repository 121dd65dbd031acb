"""The transform that gives any detector the features of `learned`.

It lies here because it joins a transform to detectors' code, and those two folders never import each other.
"""

from dataclasses import replace

import numpy as np
from pydantic import Field

from cpdbench.core.errors import Unsuitable
from cpdbench.core.needs import with_one_ecg
from cpdbench.core.signal import Signal
from cpdbench.detectors.learned.feature_sets import FEATURE_SETS, FeatureSetName
from cpdbench.transforms.transform import Transform


class LearnedFeatures(Transform):
    """The features that `learned` computes, a named channel each, for a learner of your own."""

    of: FeatureSetName = Field(
        description="`steps` or `steps_causal` of any series; `rr_steps`, `rhythm`, `rhythm_causal` or "
        "`apnea` of RR intervals; `beats` or `waveform` of an ECG. All but `waveform` and the two causal "
        "ones look ahead"
    )

    def far_sighted(self, has_baseline: bool) -> bool:
        """A causal set has no `look_ahead` either, since each of its rows lies where it is first known."""
        return not FEATURE_SETS[self.of].causal

    def rate_after(self, fs: float) -> None:
        return None

    def apply(self, signal: Signal) -> Signal:
        features = FEATURE_SETS[self.of]
        if features.signal == "an ECG":
            signal, _ = with_one_ecg(signal)
        if len(signal.channels) != 1 and not features.takes_several_channels:
            raise Unsuitable(
                f"learned_features of `{self.of}` need one channel, not {len(signal.channels)}; "
                "choose it with `channels`"
            )
        rows, starts, centres, names, unreadable = features.rows_of(signal)
        every_sample = np.arange(len(signal))
        if np.array_equal(starts, every_sample) and np.array_equal(centres, every_sample):
            return Signal(rows, signal.fs, names, times=signal.times, unreadable=unreadable or ())
        return replace(
            Signal.uneven(rows, signal.seconds(starts), names),
            centres=signal.seconds(centres),
            unreadable=unreadable or (),
        )
