"""A user's function or class as a component. Its keyword arguments are its parameters."""

import inspect
import math
import random
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import ConfigDict, model_validator

from cpdbench.core.component import Component
from cpdbench.core.errors import InputError
from cpdbench.plugins.live_code import plain_name
from cpdbench.plugins.parcel import Parcel
from cpdbench.plugins.renewal import renewed

_PLAIN = (bool, int, float, str, type(None))


class UserComponent(Component):
    inputs: ClassVar[int]  # positional arguments that cpdbench passes
    method: ClassVar[str]  # of a class; else it is called
    declarations: ClassVar[tuple[str, ...]] = ()  # attributes that are taken over from the user's code
    target: ClassVar[Callable[..., Any]]
    arguments: ClassVar[Mapping[str, inspect.Parameter]]
    open_ended: ClassVar[bool]
    parcel: ClassVar[Parcel | None]  # None if it is to run only in this process

    @classmethod
    def around(cls, target: Callable[..., Any], parcel: Parcel | None) -> type[Self]:
        name = plain_name(target)
        if inspect.isclass(target) and not {cls.method, "__call__"} & set(dir(target)):
            raise InputError(f"the class {name} needs a method `{cls.method}` or `__call__`")
        listed = list(inspect.signature(target).parameters.values())
        if not inspect.isclass(target):
            if len(listed) < cls.inputs:
                counted = "1 argument" if cls.inputs == 1 else f"{cls.inputs} arguments"
                raise InputError(f"{name} must take {counted} first")
            listed = listed[cls.inputs :]
        doc, config = inspect.getdoc(target) or name, ConfigDict(extra="allow")
        made: type[Self] = type(
            name, (cls,), {"__doc__": doc, "__module__": __name__, "model_config": config}
        )
        made.target, made.parcel = staticmethod(target), parcel
        made.open_ended = any(p.kind is p.VAR_KEYWORD for p in listed)
        made.arguments = {
            p.name: p for p in listed if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL) and p.name != "rng"
        }
        for declaration in cls.declarations:
            if hasattr(target, declaration) and not isinstance(getattr(target, declaration), property):
                setattr(made, declaration, getattr(target, declaration))
        return made

    @classmethod
    def accepted(cls, given: Mapping[str, object]) -> list[str]:
        own = {*super().accepted(given), *cls.arguments}
        return sorted(own | set(given) - {"name", "label", "grid", "preprocess"} if cls.open_ended else own)

    @model_validator(mode="before")
    @classmethod
    def _with_defaults(cls, given: dict[str, Any]) -> dict[str, Any]:
        for name, argument in cls.arguments.items():
            if argument.default is argument.empty and name not in given:
                raise ValueError(f"{name}: it is required")
        # JSON, in which parameters travel and are stored, has no infinity and no NaN.
        values = {k: v for k, v in cls.defaults().items() if not isinstance(v, float) or math.isfinite(v)}
        for name, value in sorted(given.items()):
            values[name] = value if name in cls.model_fields else _plain(value)
        return values

    @classmethod
    def defaults(cls) -> dict[str, Any]:  # type: ignore[override]
        return {name: each.default for name, each in cls.arguments.items() if type(each.default) in _PLAIN}

    def source_digest(self) -> str:
        return self.parcel.digest if self.parcel else ""

    @contextmanager
    def renewed(self) -> Iterator[None]:
        assert self.parcel is not None
        at_first = type(self).target
        seed_global_generators(np.random.default_rng(0))  # what a file draws as it is imported stays the same
        with renewed(self.parcel, at_first) as target:
            type(self).target = staticmethod(target)
            try:
                yield
            finally:
                type(self).target = staticmethod(at_first)

    def call(self, *inputs: object, rng: np.random.Generator, instance: object = None) -> Any:
        """Call the user's code. Without an `instance`, a class is built anew, so that it keeps nothing."""
        seed_global_generators(rng)
        function, keywords = type(self).target, self.keywords()
        if inspect.isclass(function):
            instance = function(**keywords) if instance is None else instance
            function, keywords = getattr(instance, self.method, instance), {}  # type: ignore[arg-type]
        return with_rng(function, rng)(*inputs, **keywords)

    def keywords(self) -> dict[str, Any]:
        keywords: dict[str, Any] = _plain(self.model_extra or {})
        return keywords


def seed_global_generators(rng: np.random.Generator) -> None:
    seed = int(rng.integers(2**32))
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002


def with_rng(function: Callable[..., Any], rng: np.random.Generator) -> Callable[..., Any]:
    return partial(function, rng=rng) if "rng" in inspect.signature(function).parameters else function


def _plain(value: Any) -> Any:
    """Copy a value into Python's own types, without the config's line numbers."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return float(value) if isinstance(value, float) else value
