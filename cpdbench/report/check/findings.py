"""Comparing a run's scores with a baseline's."""

from collections.abc import Collection, Iterator, Mapping
from statistics import fmean
from typing import NamedTuple

from cpdbench.core.errors import InputError, some
from cpdbench.report import metrics
from cpdbench.report.caveats import interruption
from cpdbench.report.check.baseline import Baseline, Key, StoredFigure
from cpdbench.results.manifest import EvaluationFacts
from cpdbench.results.results_folder import ResultsFolder

FAILING = ("worse", "missing", "empty", "failed")
GROSS = " gross"


class Finding(NamedTuple):
    verdict: str  # one of `FAILING`, or better, same or new
    dataset: str
    detector: str
    subject: str  # the evaluation and metric, or the task's record
    detail: str = ""

    def __str__(self) -> str:
        return f"{self.dataset}, {self.detector}, {self.subject}: {self.detail}"


class Move(NamedTuple):
    """One view of a figure, in the baseline and now."""

    old: float
    new: float
    scope: str = ""


def compare(folder: ResultsFolder, baseline: Baseline) -> list[Finding]:
    current = Baseline.of(folder, {})
    before, now = baseline.figures(), current.figures()
    with_a_value = {key for key, figure in before.items() if (figure.value, figure.gross) != (None, None)}
    if with_a_value.isdisjoint(now) and folder.failed.empty:
        raise InputError(
            f"the baseline matches no row of this run: it has {_pairs(before)}, and the run has {_pairs(now)}"
        )
    findings = list(_failed_tasks(folder, baseline))
    if notice := interruption(folder):
        findings.append(Finding("missing", "all datasets", "all detectors", "tasks", notice))
    gross = _gross_on_the_baselines_records(folder, baseline)
    for key in {**before, **now}:
        if key not in before:
            verdict, detail = "new", "not in the baseline"
        elif baseline.allowance(key[3], 0) is None:
            continue
        elif key not in now:
            verdict, detail = "missing", "the run has no such row"
        else:
            facts = folder.evaluation(key[2], key[0])
            if not facts.metrics[key[3]].judged:
                continue
            verdict, detail = _judged(baseline, key, facts, now[key], gross.get(key))
        findings.append(Finding(verdict, key[0], key[1], f"{key[2]} {key[3]}", detail))
    return findings


def _judged(
    baseline: Baseline, key: Key, facts: EvaluationFacts, new: StoredFigure, gross: float | None
) -> tuple[str, str]:
    """Judge a figure. It is worse if any view of it is, so that a gain on some records hides no loss."""
    dataset, detector, evaluation, metric = key
    old = baseline.scores[dataset][detector][evaluation][metric]
    kind = " [whole dataset]" if facts.pooled else " [mean of the records]"
    # A ratio of 0 loses its value when the false alarms that made it go away, which is no loss.
    is_ratio = gross is not None and metrics.direction(facts, metric) > 0
    cleared = {k for k, value in old.defined.items() if is_ratio and value == 0 and k in new.records}
    all_cleared = bool(cleared) and cleared == old.defined.keys()
    if old.value is not None and new.value is None and not all_cleared:
        return "empty", f"was {old.value:.4g}, and is empty{kind}"
    if old.gross is not None and new.gross is None and not all_cleared:
        return "empty", f"was {old.gross:.4g} gross, and is empty"
    if lost := sorted(old.defined.keys() - new.defined.keys() - cleared):
        return "empty", f"no longer has a score on {some(lost)}"
    known = baseline.scored_records(dataset, detector)
    moves = list(_means(old, new, known, facts.pooled))
    if old.gross is not None and gross is not None:
        # Where the run's table is gross, that comes first, so that both commands print the same number.
        is_first = metrics.is_gross(facts, metrics.main_metric(facts, None))
        moves.insert(0 if is_first else len(moves), Move(old.gross, gross, GROSS))
    sign = metrics.direction(facts, metric)
    for verdict, way in (("worse", -1), ("better", 1)):
        for move in moves:
            allowance = baseline.allowance(metric, move.old) or 0
            if way * sign * (move.new - move.old) > allowance + 1e-7 * abs(move.old):  # the file's rounding
                moved = _moved(old, new, known, way if facts.pooled else way * sign, facts.pooled)
                where = f"; on {some(moved)}" if moved else ""
                where += "" if move.scope == GROSS else kind
                change = f"{move.old:.4g} to {move.new:.4g}{move.scope}"
                return verdict, f"{change}, tolerance {allowance:.4g}{where}"
    if old.value is None and new.value is not None:
        return "new", f"was empty, and is {new.value:.4g}{kind}"
    return "same", ""


def _means(old: StoredFigure, new: StoredFigure, known: Collection[str], pooled: bool) -> Iterator[Move]:
    """Records that the baseline never saw do not count. Those on which it had no score do."""
    if old.value is None or new.value is None:
        return
    if pooled or not old.defined or new.defined.keys() == old.defined.keys():
        yield Move(old.value, new.value)
        return
    before, now = old.defined, new.defined
    seen = [value for record, value in now.items() if record in known]
    if seen:
        yield Move(old.value, fmean(seen), "" if len(seen) == len(now) else " on the baseline's records")
    both = before.keys() & now.keys()
    if both:
        old_mean, new_mean = (fmean(values[record] for record in both) for values in (before, now))
        yield Move(old_mean, new_mean, " on the records that had a score")


def _moved(old: StoredFigure, new: StoredFigure, known: Collection[str], way: int, pooled: bool) -> list[str]:
    """Name the records that moved the figure this way, furthest first."""
    before, now = old.defined, new.defined
    shifts = {
        record: way * (value - before.get(record, old.value or 0))
        for record, value in now.items()
        if record in known
    }
    moved = sorted((record for record in shifts if shifts[record] > 0), key=lambda record: -shifts[record])
    if pooled:
        return moved
    was = {record: f"{value:.4g}" for record, value in before.items()}
    return [f"{record} ({was.get(record, 'empty')} to {now[record]:.4g})" for record in moved]


def _gross_on_the_baselines_records(folder: ResultsFolder, baseline: Baseline) -> Mapping[Key, float]:
    figures = {}
    for (dataset, detector, label), counts in folder.counts.groupby(["dataset", "detector", "evaluation"]):
        facts = folder.evaluation(label, dataset)
        evaluation = metrics.built_in(facts)
        if evaluation and not facts.pooled and detector in baseline.scores.get(dataset, {}):
            counts = counts[counts["record"].isin(baseline.scored_records(dataset, detector))]
            if len(counts):
                for metric, value in evaluation.ratios(dict(counts.groupby("count")["value"].sum())).items():
                    figures[dataset, detector, label, metric] = value
    return figures


def _failed_tasks(folder: ResultsFolder, baseline: Baseline) -> Iterator[Finding]:
    known = set(baseline.failed)
    for task in folder.failed.itertuples():
        if (task.dataset, task.record, task.detector) not in known:
            detail = f"{task.status}: {task.message}"
            yield Finding("failed", task.dataset, task.detector, task.record, detail)


def _pairs(figures: dict[Key, StoredFigure]) -> str:
    return some(dict.fromkeys(f"{key[1]} on {key[0]}" for key in figures), 3) or "no score"
