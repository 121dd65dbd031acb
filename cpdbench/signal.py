"""What a detector gets to see."""

from dataclasses import dataclass

import numpy as np

from cpdbench.arrays import Floats


@dataclass(frozen=True, eq=False)
class Signal:
    """Evenly sampled values, samples by channels, with NaN for a missing sample.

    `baseline` is how many leading samples a detector may take as normal.
    """

    values: Floats
    fs: float
    channels: tuple[str, ...] = ("x",)
    baseline: int = 0

    def __post_init__(self) -> None:
        # A read-only copy: one record's signal goes to every detector in turn.
        values = np.array(self.values, dtype=np.float64, order="C")
        if values.ndim == 1:
            values = values[:, None]
        if values.ndim != 2 or values.shape[1] != len(self.channels):
            raise ValueError(f"values of shape {values.shape} do not fit the channels {self.channels}")
        if np.isinf(values).any():
            raise ValueError("the signal holds an infinite value; a missing sample is NaN")
        if not 0 < self.fs < np.inf:
            raise ValueError(f"the sampling rate must be finite and above zero, not {self.fs}")
        if not 0 <= self.baseline <= len(values):
            raise ValueError(f"a baseline of {self.baseline} does not fit {len(values)} samples")
        values.flags.writeable = False
        object.__setattr__(self, "values", values)

    def __len__(self) -> int:
        return len(self.values)
