"""The parts of a config that refer to its entries by label: `datasets`, `train`, `tune` and `published`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any, Literal, NamedTuple

from pydantic import Field

from cpdbench.config.compatibility import NO_ALARM, why_not_evaluate
from cpdbench.config.component_entries import Entries, Entry, build, labels_of, refuse_unknown_keys, repeated
from cpdbench.config.yaml_reader import YamlMapping
from cpdbench.core.component import Component, Names, Text
from cpdbench.core.errors import unknown
from cpdbench.detectors.learner import learner_of

SEED_NAMES = ("seed", "random_state")  # of a detector's parameter
_FORMS = {
    "train": "{datasets: [LABEL, ...], folds: N}",
    "tune": "{evaluation: LABEL, metric: NAME, dataset: LABEL}",
}


class Tune(Component):
    dataset: Text | None = None  # by default, each dataset is split into folds of its own
    evaluation: Text
    otherwise: Text | None = None  # the evaluation for a grid that the first cannot score
    metric: Names = Field(("f1",))  # several are added up
    folds: int | None = Field(None, ge=2)  # by default as many as for training

    @property
    def deciding(self) -> list[str]:
        return [self.evaluation, *filter(None, [self.otherwise])]

    def aimed_at(self, evaluation: str) -> "Tune":
        """Choose in the same folds, but by the skill under this evaluation."""
        return self.model_copy(update={"evaluation": evaluation, "otherwise": None, "metric": ("skill",)})

    def written(self) -> dict[str, Any]:
        given = {key: value for key, value in self.parameters().items() if value is not None}
        return given | {"metric": self.metric[0] if len(self.metric) == 1 else list(self.metric)}


class Train(Component):
    datasets: Names | None = None  # by default, each dataset is split into folds of its own
    folds: int = Field(5, ge=2)


class Published(Component):
    citation: str
    dataset: Text
    evaluation: Text
    figures: dict[Text, dict[str, float]]  # by detector and metric
    note: str = ""
    statistic: Literal["mean", "median", "sd", "gross"] = "mean"  # of ours, that they stand beside
    others: dict[Text, dict[str, float]] = Field({})  # of methods that the config does not run


def check_confinement(entries: Entries, trains: Iterable[Train], tunes: Iterable[Tune]) -> None:
    labels = labels_of(entries["dataset"])
    for entry in (*entries["detector"], *entries["evaluation"]):
        for label in set(entry.datasets) - set(labels):
            raise entry.error("datasets", unknown("dataset label", label, labels))
    chosen_on = {label for train in trains for label in train.datasets or ()} | {t.dataset for t in tunes}
    for dataset in entries["dataset"]:
        teaches = {dataset.label, dataset.family} & chosen_on
        if not teaches and not any(entry.runs_on(dataset) for entry in entries["detector"]):
            raise dataset.error(None, f"no detector runs on {dataset.label}; add it to one's `datasets`")
        # One item may name a dataset's whole grid, and another of the same label one of its points.
        for kind in ("detector", "evaluation") if dataset.point else ():
            first: dict[str, Entry[Any]] = {}
            for entry in (entry for entry in entries[kind] if entry.runs_on(dataset)):
                if first.setdefault(entry.family, entry).datasets != entry.datasets:
                    raise repeated(entry.family, entry, first[entry.family])


def read_train(table: YamlMapping, entries: Entries) -> Train:
    refuse_unknown_keys(table, Train.model_fields, "train key")
    train = build(Train, "train", table, Path())
    labels = labels_of(entries["dataset"])
    for label in train.datasets or ():
        if label not in labels:
            raise table.error("datasets", f"train: {unknown('dataset label', label, labels)}")
    return train


def read_tune(table: YamlMapping, entries: Entries, datasets: Sequence[Entry[Any]]) -> Tune:
    """Read a `tune`, and refuse it if it cannot choose on the `datasets` that it holds for."""
    refuse_unknown_keys(table, Tune.model_fields, "tune key")
    tune = build(Tune, "tune", table, Path())
    if tune.dataset and tune.folds:
        raise table.error(
            "folds", "tune: give `dataset` to choose there, or `folds` to choose in each dataset"
        )
    named = [_labelled(table, "dataset", entries)] if tune.dataset else []
    evaluation = _labelled(table, "evaluation", entries)
    _check_metrics(table, "metric", tune.metric, evaluation.component.metrics)
    if tune.otherwise:
        otherwise = _labelled(table, "evaluation", entries, "otherwise")
        _check_metrics(table, "metric", tune.metric, otherwise.component.metrics)
    grids = [entry for entry in entries["detector"] if entry.grid_keys and any(map(entry.runs_on, datasets))]
    alike = [entry for entry in entries["evaluation"] if entry.label == tune.evaluation]
    tuned = [each for each in datasets if any(entry.runs_on(each) for entry in grids)]
    for dataset in (named or tuned) if grids else ():
        reason = why_not_evaluate(dataset.component, evaluation.component)
        if not named and not any(entry.runs_on(dataset) for entry in alike):
            reason = "its `datasets` leave that out"
        has_alarms = any(entry.component.alarms for entry in grids)
        if evaluation.component.needs_alarm and not tune.otherwise and not has_alarms:
            reason = reason or NO_ALARM
        if reason:
            where = "" if named else f" on {dataset.label}"
            raise table.error("evaluation", f"tune: {tune.evaluation} cannot choose{where}: {reason}")
    return tune


class Choices(NamedTuple):
    """A config's `train` and `tune`, and by their labels the datasets that have their own."""

    train: Train | None = None
    tune: Tune | None = None
    own_train: Mapping[str, Train] = {}
    own_tune: Mapping[str, Tune] = {}


def read_choices(document: YamlMapping, entries: Entries) -> Choices:
    for key, form in _FORMS.items():
        if not isinstance(document.get(key), YamlMapping | None):
            raise document.error(key, f"{key}: expected {form}")
    own_train, own_tune = {}, {}
    for dataset in entries["dataset"]:
        if "train" in dataset.choosing:
            own_train[dataset.label] = read_train(dataset.choosing["train"], entries)
        if "tune" in dataset.choosing:
            there = {**entries, "evaluation": [e for e in entries["evaluation"] if e.runs_on(dataset)]}
            own_tune[dataset.label] = read_tune(dataset.choosing["tune"], there, [dataset])
    others = [dataset for dataset in entries["dataset"] if dataset.label not in own_tune]
    train = None if document.get("train") is None else read_train(document["train"], entries)
    tune = None if document.get("tune") is None else read_tune(document["tune"], entries, others)
    trains, tunes = filter(None, [train, *own_train.values()]), filter(None, [tune, *own_tune.values()])
    check_confinement(entries, trains, tunes)
    grids = [entry for entry in entries["detector"] if entry.grid_keys]
    if tune and not grids:
        raise document.error("tune", "tune: no detector has a `grid` to choose from")
    tuning = [dataset for dataset in entries["dataset"] if dataset.label in own_tune]
    tuned = {entry.family for entry in grids if any(map(entry.runs_on, tuning))}
    for dataset, entry in product(() if tune else others, grids):
        if entry.family in tuned and entry.runs_on(dataset):
            raise dataset.error(
                None,
                f"{entry.family} is tuned on other datasets, and {dataset.label} has no `tune`; "
                "give it one, or leave it out of the detector's `datasets`",
            )
    for entry in (entry for entry in entries["detector"] if entry.tune_for):
        if not entry.grid_keys or not (tune or entry.family in tuned):
            raise entry.error("tune_for", "tune_for needs a `grid`, and the config needs `tune`")
        _check_aim(entry, entries)
    return Choices(train, tune, own_train, own_tune)


def _check_aim(detector: Entry[Any], entries: Entries) -> None:
    """Refuse a `tune_for` that names no evaluation with a skill on one of the detector's datasets."""
    for dataset in filter(detector.runs_on, entries["dataset"]):
        known = [
            e.label for e in entries["evaluation"] if e.runs_on(dataset) and "skill" in e.component.metrics
        ]
        if detector.tune_for not in known:
            what = f"evaluation with a skill on {dataset.label}"
            raise detector.error("tune_for", f"tune_for: {unknown(what, detector.tune_for, known)}")


def doubtful_choices(entries: Entries, choices: Choices) -> Iterator[str]:
    if choices.train and not any(learner_of(entry.component) for entry in entries["detector"]):
        yield "`train` is set, but no detector learns; a class does if it has a method `fit(records)`"
    for entry in entries["detector"] if choices.tune or choices.own_tune else ():
        for key in set(entry.grid_keys) & set(SEED_NAMES):
            yield (
                f"{entry.family}: a grid over `{key}` tunes the seed, and so hides how much it matters; "
                "`cpdbench compare --seeds N` gives the mean and the spread"
            )


def read_published(document: YamlMapping, entries: Entries) -> tuple[Published, ...]:
    listed = document.get("published") or []
    sources = []
    for table in listed if isinstance(listed, list) else [listed]:
        if not isinstance(table, YamlMapping):
            raise document.error("published", "published: expected citation, dataset, evaluation and figures")
        refuse_unknown_keys(table, Published.model_fields, "published key")
        sources.append(build(Published, "published", table, Path()))
        _labelled(table, "dataset", entries)
        metrics = _labelled(table, "evaluation", entries).component.metrics
        refuse_unknown_keys(table["figures"], labels_of(entries["detector"]), "detector label")
        for key in ("figures", "others"):
            for detector, figures in getattr(sources[-1], key).items():
                _check_metrics(table[key], detector, figures, metrics)
    return tuple(sources)


def _labelled(table: YamlMapping, kind: str, entries: Entries, key: str = "") -> Entry[Any]:
    known = {entry.label: entry for entry in entries[kind]}
    label = str(table[key or kind])
    if label not in known:
        raise table.error(key or kind, unknown(f"{kind} label", label, known))
    return known[label]


def _check_metrics(table: YamlMapping, key: str, metrics: Iterable[str], known: Mapping[str, object]) -> None:
    for metric in metrics:
        if known and metric not in known:  # a user's evaluation declares none
            raise table.error(key, unknown("metric", metric, known))
