"""How datasets, transforms, detectors and evaluations declare their parameters and are found by name."""

import importlib
import re
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, TypeAdapter, ValidationInfo, field_validator

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


def as_text(value: object) -> str:
    """Take a name as it was typed: YAML reads the record 100 as a number."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError("expected a name")
    text = str(value)
    if not text.strip() or _CONTROL.search(text):
        raise ValueError("a name must be one line of visible text")
    return text


def as_names(value: object) -> list[str]:
    """Read one name or a list of them. Raise `ValueError` if there is none, or if one comes twice."""
    names = [as_text(item) for item in (value if isinstance(value, list | tuple) else [value])]
    if not names:
        raise ValueError("expected at least one name")
    if len(set(names)) < len(names):
        raise ValueError(f'"{next(name for name in names if names.count(name) > 1)}" is listed twice')
    return names


def _as_path(value: object, info: ValidationInfo) -> Path:
    """Make a path absolute. A relative one starts at the config's folder, which is the validation context."""
    path = value if isinstance(value, Path) else Path(as_text(value))
    return (Path(info.context or ".") / path.expanduser()).resolve()


LocalPath = Annotated[Path, BeforeValidator(_as_path)]
Text = Annotated[str, BeforeValidator(as_text)]
Names = Annotated[tuple[str, ...], BeforeValidator(as_names)]


class Component(BaseModel):
    """A dataset, transform, detector or evaluation, whose fields are its parameters.

    Validation, `cpdbench list` and the reference all derive from those fields.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, validate_default=True, allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _no_flag_for_a_number(cls, value: object, info: ValidationInfo) -> object:
        # pydantic would read `true` as 1.
        if isinstance(value, bool) and cls.model_fields[str(info.field_name)].annotation in (int, float):
            raise ValueError("expected a number")
        return value

    @classmethod
    def accepted(cls, given: Mapping[str, object]) -> list[str]:
        """List the names of its parameters. For a user's code they can depend on those `given`."""
        return list(cls.model_fields)

    def source_digest(self) -> str:
        """Give a digest of what its results depend on beyond its own kind's code, such as a user's files."""
        return ""

    def renewed(self) -> AbstractContextManager[None]:
        """Restore a user's code to how it was when the run began, with no memory, while the block runs."""
        return nullcontext()

    @classmethod
    @cache
    def defaults(cls) -> dict[str, Any]:
        """Give the default of each parameter that has one, as a config would write it."""
        found = {}
        for name, field in cls.model_fields.items():
            if isinstance(field.default, Path):  # validation would make it absolute
                found[name] = str(field.default)
            elif not field.is_required():
                adapter: TypeAdapter[Any] = TypeAdapter(field.rebuild_annotation())
                found[name] = adapter.dump_python(adapter.validate_python(field.default), mode="json")
        return found

    def parameters(self) -> dict[str, Any]:
        """Give every parameter, as a config would write it."""
        return self.model_dump(mode="json")


C = TypeVar("C", bound=Component)


def declared_by(component: type[Any]) -> set[str]:
    """Name a component's own parameters, which go before any key or option of the same name."""
    return {*component.model_fields, *getattr(component, "arguments", ())}


class Registry(Mapping[str, type[C]]):
    """Maps names to classes. Each is imported on first use, so a run loads only the libraries it needs."""

    def __init__(self, package: str, **targets: str) -> None:
        self._targets = {name: f"{package}.{target}" for name, target in targets.items()}

    def __or__(self, other: "Registry[C]") -> "Registry[C]":
        """Give a registry with the names of both, still without importing any class."""
        both: Registry[C] = Registry("")
        both._targets = self._targets | other._targets
        return both

    def __getitem__(self, name: str) -> type[C]:
        module, attribute = self._targets[name].split(":")
        found: type[C] = getattr(importlib.import_module(module), attribute)
        return found

    def __contains__(self, name: object) -> bool:
        return name in self._targets  # a Mapping's own way would import the class

    def __iter__(self) -> Iterator[str]:
        return iter(self._targets)

    def __len__(self) -> int:
        return len(self._targets)
