"""Describing a run for its manifest."""

import os
import platform
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from typing import Any, TypeVar

from cpdbench import __version__
from cpdbench.config.component_entries import Entries, Entry
from cpdbench.config.config import Config
from cpdbench.detectors.learner import learner_of
from cpdbench.detectors.setting import Setting
from cpdbench.evaluations.evaluation import Classification
from cpdbench.results.manifest import (
    DatasetFacts,
    DetectorFacts,
    EvaluationFacts,
    Facts,
    Machine,
    Manifest,
    MetricFacts,
)
from cpdbench.results.outcome import Outcome

F = TypeVar("F", bound=Facts)
DISTRIBUTION = "cpdbench-physio"


def build_manifest(
    config: Config, entries: Entries, outcomes: Sequence[Outcome], breaches: Mapping[str, str], **facts: Any
) -> Manifest:
    """Describe a run. `breaches` says, by label, why a detector's claim to be causal does not stand.

    `facts` are those fields of the manifest that only the runner knows.
    """
    checksums: dict[str, dict[str, str]] = {}
    roles: dict[str, dict[str, str]] = {}
    for outcome in sorted(outcomes, key=lambda outcome: sum(outcome.seconds.values())):
        roles.setdefault(outcome.dataset, {}).update(outcome.roles)
    # Only the outcomes show which steps or detectors looked ahead, and the metrics of a user's evaluation.
    families = {entry.label: entry.family for entry in config.datasets}
    steps: dict[str, dict[str, None]] = {label: {} for label in families}
    looked_ahead: set[tuple[str, str]] = set()
    metrics: dict[str, dict[str, None]] = {entry.label: {} for entry in entries["evaluation"]}
    for outcome in outcomes:
        checksums.setdefault(families[outcome.dataset], {}).update(outcome.checksums)
        steps[outcome.dataset].update(dict.fromkeys(outcome.far_sighted))
        for task in outcome.tasks:
            if task.looked_ahead:
                looked_ahead.add((outcome.dataset, task.detector))
            for evaluation, assessment in task.assessments.items():
                metrics[evaluation].update(dict.fromkeys(assessment.metrics))

    def places(entry: Entry[Any]) -> list[str]:
        return [dataset.label for dataset in config.datasets if entry.runs_on(dataset)]

    def detector(entry: Entry[Any]) -> DetectorFacts:
        claims = config.is_causal(entry)
        breach = breaches.get(entry.label, "") if claims else ""
        was_seen = any((dataset, entry.label) in looked_ahead for dataset in places(entry))
        return DetectorFacts(
            **_named(entry),
            null=entry.component.null,
            causal=claims and not breach and not was_seen,
            breach=breach,
            tuned=entry.tuned,
            learns=learner_of(entry.component) is not None,
            preprocess=[step.name for step in entry.preprocess],
            settings=_not_usual(entry),
            takes_baseline=entry.component.needs_baseline
            or any(step.component.far_sighted(False) for step in entry.preprocess),
            has_own_threshold="threshold" not in Setting.open_to(type(entry.component)),
        )

    return Manifest(
        name=config.name,
        description=config.description,
        written=datetime.now(UTC).isoformat(timespec="milliseconds"),
        seed=config.seed,
        published=list(config.published),
        datasets=[_dataset(entry, list(steps[entry.label])) for entry in entries["dataset"]],
        detectors=once_each((detector(entry), places(entry)) for entry in entries["detector"]),
        evaluations=once_each(
            (_evaluation(e, list(metrics[e.label])), places(e)) for e in entries["evaluation"]
        ),
        label_roles=roles,
        packages=package_versions(),
        machine=Machine(system=platform.platform(), python=platform.python_version(), cores=os.cpu_count()),
        data_checksums=checksums,
        **facts,
    )


def once_each(described: Iterable[tuple[F, Sequence[str]]]) -> list[F]:
    """Merge facts, each with the datasets that it holds on. If a label recurs, what differs goes to `on`."""
    found: dict[str, F] = {}
    for facts, datasets in described:
        first = found.setdefault(facts.label, facts)
        if differing := {key for key, value in facts if key != "on" and value != getattr(first, key)}:
            on = first.on | dict.fromkeys(datasets, facts.model_dump(include=differing))
            found[facts.label] = first.model_copy(update={"on": on})
    return list(found.values())


def _named(entry: Entry[Any]) -> dict[str, Any]:
    names = {"label": entry.label, "name": entry.name, "family": entry.family}
    return names | {"point": entry.point, "parameters": entry.parameters()}


def _not_usual(entry: Entry[Any]) -> dict[str, Any]:
    """Give its parameters without those at their defaults, and its steps."""
    usual = entry.component.defaults()
    given = {k: v for k, v in entry.parameters().items() if k not in usual or usual[k] != v}
    return given | ({"preprocess": list(map(_step, entry.preprocess))} if entry.preprocess else {})


def _step(step: Entry[Any]) -> object:
    return {"name": step.name, **_not_usual(step)} if _not_usual(step) else step.name


def _dataset(entry: Entry[Any], far_sighted: list[str]) -> DatasetFacts:
    return DatasetFacts(
        **_named(entry),
        assumes_subjects=entry.component.assumes_subjects,
        caveat=entry.component.caveat,
        onset_giveaway=entry.component.onset_giveaway,
        far_sighted=far_sighted,
        steps=[_step(step) for step in entry.preprocess if step.component.is_for_deployment],
    )


def _evaluation(entry: Entry[Any], seen: list[str]) -> EvaluationFacts:
    """Describe an evaluation. `seen` are the metrics that it gave, since a user's declares none."""
    component = entry.component
    return EvaluationFacts(
        **_named(entry),
        metrics={name: MetricFacts(**component.metric(name)._asdict()) for name in component.metrics or seen},
        headline=list(component.headline or seen[:5]),
        pooled=isinstance(component, Classification),
    )


@cache
def package_versions() -> dict[str, str]:
    versions = {"cpdbench": __version__}
    try:
        required = metadata.requires(DISTRIBUTION) or []
    except metadata.PackageNotFoundError:  # run from a checkout that was never installed
        return versions
    for line in required:
        name = re.split(r"[^\w.-]", line)[0]
        if "extra" not in line and (found := next(iter(metadata.distributions(name=name)), None)):
            versions[name] = found.version
    return versions
