"""Which records are cut for each detector, and what the cuts say of its claim."""

from collections.abc import Iterator, Sequence
from itertools import chain, product, zip_longest
from typing import NamedTuple

from cpdbench.config.config import Config
from cpdbench.digests import digest
from cpdbench.results.outcome import Outcome, Task
from cpdbench.runner.causality.cut_job import BREACH, SAME, CutJob
from cpdbench.runner.choosing.choosing import Choosing
from cpdbench.runner.dispatch import Dispatch
from cpdbench.runner.job import Assignment
from cpdbench.runner.settings import PENDING
from cpdbench.runner.supervisor import supervise

# A cut costs less than its record did, so one for every four records is under a fifth of the time.
RECORDS_PER_CUT = 4
SPARE_SECONDS = 0.25  # for more cuts of a quick detector; any run takes several times that to start
MOST_CUTS = 18  # of one detector on one dataset, beside those of the records that it failed on
CUTS_PER_RECORD = 3  # after an alarm's start, after an alarm's end, and anywhere
LATE_CUT = 2  # the last of those, which lies in the record's second half
INTERRUPTED = "has not been checked, as the run was interrupted"
UNCHECKABLE = "gives no answer on a record that is cut short, so it cannot be checked"


class Cut(NamedTuple):
    dataset: str
    record: str
    detector: str
    number: int


class CausalityCheck:
    """For users' code. The tests hold the built-in detectors to their claims."""

    def __init__(self, config: Config, choosing: Choosing) -> None:
        self._seed, self._choosing = config.seed, choosing
        reported = (entry for dataset in config.datasets for entry in config.reported(dataset))
        claimed = [
            entry.label for entry in reported if entry.component.is_foreign and config.is_causal(entry)
        ]
        # By label, why its claim does not stand. Until the check has run, none does.
        self.breaches = dict.fromkeys(claimed, INTERRUPTED)

    def run(self, outcomes: Sequence[Outcome], dispatch: Dispatch) -> None:
        failed: list[Cut] = []
        sampled: list[Cut] = []
        for dataset, label in product(dict.fromkeys(each.dataset for each in outcomes), self.breaches):
            loaded = [outcome for outcome in outcomes if outcome.dataset == dataset and outcome.content]
            loaded.sort(key=lambda outcome: digest(self._seed, outcome.record))
            tasks = {o.record: task for o in loaded for task in o.tasks if task.detector == label}
            answered = {record: task for record, task in tasks.items() if task.status == "ok"}
            # To give no alarm on a record is another way to give up on it.
            answered = {k: t for k, t in answered.items() if t.alarm_seconds is not None} or answered
            if answered:  # else it has no figure here
                failed += [Cut(dataset, record, label, 0) for record in tasks if record not in answered]
                sampled += [Cut(dataset, record, label, number) for record, number in _sample(answered)]

        # In rounds, since a detector that is caught needs no further cut.
        found = self._tried(failed, dispatch)
        later = [*(cut._replace(number=1) for cut in failed), *sampled]
        caught = {cut.detector for cut, task in found.items() if task.status == BREACH}
        found |= self._tried([cut for cut in later if cut.detector not in caught], dispatch)
        # A detector with a least length may have refused every cut so far.
        unclear = {cut.detector: cut._replace(number=LATE_CUT) for cut in sampled}
        for cut, task in found.items():
            if task.status in (SAME, BREACH):
                unclear.pop(cut.detector, None)
        found |= self._tried(list(unclear.values()), dispatch)

        breaches = {label: UNCHECKABLE for label, cut in unclear.items() if found[cut].status != SAME}
        first_last = (task for task in reversed(found.values()) if task.status == BREACH)
        self.breaches = breaches | {task.detector: task.message for task in first_last}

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


def _sample(answered: dict[str, Task]) -> Iterator[tuple[str, int]]:
    """The records to cut, each with the number of its cut, for as many cuts as the time allows."""
    mean_seconds = sum(task.seconds or 0 for task in answered.values()) / len(answered)
    affordable = len(answered) // RECORDS_PER_CUT + int(SPARE_SECONDS / max(mean_seconds, 1e-6))
    count = min(max(affordable, 1), MOST_CUTS, CUTS_PER_RECORD * len(answered))
    # Both kinds by turns: an alarm may have come too early, and a silence may be an alarm taken back.
    speaking = [record for record, task in answered.items() if len(task.changepoints) or task.alarm_seconds]
    silent = [record for record in answered if record not in speaking]
    in_turn = [record for pair in zip_longest(speaking, silent) for record in pair if record is not None]
    records = in_turn[: max(2, -(-count // CUTS_PER_RECORD))]
    for position in range(count):
        yield records[position % len(records)], position // len(records)
