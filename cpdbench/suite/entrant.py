"""A detector as a suite runs it: on the tasks that it suits, on the raw signal and on features."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from cpdbench.config.component_entries import (
    ARGUMENTS,
    Entry,
    build,
    read_entries,
    read_names,
    written,
)
from cpdbench.config.python_values import as_mapping, without_a_place
from cpdbench.config.yaml_reader import YamlMapping
from cpdbench.core.component import declared_by
from cpdbench.core.errors import CorruptRecord, InputError, unknown
from cpdbench.core.record import Source
from cpdbench.detectors.detector import Detector
from cpdbench.detectors.external.precomputed import Precomputed
from cpdbench.plugins.lookup import adapted, resolve
from cpdbench.suite.board import BOARDS, LIVE
from cpdbench.suite.definition import Definition, SuiteTask
from cpdbench.suite.entry import ON_FEATURES, ON_LIVE_VIEW, Credit
from cpdbench.suite.suite import Suite

VIEWS = {"raw": "", "features": ON_FEATURES, LIVE: ON_LIVE_VIEW}  # with the end of each one's label
LEARNED = "learned"  # as a view: on each task, the features that the stored row of that name has
_SIGNALS = {"RR intervals": "rr", "an ECG": "ecg"}


@dataclass(frozen=True)
class Entrant:
    item: YamlMapping  # as a config's list of detectors has it, with its label
    points: Sequence[Entry[Detector]]  # of its grid
    view: str | None  # as it was asked for
    tasks: Sequence[str]  # none for all
    credit: Credit = Credit()  # noqa: RUF009 (it is frozen)

    @classmethod
    def of(cls, item: Mapping[str, Any], view: str | None, folder: Path, tasks: Sequence[str] = ()) -> Self:
        """Make an entrant from a config's `item`, whose relative paths start at `folder`."""
        if view not in (None, *VIEWS, LEARNED) and view not in _feature_sets():
            place = getattr(item, "place", ARGUMENTS)
            problem = unknown("view", str(view), [*VIEWS, LEARNED, *_feature_sets()])
            raise InputError(problem, place="--view" if place == ARGUMENTS else place)
        with without_a_place():
            table = as_mapping(item, ARGUMENTS)
            if "datasets" in table:
                raise table.error(
                    "datasets", "choose the suite's tasks with --tasks or `tasks`, not `datasets`"
                )
            points = read_entries(table.only("detector", [table]), "detector", "detector", folder)
            if points[0].tune_for not in ("", *BOARDS):
                raise table.error("tune_for", f"tune_for: {unknown('board', points[0].tune_for, BOARDS)}")
        label = points[0].family if "label" in item else points[0].identity
        return cls(table.changed(label=label), points, view, tasks)

    @classmethod
    def listed(cls, item: Mapping[str, Any], view: str | None, folder: Path, suite: Definition) -> Self:
        """Make one from a list of detectors, in which each may have its own `tasks`, `view` and credit."""
        table = as_mapping(item, ARGUMENTS).changed()
        keys = [key for key in ("tasks", "view") if key in table and key not in declared(table, folder)]
        own = table.split_off(keys)
        tasks = read_names(own, "tasks") if own.get("tasks") else ()
        with without_a_place():
            for task in set(tasks) - set(suite.tasks):
                raise own.error("tasks", unknown("task", task, suite.tasks))
            has_credit = set(table) & set(Credit.model_fields)
            credit = credit_in(table, declared(table, folder) if has_credit else (), suite)
        return replace(cls.of(table, own.get("view", view), folder, tasks), credit=credit)

    @property
    def label(self) -> str:
        return str(self.item["label"])

    @property
    def views(self) -> dict[str, str]:
        """Name the view of each of its rows, by the row's label.

        An entrant with a `preprocess` of its own gets features only if it asks for them.
        """
        views = [self.view] if self.view else ["raw"] if self.points[0].preprocess else list(VIEWS)
        return {self.label + VIEWS.get(view, ""): view for view in views}

    def items_on(self, suite: Definition, task: SuiteTask) -> Iterator[YamlMapping]:
        """Yield its rows on this `task`, as a config's detectors."""
        for label, view in self.views.items():
            if not self.why_not(suite, task, view):
                own = self.written().get("preprocess", []) if self.points[0].preprocess else []
                steps = [*_steps(suite, task, view), *own]
                item = self.item.changed(label=label)
                item.split_off(["tune_for"] if self.points[0].tune_for else [])
                more: dict[str, Any] = {"preprocess": steps} if steps else {}
                board = LIVE if view == LIVE else self.points[0].tune_for
                if board in task.boards and self.points[0].grid_keys:
                    more["tune_for"] = task.boards[board].label
                yield item.changed(**as_mapping(more, ARGUMENTS))

    def why_not(self, suite: Definition, task: SuiteTask, view: str) -> str:
        """Say why it cannot enter this `task` with this `view`, or give an empty text if it can.

        This goes by what it declares. A record that it declines only on seeing it is skipped then.
        """
        detector = self.points[0].component
        if not detector.alarms and set(task.boards) == {"alarms"}:
            return "this task scores alarms, and the detector gives only change points"
        if detector.needs_baseline and not task.has_baseline:
            return "it needs a baseline, and this task has none"
        if isinstance(detector, Precomputed) and (view != "raw" or not _has_files(detector, suite, task)):
            return "there is no file of detections for any of its records"
        if view != "raw" and not _steps(suite, task, view):
            return f"this task has no view `{view}`"
        if view == LIVE and not all(point.component.causal for point in self.points):
            return "the view `live` is for causal detectors"
        if view == "features" and set(task.boards) == {LIVE}:
            return "this task is only on the board `live`, which has its own view"
        if self.points[0].preprocess:  # which may make the signal into anything
            return ""
        signal = task.signal if view == "raw" else "features"
        if (detector.needs_rr and signal != "rr") or (detector.needs_ecg and signal != "ecg"):
            return f"it needs {'RR intervals' if detector.needs_rr else 'an ECG'}"
        if view != "raw" and (detector.one_channel or detector.null):
            return "it takes one channel, or none, and the features are several"
        return ""

    def written(self) -> dict[str, Any]:
        return written(self.points)[0] | {"label": self.label}


def credit_in(item: YamlMapping, parameters: Collection[str], suite: Definition) -> Credit:
    """Take the keys of credit out of an item, but for those that are the detector's own `parameters`."""
    own = item.split_off([key for key in Credit.model_fields if key in item and key not in parameters])
    credit = build(Credit, "credit", own, Path())
    for task in set(credit.developed_on or ()) - set(suite.tasks):
        raise own.error("developed_on", f"developed_on: {unknown('task', task, suite.tasks)}")
    return credit


def declared(item: Mapping[str, Any], folder: Path) -> set[str]:
    """Name the detector's own parameters, which go before any option of the same name."""
    return declared_by(detector_class(item, folder))


def detector_class(item: Mapping[str, Any], folder: Path) -> type[Any]:
    name = item.get("name")
    return adapted("detector", name, None) if callable(name) else resolve("detector", str(name), folder)[1]


def _feature_sets() -> Mapping[str, Any]:
    from cpdbench.detectors.learned.feature_sets import FEATURE_SETS  # which is slow to import

    return FEATURE_SETS


def _steps(suite: Definition, task: SuiteTask, view: str) -> list[Any]:
    """Give the preprocessing that makes this `view`. It is empty if the task has no such view."""
    if view in VIEWS:
        return list({"features": task.view, LIVE: task.live_view}.get(view, []))
    if view == LEARNED:
        rows = suite.rows if isinstance(suite, Suite) else []
        for row in (row for row in rows if row.task == task.name and row.config["name"] == LEARNED):
            features = {"name": "learned_features", "of": row.config["features"]}
            return [*row.config.get("preprocess", ()), features]
        return []
    fits = _SIGNALS.get(_feature_sets()[view].signal, task.signal) == task.signal
    return [{"name": "learned_features", "of": view}] if fits else []


def _has_files(detector: Precomputed, suite: Definition, task: SuiteTask) -> bool:
    # Without a path they lie beside the records, which may not be here yet.
    if detector.path is None or not isinstance(suite, Suite):
        return True
    return any(files_of(detector, suite, task.name))


def files_of(detector: Precomputed, suite: Suite, task: str) -> Iterator[Path]:
    """Yield the files that a precomputed `detector` has for the task's records."""
    for name in suite.digests(task):
        try:
            yield detector.for_record(Source(name=name, cut_from=(name.partition("-")[0], 0))).file()[0]
        except CorruptRecord:
            continue
