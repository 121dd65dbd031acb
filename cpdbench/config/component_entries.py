"""One item of a config's lists: a component's name and parameters, with a label and a grid."""

import itertools
import json
import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, Generic

from pydantic import ValidationError

from cpdbench.config.yaml_reader import YamlList, YamlMapping
from cpdbench.core.component import C, Component, as_names, as_text, declared_by
from cpdbench.core.errors import InputError, unknown
from cpdbench.detectors.setting import Setting
from cpdbench.plugins.live_code import config_name, pack, plain_name
from cpdbench.plugins.lookup import adapted, resolve
from cpdbench.plugins.parcel import Parcel
from cpdbench.plugins.user_component import UserComponent
from cpdbench.transforms.transform import Transform

ARGUMENTS = "the arguments"  # the place of an entry that no config holds; messages leave it out
MOST_ENTRIES = 10_000  # of each kind, with the grids expanded
_OWN_KEYS = {  # of an entry, beside its component's parameters
    "dataset": ["label", "grid", "preprocess"],
    "transform": ["grid"],
    "detector": ["label", "grid", "datasets"],
    "evaluation": ["label", "grid", "datasets"],
}


@dataclass(frozen=True, eq=False)
class Entry(Generic[C]):
    """A component with every parameter settled: one point of its grid."""

    kind: str
    name: str
    family: str  # the label that all points of the grid share
    component: C
    grid_keys: tuple[str, ...] = ()
    preprocess: tuple["Entry[Transform]", ...] = ()
    places: Mapping[str | None, str] = field(default_factory=dict)
    tuned: bool = False  # the chosen point of its grid, which goes by the plain label
    datasets: tuple[str, ...] = ()  # the labels of those that it is confined to
    setting: Setting | None = None  # what is changed in a detector's answer afterwards
    repeat: int = 0  # above 0, a detector draws other random numbers than it usually would
    choosing: Mapping[str, YamlMapping] = field(default_factory=dict)  # a dataset's `train` and `tune`
    tune_for: str = ""  # the evaluation whose skill chooses a detector's point, in place of the one in `tune`

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker builds the component from its parameters, since a user's class cannot be pickled."""
        parameters = json.dumps(self.component.parameters())
        parcel = self.component.parcel if isinstance(self.component, UserComponent) else None
        needed = ("family", "grid_keys", "preprocess", "tuned", "setting", "repeat")
        return _rebuilt, (self.kind, self.name, parameters, parcel, {key: vars(self)[key] for key in needed})

    @property
    def identity(self) -> str:
        """Give the name that seeds derive from. A user's file may move without changing it."""
        return self.name.rpartition(":")[2] + (f" {self.repeat}" if self.repeat else "")

    def parameters(self) -> dict[str, Any]:
        return self.component.parameters() | (self.setting.parameters() if self.setting else {})

    @cached_property
    def point(self) -> dict[str, str]:
        parameters = self.parameters() if self.grid_keys else {}
        own = {key: spelled(parameters[key]) for key in self.grid_keys}
        return own | {key: value for step in self.preprocess for key, value in step.point.items()}

    @cached_property
    def label(self) -> str:
        point = ",".join(f"{key}={value}" for key, value in self.point.items())
        return f"{self.family}[{point}]" if point and not self.tuned else self.family

    def runs_on(self, dataset: "Entry[Any]") -> bool:
        return not self.datasets or dataset.label in self.datasets or dataset.family in self.datasets

    def error(self, key: str | None, message: str) -> InputError:
        place = self.places.get(key, self.places[None])
        return InputError(message, place="" if place == ARGUMENTS else place)


Entries = Mapping[str, Sequence[Entry[Any]]]  # by kind


def labels_of(entries: Iterable[Entry[Any]]) -> Collection[str]:
    """List, in their order, all the labels by which a config may name these entries or their grids."""
    return dict.fromkeys(label for entry in entries for label in (entry.family, entry.label))


def _rebuilt(
    kind: str, name: str, parameters: str, parcel: Parcel | None, rest: dict[str, Any]
) -> Entry[Any]:
    return Entry(kind, name, component=_component(kind, name, parameters, parcel), **rest)


@lru_cache(maxsize=MOST_ENTRIES)
def _component(kind: str, name: str, parameters: str, parcel: Parcel | None) -> Component:
    found = resolve(kind, name, Path())[1] if parcel is None else _unpacked(kind, parcel)
    component: Component = found.model_validate(json.loads(parameters))
    return component


@lru_cache(maxsize=64)  # the points of a grid share it
def _unpacked(kind: str, parcel: Parcel) -> type[Any]:
    return adapted(kind, parcel.unpack(), parcel)


def spelled(value: object) -> str:
    """Spell a parameter's value as a label or a table shows it."""
    if isinstance(value, list | tuple):
        return f"[{','.join(map(spelled, value))}]"
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{key}:{spelled(item)}" for key, item in value.items()) + "}"
    if value is None or isinstance(value, bool):
        return "null" if value is None else str(value).lower()
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def read_entries(
    table: YamlMapping, key: str, kind: str, folder: Path, for_workers: bool = True
) -> list[Entry[Any]]:
    """Read the entries under `key`, with their grids expanded. Relative paths start at `folder`.

    A label may come again, if each of its items is confined to other datasets.
    """
    entries: list[Entry[Any]] = []
    taken: dict[str, list[Entry[Any]]] = {}
    for item in items_of(table, key, kind):
        points = list(itertools.islice(_expand(item, kind, folder, for_workers), MOST_ENTRIES + 1))
        if len(entries) + len(points) > MOST_ENTRIES:
            raise InputError(f"{item.place}: this makes over {MOST_ENTRIES:,} {kind}s, which is the limit")
        for label in {points[0].family} | {entry.label for entry in points}:
            for earlier in taken.setdefault(label, []):
                here, there = set(points[0].datasets), set(earlier.datasets)
                if not here or not there or here & there:
                    raise repeated(label, points[0], earlier)
            taken[label].append(points[0])
        entries += points
    return entries


def repeated(label: str, entry: Entry[Any], earlier: Entry[Any]) -> InputError:
    return entry.error(
        "label",
        f'the {entry.kind} label "{label}" is repeated; it is also at {earlier.places[None]}. '
        "Give each a `label` of its own",
    )


def items_of(table: YamlMapping, key: str, kind: str) -> Iterator[YamlMapping]:
    given = table.get(key)
    if isinstance(given, YamlList):
        yield from (_as_table(item, place, kind) for item, place in zip(given, given.places, strict=True))
    elif given is not None:
        yield _as_table(given, table.places[key], kind)


def refuse_unknown_keys(table: YamlMapping, known: Iterable[str], what: str) -> None:
    known = list(known)
    for key in table:
        if key not in known:
            raise table.error(key, unknown(what, key, known))


def read_text(table: YamlMapping, key: str, default: str) -> str:
    try:
        return as_text(table.get(key, default))
    except ValueError as error:
        raise table.error(key, f"{key}: {error}") from None


def read_names(table: YamlMapping, key: str) -> tuple[str, ...]:
    try:
        return tuple(as_names(table[key]))
    except ValueError as error:
        raise table.error(key, f"{key}: {error}") from None


def build(component: type[C], name: str, values: YamlMapping, folder: Path) -> C:
    """Validate the parameters, and turn the first complaint into one line."""
    try:
        return component.model_validate(dict(values), context=folder)
    except ValidationError as failure:
        error = failure.errors()[0]
    key = str(error["loc"][0]) if error["loc"] else None
    reason = str(error["ctx"]["error"]) if error["type"] == "value_error" else error["msg"]
    reason = reason.replace("Input should be", "expected").replace("Field required", "it is required")
    given = f"{key}: {spelled(values[key])}" if key and key in values else key
    raise values.error(key, f"{name}: {given}: {reason}" if given else f"{name}: {reason}")


def _as_table(item: object, place: str, kind: str) -> YamlMapping:
    if isinstance(item, YamlMapping):
        if "name" in item:
            return item
        raise item.error(None, f"this {kind} has no `name`; write it as {{name: NAME, parameter: value}}")
    if not isinstance(item, str) and not callable(item):
        raise InputError(f"{place}: expected a {kind}'s name, or a `name` with parameters")
    return YamlMapping(place).changed(name=item)


def _expand(table: YamlMapping, kind: str, folder: Path, for_workers: bool) -> Iterator[Entry[Any]]:
    given = table["name"]
    name = plain_name(given) if callable(given) else read_text(table, "name", "")
    try:
        if callable(given):
            target, component = config_name(given), adapted(kind, given, pack(given) if for_workers else None)
        else:
            target, component = resolve(kind, name, folder)
    except InputError as error:
        raise table.error("name", str(error)) from None
    accepted = component.accepted(table)
    own = _OWN_KEYS[kind]
    if kind == "detector" and "preprocess" not in accepted:  # a user's argument may have that name
        own = [*own, "preprocess"]
    declared = declared_by(component)
    choosing = {
        key: table[key]
        for key in ("train", "tune")
        if kind == "dataset" and key not in declared and isinstance(table.get(key), YamlMapping)
    }
    is_aimed = kind == "detector" and "tune_for" in table and "tune_for" not in declared
    own = [*own, *choosing, *["tune_for"] * is_aimed]
    later = Setting.open_to(component) if kind == "detector" else []
    refuse_unknown_keys(table, [*accepted, *later, "name", *own], f"{name} parameter")
    family = read_text(table, "label", name)
    chains = _read_steps(table, kind, folder) if "preprocess" in own else [()]
    grid = _read_grid(table, name, component, later)
    confined = read_names(table, "datasets") if "datasets" in table and "datasets" in own else ()

    seen = set()
    for point, preprocess in itertools.product(itertools.product(*grid.values()), chains):
        values = table.changed().split_off(key for key in table if key not in ("name", *own))
        for key, value in zip(grid, point, strict=True):
            values.put(key, value, grid.places[key])
        places: dict[Any, str] = {None: table.place, **table.places, **values.places}
        setting = values.split_off(later)
        entry = Entry(
            kind,
            target,
            family,
            component=build(component, name, values, folder),
            grid_keys=tuple(grid),
            preprocess=preprocess,
            places=places,
            datasets=confined,
            setting=build(Setting, name, setting, folder) if setting else None,
            choosing=choosing,
            tune_for=read_text(table, "tune_for", "") if is_aimed else "",
        )
        if entry.label in seen:
            raise table.error("grid", f"the grid holds {entry.label} twice")
        seen.add(entry.label)
        yield entry


def _read_steps(table: YamlMapping, kind: str, folder: Path) -> list[tuple[Entry[Transform], ...]]:
    """Read the entry's `preprocess`, once for each point of its steps' grids."""
    items = items_of(table, "preprocess", "transform")
    steps = [list(_expand(item, "transform", folder, for_workers=True)) for item in items]
    for step, *_ in steps:
        if kind == "detector" and (step.component.needs_the_record or step.grid_keys):
            what = "has a grid" if step.grid_keys else "reads more than the signal"
            raise step.error(None, f"{step.name} {what}, so it belongs in the dataset's `preprocess`")
    own = table.get("grid")
    keys = list(own) if isinstance(own, Mapping) else []
    keys += [key for step, *_ in steps for key in step.grid_keys]
    if len(set(keys)) < len(keys) or math.prod(map(len, steps)) > MOST_ENTRIES:
        raise table.error("preprocess", "the steps' grids repeat a parameter's name, or have too many points")
    return list(itertools.product(*steps))


def _read_grid(table: YamlMapping, name: str, component: type[Component], more: list[str]) -> YamlMapping:
    grid = table.get("grid", YamlMapping(table.place))
    if not isinstance(grid, YamlMapping):
        raise table.error("grid", "grid: expected parameters with lists, such as {window: [50, 100]}")
    refuse_unknown_keys(grid, [*component.accepted(grid), *more], f"{name} parameter")
    for key, values in grid.items():
        if not isinstance(values, list) or not values:
            raise grid.error(key, f"grid: {key}: expected a list of one or more values")
        if key in table:
            raise grid.error(key, f"{key} is in the grid and also set at {table.places[key]}")
        if key == "records":
            raise grid.error(key, "records cannot be in a grid; list the dataset once for each choice")
    size = math.prod(map(len, grid.values()))
    if size > MOST_ENTRIES:
        raise table.error("grid", f"the grid has {size:,} points; the limit is {MOST_ENTRIES:,}")
    return grid


def written(entries: Iterable[Entry[Any]]) -> list[dict[str, Any]]:
    """Give the entries as a config writes them, with every default filled in and each grid folded up."""
    items = []
    for (family, _), group in itertools.groupby(entries, key=lambda entry: (entry.family, entry.datasets)):
        points = list(group)
        first = points[0]
        item: dict[str, Any] = {"name": first.name} | ({} if first.kind == "transform" else {"label": family})
        item |= {key: value for key, value in first.parameters().items() if key not in item}
        grid = {}
        for key in first.grid_keys:
            del item[key]
            grid[key] = list({e.point[key]: e.parameters()[key] for e in points}.values())
        if grid:
            item["grid"] = grid
        if first.tune_for:
            item["tune_for"] = first.tune_for
        if first.datasets:
            item["datasets"] = list(first.datasets)
        if first.preprocess:
            item["preprocess"] = [
                written(steps)[0] for steps in zip(*(e.preprocess for e in points), strict=True)
            ]
        items.append(item)
    return items
