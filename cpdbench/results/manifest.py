"""manifest.json as a value: what made a folder's results. A default stands for what older folders lack."""

import json
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, ValidationError, computed_field, model_validator

from cpdbench.config.cross_references import Published
from cpdbench.core.errors import InputError
from cpdbench.core.notes import Note
from cpdbench.formats.atomic import write_text
from cpdbench.results import old_notes
from cpdbench.results.ownership import MANIFEST, RESULTS_FORMAT

Point = dict[str, str]  # of a grid: the value of each parameter, as a label spells it
CurvePoint = tuple[float, float, float | None]  # false alarms an hour, the share caught, and the mean delay


class _Value(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class Facts(_Value):
    """What a report needs to know of a component, so that it never has to load a user's."""

    label: str
    name: str
    family: str  # the label that all points of its grid share
    point: Point = {}
    parameters: dict[str, Any] = {}
    on: dict[str, dict[str, Any]] = {}  # by dataset: the facts that differ there

    def on_dataset(self, dataset: str) -> Self:
        return self.model_validate(dict(self) | self.on[dataset]) if dataset in self.on else self


class DatasetFacts(Facts):
    assumes_subjects: bool = False
    caveat: str = ""
    onset_giveaway: str = ""
    far_sighted: list[str] = []  # the steps of its preprocessing that look ahead
    steps: list[Any] = []  # those of the steps that a new recording would need too, as a config lists them


class DetectorFacts(Facts):
    null: bool
    causal: bool
    tuned: bool
    learns: bool = False
    breach: str = ""  # why its claim to be causal fell, if it did
    preprocess: list[str] = []
    # For the command that deploys it: its parameters and steps, as far as they are not the defaults.
    settings: dict[str, Any] | None = None
    takes_baseline: bool = False
    has_own_threshold: bool = False  # as a parameter of its code
    author: str | None = None  # of a stored entry
    link: str | None = None
    source: str | None = None  # the package whose code it is
    developed_on: list[str] = []  # the tasks of the suite that its makers had in view


class MetricFacts(_Value):
    definition: str
    higher_is_better: bool
    label: str = ""
    judged: bool = True


class EvaluationFacts(Facts):
    metrics: dict[str, MetricFacts]
    headline: list[str]
    pooled: bool  # its figures are of the whole dataset


class TrainingFacts(_Value):
    detector: str
    scored_on: str
    learnt_from: list[str]
    records: int
    subjects: int
    folds: int | None  # if it learnt from the dataset that it is scored on
    model: str = ""  # where in the folder it is saved, if it is


class BestPoint(_Value):
    point: Point
    score: float


class BestPointOfDataset(BestPoint):
    dataset: str
    detector: str
    folds: dict[str, Point | None]  # what was chosen for each
    metric: str = ""  # by default the run's
    tuned_on: str | None = None  # another dataset, if not in its own folds


class TuningFacts(_Value):
    """The config's `tune`, if it has one for all datasets, and what was chosen."""

    dataset: str | None = None
    evaluation: str | None = None
    otherwise: str | None = None
    metric: str | list[str] = ""
    folds: int | None = None
    chosen: dict[str, BestPoint] = {}  # on `dataset`, by detector
    by_dataset: list[BestPointOfDataset] = []


class Curve(_Value):
    """What a detector could do under `monitor` at each rate of false alarms, on all subjects."""

    dataset: str
    evaluation: str
    detector: str
    points: list[CurvePoint]


class SuiteFacts(_Value):
    """What the folder of a comparison says of its suite and its entrants."""

    name: str
    boards: dict[str, list[str]]  # all the tasks of each, whether or not they were run
    rank_by: str = "mean_skill"
    hours: dict[str, float]  # of the scored records, by task
    entrants: list[str]  # the labels of the rows that are not stored rivals
    entrant_of: dict[str, str] = {}  # by such a label: the detector whose row it is, on one of its views
    repeats: dict[str, list[str]] = {}  # by such a label: the rows of its seeds, whose mean it is
    shown: list[str] | None = None  # the rivals in the table; by default the leaders
    columns: list[str] | None = None  # the figures in the table
    left_out: dict[str, str] = {}  # why, by task
    partial: dict[str, str] = {}  # by task: a sentence, if only some of its records are scored
    remark: str = ""


def tests_of_an_entry(boards: dict[str, list[str]]) -> int:
    """Count one entry's most tests against chance: on each task of each board, raw and on features."""
    return 2 * sum(map(len, boards.values()))


class Machine(_Value):
    system: str
    python: str
    cores: int | None


class Manifest(_Value):
    tool: Literal["cpdbench"] = "cpdbench"
    format_version: int = RESULTS_FORMAT
    state: Literal["writing", "partial", "complete"] = "writing"
    name: str
    description: str
    written: str
    seed: int
    tasks_planned: int
    notes: list[Note]  # on the whole run
    training: list[TrainingFacts] = []
    tuning: TuningFacts | None = None
    curves: list[Curve] = []  # of the evaluations with a budget
    store: dict[str, list[str]] = {}  # by kind: the keys that pruning must keep beyond the tables' own
    published: list[Published] = []
    suite: SuiteFacts | None = None
    datasets: list[DatasetFacts]
    detectors: list[DetectorFacts]
    evaluations: list[EvaluationFacts]
    label_roles: dict[str, dict[str, str]] = {}  # by dataset: what each true label counts as
    packages: dict[str, str]
    machine: Machine
    data_checksums: dict[str, dict[str, str]]

    @computed_field  # type: ignore[prop-decorator]
    @property
    def notices(self) -> list[str]:
        """Give the texts of the notes."""
        return [note.text for note in self.notes]

    @model_validator(mode="before")
    @classmethod
    def _with_codes(cls, given: dict[str, Any]) -> dict[str, Any]:
        if "notes" in given:
            return given
        return given | {"notes": [old_notes.coded(str(text)) for text in given.get("notices") or ()]}

    @classmethod
    def parsed(cls, document: dict[str, Any], folder: Path) -> Self:
        try:
            return cls.model_validate(document)
        except ValidationError as failure:
            first = failure.errors()[0]
            problem = f"{' > '.join(map(str, first['loc']))}: {first['msg']}"
            raise InputError(
                f"{folder / MANIFEST} cannot be read: {problem}. Run the config again to rebuild it"
            ) from None

    def write(self, out: Path, state: str) -> None:
        # Release 0.3.0 takes any folder with the key `suite` for a comparison.
        document = self.model_dump(exclude=None if self.suite else {"suite"}) | {"state": state}
        write_text(out / MANIFEST, json.dumps(document, indent=1, ensure_ascii=False) + "\n")
