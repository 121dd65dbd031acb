"""Rows of features and their verdicts, and the moving statistics that many features are made of."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from cpdbench.core.arrays import Floats, Ints
from cpdbench.core.signal import Signal, Unreadable


class FeatureRows(NamedTuple):
    """A row for each sample, beat or second. Its verdict holds from its start until the next row's."""

    rows: Floats
    starts: Ints
    centres: Ints  # the sample whose truth is the row's
    names: tuple[str, ...] = ()  # of the columns
    unreadable: tuple[Unreadable, ...] | None = None  # None if the set does not judge that


class Verdicts(NamedTuple):
    """A model's chance for each row. It holds from the row's start until the next row's."""

    chances: Floats
    starts: Ints
    unreadable: tuple[Unreadable, ...] | None = None
    intervals: Signal | None = None  # the RR series that was found in an ECG


def features_of(columns: Mapping[str, Floats], starts: Ints, centres: Ints | None = None) -> FeatureRows:
    """Join columns into rows. New ones go last: a model of format 1 has no names, and takes the first."""
    with np.errstate(over="ignore"):
        rows = np.array(list(columns.values()), dtype=np.float32).reshape(len(columns), len(starts)).T
    rows.clip(-1e30, 1e30, out=rows)[np.isnan(rows)] = 0
    return FeatureRows(rows, starts, starts if centres is None else centres, tuple(columns))


def local_median(values: Floats, width: int) -> Floats:
    return np.asarray(pd.Series(values).rolling(width, center=True, min_periods=1).median())


class Moving:
    """Means of a series over windows that are placed relative to each sample. Its ends are mirrored."""

    REACH = 512

    def __init__(self, values: Floats) -> None:
        self._length = len(values)
        self._sums = np.append(0, np.cumsum(np.pad(values, self.REACH, "symmetric")))

    def mean(self, start: int, stop: int) -> Floats:
        """Give the mean of the samples from `start` after each, up to but not including `stop` after it."""
        first, last = (self._sums[self.REACH + edge :][: self._length] for edge in (start, stop))
        return np.asarray((last - first) / (stop - start))

    def around(self, width: int) -> Floats:
        return self.mean(-(width // 2), width - width // 2)

    def trailing(self, width: int) -> Floats:
        """Give the mean of each sample and those before it, as far as there are any."""
        stops = np.arange(1, self._length + 1)
        starts = np.maximum(stops - width, 0)
        sums = self._sums[self.REACH :]
        return np.asarray((sums[stops] - sums[starts]) / (stops - starts))
