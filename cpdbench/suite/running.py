"""Running detectors on one of the suite's tasks, into rows like the stored ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cpdbench.config.component_entries import written
from cpdbench.config.config import Config
from cpdbench.formats.physionet.database import DataDirectory
from cpdbench.results.contents import Contents
from cpdbench.runner.dispatch import Dispatch
from cpdbench.runner.plan import Plan, make_plan
from cpdbench.runner.preparation import settings_for
from cpdbench.runner.runner import Runner
from cpdbench.suite.entry import is_built_in
from cpdbench.suite.row import Row

RIVALS_TIMEOUT = "20min"  # so long that no stored result depends on the machine


@dataclass(frozen=True)
class Bench:
    """Where and how the tasks are run. They share one store."""

    data: DataDirectory
    out: Path
    dispatch: Dispatch
    force: bool = False

    def plan(self, config: Config, records: Sequence[str] = ()) -> Plan:
        """It downloads what is missing."""
        return make_plan(config, self.data, records)

    def dry_plan(self, config: Config, records: Sequence[str] = ()) -> Plan:
        return make_plan(config, DataDirectory(self.data.root, offline=True), records, dry=True)

    def runner(self, plan: Plan, dry: bool = False) -> Runner:
        settings = settings_for(plan.config, self.data, self.out, self.dispatch, self.force, dry)
        return Runner(plan, settings, self.dispatch, writes=False)

    def run(self, task: str, plan: Plan) -> Contents:
        """Without the dataset that was only tuned on."""
        runner = self.runner(plan)
        runner.run()
        contents = runner.contents()
        outcomes = [outcome for outcome in contents.outcomes if outcome.dataset == task]
        ran = {each.detector for outcome in outcomes for each in outcome.tasks}
        manifest = contents.manifest | {
            "datasets": [facts for facts in contents.manifest["datasets"] if facts["label"] == task],
            "detectors": [facts for facts in contents.manifest["detectors"] if facts["label"] in ran],
        }
        return contents._replace(manifest=manifest, outcomes=outcomes)


def rows_of(config: Config, contents: Contents) -> list[Row]:
    items = written_items(config)
    rows = (
        Row.of(facts, contents.outcomes, config=items[facts["label"]], built_in=is_built_in(facts["name"]))
        for facts in contents.manifest["detectors"]
    )
    return [row for row in rows if row]


def written_items(config: Config) -> dict[str, dict[str, Any]]:
    """Each detector with every parameter, by label."""
    return {item["label"]: _without_paths(item) for item in written(config.detectors)}


def _without_paths(item: Mapping[str, Any]) -> dict[str, Any]:
    """An entry may be published, and the folders of its author's machine are nobody's business."""

    def plain(value: Any) -> Any:
        if isinstance(value, list):
            return [plain(each) for each in value]
        return Path(value).name if isinstance(value, str) and value.startswith("/") else value

    return {key: plain(value) for key, value in item.items() if key != "datasets"}
