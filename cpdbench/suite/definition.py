"""A suite's YAML file: its name, and its tasks with their data and their scoring."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from cpdbench.config.component_entries import Entry, items_of, read_entries, read_text, refuse_unknown_keys
from cpdbench.config.config import read_seed, read_whole
from cpdbench.config.yaml_reader import YamlList, YamlMapping, read_yaml
from cpdbench.core.component import as_text
from cpdbench.core.digests import digest
from cpdbench.core.errors import InputError, some, unknown
from cpdbench.evaluations.evaluation import Evaluation
from cpdbench.suite.board import BOARD_OF, BOARDS, LIVE, board_for
from cpdbench.suite.folders import DEFINITION, OLD_DEFAULTS, RECORDS, RIVALS
from cpdbench.suite.row import Row

SUITE_FORMAT = 1
SIGNALS = ("rr", "ecg", "eeg", "other")
SETTLED = ("signal", "view", "train", "tune")  # `freeze` fills these in from the data
RANKINGS = ("mean_skill", "mean_place")  # the first is the default
_KEYS = ("format", "name", "version", "seed", "rank_by", "tasks", "rivals")
_TASK_KEYS = (
    "about",
    "megabytes",
    "dataset",
    "choose_on",
    "evaluation",
    "evaluations",
    "live_view",
    *SETTLED,
)


@dataclass(frozen=True, eq=False)
class SuiteTask:
    """One question on one dataset. Its parts are kept as a config has them, with their lines."""

    name: str
    table: YamlMapping  # as the file has it
    folder: Path  # at which its relative paths start
    seed: int  # the suite's
    dataset: YamlMapping
    choose_on: list[YamlMapping]  # datasets that are only learnt from or tuned on
    evaluations: list[YamlMapping]
    view: list[YamlMapping]  # the `preprocess` of a detector's row on features; empty if there is none
    live_view: list[YamlMapping]  # that of its row for the board `live`, which must not look ahead

    @property
    def about(self) -> str:
        return str(self.table.get("about") or "")

    @property
    def signal(self) -> str | None:
        return self.table.get("signal")

    @cached_property
    def has_baseline(self) -> bool:
        """Say whether its records may have a baseline. For a user's dataset only the records can tell."""
        is_users = ":" in str(self.dataset["name"])
        return is_users or self.entries("dataset", [self.dataset])[0].component.has_baseline

    @cached_property
    def evaluation_entries(self) -> list[Entry[Evaluation]]:
        return self.entries("evaluation", self.evaluations)

    @property
    def boards(self) -> dict[str, Entry[Evaluation]]:
        """Give the evaluation that scores it on each of its boards."""
        return {_board(entry): entry for entry in self.evaluation_entries}

    @property
    def unsettled(self) -> list[str]:
        """List the keys that `freeze` has still to fill in from the data."""
        keys = [*SETTLED, "live_view"] if LIVE in self.boards else SETTLED
        return [key for key in keys if self.table.get(key) is None]

    @cached_property
    def rules(self) -> str:
        """Give a digest of how it is scored, which tells an entry for an earlier draft of the suite."""
        parts = [self.evaluations, self.view, self.table.get("train"), self.table.get("tune")]
        return digest(*parts, self.live_view) if self.live_view else digest(*parts)

    def entries(self, kind: str, items: list[YamlMapping], start: Path | None = None) -> list[Entry[Any]]:
        """Read `items` as components of this `kind`. Paths begin at `start`, or in the suite's folder."""
        return read_entries(self.table.only(kind, items), kind, kind, start or self.folder)


@dataclass(frozen=True, eq=False)
class Definition:
    name: str  # with its version, as a paper cites it
    seed: int
    tasks: Mapping[str, SuiteTask]
    document: YamlMapping
    file: Path

    @property
    def folder(self) -> Path:
        return self.file.parent

    @property
    def rank_by(self) -> str:
        return str(self.document.get("rank_by") or RANKINGS[0])

    @property
    def boards(self) -> dict[str, list[str]]:
        """List the tasks of each board that has any."""
        found = {board: [t.name for t in self.tasks.values() if board in t.boards] for board in BOARDS}
        return {board: tasks for board, tasks in found.items() if tasks}

    @property
    def is_whole(self) -> bool:
        """Say whether nothing is left to be filled in from the data."""
        return not any(task.unsettled for task in self.tasks.values())

    @property
    def is_frozen(self) -> bool:
        return self.file.name == DEFINITION and (self.folder / RECORDS).is_file()

    def in_order(self, rows: Iterable[Row]) -> list[Row]:
        """Sort `rows` by the order of the tasks, and then by label."""
        order = list(self.tasks)
        return sorted(rows, key=lambda row: (order.index(row.task), row.detector))

    def task(self, name: str, option: str) -> SuiteTask:
        if name not in self.tasks:
            raise InputError(f"{option}: {unknown('task', name, self.tasks)}")
        return self.tasks[name]


def read_definition(file: Path, shown: str) -> Definition:
    """Read a suite's `file`, which messages call `shown`.

    A frozen suite's rivals and old defaults are read from beside it.
    """
    document, folder = read_yaml(file, shown), file.resolve().parent
    if not isinstance(document, YamlMapping):
        raise InputError(f"{shown}:1: a suite needs the keys `name` and `tasks`")
    old_defaults: Any = {}
    if file.name == DEFINITION:
        if "rivals" not in document and (folder / RIVALS).is_file():
            beside = str(Path(shown).with_name(RIVALS))
            document.put("rivals", read_yaml(folder / RIVALS, beside), f"{beside}:1")
        if (folder / OLD_DEFAULTS).is_file():
            old_defaults = read_yaml(folder / OLD_DEFAULTS, shown)
    definition = definition_of(document, folder / file.name)
    for dataset in (task.dataset for task in definition.tasks.values()):
        for key, value in old_defaults.get(dataset["name"], {}).items():
            dataset.put(key, value, dataset.place)
    return definition


def definition_of(document: YamlMapping, file: Path) -> Definition:
    if (version := read_whole(document, "format", SUITE_FORMAT)) > SUITE_FORMAT:
        raise document.error("format", f"suite format {version} needs a newer cpdbench")
    if "tasks" not in document and {"dataset", "datasets"} & set(document):
        raise document.error(None, "this is a config; a suite has `tasks`, each with its `dataset`")
    refuse_unknown_keys(document, _KEYS, "key")
    if document.get("rank_by") not in (None, *RANKINGS):
        raise document.error("rank_by", f"rank_by: {unknown('ranking', str(document['rank_by']), RANKINGS)}")
    tasks = document.get("tasks")
    if not isinstance(tasks, YamlMapping) or not tasks:
        raise document.error(
            "tasks", "tasks: expected each task's name, with its `dataset` and `evaluations`"
        )
    name = f"{read_text(document, 'name', file.stem)}-{read_whole(document, 'version', 1)}"
    seed = read_seed(document)
    return Definition(
        name, seed, {key: _task(tasks, key, file.parent, seed) for key in tasks}, document, file
    )


def check_components(task: SuiteTask) -> None:
    """Refuse all that can be wrong in a `task` without its data.

    A frozen suite has passed this already, so only `freeze` calls it.
    """
    datasets = task.entries("dataset", [task.dataset, *task.choose_on])
    for entry in (*datasets, *task.evaluation_entries):
        if entry.point or entry.datasets or entry.choosing:
            raise entry.error(None, f"a task's {entry.kind} takes no `grid`, `datasets`, `train` or `tune`")
    for entry in task.evaluation_entries:
        if entry.name not in BOARD_OF:
            raise entry.error("name", f"{entry.name} has no board; a suite is scored by {some(BOARD_OF)}")
        if entry.component.flattery:
            raise entry.error(None, f"a board ranks by skill, and here: {entry.component.flattery}")
    for entry in task.evaluation_entries:
        if task.boards[board := _board(entry)] is not entry:
            raise entry.error(
                None, f"two evaluations are for the board `{board}`; make each a task of its own"
            )
    _steps_of(task, task.view)
    if task.live_view and LIVE not in task.boards:
        raise task.table.error("live_view", "a `live_view` needs the evaluation {name: monitor, of: changes}")
    for step in _steps_of(task, task.live_view):
        if step.component.far_sighted(task.has_baseline):
            raise step.error(None, f"{step.name} looks ahead like this, and a `live_view` must not")


def _board(evaluation: Entry[Evaluation]) -> str:
    return board_for(evaluation.name, evaluation.parameters())


def _steps_of(task: SuiteTask, view: list[YamlMapping]) -> tuple[Entry[Any], ...]:
    """Read a view as a detector's `preprocess`, and so check it."""
    viewing = YamlMapping(task.table.place).changed(name="never", preprocess=YamlList.of(view, ""))
    return task.entries("detector", [viewing])[0].preprocess


def _task(tasks: YamlMapping, name: str, folder: Path, seed: int) -> SuiteTask:
    table = tasks[name]
    try:
        as_text(name)
    except ValueError as error:
        raise tasks.error(name, f"a task's name: {error}") from None
    if "," in name:
        raise tasks.error(name, "a task's name cannot hold a comma, which parts the names in --tasks")
    if not isinstance(table, YamlMapping):
        raise tasks.error(name, f"{name}: expected the keys `dataset` and `evaluations`")
    refuse_unknown_keys(table, _TASK_KEYS, "key of a task")
    datasets = list(items_of(table, "dataset", "dataset"))
    evaluations = [
        item for key in ("evaluation", "evaluations") for item in items_of(table, key, "evaluation")
    ]
    if len(datasets) != 1:
        where = table.places.get("dataset", tasks.places[name])
        raise InputError(f"{where}: {name} needs one `dataset`; `joined` makes one of several")
    if not evaluations:
        raise tasks.error(
            name, f"{name} needs `evaluations`, such as [{{name: changepoints, tolerance: 30s}}]"
        )
    if table.get("signal") not in (None, *SIGNALS):
        raise table.error("signal", unknown("kind of signal", str(table["signal"]), SIGNALS))
    for key in ("train", "tune"):
        if not isinstance(table.get(key), YamlMapping | None):
            raise table.error(key, f"{key}: expected keys and values, as in a config")
    if str(datasets[0].get("label", name)) != name:
        raise datasets[0].error("label", f"a task's dataset goes by the task's name, {name}; remove `label`")
    return SuiteTask(
        name=name,
        table=table,
        folder=folder,
        seed=seed,
        dataset=datasets[0].changed(label=name),
        choose_on=list(items_of(table, "choose_on", "dataset")),
        evaluations=evaluations,
        view=list(items_of(table, "view", "transform")),
        live_view=list(items_of(table, "live_view", "transform")),
    )
