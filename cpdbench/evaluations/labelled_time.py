"""A record's time by its true label, and how much of each an alarm covers. It shows what fools a detector."""

from typing import Literal

import numpy as np

from cpdbench.core.arrays import Bools
from cpdbench.core.record import Record

Role = Literal["normal", "episode", "unscored"]


class LabelledTime:
    """The baseline is left out. `rest` is the label of the scored time that has no other."""

    def __init__(self, record: Record, rest: str) -> None:
        signal, scored = record.signal, record.scored()
        codes = {rest: 0, "unscored": 1}
        stated = np.zeros(len(signal), np.int32)
        for start, stop, label in record.stretches:
            stated[start:stop] = codes.setdefault(label, len(codes))
        labels = stated.copy()
        for start, stop, label in record.episodes:
            labels[start:stop] = codes.setdefault(label, len(codes))
        labels[~scored] = np.maximum(stated[~scored], 1)

        self._names, self._start, self._fs = list(codes), signal.baseline, signal.fs
        self._labels = labels[signal.baseline :]
        self._lengths = None  # of the samples, where they differ
        if signal.times is not None:
            self._lengths = np.diff(signal.seconds(np.arange(signal.baseline, len(signal) + 1)))
        self.seconds = self.covered_by(np.ones(len(signal), bool))
        unscored, abnormal = self.covered_by(~scored), self.covered_by(record.abnormal())
        self.roles: dict[str, Role] = {}  # what most of a label's time counts as
        for label, seconds in self.seconds.items():
            if unscored.get(label, 0) > seconds / 2:
                self.roles[label] = "unscored"
            else:
                self.roles[label] = "episode" if abnormal.get(label, 0) > seconds / 2 else "normal"

    def covered_by(self, flags: Bools) -> dict[str, float]:
        """Give the flagged seconds by label, without the labels that have none."""
        chosen = flags[self._start :]
        if self._lengths is None:
            seconds = np.bincount(self._labels[chosen]) / self._fs
        else:
            seconds = np.bincount(self._labels[chosen], self._lengths[chosen]).astype(float)
        return {self._names[code]: float(seconds[code]) for code in np.flatnonzero(seconds)}
