"""Which datasets, detectors and evaluations make sense together."""

from collections.abc import Iterable, Iterator

from cpdbench.config.component_entries import Entries, Entry
from cpdbench.core.errors import some
from cpdbench.core.notes import Code, Note
from cpdbench.datasets.dataset import Dataset
from cpdbench.detectors.detector import Detector
from cpdbench.evaluations.evaluation import Evaluation

NO_ALARM = "it scores alarms, and the detector gives only change points"


def why_not_detect(dataset: Dataset, detector: Detector) -> str | None:
    if detector.needs_baseline and not dataset.has_baseline:
        return "needs a baseline; set `baseline` on the dataset"
    return None


def why_not_evaluate(dataset: Dataset, evaluation: Evaluation) -> str | None:
    if evaluation.needs is not None and evaluation.needs not in dataset.truth():
        return f"it needs true {evaluation.needs}, and the dataset has none{dataset.truth_hint}"
    return None


def able_to_score(dataset: Entry[Dataset], entries: Iterable[Entry[Evaluation]]) -> list[Entry[Evaluation]]:
    """List those of these evaluations that run on the `dataset`, and for which it has the truth."""
    running = (entry for entry in entries if entry.runs_on(dataset))
    return [entry for entry in running if not why_not_evaluate(dataset.component, entry.component)]


def skipped_pairs(entries: Entries) -> Iterator[Note]:
    if not entries["evaluation"]:
        yield Note(Code.CONFIG, "no evaluation is named, so there will be change points but no scores")
    for dataset in entries["dataset"]:
        detectors, evaluations = (
            [e for e in entries[kind] if e.runs_on(dataset)] for kind in ("detector", "evaluation")
        )
        for detector in detectors:
            if reason := why_not_detect(dataset.component, detector.component):
                yield Note(Code.NO_BASELINE, f"{detector.family} is skipped on {dataset.family}: it {reason}")
        silent = some(dict.fromkeys(entry.family for entry in detectors if not entry.component.alarms))
        for evaluation in evaluations:
            if reason := why_not_evaluate(dataset.component, evaluation.component):
                yield Note(Code.NO_TRUTH, f"{evaluation.family} is skipped on {dataset.family}: {reason}")
            elif evaluation.component.needs_alarm and silent:
                yield Note(Code.NO_ALARM, f"{evaluation.family} is skipped for {silent}: {NO_ALARM}")
