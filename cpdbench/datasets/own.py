"""A user's function or class as a dataset."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from cpdbench.datasets.dataset import Dataset
from cpdbench.errors import CorruptRecord, InputError, unknown
from cpdbench.formats.physionet import DataDirectory
from cpdbench.own import Own
from cpdbench.record import Episode, Record, TruthKind
from cpdbench.signal import Signal

KEYS = ("values", "fs", "times", "channels", "baseline", "changepoints", "episodes", "subject", "group")


class OwnDataset(Own, Dataset):
    inputs = 0
    method = "records"

    @cached_property
    def _records(self) -> dict[str, Any]:
        try:
            given = self.call(rng=np.random.default_rng(0))  # each worker must get the same records
        except Exception as error:
            raise InputError(f"the dataset failed: {type(error).__name__}: {error}") from None
        if not isinstance(given, Mapping) or not given:
            raise InputError("a dataset must return a dict of one or more records, by name")
        return {str(name): record for name, record in given.items()}

    @property
    def has_baseline(self) -> bool:
        return True  # only its records can tell

    def truth(self) -> set[TruthKind]:
        return {"episodes", "change points", "groups"}

    def record_names(self, data: DataDirectory) -> list[str]:
        return list(self._records)

    def prepare(self, names: Sequence[str], data: DataDirectory) -> set[float]:
        return set()

    def read(self, name: str, data: DataDirectory, rng: np.random.Generator) -> Record:
        given = self._records[name]
        given = given() if callable(given) else given
        if not isinstance(given, Mapping) or "values" not in given or not {"fs", "times"} & set(given):
            raise CorruptRecord("a record must be a dict with `values`, and `fs` or `times`")
        for key in set(given) - set(KEYS):
            raise CorruptRecord(unknown("record key", str(key), KEYS))
        values = np.asarray(given["values"], dtype=np.float64)
        channels = tuple(given.get("channels") or map(str, range(values.shape[1] if values.ndim > 1 else 1)))
        times = given.get("times")
        fs = given["fs"] if times is None else Signal.uneven(values, np.asarray(times), channels).fs
        signal = Signal(values, float(fs), channels, int(given.get("baseline", 0)), times)
        episodes = [
            Episode(int(a), int(b), str(*label) or "event") for a, b, *label in given.get("episodes", ())
        ]
        points = tuple(map(int, given.get("changepoints", ())))
        if not all(0 <= a < b <= len(signal) for a, b, _ in episodes) or not all(
            0 <= p <= len(signal) for p in points
        ):
            raise CorruptRecord(f"the truth must be in samples, from 0 to {len(signal)}")
        subject, group = str(given.get("subject", name)), str(given.get("group", ""))
        return Record(name, subject, signal, tuple(sorted(episodes)), changepoints=points, group=group)
