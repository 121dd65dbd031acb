"""A run as a report sees it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from cpdbench.experiment.results import Results, StoredRecord
from cpdbench.report.statistics import Comparison, comparisons

MOST_DATASETS = 8  # that get figures and tests of their own; a large grid would drown the rest
MOST_DETECTORS = 12  # in one figure


@dataclass(frozen=True, eq=False)
class Run:
    results: Results
    colours: Mapping[str, str]  # by detector label
    requested: Sequence[str] = ()  # records to draw beyond the usual choice
    metric: str | None = None  # to rank by, where an evaluation has it
    share: float = 1.0  # of a report's room for traces

    @cached_property
    def comparisons(self) -> dict[tuple[str, str], Comparison]:
        return {(each.dataset, each.evaluation): each for each in comparisons(self.results, self.metric)}

    @property
    def main_comparisons(self) -> list[Comparison]:
        """Those that get a table and a figure."""
        return [each for each in self.comparisons.values() if each.merits.shape[1] > 1][:MOST_DATASETS]

    def datasets(self, evaluation: str | None = None) -> list[str]:
        """The labels of those that get figures, among those scored by this evaluation."""
        table = self.results.summary
        if evaluation is None:
            table = self.results.tasks[self.results.tasks["status"] == "ok"]
        else:
            table = table[table["evaluation"] == evaluation]
        return list(table["dataset"].unique())[:MOST_DATASETS]

    def evaluations(self, name: str) -> list[str]:
        return [label for label, entry in self.results.entries("evaluation").items() if entry["name"] == name]

    def shown(self, records: Sequence[StoredRecord]) -> dict[str, str]:
        """The detectors to draw, with their colours. Null ones only if there is no other."""
        entries = self.results.entries("detector")
        ran = [k for k in self.results.representatives() if any(k in record.detections for record in records)]
        real = [label for label in ran if not entries[label]["null"]] or ran
        if len(real) > MOST_DETECTORS:  # the first point of each grid
            real = list({entries[label]["family"]: label for label in reversed(real)}.values())[::-1]
        return {label: self.colours[label] for label in real[:MOST_DETECTORS]}

    def first_and_requested(self, records: Sequence[StoredRecord]) -> list[StoredRecord]:
        return [*records[:1], *(record for record in records[1:] if record.name in self.requested)]
