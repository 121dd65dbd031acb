"""A fitted model, and its file: a NumPy archive of arrays and JSON, so that opening one runs no code."""

import io
import json
import zipfile
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, Field, ValidationError

from cpdbench.core.arrays import Floats
from cpdbench.core.errors import InputError
from cpdbench.detectors.learned.features import FeatureRows
from cpdbench.detectors.learned.trees import Forest

MODEL_FORMAT = 3
TOOL = "cpdbench model"
MOST_BYTES = 500_000_000  # once unpacked
NEWER_FEATURES = "features that this cpdbench lacks; install a newer one"


class ModelFacts(BaseModel):
    features: str
    features_version: int
    width: int = Field(ge=1)  # the number of features
    fs: float | None = Field(gt=0)  # of an evenly sampled signal; None for RR intervals
    smoothing: int = Field(ge=1, le=10**9)
    threshold: float = Field(ge=0, le=1)
    spacing: int = Field(ge=0, le=10**9)
    # Format 1 has none of the rest.
    names: tuple[str, ...] = ()  # of its features
    learnt_from: dict[str, list[str]] = {}  # the subjects, by database
    marks: frozenset[str] = frozenset()  # by which their records are known again
    channels: int = Field(1, ge=1)  # how many it learnt from; the file leaves out a count of 1
    # Format 2 has neither of these. A model without them is still written in it, for older releases to read.
    reads_shapes: bool = False  # given an ECG, it discounts ectopic beats and heeds P waves
    strip_names: tuple[str, ...] = ()  # of the features of its second forest, if it has one


class Model(NamedTuple):
    facts: ModelFacts
    forest: Forest
    strips: Forest | None = None  # for a series that is too short for the first

    def chances(self, features: FeatureRows) -> Floats:
        rows = _columns(features, self.facts.names)
        if rows.shape[1] < self.facts.width:  # a model without names takes the first so many
            raise InputError(
                f"the model is damaged: it expects {self.facts.width} features, not {rows.shape[1]}"
            )
        return self.forest.chances(rows)

    def strip_chances(self, features: FeatureRows) -> Floats:
        assert self.strips is not None
        return self.strips.chances(_columns(features, self.facts.strip_names))


def _columns(features: FeatureRows, names: tuple[str, ...]) -> Floats:
    if not set(names) <= set(features.names):
        raise InputError(f"the model has {NEWER_FEATURES}")
    if not names or names == features.names:
        return features.rows
    return features.rows[:, [features.names.index(name) for name in names]]


def model_bytes(model: Model) -> bytes:
    facts = {"tool": TOOL, "format_version": MODEL_FORMAT, **model.facts.model_dump()}
    facts["marks"] = sorted(facts["marks"])
    if facts["channels"] == 1:
        del facts["channels"]
    if not facts["reads_shapes"] and not facts["strip_names"]:
        del facts["reads_shapes"], facts["strip_names"]
        facts["format_version"] = 2
    arrays = model.forest._asdict()
    if model.strips is not None:
        arrays |= {f"strip_{name}": part for name, part in model.strips._asdict().items()}
    file = io.BytesIO()
    np.savez_compressed(file, facts=np.array(json.dumps(facts)), **arrays)
    return file.getvalue()


@lru_cache(maxsize=8)
def read_model(content: bytes) -> Model:
    """Unpack a model, or raise `ValueError` with the rest of a sentence that begins with the file's name."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as packed:
            if sum(member.file_size for member in packed.infolist()) > MOST_BYTES:
                raise ValueError("it is too large")
        with np.load(io.BytesIO(content), allow_pickle=False) as archive:
            facts = json.loads(str(archive["facts"]))
            if facts["tool"] != TOOL:
                raise ValueError("it is of another tool")
            version = facts["format_version"]
            if version in range(1, MODEL_FORMAT + 1):
                model = Model(
                    ModelFacts.model_validate(facts), Forest(*(archive[name] for name in Forest._fields))
                )
                model.forest.check(model.facts.width)
                if model.facts.strip_names:
                    strips = Forest(*(archive[f"strip_{name}"] for name in Forest._fields))
                    strips.check(len(model.facts.strip_names))
                    return model._replace(strips=strips)
                return model
    except ValidationError as error:
        raise ValueError(f"is damaged: its {error.errors()[0]['loc'][0]} is missing or impossible") from None
    except Exception as error:  # a damaged archive raises whichever its reader happens on
        raise ValueError(
            f"is damaged, or is no model of cpdbench's ({type(error).__name__}: {error})"
        ) from None
    raise ValueError(
        f"has model format {version}, and this cpdbench reads up to {MODEL_FORMAT}; install a newer one"
    )
