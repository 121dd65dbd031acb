"""What a report is made from: a results folder, its comparisons, and what the reader asked to see."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from cpdbench.core.notes import Code
from cpdbench.evaluations.evaluation import SKILL
from cpdbench.report import metrics
from cpdbench.report.giveaway import measured_giveaway
from cpdbench.report.pages.section import Section
from cpdbench.report.statistics.comparison import Comparison, Pair
from cpdbench.report.statistics.gathering import comparisons
from cpdbench.results.manifest import DetectorFacts, EvaluationFacts
from cpdbench.results.results_folder import ResultsFolder, StoredRecord

PAIR_COLUMNS = ["run", "dataset", "evaluation", "metric", *Pair._fields]
MOST_DATASETS = 8  # that get figures and tests of their own; a large grid would drown the rest
MOST_DETECTORS = 12  # in one figure


@dataclass(frozen=True, eq=False)
class Report:
    folder: ResultsFolder
    colours: Mapping[str, str]  # by detector label
    requested: Sequence[str] = ()  # records to draw beyond the usual choice
    metric: str | None = None  # to rank by, where an evaluation has it
    share: float = 1.0  # of a report's room for traces
    all_traces: bool = False
    # Writes the section that a report on a suite's boards opens with, in place of the usual verdict.
    opening: Callable[["Report"], Section] | None = None

    @cached_property
    def comparisons(self) -> dict[tuple[str, str], Comparison]:
        return {(each.dataset, each.evaluation): each for each in comparisons(self.folder, self.metric)}

    @cached_property
    def most_trusted_first(self) -> list[Comparison]:
        """List the comparisons. Last come datasets that were tuned on, or that give the onset away."""
        tuning = self.folder.manifest.tuning
        seen = {tuning and tuning.dataset, *self.tuned_on["dataset"]}
        return sorted(
            self.comparisons.values(),
            key=lambda each: each.dataset in seen or bool(self.giveaway(each.dataset, self.facts(each))),
        )

    @cached_property
    def first_of_each_dataset(self) -> list[Comparison]:
        """List each dataset's comparison on the config's first evaluation that gives it figures."""
        order = list(self.folder.evaluations)
        first: dict[str, Comparison] = {}
        in_turn = sorted(self.comparisons.values(), key=lambda c: (not c.figures, order.index(c.evaluation)))
        for each in in_turn:
            first.setdefault(each.dataset, each)
        return [each for each in self.most_trusted_first if first[each.dataset] is each]

    @cached_property
    def tuned_on(self) -> pd.DataFrame:
        """Give the tasks on a subject that the tuning saw in another dataset."""
        return self.folder.notes[self.folder.notes["code"] == Code.TUNED_ON]

    @property
    def main_comparisons(self) -> list[Comparison]:
        """List the comparisons that get tables of tests, and figures."""
        scored = [each for each in self.most_trusted_first if each.figures]
        kept = sorted(scored, key=lambda each: each not in self.first_of_each_dataset)[:MOST_DATASETS]
        return [each for each in scored if each in kept]

    def facts(self, comparison: Comparison) -> EvaluationFacts:
        return self.folder.evaluation(comparison.evaluation, comparison.dataset)

    def detector(self, comparison: Comparison, label: str) -> DetectorFacts:
        """Give the manifest's facts on this detector, in the comparison's dataset."""
        return self.folder.detectors[label].on_dataset(comparison.dataset)

    def stated_figures(self, comparison: Comparison, detector: str, means: bool = False) -> dict[str, float]:
        """Give its figures by metric. They are gross where the skill is, unless `means` are asked for."""
        column = "gross" if self.states_gross(comparison) and not means else "value"
        figures = dict(self._summaries.get((column, comparison.dataset, comparison.evaluation, detector), {}))
        if "alarm_share" not in figures and "duration_sensitivity" in figures:  # a folder of format 2
            figures["alarm_share"] = figures["duration_sensitivity"] - figures.get(SKILL, math.nan)
        return figures

    @cached_property
    def _summaries(self) -> dict[tuple[str, ...], dict[str, float]]:
        """Index each metric's figure by the summary's column, dataset, evaluation and detector."""
        summary, found = self.folder.summary, dict[tuple[str, ...], dict[str, float]]()
        names = summary[["dataset", "evaluation", "detector", "metric"]].to_numpy().tolist()
        for column in ("value", "gross"):
            for (*key, metric), figure in zip(names, summary[column].to_numpy(), strict=True):
                found.setdefault((column, *key), {})[metric] = figure
        return found

    def states_gross(self, comparison: Comparison) -> bool:
        facts = self.facts(comparison)
        return SKILL in facts.metrics and metrics.is_gross(facts, SKILL)

    def giveaway(self, dataset: str, evaluation: EvaluationFacts) -> str:
        """Say how the dataset gives its onsets away, if it does."""
        declared = self.folder.datasets[dataset].onset_giveaway
        return declared or (self._measured_giveaways[dataset] if metrics.is_timed(evaluation) else "")

    @cached_property
    def _measured_giveaways(self) -> dict[str, str]:
        return {label: measured_giveaway(self.folder, label) for label in self.folder.datasets}

    def datasets(self, evaluation: str | None = None) -> list[str]:
        """Name the datasets that get figures, among those scored by this evaluation."""
        summary = self.folder.summary
        table = self.folder.tasks if evaluation is None else summary[summary["evaluation"] == evaluation]
        # Stored rivals have scores, but no detections to draw.
        return [label for label in table["dataset"].unique() if self.folder.stored(label)][:MOST_DATASETS]

    def scored_by(self, name: str) -> list[tuple[str, str]]:
        """Pair the label of the first evaluation of this `name` with each dataset that gets its figures."""
        labels = [label for label, entry in self.folder.evaluations.items() if entry.name == name]
        return [(label, dataset) for label in labels[:1] for dataset in self.datasets(label)]

    def shown(self, records: Sequence[StoredRecord], leader: str | None = None) -> dict[str, str]:
        """Give the detectors to draw, the leader too, with colours. Null ones only stand in for others."""
        entries = self.folder.detectors
        ran = [k for k in self.folder.representatives() if any(k in record.detections for record in records)]
        real = [label for label in ran if not entries[label].null] or ran
        if len(real) > MOST_DETECTORS:  # the first point of each grid
            real = list({entries[label].family: label for label in reversed(real)}.values())[::-1]
        real = real[:MOST_DETECTORS]
        if leader is not None and leader in ran and leader not in real:
            real = [leader, *real[: MOST_DETECTORS - 1]]
        return {label: self.colours[label] for label in real}

    def first_and_requested(self, records: Sequence[StoredRecord]) -> list[StoredRecord]:
        return [*records[:1], *(record for record in records[1:] if record.name in self.requested)]


def pairs_table(reports: Sequence[Report]) -> pd.DataFrame:
    """Tabulate the tests of one detector against another, as comparisons.csv has them."""
    rows = [
        (report.folder.manifest.name, each.dataset, each.evaluation, each.metric, *pair)
        for report in reports
        for each in report.comparisons.values()
        for pair in each.pairs
    ]
    return pd.DataFrame(rows, columns=PAIR_COLUMNS)
