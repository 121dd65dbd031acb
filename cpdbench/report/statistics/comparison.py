"""Two questions on one dataset: is a detector above chance, and is it above another?"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from cpdbench.core.arrays import Bools, Ints
from cpdbench.report.statistics.contributions import (
    GrossSkill,
    MeanScore,
    above_chance_p,
    by_subject,
    effective_subjects,
)
from cpdbench.report.statistics.significance import ALPHA, benjamini_hochberg, difference_p, holm

LEAST_COVERAGE = 0.8  # of the records that any detector has a figure on, in order to lead
MOST_PAIRED = 20  # detectors besides the null ones; every pair of more would say little
# Below this, a 95% interval often covers under 90%. benchmarks/interval_coverage.py measures both sides.
LEAST_EFFECTIVE_SUBJECTS = 4


class Figure(NamedTuple):
    """What a detector is ranked by, with its 95% interval."""

    value: float
    low: float
    high: float


class AboveChance(NamedTuple):
    detector: str
    skill: float
    subjects: int
    p: float
    p_holm: float = math.nan

    @property
    def shown(self) -> bool:
        return self.p_holm < ALPHA


class Pair(NamedTuple):
    better: str
    worse: str
    subjects: int
    difference: float  # of their figures, on the records that both have
    p: float
    p_holm: float = math.nan
    in_verdict: bool = False

    @property
    def shown(self) -> bool:
        return self.p_holm < ALPHA


@dataclass(frozen=True, eq=False)
class Comparison:
    dataset: str
    evaluation: str
    metric: str
    has_chance: bool  # the metric is a skill, which is 0 at chance
    figures: Mapping[str, Figure]  # of the detectors that have one, best first
    nulls: Collection[str]
    subjects: Ints  # of each record
    parts: Mapping[str, MeanScore | GrossSkill]  # by detector; empty where a figure cannot be taken apart
    merits: pd.DataFrame  # records by detectors, with the sign that makes higher better
    rests_on: Mapping[str, Bools]  # by detector: the records that count in its figure
    unanswered: Mapping[str, Bools]  # by detector: the records on which silence stands in for its answer
    sign: int  # that makes a higher figure better
    clocks: Collection[str] = ()  # the null detectors that learn from the timing
    apart: Collection[str] = ()  # they may not be ranked as monitors, and come last
    # On a suite's board: the rows that are not stored rivals, each with the detector whose row it is.
    entrants: Mapping[str, str] | None = None
    tests_of_an_entry: int = 1  # there, the most tests against chance that one detector makes

    @property
    def title(self) -> str:
        return f"{self.dataset} ({self.evaluation})"

    def rows_in(self, table: pd.DataFrame) -> pd.DataFrame:
        """Give the rows of a result table that are of this dataset and evaluation."""
        return table[(table["dataset"] == self.dataset) & (table["evaluation"] == self.evaluation)]

    def in_order(self) -> Self:
        """Give a copy with the figures best first, and after them those that cannot lead."""

        def turn(label: str) -> tuple[bool, bool, float, bool]:
            standing = round(self.standing(label), 12)
            return label in self.apart, label in self.patchy, -standing, label in self.at_worst

        return replace(self, figures={label: self.figures[label] for label in sorted(self.figures, key=turn)})

    def standing(self, label: str) -> float:
        """Give the number by which this detector is placed; higher is better."""
        if label not in self.at_worst:
            return self.sign * self.figures[label].value
        return float(self.at_worst[label].contributions(self.at_worst[label].scored).sum())

    @cached_property
    def at_worst(self) -> dict[str, MeanScore | GrossSkill]:
        """Give the parts of those that failed on some records, as their places and pairs take them.

        Silence can be worth more than a poor answer. So a record counts as wholly wrong, if another
        detector has answered on it.
        """
        if not self.has_chance or not self.real:
            return {}
        answerable = ~np.all([self.unanswered[label] for label in self.real], axis=0)
        failed = {label: self.unanswered[label] & answerable for label in self.real}
        return {label: self.parts[label].at_worst(own) for label, own in failed.items() if own.any()}

    @property
    def real(self) -> list[str]:
        """List the detectors that read the signal, best first."""
        return [label for label in self.figures if label not in self.nulls]

    @cached_property
    def leader(self) -> str | None:
        """Name the best of those that answered on most records. By some metrics, silence would win."""
        return next((label for label in self.real if label not in (*self.patchy, *self.apart)), None)

    @property
    def best_entrants(self) -> list[str]:
        """List the better row of each entrant, best first."""
        best: dict[str, str] = {}
        for label in (label for label in self.figures if self.entrants and label in self.entrants):
            best.setdefault(self._entrant(label), label)
        return list(best.values())

    @property
    def between_entrants(self) -> list[tuple[str, str]]:
        rows = [label for label in self.figures if label in (self.entrants or ())]
        return [pair for pair in combinations(rows, 2) if self._entrant(pair[0]) != self._entrant(pair[1])]

    def _entrant(self, label: str) -> str:
        return (self.entrants or {})[label]

    @property
    def rivals(self) -> list[str]:
        return [label for label in self.real if label != self.leader and label not in self.apart]

    @cached_property
    def patchy(self) -> list[str]:
        """List those that answered on too few records to lead. On a board, `standing` sees to them."""
        if self.entrants is not None:
            return []
        most = max(map(self.answers_of, self.real), default=0)
        return [label for label in self.real if self.answers_of(label) < LEAST_COVERAGE * most]

    @property
    def best_null(self) -> str | None:
        return next((label for label in self.figures if label in self.nulls), None)

    def records_of(self, label: str) -> int:
        """Count the records on which this detector's figure rests."""
        return int(self.rests_on[label].sum()) if label in self.rests_on else 0

    def answers_of(self, label: str) -> int:
        return int((self.rests_on[label] & ~self.unanswered[label]).sum())

    def subjects_of(self, label: str) -> int:
        return len(set(self.subjects[self.rests_on[label]]))

    @cached_property
    def too_narrow(self) -> list[str]:
        """List those whose figure a few subjects dominate. No resampling shows the like of unseen ones."""
        return [
            label
            for label, figure in self.figures.items()
            if label in self.parts
            and not math.isnan(figure.low)
            and effective_subjects(self.parts[label], self.subjects) < LEAST_EFFECTIVE_SUBJECTS
        ]

    @cached_property
    def chances(self) -> dict[str, AboveChance]:
        """The null detectors are controls, and are corrected apart so that they cost the others nothing."""
        if not self.has_chance:
            return {}
        if self.entrants is not None:  # where a row's result must not depend on how many others have entered
            tests = [self._above_chance(label) for label in self.figures]
            return {t.detector: t._replace(p_holm=min(t.p * self.tests_of_an_entry, 1)) for t in tests}
        found = {}
        for labels in (self.real, [label for label in self.figures if label in self.nulls]):
            tests = [self._above_chance(label) for label in labels]
            for test, p_holm in zip(tests, _corrected(tests), strict=True):
                found[test.detector] = test._replace(p_holm=p_holm)
        return {label: found[label] for label in self.figures}

    def is_above_chance(self, label: str) -> bool:
        return self.has_chance and self.chances[label].shown

    @cached_property
    def findings(self) -> list[Pair]:
        """List the pairs that the verdict, the stars and the figures speak of. Each has one test.

        A pair keeps the correction of the first family that holds it: the leader's pairs, those between
        the entrants, each entrant's, and then each one with the clock alone. So a star does not depend on
        whom the verdict is about.
        """
        families = [self.named_in_verdict, self.between_entrants]
        families += [self._pairs_of(label) for label in self.best_entrants if label != self.leader]
        speakers = [label for label in self.real if label in (self.leader, *self.best_entrants)]
        families += [[(label, clock)] for label in speakers for clock in self.clocks if self.has_chance]
        return [pair._replace(in_verdict=True) for pair in self._first_of_each(families)]

    @cached_property
    def every_pair(self) -> list[Pair]:
        """List for a leaderboard the findings, and then each detector's pairs in order of their places."""
        families = [self._pairs_of(label) for label in self.rivals]
        families += [[(label, clock)] for label in self.real for clock in self.clocks]
        families += [self._pairs_of(label) for label in self.figures if label not in self.rivals]
        unplaced = [label for label in self.figures if label not in (self.leader, *self.rivals)]
        return self._first_of_each([*families, list(combinations(unplaced, 2))], self.findings)

    def _first_of_each(
        self, families: Sequence[Sequence[tuple[str, str]]], earlier: Sequence[Pair] = ()
    ) -> list[Pair]:
        """Give each pair once, with the correction of the first family that holds it."""
        found: dict[frozenset[str], Pair] = {}
        for pair in (*earlier, *(pair for family in families for pair in self._family(family))):
            found.setdefault(frozenset(pair[:2]), pair)
        return list(found.values())

    def beats(self, label: str, other: str) -> bool:
        pair = self.finding(label, other)
        return pair is not None and pair.shown and pair.better == label

    @property
    def starred(self) -> list[str]:
        """List the leader, and those that it is not shown to beat."""
        if self.leader is None or not self.parts:
            return []
        return [self.leader, *(label for label in self.rivals if not self.beats(self.leader, label))]

    def _pairs_of(self, label: str | None) -> list[tuple[str, str]]:
        ranked = {label, self.leader, *self.rivals}
        return [pair for pair in combinations(self.figures, 2) if label in pair and set(pair) <= ranked]

    def _family(self, labels: Sequence[tuple[str, str]]) -> list[Pair]:
        """A board has dozens of rows, among which Holm's correction would let no pair pass on 10 subjects."""
        tests = self._pairs(labels)
        correction = holm if self.entrants is None else benjamini_hochberg
        corrected = correction(np.array([test.p for test in tests]))
        return [test._replace(p_holm=float(p)) for test, p in zip(tests, corrected, strict=True)]

    @cached_property
    def pairs(self) -> list[Pair]:
        """List the findings, then the other pairs. To pick one of those is a search, so all count."""
        if self.entrants is not None:
            return self.findings
        labels = [label for label in self.figures if label not in self.real[MOST_PAIRED:]]
        reported = {frozenset(pair[:2]) for pair in self.findings}
        others = self._pairs([pair for pair in combinations(labels, 2) if frozenset(pair) not in reported])
        corrected = zip(others, _corrected([*others, *self.findings]), strict=False)
        return [*self.findings, *(test._replace(p_holm=p_holm) for test, p_holm in corrected)]

    def finding(self, one: str, other: str) -> Pair | None:
        return next((pair for pair in self.findings if {pair.better, pair.worse} == {one, other}), None)

    @cached_property
    def ranks(self) -> dict[str, float]:
        """Give the mean ranks, if they rest on all of the verdict's subjects and put its leader first."""
        if self.entrants is not None or not self.starred:  # a board has places of its own
            return {}
        ranked = [label for label in self.real if label not in self.apart][:MOST_PAIRED]
        counted = np.any([self.rests_on[label] for label in ranked], axis=0)
        ranks = mean_ranks(self.merits[ranked][counted].groupby(self.subjects[counted]).mean())
        return ranks if next(iter(ranks), None) == self.leader else {}

    @cached_property
    def named_in_verdict(self) -> list[tuple[str, str]]:
        """Pair the leader with each other detector. Without a skill, the best null stands for chance."""
        own, null = set(self._pairs_of(self.leader)), None if self.has_chance else self.best_null
        return [
            pair
            for pair in combinations(self.figures, 2)
            if pair in own or (null in pair and not set(pair) <= set(self.nulls))
        ]

    def _above_chance(self, label: str) -> AboveChance:
        p = above_chance_p(self.parts[label], self.subjects)
        return AboveChance(label, self.figures[label].value, self.subjects_of(label), p)

    def _pairs(self, labels: Sequence[tuple[str, str]]) -> list[Pair]:
        """Test these pairs, and keep those that have a difference on two subjects or more."""
        parts = {**self.parts, **self.at_worst}
        for pair in (pair for pair in labels if parts and pair not in self._tests):
            self._tests[pair] = _tested(parts, self.subjects, *pair)
        return [test for pair in labels if (test := self._tests.get(pair))]

    @cached_property
    def _tests(self) -> dict[tuple[str, str], Pair | None]:
        """Hold the tests that have been made, since a pair lies in several families."""
        return {}


def mean_ranks(merits: pd.DataFrame) -> dict[str, float]:
    """Give each detector's mean rank over subjects (the rows), best first. They describe, and test nothing.

    There are none for too few of either, or if any subject lacks a merit.
    """
    if len(merits) < 2 or len(merits.columns) < 3 or merits.isna().any(axis=None):
        return {}
    return dict(merits.rank(axis=1, ascending=False).mean().sort_values(kind="stable"))


def _tested(parts: Mapping[str, MeanScore | GrossSkill], subjects: Ints, one: str, other: str) -> Pair | None:
    differences, shared = parts[one].differences(parts[other])  # type: ignore[arg-type]
    each = by_subject(differences, subjects[shared])
    difference = float(each.sum())
    if len(each) < 2 or math.isnan(difference):
        return None
    names = (one, other) if difference >= 0 else (other, one)
    return Pair(*names, len(each), abs(difference), difference_p(each))


def _corrected(tests: Sequence[AboveChance | Pair]) -> list[float]:
    return [float(p) for p in holm(np.array([test.p for test in tests]))]
