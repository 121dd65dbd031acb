"""The config file: finding it, reading it, and writing it back with every default filled in."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple, Self

import yaml

from cpdbench.config.compatibility import able_to_score
from cpdbench.config.component_entries import (
    Entries,
    Entry,
    labels_of,
    read_entries,
    read_text,
    refuse_unknown_keys,
    written,
)
from cpdbench.config.cross_references import (
    Choices,
    Published,
    Train,
    Tune,
    doubtful_choices,
    read_choices,
    read_published,
)
from cpdbench.config.python_values import A_DICT, as_document
from cpdbench.config.yaml_reader import YamlMapping, read_yaml
from cpdbench.core.durations import Duration, parse_length
from cpdbench.core.errors import InputError, unknown
from cpdbench.core.notes import Code, Note
from cpdbench.datasets.dataset import Dataset
from cpdbench.detectors.detector import Detector
from cpdbench.detectors.learner import learner_of
from cpdbench.evaluations.evaluation import Evaluation

CONFIG_FORMAT = 1
_KINDS = ("dataset", "detector", "evaluation")
_KEYS = (
    "name",
    "description",
    "seed",
    "format",
    "timeout",
    "task",
    "tune",
    "train",
    "published",
    *(f"{kind}s" for kind in _KINDS),
    *_KINDS,
)


class Grid(NamedTuple):
    """A detector's points, and how one of them is chosen. Datasets that tune it alike have equal grids."""

    points: tuple[Entry[Detector], ...]
    tune: Tune
    source: str  # the label of the dataset that the points are tried on
    deciding: tuple[Entry[Evaluation], ...]

    @property
    def label(self) -> str:
        return self.points[0].family

    @property
    def learns(self) -> bool:
        return learner_of(self.points[0].component) is not None


@dataclass(frozen=True)
class Config:
    name: str
    description: str
    seed: int
    datasets: tuple[Entry[Dataset], ...]
    detectors: tuple[Entry[Detector], ...]
    evaluations: tuple[Entry[Evaluation], ...]
    timeout: Duration | None = None
    choices: Choices = Choices()  # noqa: RUF009 (a tuple)
    published: tuple[Published, ...] = ()
    all_datasets: tuple[Entry[Dataset], ...] = ()  # as the file has them; narrowing a run narrows no training
    notices: tuple[Note, ...] = ()

    def entries(self, tuned: Sequence[Entry[Detector]] = ()) -> Entries:
        return {
            "dataset": self.datasets,
            "detector": (*self.detectors, *tuned),
            "evaluation": self.evaluations,
        }

    def reported(self, dataset: Entry[Dataset]) -> list[Entry[Detector]]:
        """List the detectors in this dataset's tables. A tuned grid stands once, under its plain label.

        The dataset that is tuned on shows every point, unless the detector learns.
        """
        entries: dict[str, Entry[Detector]] = {}
        for entry in (entry for entry in self.detectors if entry.runs_on(dataset)):
            if (tune := self.tune_for(dataset.label)) and entry.grid_keys:
                shows_points = tune.dataset == dataset.label and not learner_of(entry.component)
                entry = entry if shows_points else replace(entry, tuned=True)
            entries.setdefault(entry.label, entry)
        return list(entries.values())

    def evaluations_on(self, dataset: Entry[Dataset]) -> list[Entry[Evaluation]]:
        return able_to_score(dataset, self.evaluations)

    def is_causal(self, detector: Entry[Detector]) -> bool:
        """Say whether the `detector` is causal together with its own preprocessing."""
        has_baseline = all(each.component.has_baseline for each in self.datasets if detector.runs_on(each))
        steps = (step.component for step in detector.preprocess)
        return detector.component.causal and not any(step.far_sighted(has_baseline) for step in steps)

    def evaluation(self, label: str, dataset: str) -> Entry[Evaluation]:
        """Find the evaluation of this `label` that runs on the `dataset`, or else the label's first."""
        alike = [entry for entry in self.evaluations if entry.label == label]
        where = [entry for entry in self.all_datasets if entry.label == dataset] if alike[1:] else []
        return next((entry for entry in alike if any(map(entry.runs_on, where))), alike[0])

    def train_for(self, dataset: str) -> Train:
        return self.choices.own_train.get(dataset) or self.choices.train or Train()

    def tune_for(self, dataset: str) -> Tune | None:
        return self.choices.own_tune.get(dataset) or self.choices.tune

    @cached_property
    def grids(self) -> dict[tuple[str, str], Grid]:
        """Give the grids that are tuned, by the labels of a dataset that they run on and of the detector."""
        grids = {}
        for dataset in self.datasets:
            points = [entry for entry in self.detectors if entry.grid_keys and entry.runs_on(dataset)]
            if points and (tune := self.tune_for(dataset.label)):
                source = tune.dataset or dataset.label
                scored_as = dataset.label if dataset.label in self.choices.own_tune else source
                for (family, aim), own in groupby(points, key=lambda entry: (entry.family, entry.tune_for)):
                    how = tune.aimed_at(aim) if aim else tune
                    deciding = tuple(self.evaluation(label, scored_as) for label in how.deciding)
                    grids[dataset.label, family] = Grid(tuple(own), how, source, deciding)
        return grids

    def teachers(self, dataset: str) -> tuple[str, ...]:
        """Give the labels of the datasets that the models for this one learn from."""
        labels = set(self.train_for(dataset).datasets or ())
        return tuple(e.label for e in self.all_datasets if {e.label, e.family} & labels) or (dataset,)

    def sources(self) -> list[Entry[Dataset]]:
        """List the datasets that a model, a grid's point or a setting is chosen on, with all records."""
        labels = {grid.source for grid in self.grids.values()}
        taught = {grid.source for grid in self.grids.values() if grid.learns}
        for dataset in self.datasets:
            if any(learner_of(entry.component) and entry.runs_on(dataset) for entry in self.detectors):
                taught.add(dataset.label)
            if any(entry.component.chooses for entry in self.evaluations_on(dataset)):  # for a budget
                labels.add(dataset.label)
        labels.update(*map(self.teachers, taught))
        return [entry for entry in self.all_datasets if entry.label in labels]

    def only(self, labels: Sequence[str]) -> Self:
        """Keep only the datasets of these `labels`, if any are given, and the one that is tuned on."""
        known = labels_of(self.datasets)
        for label in labels:
            if label not in known:
                raise InputError(f"--datasets: {unknown('dataset label', label, known)}")
        if not labels:
            return self
        kept = {*labels, self.choices.tune.dataset if self.choices.tune else None}
        return self.with_datasets(tuple(each for each in self.datasets if {each.label, each.family} & kept))

    def with_datasets(self, datasets: tuple[Entry[Dataset], ...]) -> Self:
        """Narrow the config to these `datasets`, and drop what referred only to the others."""
        labels = labels_of(datasets)

        def kept(entries: tuple[Entry[Any], ...]) -> tuple[Entry[Any], ...]:
            running = (entry for entry in entries if any(map(entry.runs_on, datasets)))
            return tuple(replace(e, datasets=tuple(d for d in e.datasets if d in labels)) for e in running)

        has_grid = any(entry.grid_keys for entry in kept(self.detectors))
        detectors = labels_of(kept(self.detectors))
        evaluations = {entry.label for entry in kept(self.evaluations)}
        published = tuple(
            source.model_copy(update={"figures": {k: v for k, v in source.figures.items() if k in detectors}})
            for source in self.published
            if source.dataset in labels and source.evaluation in evaluations
        )
        tune = self.choices.tune
        return replace(
            self,
            datasets=datasets,
            detectors=kept(self.detectors),
            evaluations=kept(self.evaluations),
            published=published,
            choices=self.choices._replace(
                tune=tune if has_grid and tune and set(tune.deciding) <= evaluations else None
            ),
        )

    def to_yaml(self) -> str:
        # What was learnt from or tuned on stays whole, so that this config gives the same scores again.
        needed = {entry.label: entry for entry in (*self.datasets, *self.sources())}
        datasets = [needed[entry.label] for entry in self.all_datasets if entry.label in needed]
        train, tune, *_ = self.choices
        document = {
            "format": CONFIG_FORMAT,
            "name": self.name,
            "description": self.description,
            "seed": self.seed,
            "timeout": self.timeout and self.timeout.written(),
            "datasets": [item | self._own_choices(item["label"]) for item in written(datasets)],
            "detectors": written(self.detectors),
            "evaluations": written(self.evaluations),
            "tune": tune and tune.written(),
            "published": [source.parameters() for source in self.published],
        }
        if train and any(learner_of(entry.component) for entry in self.detectors):
            document["train"] = train.parameters()
        return yaml.safe_dump(document, sort_keys=False, allow_unicode=True, default_flow_style=False)

    def _own_choices(self, family: str) -> dict[str, Any]:
        """Give a dataset's own `train` and `tune` as a config writes them, if a detector needs them."""
        own = {}
        for dataset in (dataset for dataset in self.datasets if dataset.family == family):
            running = [entry for entry in self.detectors if entry.runs_on(dataset)]
            if dataset.label in self.choices.own_train and any(learner_of(e.component) for e in running):
                own["train"] = self.choices.own_train[dataset.label].parameters()
            if dataset.label in self.choices.own_tune and any(entry.grid_keys for entry in running):
                own["tune"] = self.choices.own_tune[dataset.label].written()
        return own


def bundled_configs() -> dict[str, Path]:
    package = Path(__file__).resolve().parents[1]
    folder = package / "configs" if (package / "configs").is_dir() else package.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def read_document(source: str | os.PathLike[str] | Mapping[str, Any]) -> tuple[YamlMapping, Path]:
    """Read a config from a dict, a path or a bundled name. Also give its path."""
    if isinstance(source, Mapping):
        document, path = as_document(source, A_DICT), Path("run")
    elif isinstance(source, str | os.PathLike):
        path = _find(os.fspath(source))
        document = read_yaml(path, os.fspath(source))
    else:
        raise InputError(f"expected a config's name, its path or a dict, not a {type(source).__name__}")
    if not isinstance(document, YamlMapping):
        raise InputError(f"{source}:1: a config needs the keys `datasets`, `detectors` and `evaluations`")
    version = read_whole(document, "format", CONFIG_FORMAT)
    if version > CONFIG_FORMAT:
        raise document.error("format", f"config format {version} needs a newer cpdbench")
    return document, path


def config_of(document: YamlMapping, path: Path, known: Entries | None = None) -> Config:
    """Check a `document` and make its config. `known` holds the kinds of entries that are already read."""
    refuse_unknown_keys(document, _KEYS, "key")
    folder = path.absolute().parent
    entries = {kind: tuple((known or {}).get(kind) or read_kind(document, kind, folder)) for kind in _KINDS}
    choices = read_choices(document, entries)
    return Config(
        name=read_text(document, "name", path.stem),
        description=str(document.get("description") or "").strip(),
        seed=read_seed(document),
        datasets=entries["dataset"],
        detectors=entries["detector"],
        evaluations=entries["evaluation"],
        timeout=_read_timeout(document),
        choices=choices,
        published=read_published(document, entries),
        all_datasets=entries["dataset"],
        notices=tuple(Note(Code.CONFIG, text) for text in dict.fromkeys(doubtful_choices(entries, choices))),
    )


def _find(source: str) -> Path:
    path, bundled = Path(source), bundled_configs()
    try:
        present = path.exists()
    except OSError as error:
        raise InputError(f"{source}: {error.strerror}") from None
    if present and not path.is_dir():
        return path
    if source in bundled:
        return bundled[source]
    if present:
        raise InputError(f"{source} is a folder; name a config file")
    raise InputError(f"there is no file {source}, and it is an {unknown('bundled config', source, bundled)}")


def read_seed(document: YamlMapping) -> int:
    return read_whole(document, "seed", 0)


def read_whole(document: YamlMapping, key: str, default: int) -> int:
    text = str(document.get(key, default))
    if not (text.isascii() and text.isdigit() and len(text) <= 30):
        raise document.error(key, f"{key}: expected a whole number, 0 or more")
    return int(text)


def _read_timeout(document: YamlMapping) -> Duration | None:
    if document.get("timeout") is None:
        return None
    with suppress(ValueError):
        timeout = parse_length(document["timeout"])
        if timeout.unit:
            return timeout
    raise document.error("timeout", "timeout: expected a time with its unit, such as 30s or 10min")


def read_kind(document: YamlMapping, kind: str, folder: Path) -> tuple[Entry[Any], ...]:
    plural = f"{kind}s"
    if kind in document and plural in document:
        raise document.error(kind, f"give either `{kind}` or `{plural}`, not both")
    key = kind if kind in document else plural
    entries = read_entries(document, key, kind, folder)
    if not entries and kind != "evaluation":
        raise document.error(key, f"no {kind} is named; add `{plural}` (see `cpdbench list {plural}`)")
    return tuple(entries)
