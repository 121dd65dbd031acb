"""What can be settled before any work: the records, their files, and the pairs that make no sense."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from cpdbench.datasets.dataset import Dataset
from cpdbench.detectors.detector import Detector
from cpdbench.errors import InputError, unknown
from cpdbench.evaluations.evaluation import Evaluation
from cpdbench.experiment.config import Config
from cpdbench.experiment.entries import Entry
from cpdbench.formats.physionet import DataDirectory

MOST_TASKS = 1_000_000


@dataclass(frozen=True)
class Plan:
    config: Config  # narrowed to the records asked for
    records: tuple[tuple[Entry[Dataset], str], ...]
    notices: tuple[str, ...]  # what will be skipped, and why

    @property
    def tasks(self) -> int:
        return len(self.records) * len(self.config.detectors)


def make_plan(config: Config, data: DataDirectory, only: Sequence[str] = ()) -> Plan:
    """Check the config against the data, and download what is missing. `only` narrows the records."""
    chosen = {entry: _records_of(entry, data) for entry in config.datasets}
    if only:
        chosen = _narrowed(chosen, only)
        config = replace(config, datasets=tuple(chosen))
    records = tuple((entry, name) for entry, names in chosen.items() for name in names)
    if (tasks := len(records) * len(config.detectors)) > MOST_TASKS:
        raise InputError(f"the config asks for {tasks:,} tasks; the limit is {MOST_TASKS:,}")
    notices = tuple(dict.fromkeys(_notices(config)))
    if all(why_not_detect(d.component, x.component) for d in config.datasets for x in config.detectors):
        raise config.datasets[0].error(None, f"nothing can run: {notices[0]}")
    for entry, names in chosen.items():
        with _located(entry):
            rates = entry.component.prepare(names, data)
        for step in entry.preprocess:
            with _located(step):
                for fs in sorted(rates):
                    step.component.check_rate(fs)
    return Plan(config, records, notices)


def why_not_detect(dataset: Dataset, detector: Detector) -> str | None:
    if detector.needs_baseline and not dataset.has_baseline:
        return "needs a baseline; set `baseline` on the dataset"
    return None


def why_not_evaluate(dataset: Dataset, detector: Detector, evaluation: Evaluation) -> str | None:
    if not dataset.has_truth:
        return "the dataset has no truth"
    return None


def _notices(config: Config) -> Iterator[str]:
    if not config.evaluations:
        yield "no evaluation is named, so there will be change points but no scores"
    for dataset in config.datasets:
        for detector in config.detectors:
            if reason := why_not_detect(dataset.component, detector.component):
                yield f"{detector.family} is skipped on {dataset.family}: it {reason}"
                continue
            for evaluation in config.evaluations:
                if reason := why_not_evaluate(dataset.component, detector.component, evaluation.component):
                    yield f"{evaluation.family} is skipped on {dataset.family}: {reason}"


@contextmanager
def _located(entry: Entry[Any]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise entry.error(error.key, str(error)) from None


def _records_of(entry: Entry[Dataset], data: DataDirectory) -> list[str]:
    with _located(entry):
        known = entry.component.record_names(data)
    for name in entry.component.records or ():
        if name not in known:
            raise entry.error("records", unknown(f"{entry.name} record", name, known))
    return list(entry.component.records or known)


def _narrowed(
    chosen: dict[Entry[Dataset], list[str]], only: Sequence[str]
) -> dict[Entry[Dataset], list[str]]:
    known = dict.fromkeys(name for names in chosen.values() for name in names)
    for name in only:
        if name not in known:
            raise InputError(f"--records: {unknown('record', name, known)}")
    narrowed = {}
    for entry, names in chosen.items():
        if kept := [name for name in names if name in only]:
            narrowed[
                replace(entry, component=entry.component.model_copy(update={"records": tuple(kept)}))
            ] = kept
    return narrowed
