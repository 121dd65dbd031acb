"""Who may be seen for whom."""

from collections.abc import Sequence
from typing import NamedTuple

from cpdbench.core.digests import digest
from cpdbench.core.errors import some
from cpdbench.results.subjects import NOBODY, Marks, Subject, subjects_of
from cpdbench.runner.choosing.survey_job import Surveyed
from cpdbench.runner.settings import Failure


class HeldOut(NamedTuple):
    """The subjects that a choice must not see, if it is used on a certain subject."""

    fold: str  # as tasks.csv names it
    marks: Marks


class Folds:
    """The subjects of the datasets that something is chosen on, split into groups."""

    def __init__(self, datasets: Sequence[str], records: Sequence[Surveyed], count: int, seed: int) -> None:
        self.datasets = tuple(datasets)
        self.subjects = subjects_of(sorted(records, key=lambda record: (record.record, record.content)))

        def turn(subject: Subject[Surveyed]) -> tuple[bool, str]:
            """Put those with some truth first, so that every fold gets its share of them."""
            return not any(record.has_truth for record in subject.records), digest(seed, subject.name)

        in_turn = sorted(self.subjects, key=turn)
        self.marks = [NOBODY.union(*(each.marks for each in in_turn[fold::count])) for fold in range(count)]

    def held_out_for(self, dataset: str, subject: Marks, key: str) -> HeldOut | Failure:
        """Say whom to hide for a `subject` scored in this `dataset`. The config's `key` sets the folds."""
        if dataset not in self.datasets:
            shared = [each.marks for each in self.subjects if each.marks & subject]
            return HeldOut("all but its subject" if shared else "all", NOBODY.union(*shared))
        if len(self.subjects) < len(self.marks):
            names = some(each.name.removeprefix("subject ") for each in self.subjects)
            return Failure(
                "error",
                f"{len(self.marks)} folds need as many subjects, and {some(self.datasets)} has only "
                f"{len(self.subjects)} ({names}); add records, or set `{key}: {{folds: N}}`",
            )
        return next(HeldOut(str(fold), marks) for fold, marks in enumerate(self.marks, 1) if marks & subject)

    def without(self, hidden: Marks) -> list[Subject[Surveyed]]:
        return [subject for subject in self.subjects if not subject.marks & hidden]
