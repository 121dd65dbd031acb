"""Completing a config: the key `task` takes its data and scoring from a suite, and `all` lists detectors."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from cpdbench.config.component_entries import Entry, read_entries
from cpdbench.config.config import Config, config_of, read_document, read_kind
from cpdbench.config.yaml_reader import YamlList, YamlMapping
from cpdbench.core.errors import unknown
from cpdbench.detectors.learner import learner_of
from cpdbench.formats.physionet.database import DataDirectory
from cpdbench.runner.everyone.expansion import take_all, with_everyone
from cpdbench.suite.configs import datasets_of
from cpdbench.suite.suite import suite_named_in


def load_config(source: str | os.PathLike[str] | Mapping[str, Any]) -> Config:
    """Read a config that needs no look at its data."""
    return completed_config(*read_document(source), DataDirectory(Path("data"), offline=True))


def completed_config(document: YamlMapping, path: Path, data: DataDirectory) -> Config:
    """Make a whole config of the `document`. For `detectors: all`, this downloads what is missing."""
    place_of_all, folder = take_all(document), path.absolute().parent
    if "task" not in document and not place_of_all:
        return config_of(document, path)
    if place_of_all:
        key = "detector" if "detector" in document else "detectors"
        detectors: Sequence[Entry[Any]] = read_entries(document, key, "detector", folder)
    else:
        detectors = read_kind(document, "detector", folder)
    if "task" in document:
        detectors = _complete_from_task(document, detectors, bool(place_of_all), folder, data)
    if place_of_all:
        return with_everyone(document, path, detectors, place_of_all, data)
    return config_of(document, path, {"detector": detectors})


def _complete_from_task(
    document: YamlMapping, detectors: Sequence[Entry[Any]], has_all: bool, folder: Path, data: DataDirectory
) -> Sequence[Entry[Any]]:
    """Give the document what it lacks and its detectors need. They are returned with their datasets."""
    suite, name = suite_named_in(document, folder), str(document["task"])
    document.pop("suite", None)
    if name not in suite.tasks:
        raise document.error("task", unknown(f"task of {suite.name}", name, suite.tasks))
    task = suite.tasks[name]
    learns = has_all or any(learner_of(entry.component) for entry in detectors)
    has_grid = has_all or any(entry.grid_keys for entry in detectors)
    tuned_on = [task.table["tune"]["dataset"]] if has_grid and "dataset" in task.table["tune"] else []

    has_datasets = bool({"dataset", "datasets"} & set(document))
    datasets = datasets_of(task, None if has_datasets else data)[: None if learns or tuned_on else 1]
    given: dict[str, object] = {"seed": suite.seed, "datasets": YamlList.of(datasets, task.table.place)}
    given |= {"evaluations": YamlList.of(task.evaluations, task.table.place)}
    given |= {"train": task.table["train"]} if learns else {}
    given |= {"tune": task.table["tune"]} if has_grid else {}
    for key in [key for key in given if key not in document and key.removesuffix("s") not in document]:
        document.put(key, given[key], task.table.place)

    def confined(entry: Entry[Any]) -> Entry[Any]:
        """Confine a detector to the scored dataset, and to the one on which its grid is tried."""
        is_tried = entry.grid_keys and not learner_of(entry.component)
        return replace(entry, datasets=entry.datasets or (name, *(tuned_on if is_tried else ())))

    return list(map(confined, detectors)) if not has_datasets and len(datasets) > 1 else detectors
