"""Several datasets that are scored as one."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import Field, ValidationError, ValidationInfo, field_validator

from cpdbench.core.errors import InputError, unknown
from cpdbench.core.record import Record, TruthKind
from cpdbench.datasets import DATASETS
from cpdbench.datasets.dataset import Dataset
from cpdbench.formats.physionet.database import DataDirectory


class Joined(Dataset):
    """The records of several built-in datasets, in one table."""

    parts: tuple[dict[str, Any], ...] = Field(
        min_length=1, description="Each a `name` with its parameters. No two may have a record of one name"
    )

    @field_validator("parts")
    @classmethod
    def _settled(cls, parts: tuple[dict[str, Any], ...], info: ValidationInfo) -> tuple[dict[str, Any], ...]:
        """Fill in every default and make every path absolute, so that a worker builds the same."""
        for name in (str(part.get("name")) for part in parts):
            if name not in DATASETS:
                raise ValueError(unknown("built-in dataset", name, DATASETS))
        return tuple({"name": part["name"], **_built(part, info.context).parameters()} for part in parts)

    @cached_property
    def _datasets(self) -> list[Dataset]:
        return [_built(part, None) for part in self.parts]

    @property
    def has_baseline(self) -> bool:
        return super().has_baseline or all(each.has_baseline for each in self._datasets)

    @property
    def onset_giveaway(self) -> str:
        return "" if self.baseline else max(each.onset_giveaway for each in self._datasets)

    @property
    def copies_differ(self) -> bool:
        return any(each.copies_differ for each in self._datasets)

    def truth(self) -> set[TruthKind]:
        return set.intersection(*(each.truth() for each in self._datasets))

    def record_names(self, data: DataDirectory) -> list[str]:
        return list(self._owners(data))

    def prepare(self, names: Sequence[str], data: DataDirectory) -> set[float]:
        owners, rates = self._owners(data), set()
        for dataset in self._datasets:
            if own := [name for name in names if owners[name] is dataset]:
                rates |= dataset.prepare(own, data)
        return rates

    def read(self, name: str, data: DataDirectory, rng: np.random.Generator) -> Record:
        return self._owners(data)[name].load(name, data, rng)

    def _owners(self, data: DataDirectory) -> dict[str, Dataset]:
        owners: dict[str, Dataset] = {}
        for dataset in self._datasets:
            for name in dataset.records or dataset.record_names(data):
                if owners.setdefault(name, dataset) is not dataset:
                    raise InputError(f"two of the parts have a record {name}", "parts")
        return owners


def _built(part: dict[str, Any], folder: object) -> Dataset:
    parameters = {key: value for key, value in part.items() if key != "name"}
    try:
        return DATASETS[part["name"]].model_validate(parameters, context=folder)
    except ValidationError as failure:
        error = failure.errors()[0]
        raise ValueError(": ".join(map(str, [part["name"], *error["loc"][:1], error["msg"]]))) from None
