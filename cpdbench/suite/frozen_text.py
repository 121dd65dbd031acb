"""A suite's definition and its rivals, as the text of the files in its folder."""

from pathlib import Path
from typing import Any

import yaml

from cpdbench.config.component_entries import items_of
from cpdbench.config.yaml_reader import plain, reads_as_text
from cpdbench.runner.everyone.expansion import ALL
from cpdbench.suite.definition import SUITE_FORMAT, Definition
from cpdbench.suite.entry import listed_label
from cpdbench.suite.locating import rebased

SIGNATURE = "# Written by cpdbench freeze"


def definition_text(suite: Definition, folder: Path) -> str:
    """Give the text of the suite's definition, with its relative paths starting at `folder`."""
    name, _, version = suite.name.rpartition("-")
    tasks = {}
    for task in suite.tasks.values():
        datasets: dict[str, Any] = {"dataset": rebased(task.dataset, suite.folder, folder)}
        if task.choose_on:
            datasets["choose_on"] = [rebased(item, suite.folder, folder) for item in task.choose_on]
        tasks[task.name] = plain(task.table) | datasets
    document = {
        "format": SUITE_FORMAT,
        "name": name,
        "version": int(version),
        "seed": suite.seed,
        "rank_by": suite.rank_by,
        "tasks": tasks,
    }
    remark = "A change to anything but a `path` or an `about` makes another suite"
    return f"{SIGNATURE}. {remark}.\n{_yaml(document)}"


def rivals_text(suite: Definition, folder: Path, earlier: Definition | None) -> str | None:
    """Give the text of the list of rivals, with those of the `earlier` list beside them.

    The result is None if that list has them all already.
    """

    def by_label(each: Definition) -> dict[str, list[object]]:
        found: dict[str, list[object]] = {}
        for item in items_of(each.document, "rivals", "detector"):
            moved = rebased(item, each.folder, folder)
            found.setdefault(listed_label(item), []).append(
                moved["name"] if list(moved) == ["name"] else moved
            )
        return found or {ALL: [ALL]}

    before = by_label(earlier) if earlier else {}
    if (merged := before | by_label(suite)) == before:
        return None
    listed = [item for items in merged.values() for item in items]
    # One at a time, so that a rival can be added as a further line.
    lines = "".join(_yaml([item], flow=False) for item in listed)
    return f"{SIGNATURE}. To add a rival, list it here and freeze this folder again.\n{lines}"


def _yaml(document: object, flow: bool | None = None) -> str:
    return yaml.dump(
        document, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=flow, width=110
    )


class _Dumper(yaml.SafeDumper):
    """Quotes what cpdbench's reader would take for a number or a flag, such as a record named 1e5."""

    def represent_text(self, text: str) -> yaml.ScalarNode:
        return self.represent_scalar("tag:yaml.org,2002:str", text, None if reads_as_text(text) else "'")


_Dumper.add_representer(str, _Dumper.represent_text)
