"""Comparing a run's scores with a baseline's."""

from collections.abc import Iterator
from statistics import fmean
from typing import NamedTuple

from cpdbench.errors import InputError, some
from cpdbench.experiment.results import Results
from cpdbench.report.baseline import Baseline, Figure, Key
from cpdbench.report.caveats import interruption

FAILING = ("worse", "missing", "empty", "failed")


class Finding(NamedTuple):
    verdict: str  # one of `FAILING`, or better, same or new
    dataset: str
    detector: str
    subject: str  # the evaluation and metric, or the task's record
    detail: str = ""

    def __str__(self) -> str:
        return f"{self.dataset}, {self.detector}, {self.subject}: {self.detail}"


def compare(results: Results, baseline: Baseline) -> list[Finding]:
    current = Baseline.of(results, {})
    before, now = baseline.figures(), current.figures()
    if (
        not any(key in now and figure.value is not None for key, figure in before.items())
        and results.failed.empty
    ):
        raise InputError(
            f"the baseline matches no row of this run: it has {_pairs(before)}, and the run has {_pairs(now)}"
        )
    findings = list(_failed_tasks(results, baseline))
    if notice := interruption(results):
        findings.append(Finding("missing", "all datasets", "all detectors", "tasks", notice))
    for key in {**before, **now}:
        if key not in before:
            verdict, detail = "new", "not in the baseline"
        elif (allowance := baseline.allowance(key[3], before[key].value or 0)) is None:
            continue
        elif key not in now:
            verdict, detail = "missing", "the run has no such row"
        else:
            evaluation = results.entries("evaluation")[key[2]]
            sign = 1 if evaluation["metrics"][key[3]]["higher_is_better"] else -1
            verdict, detail = _judged(before[key], now[key], sign, allowance, evaluation["pooled"])
        findings.append(Finding(verdict, key[0], key[1], f"{key[2]} {key[3]}", detail))
    return findings


def _judged(old: Figure, new: Figure, sign: int, allowance: float, pooled: bool) -> tuple[str, str]:
    if old.value is None:
        return ("same", "") if new.value is None else ("new", f"was empty, and is {new.value:.4g}")
    if new.value is None:
        return "empty", f"was {old.value:.4g}, and is empty"
    if lost := [record for record in old.records if record not in new.records]:
        return "empty", f"no longer has a score on {some(lost)}"
    value, scope = new.value, ""
    if not pooled and old.records and len(new.records) > len(old.records):
        value, scope = fmean(new.records[record] for record in old.records), " on the baseline's records"
    gain = sign * (value - old.value)
    if abs(gain) <= allowance + 1e-7 * abs(old.value):  # the file's own rounding
        return "same", ""
    way = (1 if gain > 0 else -1) * (1 if pooled else sign)
    moves = {record: way * (new.records[record] - was) for record, was in old.records.items()}
    moved = sorted((record for record in moves if moves[record] > 0), key=lambda record: -moves[record])
    if not pooled:
        moved = [f"{record} ({old.records[record]:.4g} to {new.records[record]:.4g})" for record in moved]
    where = f"; on {some(moved)}" if moved else ""
    return (
        "better" if gain > 0 else "worse",
        f"{old.value:.4g} to {value:.4g}{scope}, tolerance {allowance:.4g}{where}",
    )


def _failed_tasks(results: Results, baseline: Baseline) -> Iterator[Finding]:
    known = set(baseline.failed)
    for task in results.failed.itertuples():
        if (task.dataset, task.record, task.detector) not in known:
            yield Finding(
                "failed", task.dataset, task.detector, task.record, f"{task.status}: {task.message}"
            )


def _pairs(figures: dict[Key, Figure]) -> str:
    return some(dict.fromkeys(f"{key[1]} on {key[0]}" for key in figures), 3) or "no score"
