"""From a short definition and a look at its data to a whole one, with the rivals of each task."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from cpdbench.config.compatibility import why_not_evaluate
from cpdbench.config.component_entries import Entry, items_of, written
from cpdbench.config.python_values import as_mapping
from cpdbench.config.yaml_reader import YamlList, YamlMapping, plain
from cpdbench.core.notes import Note
from cpdbench.datasets.dataset import Dataset
from cpdbench.formats.physionet.database import DataDirectory
from cpdbench.runner.everyone.expansion import ALL, left_out_notes, looked_at, usual_choices
from cpdbench.runner.everyone.selection import suited
from cpdbench.runner.everyone.shape import Shape
from cpdbench.runner.everyone.views import usual_view
from cpdbench.runner.plan import located
from cpdbench.suite.board import LIVE
from cpdbench.suite.configs import datasets_of
from cpdbench.suite.definition import Definition, SuiteTask, check_components, definition_of
from cpdbench.suite.entrant import Entrant
from cpdbench.suite.entry import ON_FEATURES, family
from cpdbench.suite.suite import SILENCE

LEAVE_IT_OUT = "Mend that record, or choose the others with `records`, which takes patterns such as `*_ecg`"
YARDSTICKS = (SILENCE, "random", "clock")  # every suite has these, whoever its rivals are


class Settling:
    def __init__(self, given: Definition, data: DataDirectory) -> None:
        """Look for the data if the suite is frozen. That of any other lies where its file says."""
        self._given, self._data, self.searching = given, data, data if given.is_frozen else None
        for task in given.tasks.values():
            if not given.is_frozen:
                check_components(task)
            dataset = self._dataset(task)
            for evaluation in task.evaluation_entries:
                with located(dataset):
                    reason = why_not_evaluate(dataset.component, evaluation.component)
                if reason:
                    raise evaluation.error(None, f"{evaluation.name} cannot score {task.name}: {reason}")
        listed = list(items_of(given.document, "rivals", "detector"))
        self._has_all = not listed or any(item["name"] == ALL for item in listed)
        self._named = [
            Entrant.listed(item, None, given.folder, given) for item in listed if item["name"] != ALL
        ]
        self._shapes: dict[str, Shape] = {}
        self.notes: list[Note] = []

    @cached_property
    def definition(self) -> Definition:
        """Give the definition with every task's signal, view, training and tuning filled in."""
        given = self._given
        if given.is_whole:
            return given
        tasks = given.document["tasks"].changed(
            **{name: self._settled(task) for name, task in given.tasks.items()}
        )
        return definition_of(given.document.changed(tasks=tasks), given.file)

    def rivals(self, name: str) -> list[Mapping[str, Any]]:
        """List the rivals of the task `name`, as a config's detectors."""
        task, items = self.definition.tasks[name], list[Mapping[str, Any]]()
        for entrant in (each for each in self._named if not each.tasks or name in each.tasks):
            items += entrant.items_on(self.definition, task)
        taken = {item["label"] for item in items}
        if self._has_all:
            more = list(self._everyone(task))
        else:
            lacking = [label for label in YARDSTICKS if label not in taken]
            if "clock" in lacking and self._shape(task).subjects < 2:  # it learns from other subjects
                lacking.remove("clock")
            more = [{"name": label, "label": label} for label in lacking]
        return [*items, *(item for item in more if item["label"] not in taken)]

    def _everyone(self, task: SuiteTask) -> Iterator[Mapping[str, Any]]:
        evaluations = [entry.component for entry in task.evaluation_entries]
        view = [] if set(task.boards) == {LIVE} else plain(task.view)
        selection = suited(self._shape(task), evaluations, view)
        self.notes += left_out_notes(task.name, selection.left_out)
        yield from selection.items
        if task.live_view:
            for item in suited(self._shape(task), [task.boards[LIVE].component], plain(task.live_view)).items:
                if item["label"].endswith(ON_FEATURES):
                    own = {key: value for key, value in item.items() if key != "preprocess"}
                    entrant = Entrant.of(own | {"label": family(item["label"])}, LIVE, task.folder)
                    yield from entrant.items_on(self.definition, task)

    def _settled(self, task: SuiteTask) -> YamlMapping:
        shape, evaluations = self._shape(task), task.evaluation_entries
        usual: dict[str, Any] = {"signal": shape.signal}
        others = [entry for name, entry in task.boards.items() if name != LIVE]
        usual["view"] = usual_view(shape, [entry.component for entry in others]) if others else []
        if LIVE in task.boards:
            usual["live_view"] = usual_view(shape, [entry.component for entry in evaluations])
        usual |= usual_choices(shape, others or evaluations)
        if task.choose_on:
            usual["train"]["datasets"] = [entry.label for entry in task.entries("dataset", task.choose_on)]
        # Written out, so that no later change of a default can change the suite.
        items = zip(written(evaluations), task.evaluations, strict=True)
        usual["evaluations"] = YamlList.of((as_mapping(_short(new), old.place) for new, old in items), "")
        given = task.table.changed()
        given.split_off(["evaluation", "evaluations", *task.unsettled])
        return given.changed(**as_mapping({k: v for k, v in usual.items() if k not in given}, given.place))

    def _dataset(self, task: SuiteTask) -> Entry[Dataset]:
        return task.entries("dataset", datasets_of(task, self.searching)[:1])[0]

    def _shape(self, task: SuiteTask) -> Shape:
        if task.name not in self._shapes:
            dataset = self._dataset(task)
            shape = looked_at(dataset, self._data, self._given.seed)
            # Now, and not after all the rivals have run.
            if shape.failure:
                raise dataset.error(None, f"{shape.failure}. {LEAVE_IT_OUT}")
            if not shape.truth:
                hint = dataset.component.truth_hint
                raise dataset.error(None, f"no record of {task.name} has a true change or episode{hint}")
            self._shapes[task.name] = replace(shape, signal=task.signal or shape.signal)  # type: ignore[arg-type]
        return self._shapes[task.name]


def with_records(suite: Definition, records: Mapping[str, Sequence[str]]) -> Definition:
    """List each dataset's `records` in the definition, so that a file which is added later is not scored."""

    def listed(task: SuiteTask, item: YamlMapping) -> YamlMapping:
        names = records.get(task.entries("dataset", [item])[0].label)
        return item.changed(records=list(names)) if names else item

    tasks = {
        name: replace(
            task, dataset=listed(task, task.dataset), choose_on=[listed(task, e) for e in task.choose_on]
        )
        for name, task in suite.tasks.items()
    }
    return replace(suite, tasks=tasks)


def _short(item: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in item.items() if (key, value) != ("label", item["name"])}
