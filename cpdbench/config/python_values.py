"""A config, or one component of it, given as Python values in place of YAML."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from cpdbench.config.component_entries import ARGUMENTS, Entry, read_entries
from cpdbench.config.yaml_reader import MOST_DEPTH, YamlList, YamlMapping
from cpdbench.core.errors import InputError

A_DICT = "config"  # the place of a config that is a dict. Only its values have paths
NO_GRID = "a grid needs a config; give one value for each parameter"
# The keys under which a function or class may stand for a name.
_NAMING = ("name", "dataset", "datasets", "detector", "detectors", "evaluation", "evaluations")


def as_document(value: object, place: str, key: str = "", depth: int = 0) -> object:
    """Give a value as the YAML reader would, with a path such as config["detectors"][0] for its line."""
    if depth > MOST_DEPTH:
        raise InputError(f"{place}: this is nested too deeply, or holds itself")
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, YamlMapping | YamlList | str | int | float | None):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    has_path = place.partition("[")[0] == A_DICT
    if isinstance(value, Mapping):
        mapping = YamlMapping(place)
        for name, item in value.items():
            inner = f'{place}["{name}"]' if has_path else place
            mapping.put(str(name), as_document(item, inner, str(name), depth + 1), inner)
        return mapping
    if isinstance(value, list | tuple | range):
        items = YamlList()
        for position, item in enumerate(value):
            items.places.append(f"{place}[{position}]" if has_path else place)
            items.append(as_document(item, items.places[-1], key, depth + 1))
        return items
    if callable(value) and key in _NAMING:
        return value
    if key in _NAMING:
        raise InputError(f"{place}: expected a name, a function or a class, not a {type(value).__name__}")
    raise InputError(
        f"{place}: {key}: expected a number, text, a list or a dict, not a {type(value).__name__}; "
        "bind any other value with functools.partial"
    )


def as_mapping(values: Mapping[str, Any], place: str) -> YamlMapping:
    document = as_document(values, place)
    assert isinstance(document, YamlMapping)
    return document


def item_of(component: object, parameters: Mapping[str, object]) -> dict[str, Any]:
    """Make an item of a config's lists from a name, a function or class, or such an item."""
    given = {**(component if isinstance(component, Mapping) else {"name": component})}
    for key in parameters:
        if key in given:
            raise InputError(f"{key} is given twice")
    return given | dict(parameters)


def entry_of(kind: str, component: object, parameters: Mapping[str, object]) -> Entry[Any]:
    """Check one component with its `parameters`, which must hold no grid, and give its entry."""
    given = item_of(component, parameters)
    if "grid" in given:
        raise InputError(NO_GRID)
    with without_a_place():
        document = as_mapping({kind: given}, ARGUMENTS)
        entry, *others = read_entries(document, kind, kind, Path.cwd(), for_workers=False)
    if others:
        raise InputError(NO_GRID)
    return entry


@contextmanager
def without_a_place() -> Iterator[None]:
    """Take the place out of an error's message, since a function's arguments have no line to name."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error).removeprefix(f"{ARGUMENTS}: ")) from None
