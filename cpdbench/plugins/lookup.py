"""From a name in a config to a component's class: built in, installed, or the user's own."""

from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from typing import Any

from cpdbench.core.component import Registry
from cpdbench.core.errors import InputError, some, unknown
from cpdbench.datasets import DATASETS
from cpdbench.detectors import DETECTORS
from cpdbench.evaluations import EVALUATIONS
from cpdbench.plugins import loading
from cpdbench.plugins.adapters import UserDataset, UserDetector, UserEvaluation
from cpdbench.plugins.live_code import MAIN
from cpdbench.plugins.online import OnlineDetector, is_online
from cpdbench.plugins.parcel import Parcel
from cpdbench.plugins.user_component import UserComponent
from cpdbench.transforms import TRANSFORMS

REGISTRIES: dict[str, Registry[Any]] = {
    "dataset": DATASETS,
    # `learned_features` runs detectors' code, which the folder of transforms may not import.
    "transform": TRANSFORMS
    | Registry("cpdbench.plugins", learned_features="learned_features:LearnedFeatures"),
    "detector": DETECTORS,
    "evaluation": EVALUATIONS,
}
ADAPTERS: dict[str, type[UserComponent]] = {
    "dataset": UserDataset,
    "detector": UserDetector,
    "evaluation": UserEvaluation,
}


def installed(kind: str) -> dict[str, str]:
    """Give the targets that other packages register, by name. A built-in name cannot be taken over."""
    points = metadata.entry_points(group=f"cpdbench.{kind}s") if kind != "transform" else ()
    return {point.name: point.value for point in points if point.name not in REGISTRIES[kind]}


def names(kind: str) -> list[str]:
    return [*REGISTRIES[kind], *installed(kind)]


def resolve(kind: str, name: str, folder: Path) -> tuple[str, type[Any]]:
    """Give a name that finds the component from anywhere, and its class. Paths start at `folder`."""
    if name in REGISTRIES[kind]:
        return name, REGISTRIES[kind][name]
    if name.startswith(f"{MAIN}:"):
        raise InputError(f"{name} was defined in a notebook or a script; pass it to cpdbench.run there")
    if ":" in name and kind != "transform":
        name = target = loading.anchored(name, folder)
    elif name.endswith(".py") and kind != "transform":
        raise InputError(f"name the function too, as in {name}:my_function")
    elif not (target := installed(kind).get(name, "")):
        raise InputError(unknown(kind, name, names(kind)))
    return name, adapted(kind, *Parcel.named(target))


def adapted(kind: str, target: Callable[..., Any], parcel: Parcel | None) -> type[Any]:
    """Make a component's class around a user's function or class. Workers get the `parcel`."""
    if kind not in ADAPTERS:
        raise InputError(f"a {kind} must be one of the built-in ones: {some(REGISTRIES[kind])}")
    adapter = OnlineDetector if kind == "detector" and is_online(target) else ADAPTERS[kind]
    return adapter.around(target, parcel)
