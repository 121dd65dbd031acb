"""A figure that is yet to be drawn, and what drawing one may draw on."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from cpdbench.experiment.results import Results, StoredRecord, file_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_DATASETS = 8  # that get figures of their own; a large grid would drown the rest
MOST_DETECTORS = 10  # in one figure


@dataclass(frozen=True)
class Chart:
    name: str  # of its files, under figures/
    caption: str
    draw: Callable[[], "Figure"]  # sent to a worker, so it holds keys and not signals
    record: tuple[str, str] | None = None  # the dataset and record, for a trace


@dataclass(frozen=True)
class Run:
    results: Results
    colours: Mapping[str, str]  # by detector label
    requested: Sequence[str] = ()  # records to draw beyond the usual choice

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
        ran = [
            label
            for label in self.results.representatives()
            if any(label in record.detections for record in records)
        ]
        real = [label for label in ran if not entries[label]["null"]] or ran
        if len(real) > MOST_DETECTORS:  # the first point of each grid
            real = list({entries[label]["family"]: label for label in reversed(real)}.values())[::-1]
        return {label: self.colours[label] for label in real[:MOST_DETECTORS]}

    def first_and_requested(self, records: Sequence[StoredRecord]) -> list[StoredRecord]:
        return [*records[:1], *(record for record in records[1:] if record.name in self.requested)]

    def examples(self, figure: str, detector: str) -> Iterator[tuple[str, StoredRecord, str]]:
        """A file name, record and label for a figure of this detector's workings."""
        labels = [label for label, e in self.results.entries("detector").items() if e["name"] == detector]
        for dataset in self.datasets():
            stored = self.results.stored(dataset)
            for label in [label for label in self.shown(stored) if label in labels][:2]:
                records = [record for record in stored if label in record.detections]
                for record in self.first_and_requested(records):
                    yield "-".join(map(file_name, (figure, dataset, record.name, label))), record, label
