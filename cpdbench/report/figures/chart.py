"""A figure that is yet to be drawn."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from cpdbench.report.report import Report
from cpdbench.results.results_folder import StoredRecord, file_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Place = Literal["verdict", "entrant", "tradeoff", "errors", "cases", "more", "linked"]


@dataclass(frozen=True)
class Chart:
    name: str  # of its files, under figures/
    caption: str
    draw: Callable[[], "Figure"]  # sent to a worker, so it holds keys and not signals
    record: tuple[str, str] | None = None  # the dataset and record, for a trace
    place: Place = "more"  # on the page
    heading: str = ""  # stands above it there


def examples(report: Report, figure: str, detector: str) -> Iterator[tuple[str, StoredRecord, str]]:
    """Give a file name, a record and a label for each figure of this detector's workings."""
    entries = report.folder.detectors
    labels = [label for label, e in entries.items() if e.name == detector and not e.preprocess]
    for dataset in report.datasets():
        stored = report.folder.stored(dataset)
        for label in [label for label in report.shown(stored) if label in labels][:2]:
            answered = [record for record in stored if label in record.detections]
            for record in report.first_and_requested(answered):
                yield "-".join(map(file_name, (figure, dataset, record.name, label))), record, label
