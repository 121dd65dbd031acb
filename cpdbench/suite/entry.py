"""An entry: one detector's counts on each record of the suite, as a small JSON file."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

import pandas as pd
from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from cpdbench.component import Text
from cpdbench.digests import digest
from cpdbench.errors import InputError
from cpdbench.evaluations.evaluation import Assessment
from cpdbench.formats.atomic import write_text
from cpdbench.results.csv_text import read_csv
from cpdbench.results.outcome import Outcome, Task
from cpdbench.shipped import SUITE, SUITE_FOLDER

ENTRY_FORMAT = 1
TOOL = "cpdbench entry"
ENTRIES = SUITE_FOLDER / "entries"
RECORDS = SUITE_FOLDER / "records.csv"
Values = dict[str, list[float | None]]  # by evaluation: its metrics, and then its counts


class Answer(NamedTuple):
    status: str
    own: Values
    silent: Values  # for the evaluations on which it gave no answer


class Columns(NamedTuple):
    metrics: list[str]
    counts: list[str]


class Row(BaseModel):
    """One detector, with one view, on one task."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    detector: Text
    task: str
    causal: bool
    trained: bool
    tuned: bool
    null: bool
    built_in: bool  # its `config` runs it again anywhere
    config: dict[str, Any]
    data: str  # the digest of all the records that it ran on
    seconds: float
    columns: dict[str, Columns]  # by evaluation
    records: dict[str, Answer]

    @model_validator(mode="after")
    def _whole(self) -> Self:
        sizes = {name: len(metrics) + len(counts) for name, (metrics, counts) in self.columns.items()}
        for record, (_, own, silent) in self.records.items():
            if {name: len(values) for name, values in (own | silent).items()} != sizes:
                raise ValueError(f"the values of {record} do not fit its columns")
        return self

    @classmethod
    def of(cls, facts: Mapping[str, Any], outcomes: Sequence[Outcome], **described: Any) -> Self | None:
        """From a detector's facts in the manifest, and a task's outcomes. None if it answered on none."""
        tasks = {o.record: t for o in outcomes if o.content for t in o.tasks if t.detector == facts["label"]}
        columns = {
            evaluation: Columns(list(found.metrics), list(found.counts))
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
            detector=facts["label"],
            task=outcomes[0].dataset,
            causal=facts["causal"],
            trained=facts["learns"],
            tuned=facts["tuned"],
            null=facts["null"],
            data=data_digest({outcome.record: outcome.content for outcome in outcomes}),
            seconds=round(sum(task.seconds or 0 for task in tasks.values()), 3),
            columns=columns,
            records={
                name: Answer(t.status, values(t.assessments), values(t.stand_ins))
                for name, t in tasks.items()
            },
            **described,
        )

    def task_on(self, record: str, label: str, cached: bool) -> Task:
        """As a run would have given it, but for the detection itself."""
        status, own, silent = self.records[record]
        return Task(
            label,
            status,
            seconds=self.seconds / len(self.records),
            cached=cached,
            assessments=dict(self._assessments(own)),
            stand_ins=dict(self._assessments(silent)),
        )

    def facts(self, label: str) -> dict[str, Any]:
        """For the manifest."""
        named = {"label": label, "family": label, "name": f"stored {self.config['name']}"}
        kind = {"causal": self.causal, "learns": self.trained, "tuned": self.tuned, "null": self.null}
        return named | kind | {"point": {}, "parameters": self.config}

    def _assessments(self, values: Values) -> Iterator[tuple[str, Assessment]]:
        for evaluation, stored in values.items():
            metrics, counts = self.columns[evaluation]
            numbers = [math.nan if value is None else value for value in stored]
            yield (
                evaluation,
                Assessment(
                    dict(zip(metrics, numbers[: len(metrics)], strict=True)),
                    dict(zip(counts, numbers[len(metrics) :], strict=True)),
                ),
            )


class EntryFile(BaseModel):
    model_config = ConfigDict(extra="forbid")

    tool: Literal["cpdbench entry"] = "cpdbench entry"
    format_version: int = ENTRY_FORMAT
    suite: str = SUITE
    rows: list[Row]

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            entry = cls.model_validate_json(path.read_bytes())
        except ValidationError as failure:
            error = failure.errors()[0]
            raise InputError(
                f"{path} is no entry: {' > '.join(map(str, error['loc']))}: {error['msg']}"
            ) from None
        if entry.format_version > ENTRY_FORMAT or entry.suite != SUITE:
            raise InputError(
                f"{path} is for {entry.suite} in format {entry.format_version}, not for this cpdbench"
            )
        for row in entry.rows:
            known = suite_records()[suite_records()["task"] == row.task]
            if row.data != data_digest(dict(zip(known["record"], known["digest"], strict=True))):
                raise InputError(f"{path}: {row.detector} ran on other data than {SUITE}'s task {row.task}")
            if set(row.records) != set(known["record"]):
                raise InputError(f"{path}: {row.detector} lacks some records of {row.task}, or has others")
        return entry

    def write(self, path: Path) -> None:
        """With a line for each record, so that it diffs well."""
        rows = []
        for row in self.rows:
            records = _lines({name: json.dumps(_short(answer)) for name, answer in row.records.items()})
            facts = {key: json.dumps(value) for key, value in row.model_dump(exclude={"records"}).items()}
            rows.append(_lines(facts | {"records": records}))
        head = {key: json.dumps(value) for key, value in self.model_dump(exclude={"rows"}).items()}
        write_text(path, _lines(head | {"rows": f"[{', '.join(rows)}]"}) + "\n")


def stored_rows() -> list[Row]:
    return [row for path in sorted(ENTRIES.glob("*.json")) for row in EntryFile.read(path).rows]


@cache
def suite_records() -> pd.DataFrame:
    """Each task's records, with their subject, their hours and the digest of their samples and truth."""
    return read_csv(RECORDS, ["hours"])


def data_digest(records: Mapping[str, str]) -> str:
    return digest(sorted(records.items()))


def _stored(value: float) -> float | None:
    return None if math.isnan(value) else value


def _short(answer: Answer) -> list[Any]:
    """A whole number needs no `.0`."""
    return [
        answer.status,
        *(
            {
                key: [int(x) if x is not None and x.is_integer() else x for x in values]
                for key, values in part.items()
            }
            for part in (answer.own, answer.silent)
        ),
    ]


def _lines(members: Mapping[str, str]) -> str:
    return "{\n" + ",\n".join(f"{json.dumps(key)}: {text}" for key, text in members.items()) + "\n}"
