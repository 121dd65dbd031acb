"""What a detector adds if it learns from labelled records."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import PrivateAttr

from cpdbench.core.component import Component
from cpdbench.core.record import Record
from cpdbench.formats.atomic import writing

NOT_FITTED = "it learns, and has not been fitted; name it in a config"
Extract = Mapping[str, NDArray[Any]]  # what a learner needs of one record, such as features and truth


class Learner(Component):
    """The runner chooses what it learns from. It is never fitted on a subject that it is then scored on."""

    keeps_model: ClassVar[bool] = False  # its model holds no pickle, and so may be stored

    _model: bytes = PrivateAttr(b"")

    @property
    @abstractmethod
    def learns(self) -> bool: ...

    @property
    def saves(self) -> bool:
        """Say whether its model can be written to a file for later use."""
        return self.keeps_model

    def extract_settings(self, records: int) -> dict[str, Any] | None:
        """Give all that `extract` depends on, for so many training records, or None to take them whole."""
        return None

    def extract(self, record: Record, settings: dict[str, Any]) -> Extract:
        """Do the work on one record that every fold would otherwise repeat."""
        return {}

    def knowing(self, extract: Extract) -> Self:
        """Give a detector that reuses this extract on its record. The extract's truth must stay unread."""
        return self

    @abstractmethod
    def fit(self, material: Sequence[Any], subjects: Sequence[int], rng: np.random.Generator) -> bytes:
        """Fit a model to the training records, or else their extracts. Equal `subjects` are one person."""

    def signed(self, model: bytes, subjects: Mapping[str, list[str]], marks: frozenset[str]) -> bytes:
        """Add whom the model learnt from, if it has room: the subjects by database, and their marks."""
        return model

    def with_model(self, model: bytes) -> Self:
        fitted = self.model_copy()
        fitted._model = model
        return fitted

    def save(self, model: bytes, path: Path) -> None:
        """Write the model to a file. This is called only if it `saves`."""
        with writing(path) as file:
            file.write(model)


def learner_of(detector: object) -> Learner | None:
    return detector if isinstance(detector, Learner) and detector.learns else None
