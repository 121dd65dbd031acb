"""The records that something is chosen on or for, and their subjects."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from cpdbench.core.errors import some
from cpdbench.results.subjects import Marks, subjects_of
from cpdbench.runner.choosing.folds import Folds, HeldOut
from cpdbench.runner.choosing.survey_job import Extraction, Surveyed, SurveyJob
from cpdbench.runner.dispatch import Dispatch
from cpdbench.runner.job import without_records
from cpdbench.runner.plan import Plan
from cpdbench.runner.settings import Failure, Settings
from cpdbench.runner.supervisor import steps_of


class Survey:
    def __init__(self, plan: Plan, settings: Settings) -> None:
        self._settings = settings
        listed = [*plan.records.items(), *plan.sources.items()]  # a source's whole list comes last, and holds
        self.datasets = {entry.label: without_records(entry) for entry, _ in listed}
        self.names = {entry.label: names for entry, names in listed}
        # By dataset and record.
        self.loaded: dict[tuple[str, str], Surveyed] = {}
        self.failed: dict[tuple[str, str], Failure] = {}
        self.subject: dict[tuple[str, str], Marks] = {}
        self._folds: dict[tuple[tuple[str, ...], int], Folds] = {}

    def run(self, wanted: Mapping[str, Mapping[str, Extraction]], dispatch: Dispatch) -> None:
        """Look at the records of the datasets in `wanted`, and make the extracts that it names for each."""
        jobs = [
            SurveyJob(self.datasets[label], name, tuple(extractions.values()), self._settings)
            for label, extractions in wanted.items()
            for name in self.names[label]
        ]
        answers = dispatch.each(steps_of, jobs, "records to choose on")
        for job, (first, *keys) in zip(jobs, answers, strict=True):
            if isinstance(first, Failure):
                self.failed[job.dataset.label, job.record] = first
                continue
            keys += keys[-1:] * len(job.extractions)  # a lost worker costs the later extracts too
            extracts = {each.name: key for each, key in zip(job.extractions, keys, strict=False)}
            self.loaded[job.dataset.label, job.record] = replace(first, extracts=extracts)
        for label in wanted:
            for subject in subjects_of(self._records([label])):
                self.subject |= {(label, record.record): subject.marks for record in subject.records}

    def folds(self, labels: tuple[str, ...], count: int) -> Folds:
        if (labels, count) not in self._folds:
            self._folds[labels, count] = Folds(labels, self._records(labels), count, self._settings.seed)
        return self._folds[labels, count]

    def held_out(self, folds: Folds, dataset: str, name: str, key: str) -> HeldOut | Failure:
        failure = self.failed.get((dataset, name))
        return failure or folds.held_out_for(dataset, self.subject[dataset, name], key)

    def visible(self, dataset: str, hidden: Marks) -> list[str]:
        """List the records of subjects that are not `hidden`. One that failed to load might be anybody's."""
        names = [name for name in self.names[dataset] if (dataset, name) not in self.failed]
        return [name for name in names if not hidden or not self.subject[dataset, name] & hidden]

    def losses(self, dataset: str, use: str) -> Iterator[str]:
        """Yield a notice if records are lost to this `use`. One that the dataset skips is no loss."""
        failed = {name: why for (label, name), why in self.failed.items() if label == dataset}
        lost = {name: why for name, why in failed.items() if why.status != "skipped"}
        for record in self._records([dataset]) if use == "training" else ():
            for failure in (each for each in record.extracts.values() if isinstance(each, Failure)):
                lost[record.record] = failure
        if lost:
            first = min(lost)
            yield f"{use} leaves out {some(sorted(lost))} of {dataset}; {first}: {lost[first].message}"

    def _records(self, datasets: Sequence[str]) -> list[Surveyed]:
        return [record for record in self.loaded.values() if record.dataset in datasets]
