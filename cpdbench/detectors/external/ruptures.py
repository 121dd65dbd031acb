"""Any search and cost of the ruptures library (Truong, Oudre and Vayatis 2020)."""

import warnings
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from cpdbench.core import clock
from cpdbench.core.arrays import Floats
from cpdbench.core.detection import Detection
from cpdbench.core.durations import Duration, Length
from cpdbench.core.errors import Unsuitable, unknown
from cpdbench.core.signal import Signal
from cpdbench.detectors.segmentation.kernel import median_gamma
from cpdbench.detectors.segmentation.penalty import MEANING, Penalty, price
from cpdbench.detectors.segmentation.segmenter import Offline

_CLASSES = {"pelt": "Pelt", "binseg": "Binseg", "bottomup": "BottomUp", "window": "Window", "dynp": "Dynp"}
_KERNELS = {"l2": "linear", "rbf": "rbf", "cosine": "cosine"}
_PARAMS = {"rbf": ("gamma",), "ar": ("order",), "normal": ("add_small_diag",)}
_AR_ORDER = 4  # the library's default
_GRAM_COSTS = ("rbf", "cosine", "mahalanobis")
_BYTES_PER_PAIR = 24  # the Gram matrix, and the copies made on the way to it
_BYTES_PER_SEGMENT = 400  # an entry in Dynp's cache


class Ruptures(Offline):
    """A search and a cost from the ruptures library."""

    causal = False

    search: Literal["pelt", "binseg", "bottomup", "window", "dynp", "kernel"] = Field(
        "binseg", description="`pelt`, `binseg`, `bottomup`, `window`, `dynp`, or `kernel` for KernelCPD"
    )
    cost: Literal["l1", "l2", "normal", "rbf", "cosine", "linear", "clinear", "rank", "mahalanobis", "ar"] = (
        Field("l2", description="`l1 l2 normal rbf cosine linear clinear rank mahalanobis ar`")
    )
    penalty: Penalty = Field("bic", description=MEANING)
    changes: int | None = Field(None, ge=1, description="A known number of changes, in place of `penalty`")
    min_size: Length = Field(Duration(2), description="Least length of a segment")
    jump: int = Field(1, ge=1, description="Only every such sample can be a change; the library's own is 5")
    width: Length = Field(Duration(100), description="Width of the `window` search")
    params: dict[str, float] = Field({}, description="For the cost, such as `{gamma: 0.5}` or `{order: 4}`")
    max_memory: float = Field(2.0, gt=0, description="Gigabytes; a record that would need more is skipped")

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.search == "dynp" and self.changes is None:
            raise ValueError("the dynp search needs `changes`")
        if self.search == "pelt" and self.changes is not None:
            raise ValueError("the pelt search takes a `penalty`; for a number of `changes` use dynp")
        if self.search == "kernel" and (self.cost not in _KERNELS or self.jump != 1):
            raise ValueError(f"the kernel search takes the costs {', '.join(_KERNELS)}, and no `jump`")
        known = _PARAMS.get(self.cost, ())
        for key in set(self.params) - set(known):
            raise ValueError(f"params: {unknown(f'parameter of the {self.cost} cost', key, known)}")
        return self

    def least_length(self, fs: float) -> int:
        least = ((self.changes or 1) + 1) * self.min_size.samples(fs)
        return max(least, self.width.samples(fs) + 1) if self.search == "window" else least

    def stops_python(self, signal: Signal) -> bool:
        """KernelCPD is one call, which may visit every pair of samples. The other searches are in Python."""
        seconds_per_pair = 1e-8 * (2 + len(signal.channels) / 4 + (self.changes or 0) / 4)
        return self.search == "kernel" and seconds_per_pair * len(signal) ** 2 / 2 > 1

    def segment(self, values: Floats, signal: Signal, rng: np.random.Generator) -> Detection:
        subsampled = self.search == "kernel" and self.cost == "rbf" and not self._fits(len(values))
        if not subsampled:
            self._check_memory(len(values))
        with clock.aside():
            import ruptures
            from ruptures.exceptions import BadSegmentationParameters, NotEnoughPoints

        x = self.scaled(values)
        penalty = price(self.penalty, len(x), self._parameters(x.shape[1]))
        if self.cost == "linear" and x.shape[1] == 1:  # it regresses the first column on the others
            x = np.column_stack([x, np.ones(len(x)), np.arange(len(x)) / len(x)])
        elif self.cost == "l2":
            x = x - x.mean(axis=0)  # the kernel search loses its precision on a large offset
        # A new object each time: a fitted one keeps the last record's kernel width and cached costs.
        options: dict[str, Any] = {"min_size": self.min_size.samples(signal.fs), "jump": self.jump}
        options["params"] = {k: int(v) if k == "order" else v for k, v in self.params.items()} or None
        if subsampled:
            options["params"] = {"gamma": median_gamma(x, rng)}
        if self.search == "window":
            options["width"] = self.width.samples(signal.fs)
        warnings.filterwarnings("ignore", "New behaviour in v1.1.5")
        try:
            if self.search == "kernel":
                search = ruptures.KernelCPD(_KERNELS[self.cost], **options)
            else:
                search = getattr(ruptures, _CLASSES[self.search])(model=self.cost, **options)
            ends = search.fit(x).predict(**{"n_bkps": self.changes} if self.changes else {"pen": penalty})
        except (BadSegmentationParameters, NotEnoughPoints):
            raise Unsuitable("the series is too short for this search, cost and `min_size`") from None
        return Detection(np.array([end for end in sorted(ends) if 0 < end < len(x)], dtype=np.int64))

    def _parameters(self, channels: int) -> int:
        """Count the parameters that each segment has of its own. A named penalty charges for those."""
        if self.cost == "normal":  # the means, and the covariance matrix
            return channels + channels * (channels + 1) // 2
        if self.cost == "ar":  # with an intercept
            return int(self.params.get("order", _AR_ORDER)) + 1
        if self.cost == "linear":  # a line in time, or the first channel's weights on the others
            return 2 if channels == 1 else channels - 1
        return 2 * channels if self.cost == "clinear" else channels

    def _bytes(self, n: int) -> int:
        # KernelCPD needs no Gram matrix, but builds one to choose gamma.
        chooses_gamma = self.cost == "rbf" and "gamma" not in self.params
        gram = chooses_gamma if self.search == "kernel" else self.cost in _GRAM_COSTS
        needed = gram * _BYTES_PER_PAIR * n**2
        if self.search == "dynp" and self.changes != 1:
            needed += _BYTES_PER_SEGMENT * (n // self.jump) ** 2 // 2
        return needed

    def _fits(self, n: int) -> bool:
        return self._bytes(n) <= self.max_memory * 1e9

    def _check_memory(self, n: int) -> None:
        if not self._fits(n):
            raise Unsuitable(
                f"{self.search} with the {self.cost} cost needs about {self._bytes(n) / 1e9:.1f} GB of "
                f"memory for {n:,} samples; shorten the record, raise `max_memory`, or use `kernel`"
            )
