"""A suite's tasks as one config: each is a dataset, with its own evaluations, training and tuning."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from cpdbench.config.component_entries import ARGUMENTS, read_entries
from cpdbench.config.config import Config, config_of
from cpdbench.config.python_values import as_mapping, without_a_place
from cpdbench.config.yaml_reader import YamlList, YamlMapping, plain
from cpdbench.formats.physionet.database import DataDirectory
from cpdbench.suite.definition import Definition, SuiteTask
from cpdbench.suite.locating import relocated

Items = Mapping[str, Sequence[Mapping[str, Any]]]  # by task: detectors, as a config lists them


def datasets_of(task: SuiteTask, data: DataDirectory | None) -> list[YamlMapping]:
    """List the task's own dataset, and then those that it chooses on.

    If `data` is given, their records are looked for there.
    """
    return [relocated(task, item, data) if data else item for item in (task.dataset, *task.choose_on)]


def suite_config(
    suite: Definition, items: Items, start: Path, timeout: object = None, data: DataDirectory | None = None
) -> Config:
    """Make the config that runs the detectors in `items`, each list on its task.

    The detectors' relative paths begin at `start`.
    """
    datasets: list[YamlMapping] = []
    evaluations: list[YamlMapping] = []
    for task in (task for task in suite.tasks.values() if task.name in items):
        own, *others = datasets_of(task, data)
        datasets.append(own.changed(**_choices(task)))
        datasets += [item for item in others if plain(item) not in map(plain, datasets)]
        evaluations += [item.changed(datasets=[task.name]) for item in task.evaluations]
    listed = [_confined(item, task) for task in suite.tasks for item in items.get(task, ())]
    with without_a_place():
        document = as_mapping({"name": suite.name, "seed": suite.seed, "timeout": timeout}, ARGUMENTS)
        document.put("datasets", YamlList.of(datasets, ARGUMENTS), ARGUMENTS)
        document.put("evaluations", YamlList.of(evaluations, ARGUMENTS), ARGUMENTS)
        detectors = read_entries(document.only("detectors", listed), "detectors", "detector", start)
        return config_of(document, suite.file, {"detector": detectors})


def _choices(task: SuiteTask) -> dict[str, YamlMapping]:
    """Give the task's `train` and `tune`. A detector without an alarm is tuned for the board `changes`."""
    choices: dict[str, YamlMapping] = {
        key: task.table[key] for key in ("train", "tune") if task.table.get(key)
    }
    tune, changes = choices.get("tune"), task.boards.get("changes")
    if tune and changes and "otherwise" not in tune and tune.get("evaluation") != changes.label:
        metric = tune.get("metric", "f1")
        if set(map(str, metric if isinstance(metric, list) else [metric])) <= set(changes.component.metrics):
            choices["tune"] = tune.changed(otherwise=changes.label)
    return choices


def _confined(item: Mapping[str, Any], task: str) -> YamlMapping:
    return as_mapping(item, ARGUMENTS).changed(datasets=[task])
