"""What a budget's verdict says of using its leader: the command, or else that nothing meets the limit."""

import math
import shlex
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd
import yaml

from cpdbench.core.durations import parse_offset
from cpdbench.report.practice import percent, two_digits
from cpdbench.report.report import Report
from cpdbench.report.statistics.comparison import Comparison
from cpdbench.results.manifest import DetectorFacts

WORTH_HAVING = 0.5  # of the episodes. To catch as many will do, even where too few subjects can prove it
# Their own `threshold` is the very one that a budget moves. In others it has a rule or a unit of its own.
_PLAIN_THRESHOLD = ("count2", "tcsc", "time_delay", "rr_entropy", "rr_irregularity")


def deployment(report: Report, comparison: Comparison, labels: Sequence[str]) -> Iterator[str]:
    """Say how to deploy the first of these detectors that is of use within the budget."""
    settings = comparison.rows_in(report.folder.settings)
    rows_of = dict(iter(settings.groupby("detector")))
    tried = {label: rows_of[label] for label in labels if label in rows_of and label not in comparison.apart}
    for label, rows in tried.items():
        for row in rows[rows["deploy"] == "True"].itertuples():
            has_no_episodes = math.isnan(row.skill)
            catches_enough = comparison.is_above_chance(label) or row.caught >= WORTH_HAVING
            if has_no_episodes or (row.skill > 0 and catches_enough):
                whom = "it" if label == labels[0] else label
                yield f"To deploy {whom}: {_in_words(row)}."
                yield from _command(report, comparison, label, row)
                return
    if tried:
        yield f"Nothing meets this limit: {'no detector is' if labels[1:] else 'it is not'} of use within it."
        yield _nearest(pd.concat(tried.values()))


def _nearest(settings: pd.DataFrame) -> str:
    useful = settings[settings["skill"] > 0]
    enough = useful[useful["caught"] >= WORTH_HAVING].sort_values(
        ["false_alarms_per_hour", "skill"], ascending=[True, False]
    )
    for row in (enough if len(enough) else useful.sort_values("skill", ascending=False))[:1].itertuples():
        return (
            f"Nearest comes {row.detector}, which catches {percent(row.caught)} at "
            f"{two_digits(row.false_alarms_per_hour)} false alarms an hour, "
            "with its setting chosen on these records."
        )
    return "At no setting is any above chance."


def _in_words(row: Any) -> str:
    threshold = "its own threshold" if math.isnan(row.threshold) else f"a threshold of {row.threshold:.4g}"
    if row.threshold_change and math.isnan(row.threshold):
        way = "raised" if row.threshold_change > 0 else "lowered"
        threshold += f" {way} by {100 * abs(row.threshold_change):g}%"
    wait = parse_offset(row.confirm)
    if not wait.amount:
        return f"{threshold}, with the alarm at once"
    return f"{threshold}, with the alarm after {wait.amount:g} {wait.unit or 'samples'} above it"


def _command(report: Report, comparison: Comparison, label: str, row: Any) -> Iterator[str]:
    """Give the command, unless a learner has no saved model, or an older folder lacks the settings."""
    manifest, facts = report.folder.manifest, report.detector(comparison, label)
    dataset = report.folder.datasets[comparison.dataset]
    if facts.settings is None or facts.name.startswith("__main__:"):
        return
    settings = facts.settings | _point_to_deploy(report, comparison, facts)
    if facts.learns:
        saved = (
            t.model for t in manifest.training if (t.detector, t.scored_on) == (label, comparison.dataset)
        )
        if facts.name != "learned" or not (model := next(saved, "")):
            return
        settings = {"model": str(report.folder.path / model), "preprocess": settings.get("preprocess", ())}
    if steps := [*dataset.steps, *settings.pop("preprocess", ())]:
        settings["preprocess"] = steps
    if facts.takes_baseline and dataset.parameters.get("baseline"):
        settings["baseline"] = dataset.parameters["baseline"]
    if row.threshold_change:
        settings.pop("confirm", None)  # a budget goes back to the score
        if (facts.name in _PLAIN_THRESHOLD or not facts.has_own_threshold) and not math.isnan(row.threshold):
            settings.pop("threshold_change", None)
            settings["threshold"] = float(f"{row.threshold:.9g}")
        else:
            own_factor = 1 + settings.get("threshold_change", 0)
            settings["threshold_change"] = own_factor * (1 + row.threshold_change) - 1
    if (wait := parse_offset(row.confirm)).amount:
        own = parse_offset(settings.get("confirm", 0))
        can_be_added = own.unit and wait.unit
        settings["confirm"] = f"{own.seconds(1) + wait.seconds(1):g}s" if can_be_added else row.confirm
    words = ["cpdbench", "detect", "FILE", "--detector", facts.name]
    for key, value in settings.items():
        words += ["--set", f"{key}={_as_yaml(value)}"]
    yield f"The command is `{shlex.join(words)}`."


def _point_to_deploy(report: Report, comparison: Comparison, facts: DetectorFacts) -> dict[str, Any]:
    tuning = report.folder.manifest.tuning
    choices = tuning.by_dataset if tuning else []
    chosen = [each for each in choices if (each.dataset, each.detector) == (comparison.dataset, facts.label)]
    return {key: yaml.safe_load(value) for each in chosen for key, value in each.point.items()}


def _as_yaml(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.9g}"
    one_line: dict[str, Any] = {"default_flow_style": True, "width": math.inf}
    return str(yaml.safe_dump([value], sort_keys=False, allow_unicode=True, **one_line)).strip()[1:-1]
