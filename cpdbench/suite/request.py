"""What `compare` is asked to do, from its keywords or from the config.yaml of an earlier comparison."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, Field

from cpdbench.config.component_entries import ARGUMENTS, build, items_of, refuse_unknown_keys
from cpdbench.config.python_values import as_mapping, item_of, without_a_place
from cpdbench.config.yaml_reader import YamlMapping
from cpdbench.core.component import Names
from cpdbench.core.errors import InputError, some, unknown
from cpdbench.detectors.setting import Setting
from cpdbench.suite.board import BESIDE_SKILL
from cpdbench.suite.entrant import Entrant, declared, detector_class
from cpdbench.suite.entry import Credit, family
from cpdbench.suite.suite import Suite, open_suite, suite_named_in

MOST_SEEDS = 100
NOBODY, EVERYBODY = "none", "all"  # for `rivals`


def _known_columns(names: tuple[str, ...]) -> tuple[str, ...]:
    for name in set(names) - {"skill", *BESIDE_SKILL}:
        raise ValueError(unknown("column", name, ["skill", *BESIDE_SKILL]))
    return names


class Options(Credit):
    tasks: Names | None = None  # by default all
    records: Names | None = None
    seeds: int = Field(1, ge=1, le=MOST_SEEDS)
    rivals: Names | None = None  # the table's rows; by default the leaders
    columns: Annotated[Names, AfterValidator(_known_columns)] | None = None  # of the table


class Request(NamedTuple):
    suite: Suite
    entrants: Sequence[Entrant]
    start: Path  # of the entrants' relative paths
    timeout: object
    options: Options

    @property
    def name(self) -> str:
        return ", ".join(entrant.label for entrant in self.entrants)


def request_in(document: YamlMapping, folder: Path, tasks: Sequence[str], records: Sequence[str]) -> Request:
    """Read the request in the config.yaml of an earlier comparison.

    `tasks` and `records`, where they are given, go before its own.
    """
    own_keys = ("format", "suite", "view", "timeout", "detector", "detectors")
    refuse_unknown_keys(document, (*own_keys, *Options.model_fields), "key")
    suite, view = suite_named_in(document, folder), document.get("view")
    entrants = [Entrant.of(item, view, folder) for item in items_of(document, "detector", "detector")]
    entrants += [
        Entrant.listed(item, view, folder, suite) for item in items_of(document, "detectors", "detector")
    ]
    if not entrants:
        raise document.error("suite", "a comparison needs its `detector`, or several `detectors`")
    given = document.changed(tasks=list(tasks)) if tasks else document
    given = given.changed(records=list(records)) if records else given
    return _request(suite, entrants, folder, document.get("timeout"), given)


def request_of(
    detectors: Any,
    keywords: Mapping[str, Any],
    settings: Mapping[str, Any],
    options: Mapping[str, Any],
    view: str | None,
    timeout: object,
    labels: Sequence[object],
) -> Request:
    """Make a request from the arguments of `compare`.

    `settings` are the detectors' parameters, with their `grid`. Each of the `keywords` is one, or an option.
    """
    several = isinstance(detectors, list | tuple)
    items = [item_of(each, {}) for each in (detectors if several else [detectors])]
    if not items:
        raise InputError("expected at least one detector")
    if labels and len(labels) != len(items):
        raise InputError(f"--label: expected one for each of the {len(items)} detectors, not {len(labels)}")
    parameters, options = _split_options(items, keywords, options)
    suite, entrants = open_suite(options.pop("suite", None)), []
    shares = _shared_out(items, {**parameters, **settings})
    for position, (item, own) in enumerate(zip(items, shares, strict=True)):
        item = item_of(item, own | ({"label": labels[position]} if labels else {}))
        if several:
            entrants.append(Entrant.listed(item, view, Path.cwd(), suite))
        else:
            entrants.append(Entrant.of(item, view, Path.cwd()))
    with without_a_place():
        return _request(suite, entrants, Path.cwd(), timeout, as_mapping(options, ARGUMENTS))


def _request(
    suite: Suite, entrants: Sequence[Entrant], start: Path, timeout: object, given: YamlMapping
) -> Request:
    stated = [key for key in Options.model_fields if given.get(key) not in (None, [])]
    values = given.changed().split_off(stated)
    options = build(Options, "compare", values, Path())
    for task in options.tasks or ():
        suite.task(task, "--tasks")
    for task in options.developed_on or ():
        suite.task(task, "developed_on")
    entrants = [replace(e, credit=Credit(**options.stated() | e.credit.stated())) for e in entrants]
    known = [label for row in suite.rows for label in (family(row.detector), row.detector)]
    for label in set(options.rivals or ()) - {*known, NOBODY, EVERYBODY}:
        raise values.error("rivals", f"--rivals: {unknown(f'rival on {suite.name}', label, known)}")
    return Request(suite, _told_apart(entrants), start, timeout, options)


def _told_apart(entrants: Sequence[Entrant]) -> list[Entrant]:
    """Add the file's name to the labels of functions that share a name."""
    labels, told = [entrant.label for entrant in entrants], []
    for entrant in entrants:
        file, _, name = entrant.points[0].name.rpartition(":")
        if labels.count(entrant.label) > 1 and entrant.label == name and file:
            entrant = replace(entrant, item=entrant.item.changed(label=f"{Path(file).stem}.{name}"))
        told.append(entrant)
    names = [family(entrant.label).casefold() for entrant in told]
    for entrant in (entrant for entrant, name in zip(told, names, strict=True) if names.count(name) > 1):
        raise InputError(f'two detectors have the label "{entrant.label}"; give each a --label of its own')
    return told


def _split_options(
    items: Sequence[Mapping[str, Any]], keywords: Mapping[str, Any], options: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Split the `keywords` into parameters and options. A detector's own parameter keeps its name."""
    parameters, given = dict(keywords), dict(options)
    for key in {"suite", *Options.model_fields} & set(keywords):
        if key in Credit.model_fields:
            is_own = any(key in detector_class(item, Path.cwd()).accepted(keywords) for item in items)
        else:
            is_own = any(key in declared(item, Path.cwd()) for item in items)
        if not is_own:
            given[key] = parameters.pop(key)
    for key in ("rivals", "columns", "developed_on"):
        if isinstance(given.get(key), str):
            given[key] = [name.strip() for name in given[key].split(",")]
    return parameters, given


def _shared_out(items: Sequence[Mapping[str, Any]], parameters: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Give each detector those of the `parameters`, and of their grid, that it has."""
    grid = parameters.get("grid", {})
    if len(items) == 1 or not parameters or not isinstance(grid, Mapping):
        return [dict(parameters) for _ in items]
    plain = {key: value for key, value in parameters.items() if key != "grid"}
    kinds = [detector_class(item, Path.cwd()) for item in items]
    names = [
        {*kind.accepted(plain | dict(grid)), *Setting.open_to(kind), "preprocess", "tune_for"}
        for kind in kinds
    ]
    if unused := {*plain, *grid}.difference(*names):
        raise InputError(f"none of the detectors has the parameter {some(sorted(unused))}")
    shares = []
    for own in names:
        own_grid = {key: values for key, values in grid.items() if key in own}
        shares.append({k: v for k, v in plain.items() if k in own} | ({"grid": own_grid} if own_grid else {}))
    return shares
