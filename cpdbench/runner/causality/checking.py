"""Which records are cut for each detector, and what the cuts say of its claim."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, zip_longest
from statistics import median
from typing import NamedTuple

from cpdbench.config.config import Config
from cpdbench.core.digests import digest
from cpdbench.results.outcome import Outcome, Task
from cpdbench.runner.causality.cut_job import BREACH, IN_THE_SECOND_HALF, PLACES, SAME, CutJob
from cpdbench.runner.choosing.choosing import Choosing
from cpdbench.runner.dispatch import Dispatch
from cpdbench.runner.job import Assignment
from cpdbench.runner.settings import PENDING
from cpdbench.runner.supervisor import supervise

# A cut costs less than its record did, so one for every four records is under a fifth of the time.
RECORDS_PER_CUT = 4
SPARE_SECONDS = 0.25  # for more cuts of a quick detector; any run takes several times that to start
MOST_RECORDS = 6  # of one detector on one dataset, beside those that it failed on
INTERRUPTED = "has not been checked, as the run was interrupted"
UNCHECKABLE = "gives no answer on a record that is cut short, so it cannot be checked"


class Cut(NamedTuple):
    dataset: str
    record: str
    detector: str
    number: int


class CutPlan(NamedTuple):
    """The cuts to try for one detector on one dataset."""

    failed: list[Cut]  # one for each record without an answer
    sample: list[Cut]  # of the other records, in the order in which they are tried
    least: int  # so many of those are tried, however slow the detector is

    def affordable(self, found: Mapping[Cut, Task]) -> int:
        """Say how many of the sample to try in all, by what the first ones took."""
        seconds = [found[cut].seconds or math.inf for cut in self.sample[: self.least] if cut in found]
        return self.least + int(SPARE_SECONDS / median(seconds or [math.inf]))


class CausalityCheck:
    """Checks the claims of users' code. The tests hold the built-in detectors to theirs."""

    def __init__(self, config: Config, choosing: Choosing) -> None:
        self._seed, self._choosing = config.seed, choosing
        self._claims = [
            (dataset.label, entry.label)
            for dataset in config.datasets
            for entry in config.reported(dataset)
            if entry.component.is_foreign and config.is_causal(entry)
        ]
        # By label, why its claim does not stand. Until the check has run, none does.
        self.breaches = {label: INTERRUPTED for _, label in self._claims}

    def run(self, outcomes: Sequence[Outcome], dispatch: Dispatch) -> None:
        """Try the cuts in rounds, since a detector that is caught needs no further cut."""
        made = (_plan(outcomes, *pair, self._seed) for pair in self._claims)
        plans, found = [plan for plan in made if plan.sample], dict[Cut, Task]()

        def cut_further(cuts: Iterable[Cut]) -> None:
            caught = {cut.detector for cut, task in found.items() if task.status == BREACH}
            due = [cut for cut in cuts if cut.detector not in caught and cut not in found]
            found.update(self._tried(due, dispatch))

        cut_further(cut for plan in plans for cut in plan.failed)
        cut_further(cut._replace(number=1) for plan in plans for cut in plan.failed)
        cut_further(cut for plan in plans for cut in plan.sample[: plan.least])
        cut_further([cut for plan in plans for cut in plan.sample[: plan.affordable(found)]])

        def unconfirmed() -> dict[str, Cut]:
            clear = {cut.detector for cut, task in found.items() if task.status in (SAME, BREACH)}
            return {p.sample[0].detector: p.sample[0] for p in plans if p.sample[0].detector not in clear}

        # A detector with a least length may have refused every cut so far.
        cut_further([cut._replace(number=IN_THE_SECOND_HALF) for cut in unconfirmed().values()])
        first_last = (task for task in reversed(found.values()) if task.status == BREACH)
        self.breaches = dict.fromkeys(unconfirmed(), UNCHECKABLE) | {t.detector: t.reason for t in first_last}

    def _tried(self, cuts: Sequence[Cut], dispatch: Dispatch) -> dict[Cut, Task]:
        found = self._dispatched(cuts, dispatch)
        if waiting := [cut for cut in cuts if found[cut].status == PENDING]:
            self._choosing.training.require({self._assignment(cut).fit for cut in waiting}, dispatch)
            found |= self._dispatched(waiting, dispatch)
        return {cut: found[cut] for cut in cuts}

    def _dispatched(self, cuts: Sequence[Cut], dispatch: Dispatch) -> dict[Cut, Task]:
        by_record: dict[tuple[str, str], list[Cut]] = {}
        for cut in cuts:
            by_record.setdefault((cut.dataset, cut.record), []).append(cut)
        jobs = []
        for (dataset, record), own in by_record.items():
            job = self._choosing.training.job(dataset, record, [self._assignment(cut) for cut in own])
            jobs.append(CutJob(job.dataset, record, job.assignments, (), job.settings, job.models))
        outcomes = dispatch.each(supervise, jobs, "records cut short")
        tasks = (task for outcome in outcomes for task in outcome.tasks)
        return dict(zip(chain(*by_record.values()), tasks, strict=True))

    def _assignment(self, cut: Cut) -> Assignment:
        assignments = self._choosing.assignments[cut.dataset, cut.record]
        own = next(each for each in assignments if each.detector.label == cut.detector)
        return own._replace(settled=None, cut=cut.number)


def _plan(outcomes: Sequence[Outcome], dataset: str, label: str, seed: int) -> CutPlan:
    loaded = [outcome for outcome in outcomes if outcome.dataset == dataset and outcome.content]
    loaded.sort(key=lambda outcome: digest(seed, outcome.record))
    tasks = {o.record: task for o in loaded for task in o.tasks if task.detector == label}
    answered = {record: task for record, task in tasks.items() if task.status == "ok"}
    # To give no alarm on a record is another way to give up on it.
    with_an_alarm = {record: task for record, task in answered.items() if task.alarm_seconds is not None}
    answered = with_an_alarm or answered
    failed = [Cut(dataset, record, label, 0) for record in tasks if record not in answered]

    # Both kinds by turns: an alarm may have come too early, and a silence may be an alarm taken back.
    speaking = [record for record, task in answered.items() if len(task.changepoints) or task.alarm_seconds]
    silent = [record for record in answered if record not in speaking]
    in_turn = [record for pair in zip_longest(speaking, silent) for record in pair if record is not None]
    # Each two records begin at another place, so that a few cuts already try several.
    sample = [
        Cut(dataset, record, label, (turn + position // 2) % len(PLACES))
        for turn in PLACES
        for position, record in enumerate(in_turn[:MOST_RECORDS])
    ]
    return CutPlan(failed, sample, max(len(answered) // RECORDS_PER_CUT, 1))
