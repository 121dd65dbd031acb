"""The file of scores that `cpdbench check` compares a run with."""

import json
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationError

from cpdbench.config.yaml_reader import read_yaml
from cpdbench.core.errors import CorruptRecord, InputError
from cpdbench.evaluations.evaluation import Classification
from cpdbench.formats.atomic import write_text
from cpdbench.formats.text import read_lines
from cpdbench.report.metrics import built_in
from cpdbench.results.results_folder import ResultsFolder

BASELINE_FORMAT = 2
TOOL = "cpdbench check"
DEFAULT = "default"
_GROUP = ["dataset", "detector", "evaluation"]
Key = tuple[str, str, str, str]  # dataset, detector, evaluation and metric


def parse_tolerance(value: object) -> float | str:
    """Read an amount, a share of the baseline's value such as `2%`, or `off`."""
    text = str(value).strip().lower()
    if text == "off":
        return text
    try:
        amount = float(text.removesuffix("%"))
        if 0 <= amount < math.inf:
            return text if text.endswith("%") else amount
    except ValueError:
        pass
    raise ValueError(f'expected an amount, a share such as 2%, or off, not "{value}"')


class StoredFigure(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    value: float | None
    gross: float | None = None
    # For a whole-dataset figure, 1 if classified rightly. Format 1 leaves out those where it is undefined.
    records: dict[str, float | None] = {}

    @property
    def defined(self) -> dict[str, float]:
        return {record: value for record, value in self.records.items() if value is not None}


class Baseline(BaseModel):
    model_config = ConfigDict(extra="forbid")

    tool: Literal["cpdbench check"]
    format_version: int
    tolerance: dict[str, Annotated[Any, PlainValidator(parse_tolerance)]] = {}  # by metric
    failed: list[tuple[str, str, str]] = []  # dataset, record and detector
    scores: dict[str, dict[str, dict[str, dict[str, StoredFigure]]]]  # nested in the order of `Key`

    @classmethod
    def of(cls, folder: ResultsFolder, tolerance: Mapping[str, float | str]) -> Self:
        records: dict[tuple[str, ...], dict[str, float | None]] = {}
        for row in folder.scores.itertuples():
            each = records.setdefault((row.dataset, row.detector, row.evaluation, row.metric), {})
            each[row.record] = _rounded(row.value)
        for row in folder.predictions.itertuples():
            each = records.setdefault((row.dataset, row.detector, row.evaluation), {})
            each[row.record] = float(row.truth == row.predicted)
        scores: dict[str, Any] = {}
        own = dict(_without_silence(folder))
        for row in folder.summary.itertuples():
            key = (row.dataset, row.detector, row.evaluation)
            each = records.get((*key, row.metric), records.get(key, {}))
            metrics = scores.setdefault(key[0], {}).setdefault(key[1], {}).setdefault(key[2], {})
            value, gross = own.get((*key, row.metric), (row.value, row.gross))
            metrics[row.metric] = StoredFigure(value=_rounded(value), gross=_rounded(gross), records=each)
        failed = sorted(folder.failed[["dataset", "record", "detector"]].itertuples(index=False, name=None))
        tolerance = {DEFAULT: 0.001, **tolerance}
        return cls(
            tool=TOOL, format_version=BASELINE_FORMAT, tolerance=tolerance, failed=failed, scores=scores
        )

    @classmethod
    def read(cls, path: Path) -> Self:
        if not path.exists():
            raise InputError(f"there is no baseline {path}; write one from a good run with --update")
        try:
            document = json.loads("\n".join(read_lines(path)))
        except (ValueError, RecursionError, CorruptRecord):
            document = read_yaml(path, str(path))  # allows comments, and names the line of a mistake
        if not isinstance(document, dict) or document.get("tool") != TOOL:
            raise InputError(f"{path} is no baseline of cpdbench's; name one, or a new file with --update")
        version = document.get("format_version")
        if version not in range(1, BASELINE_FORMAT + 1):
            raise InputError(f"{path} has baseline format {version}, which needs a newer cpdbench")
        try:
            return cls.model_validate(document)
        except ValidationError as failure:
            error = failure.errors()[0]
            raise InputError(f"{path}: {' > '.join(map(str, error['loc']))}: {error['msg']}") from None

    def write(self, path: Path) -> None:
        """Write it sorted, with a value to a line and nothing that changes by itself, to diff well."""
        head = self.model_dump(exclude={"scores"})
        document = head | {"scores": json.loads(json.dumps(self.model_dump()["scores"], sort_keys=True))}
        write_text(path, json.dumps(document, indent=1, ensure_ascii=False) + "\n")

    def figures(self) -> dict[Key, StoredFigure]:
        return {
            (dataset, detector, evaluation, metric): figure
            for dataset, detectors in self.scores.items()
            for detector, evaluations in detectors.items()
            for evaluation, metrics in evaluations.items()
            for metric, figure in metrics.items()
        }

    def scored_records(self, dataset: str, detector: str) -> set[str]:
        """Give the records on which the detector ran, whether or not a given metric is defined there."""
        evaluations = self.scores[dataset][detector].values()
        return {record for metrics in evaluations for figure in metrics.values() for record in figure.records}

    def allowance(self, metric: str, value: float) -> float | None:
        """Say how much worse this value may get, or give None where the metric is not checked."""
        tolerance = self.tolerance.get(metric, self.tolerance.get(DEFAULT, 0.0))
        if isinstance(tolerance, str):
            return None if tolerance == "off" else abs(value) * float(tolerance[:-1]) / 100
        return float(tolerance)


def _without_silence(folder: ResultsFolder) -> Iterator[tuple[Key, tuple[float, float]]]:
    """Give the mean and gross figure of a detector's own answers. The check names a lost record apart."""
    for key, silent in folder.silent.groupby(_GROUP):
        scores, counts, predictions = (
            table[(table[_GROUP] == key).all(axis=1) & ~table["record"].isin(silent["record"])]
            for table in (folder.scores, folder.counts, folder.predictions)
        )
        facts = folder.evaluation(key[2], key[0])
        evaluation, values = built_in(facts), dict(scores.groupby("metric")["value"].mean())
        sums = dict(counts.groupby("count")["value"].sum())
        gross = evaluation.ratios(sums) if evaluation and sums else {}
        if isinstance(evaluation, Classification):
            truth, score = predictions["truth"].to_numpy() > 0, predictions["score"].to_numpy()
            values = gross | evaluation.ranking_metrics(truth, score)
        for metric in facts.metrics:
            figures = values.get(metric, math.nan), gross.get(metric, math.nan)
            yield (key[0], key[1], key[2], metric), figures


def _rounded(value: float) -> float | None:
    return None if math.isnan(value) else float(f"{value:.8g}")
