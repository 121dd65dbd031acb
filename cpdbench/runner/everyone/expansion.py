"""`detectors: all` in a config: a look at each dataset, and then the detectors that suit it."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from cpdbench.config.compatibility import able_to_score
from cpdbench.config.component_entries import Entry, read_entries
from cpdbench.config.config import Config, config_of, read_kind, read_seed
from cpdbench.config.cross_references import Train, read_train
from cpdbench.config.python_values import as_mapping
from cpdbench.config.yaml_reader import YamlList, YamlMapping
from cpdbench.core.errors import some
from cpdbench.core.notes import Code, Note
from cpdbench.datasets.dataset import Dataset
from cpdbench.detectors.detector import Detector
from cpdbench.evaluations.evaluation import SKILL, Evaluation
from cpdbench.formats.physionet.database import DataDirectory
from cpdbench.runner.everyone.selection import suited
from cpdbench.runner.everyone.shape import Shape, shape_of
from cpdbench.runner.everyone.views import usual_view
from cpdbench.runner.plan import located, prepare_dataset, records_of

ALL = "all"


def take_all(document: YamlMapping) -> str | None:
    """Remove `all` from the document's detectors, and return its place, if it is there."""
    for key in ("detectors", "detector"):
        given = document.get(key)
        if given == ALL:
            document[key] = YamlList()
            return document.places[key]
        if isinstance(given, YamlList) and ALL in given:
            document[key] = others = YamlList()
            others += [item for item in given if item != ALL]
            others.places = [place for item, place in zip(given, given.places, strict=True) if item != ALL]
            return given.places[given.index(ALL)]
    return None


def with_everyone(
    document: YamlMapping, path: Path, named: Sequence[Entry[Detector]], place: str, data: DataDirectory
) -> Config:
    """Make the config with its `named` detectors, and for each dataset all those that suit it."""
    folder = path.absolute().parent
    datasets, evaluations = (read_kind(document, kind, folder) for kind in ("dataset", "evaluation"))
    items: dict[str, list[str]] = {}  # the datasets of each, by its text
    usual: dict[str, dict[str, YamlMapping]] = {}
    notes: list[Note] = []
    for dataset in _scored(document, datasets):
        scoring = able_to_score(dataset, evaluations)
        shape, components = looked_at(dataset, data, read_seed(document)), [e.component for e in scoring]
        choices = usual_choices(shape, scoring)
        usual[dataset.family] = {
            key: as_mapping(value, place) for key, value in choices.items() if document.get(key) is None
        }
        selection = suited(shape, components, usual_view(shape, components))
        taken = {entry.family for entry in named if entry.runs_on(dataset)}
        for item in selection.items:
            if item["label"] not in taken and ("grid" not in item or "tune" in choices):
                items.setdefault(json.dumps(item), []).append(dataset.family)
        notes += left_out_notes(dataset.family, selection.left_out)
    listed = [json.loads(item) | {"datasets": labels} for item, labels in items.items()]
    detectors = read_entries(as_mapping({"detectors": listed}, place), "detectors", "detector", folder)
    known = {
        "dataset": [replace(e, choosing={**usual.get(e.family, {}), **e.choosing}) for e in datasets],
        "detector": [*named, *detectors],
        "evaluation": evaluations,
    }
    config = config_of(document, path, known)
    return replace(config, notices=(*config.notices, *notes))


def looked_at(dataset: Entry[Dataset], data: DataDirectory, seed: int) -> Shape:
    """Download what the `dataset` lacks, and say what its records are like."""
    names = records_of(dataset, data)
    prepare_dataset(dataset, names, data)
    with located(dataset):
        dataset.component.probe(names)
        return shape_of(dataset, names, data, seed)


def usual_choices(shape: Shape, evaluations: Sequence[Entry[Evaluation]]) -> dict[str, dict[str, Any]]:
    """Give a dataset's `train` and `tune`, for where nobody has set them.

    A detector with an alarm is tuned for the first evaluation of alarms, and any other for its marks.
    """
    folds = max(min(Train().folds, shape.subjects), 2)
    with_skill = [entry for entry in evaluations if SKILL in entry.component.metrics]
    of_alarms = [entry.label for entry in with_skill if entry.component.needs_alarm]
    of_marks = [entry.label for entry in with_skill if not entry.component.needs_alarm]
    deciding = dict(zip(("evaluation", "otherwise"), [*of_alarms[:1], *of_marks[:1]], strict=False))
    tune = {"tune": {**deciding, "metric": SKILL, "folds": folds}} if deciding else {}
    return {"train": {"folds": folds}, **tune}


def left_out_notes(dataset: str, reasons: Mapping[str, str]) -> Iterator[Note]:
    """Yield one note for all the detectors that are left out for the same reason."""
    for reason in dict.fromkeys(reasons.values()):
        labels = [label for label, own in reasons.items() if own == reason]
        yield Note(Code.LEFT_OUT, f"{dataset}: left out {some(labels, len(labels))}: {reason}", dataset)


def _scored(document: YamlMapping, datasets: Sequence[Entry[Dataset]]) -> list[Entry[Dataset]]:
    """List each dataset's first point, without those that are there only to be learnt from or tuned on."""
    chosen_on: set[str] = set()
    for choices in (document, *(entry.choosing for entry in datasets)):
        if isinstance(choices.get("train"), YamlMapping):
            chosen_on.update(read_train(choices["train"], {"dataset": datasets}).datasets or ())
        if isinstance(choices.get("tune"), YamlMapping):
            chosen_on.add(str(choices["tune"].get("dataset")))
    firsts = list({entry.family: entry for entry in reversed(datasets)}.values())[::-1]
    return [entry for entry in firsts if entry.family not in chosen_on] or firsts
