"""Running detectors on a suite's tasks, into rows like the stored ones."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from cpdbench.config.component_entries import written
from cpdbench.config.config import Config
from cpdbench.core.progress import tell
from cpdbench.formats.physionet.database import DataDirectory
from cpdbench.results.contents import Contents
from cpdbench.results.marks import packed_marks
from cpdbench.results.store import Store
from cpdbench.runner.plan import Plan
from cpdbench.suite.definition import Definition
from cpdbench.suite.entry import is_built_in
from cpdbench.suite.folders import SOURCES
from cpdbench.suite.locating import digests_in, stored_digests
from cpdbench.suite.row import Row

RIVALS_TIMEOUT = "20min"  # so long that no stored result depends on the machine
MOST_MARKS = 1000  # on the average record, for a rival's marks to be kept


def changed_sources(suite: Definition, plan: Plan, data: DataDirectory) -> dict[str, list[str]]:
    """List by task the records that the `plan` learns from or tunes on, and that are not the suite's."""
    changed: dict[str, list[str]] = {}
    for entry, names in plan.sources.items():
        stored = stored_digests(suite.folder, SOURCES, entry.label)
        found = digests_in(entry, names, data, suite.seed) if stored else {}
        others = sorted(name for name in {*stored, *found} if stored.get(name) != found.get(name))
        for task in plan.records if others else ():
            tune = plan.config.tune_for(task.label)
            if entry.label in (*plan.config.teachers(task.label), tune and tune.dataset):
                changed.setdefault(task.label, []).extend(f"{name} of {entry.label}" for name in others)
    return changed


def stored_marks(store: Store, contents: Contents, task: str, label: str) -> dict[str, Any]:
    """Give what one detector has marked, by record. It is empty if that is too much to keep."""
    keys = {
        outcome.record: each.detection
        for outcome in contents.outcomes
        for each in outcome.tasks
        if (outcome.dataset, each.detector) == (task, label) and each.detection
    }
    stored = {record: store.load_detection(key, ("score", "details")) for record, key in keys.items()}
    found = {record: each.detection for record, each in stored.items() if each}
    if sum(len(each.changepoints) for each in found.values()) > MOST_MARKS * len(found):
        return {}
    return {record: packed_marks(detection) for record, detection in found.items()}


def say_tasks(suite: Definition, names: Sequence[str]) -> None:
    for task in (suite.tasks[name] for name in names if suite.tasks[name].about):
        tell(f"{task.name}: {task.about}")


def rows_of(suite: Definition, config: Config, contents: Contents) -> Iterator[Row]:
    """Yield a row for each task and each detector that answered on it."""
    facts = {each.label: each for each in contents.manifest.detectors}
    for (task, label), item in written_items(config).items():
        outcomes = [outcome for outcome in contents.outcomes if outcome.dataset == task and outcome.content]
        described = {"config": item, "built_in": is_built_in(item["name"]), "rules": suite.tasks[task].rules}
        described["curves"] = {
            each.evaluation: each.points
            for each in contents.manifest.curves
            if (each.dataset, each.detector) == (task, label)
        }
        if label in facts and (row := Row.of(facts[label].on_dataset(task), outcomes, **described)):
            yield row


def written_items(config: Config) -> dict[tuple[str, str], dict[str, Any]]:
    """Give each detector with every parameter written out, by task and label."""
    return {(item["datasets"][0], item["label"]): without_paths(item) for item in written(config.detectors)}


def without_paths(item: Mapping[str, Any]) -> dict[str, Any]:
    """Strip the folders from an item's paths, since an entry may be published."""

    def plain(value: Any) -> Any:
        if isinstance(value, list):
            return [plain(each) for each in value]
        if isinstance(value, dict):
            return {key: plain(each) for key, each in value.items()}
        return Path(value).name if isinstance(value, str) and value.startswith("/") else value

    return {key: plain(value) for key, value in item.items() if key != "datasets"}
