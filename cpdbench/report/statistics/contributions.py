"""A detector's figure on a dataset, taken apart into what each record adds to it.

A test on the sum of those parts is a test of the very figure that the report states.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from cpdbench.core.arrays import Bools, Floats, Ints
from cpdbench.evaluations.confusion import CELLS, TP_VARIANCE
from cpdbench.report.statistics.significance import luck_p, sign_flip_p

SHUFFLES = 5000  # of the alarm rates between subjects
ENDLESS = 1000  # times the weight of all records together


@dataclass(frozen=True, eq=False)
class MeanScore:
    """The weighted mean over the records that have a score."""

    values: Floats  # by record, NaN where undefined, with the sign that makes higher better
    variances: Floats  # of each, with the detector's output placed at random
    weights: Floats
    marks_weigh: bool = False  # each false mark adds to its record's weight, so that has no limit

    @property
    def scored(self) -> Bools:
        return ~np.isnan(self.values)

    def contributions(self, records: Bools) -> Floats:
        return np.asarray(self.values[records] * self._shares(records))

    def differences(self, other: Self) -> tuple[Floats, Bools]:
        """Give what each record adds to its lead over the `other`, and the records that are compared.

        A detector's own marks may weigh a record. One that has weight for only one of the two counts too,
        and what a larger weight costs is charged to the record that has it.
        """
        shared = (self.scored | (self.weights == 0)) & (other.scored | (other.weights == 0))
        shared &= self.scored | other.scored
        weights = np.array([self.weights[shared], other.weights[shared]])
        sums = weights * np.nan_to_num([self.values[shared], other.values[shared]])
        if not weights.sum(axis=1).all():
            return np.full(shared.sum(), np.nan), shared
        midway = (sums.sum(axis=1) / weights.sum(axis=1)).mean()
        return (sums[0] - sums[1] - midway * (weights[0] - weights[1])) / (weights.sum() / 2), shared

    def influences(self) -> Floats:
        """Say how far each scored record draws the figure its own way."""
        figure = self.contributions(self.scored).sum()
        return np.asarray((self.values[self.scored] - figure) * self._shares(self.scored))

    def at_worst(self, records: Bools) -> Self:
        """Give the figure with a skill of -1 on these `records`."""
        if self.marks_weigh:
            weights = np.where(records, ENDLESS * (1 + np.nansum(self.weights)), self.weights)
            return replace(self, values=np.where(records, -1.0, self.values), weights=weights)
        return replace(self, values=np.where(records & self.scored, -1.0, self.values))

    def p_at_random(self, subjects: Ints) -> float:
        """Say how often as much would come from the output placed at random in each record.

        The figure is then taken as normal about 0, with the weighted sum of the records' variances.
        """
        variance = float(np.nansum(self.variances[self.scored] * self._shares(self.scored) ** 2))
        figure = float(self.contributions(self.scored).sum())
        return luck_p(figure, np.zeros(1), variance) if variance else 0.0

    def _shares(self, records: Bools) -> Floats:
        return np.asarray(self.weights[records] / self.weights[records].sum())


@dataclass(frozen=True, eq=False)
class GrossSkill:
    """Sensitivity + specificity - 1, from counts that are summed over the records."""

    counts: Mapping[str, Floats]  # by record, NaN where the detector has none

    @property
    def scored(self) -> Bools:
        return np.asarray(sum(self.counts[cell] for cell in CELLS) > 0)

    def contributions(self, records: Bools) -> Floats:
        """Give what each of these `records` adds to the skill, or NaN if they hold only one class."""
        tn, fp, fn, tp = (self.counts[cell][records] for cell in CELLS)
        abnormal, normal = tp + fn, tn + fp
        if not abnormal.sum() or not normal.sum():
            return np.full(len(tp), np.nan)
        # Alarm beyond the detector's overall share. That share cancels in the sum, and without it a record
        # would seem to speak for the detector merely by being mostly abnormal.
        share = (tp + fp).sum() / (abnormal + normal).sum()
        return np.asarray((tp - share * abnormal) / abnormal.sum() - (fp - share * normal) / normal.sum())

    def differences(self, other: Self) -> tuple[Floats, Bools]:
        """Give what each record adds to its lead over the `other`, and the records that are compared."""
        shared = self.scored & other.scored
        return self.contributions(shared) - other.contributions(shared), shared

    def influences(self) -> Floats:
        """Say how far each scored record draws the figure its own way."""
        tn, fp, fn, tp = (self.counts[cell][self.scored] for cell in CELLS)

        def on_the_share(part: Floats, whole: Floats) -> Floats:
            return np.asarray((part - whole * part.sum() / whole.sum()) / whole.sum())

        return on_the_share(tp, tp + fn) - on_the_share(fp, tn + fp)

    def at_worst(self, records: Bools) -> Self:
        """Give the figure as if the detector were wrong throughout these `records`."""
        tn, fp, fn, tp = (self.counts[cell] for cell in CELLS)
        wrong = {"tn": tn * ~records, "fp": fp + tn * records, "fn": fn + tp * records, "tp": tp * ~records}
        return replace(self, counts={**self.counts, **wrong})

    def p_at_random(self, subjects: Ints) -> float:
        """Say how often as much skill would come from alarms that ignore the signal.

        A record with a share s of its time in alarm adds s * g to the expected skill, where g is its share of
        all abnormal time minus its share of all normal time. Under the null, the skill is the sum of s * g
        over subjects, with their shares s shuffled, plus normal noise from two sources:
        - Where the alarms lie within a record. The true positives then have the variance that the evaluation
        counted, and each moves the skill by 1 / abnormal + 1 / normal.
        - Which of a subject's n records has which share. A sum of products of two lists, one of them
        shuffled, has the variance SS(s) * SS(g) / (n - 1), where SS is the sum of squares about the mean.
        """
        tn, fp, fn, tp = (self.counts[cell][self.scored] for cell in CELLS)
        abnormal, normal = tp + fn, tn + fp
        subject = np.unique(subjects[self.scored], return_inverse=True)[1]
        shares = (tp + fp) / (abnormal + normal)
        gains = abnormal / abnormal.sum() - normal / normal.sum()  # in skill, from an endless alarm there

        # Whatever alarm leaves the abnormal time falls into the normal time.
        in_records = np.nansum(self.counts[TP_VARIANCE]) * (1 / abnormal.sum() + 1 / normal.sum()) ** 2
        records = np.bincount(subject)
        in_subjects = _spread(shares, subject) * _spread(gains, subject) / np.maximum(records - 1, 1)
        their_shares, their_gains = np.bincount(subject, shares) / records, np.bincount(subject, gains)
        order = np.lexsort((their_shares, their_gains))  # so that the subjects' names cannot matter
        rng, skill = np.random.default_rng(0), float(self.contributions(self.scored).sum())
        blocks = (
            rng.permuted(np.tile(their_shares[order], (100, 1)), axis=1) for _ in range(SHUFFLES // 100)
        )
        shuffled = np.concatenate(
            [[their_shares @ their_gains], *(each @ their_gains[order] for each in blocks)]
        )
        return luck_p(skill, shuffled, float(in_records + in_subjects.sum()))

    def subjects_by_class(self, subjects: Ints) -> tuple[int, int]:
        """Count the subjects that have abnormal time, and those that have normal time."""
        tn, fp, fn, tp = (self.counts[cell] for cell in CELLS)
        return len(set(subjects[tp + fn > 0])), len(set(subjects[tn + fp > 0]))


def by_subject(contributions: Floats, subjects: Ints) -> Floats:
    return np.bincount(np.unique(subjects, return_inverse=True)[1], contributions).astype(float)


def effective_subjects(figure: MeanScore | GrossSkill, subjects: Ints) -> float:
    """Count the equal subjects who would share the figure's variance as evenly as these (Kish's formula)."""
    variances = by_subject(figure.influences(), subjects[figure.scored]) ** 2
    return float(variances.sum() ** 2 / (variances**2).sum()) if variances.sum() > 1e-20 else math.inf


def above_chance_p(figure: MeanScore | GrossSkill, subjects: Ints) -> float:
    """The subjects must agree, and the skill must exceed what placing the output at random gives.

    Agreement alone is fooled by an alarm that is nearly always on: it gains a little on most subjects,
    and loses much on a rare one, who may not be among them. It is also fooled by a rare class.
    """
    agreement = sign_flip_p(by_subject(figure.contributions(figure.scored), subjects[figure.scored]))
    if agreement > 0.5:  # far from passing, so the slower test is spared
        return agreement
    return max(agreement, figure.p_at_random(subjects))


def _spread(values: Floats, groups: Ints) -> Floats:
    """Give each group's sum of squares about its mean."""
    means = np.bincount(groups, values) / np.bincount(groups)
    return np.bincount(groups, (values - means[groups]) ** 2).astype(float)
