"""One detector's counts on each record of one task, as an entry stores them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, NonNegativeFloat, PrivateAttr, model_validator

from cpdbench.core.component import Text
from cpdbench.core.digests import digest
from cpdbench.evaluations.evaluation import Assessment
from cpdbench.results.manifest import CurvePoint, DetectorFacts
from cpdbench.results.outcome import Outcome, Task
from cpdbench.suite.board import OUR_SOURCE

Values = dict[str, list[float | None]]  # by evaluation: its metrics, and then its counts


class Answer(NamedTuple):
    status: str
    own: Values
    silent: Values  # for the evaluations on which it gave no answer


class StoredColumns(NamedTuple):
    metrics: list[str]
    counts: list[str]


class Row(BaseModel):
    """The results of one detector, with one view, on one task."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    detector: Text
    task: str
    causal: bool
    breach: str = ""  # why its claim to be causal fell, if it did
    trained: bool
    tuned: bool
    null: bool
    built_in: bool  # its `config` runs it again anywhere
    config: dict[str, Any]
    data: str  # the digest of all the records that it ran on
    rules: str = ""  # the digest of how its task was scored; format 1 lacks it
    seconds: NonNegativeFloat
    columns: dict[str, StoredColumns]  # by evaluation
    curves: dict[str, list[CurvePoint]] = {}  # by evaluation with a budget; format 1 lacks them
    records: dict[str, Answer]

    _credit: dict[str, Any] = PrivateAttr({})  # as its entry, or its line among the rivals, states it

    @model_validator(mode="after")
    def _whole(self) -> Self:
        sizes = {name: len(metrics) + len(counts) for name, (metrics, counts) in self.columns.items()}
        for record, (_, own, silent) in self.records.items():
            if {name: len(values) for name, values in (own | silent).items()} != sizes:
                raise ValueError(f"the values of {record} do not fit its columns")
        return self

    @classmethod
    def of(cls, facts: DetectorFacts, outcomes: Sequence[Outcome], **described: Any) -> Self | None:
        """Make a row from a detector's `facts` and a task's `outcomes`. Give None if it answered on none."""
        tasks = {o.record: t for o in outcomes if o.content for t in o.tasks if t.detector == facts.label}
        columns = {
            evaluation: StoredColumns(list(found.metrics), list(found.counts))
            for task in tasks.values()
            for evaluation, found in task.assessments.items()
        }

        def values(assessments: Mapping[str, Assessment]) -> Values:
            return {
                evaluation: [
                    *(_stored(assessments[evaluation].metrics[name]) for name in metrics),
                    *(_stored(assessments[evaluation].counts[name]) for name in counts),
                ]
                for evaluation, (metrics, counts) in columns.items()
                if evaluation in assessments
            }

        if not columns:
            return None
        return cls(
            detector=facts.label,
            task=outcomes[0].dataset,
            causal=facts.causal,
            breach=facts.breach,
            trained=facts.learns,
            tuned=facts.tuned,
            null=facts.null,
            data=data_digest({outcome.record: outcome.content for outcome in outcomes}),
            seconds=round(sum(task.seconds or 0 for task in tasks.values()), 3),
            columns=columns,
            records={
                name: Answer(t.status, values(t.assessments), values(t.stand_ins))
                for name, t in tasks.items()
            },
            **described,
        )

    def credited(self, credit: Mapping[str, Any]) -> Self:
        """Give a copy with this credit, which goes before any that it has."""
        row = self.model_copy()
        row._credit = {**self._credit, **credit}
        return row

    def task_on(self, record: str, label: str, cached: bool) -> Task:
        """Give its result on one `record` as a run would have, but without the detection itself."""
        status, own, silent = self.records[record]
        return Task(
            label,
            status,
            seconds=self.seconds / len(self.records),
            cached=cached,
            assessments=dict(self._assessments(own)),
            stand_ins=dict(self._assessments(silent)),
        )

    def facts(self, label: str) -> DetectorFacts:
        """Describe its detector for a manifest, under this `label`."""
        return DetectorFacts(
            label=label,
            family=label,
            name=f"stored {self.config['name']}",
            parameters=self.config,
            causal=self.causal,
            breach=self.breach,
            learns=self.trained,
            tuned=self.tuned,
            null=self.null,
            **({"source": OUR_SOURCE} if self.built_in else {}) | self._credit,
        )

    def _assessments(self, values: Values) -> Iterator[tuple[str, Assessment]]:
        for evaluation, stored in values.items():
            metrics, counts = self.columns[evaluation]
            numbers = [math.nan if value is None else value for value in stored]
            of_metrics = dict(zip(metrics, numbers[: len(metrics)], strict=True))
            of_counts = dict(zip(counts, numbers[len(metrics) :], strict=True))
            yield evaluation, Assessment(of_metrics, of_counts)


def data_digest(records: Mapping[str, str]) -> str:
    return digest(sorted(records.items()))


def _stored(value: float) -> float | None:
    return None if math.isnan(value) else value
