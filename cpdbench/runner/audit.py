"""The contract's checks on one detector, each in a worker, so that a hang or a crash is a finding."""

from collections.abc import Iterator
from functools import partial

from cpdbench.config.component_entries import Entry
from cpdbench.detectors.detector import Detector
from cpdbench.plugins.contract import BROKEN, RULES, RuleOutcome, check_rule
from cpdbench.runner.worker_pool import WorkerLost, pool_of

START_SECONDS = 600.0


def audit(entry: Entry[Detector], timeout: float, run: str) -> Iterator[RuleOutcome]:
    """Yield the outcome of each rule. Without an answer on an ordinary signal, the rest go unchecked."""
    answers = True
    for rule in RULES:
        if not answers:
            yield RuleOutcome(rule, "not checked")
            continue
        try:
            *_, verdict = pool_of(run).stream(partial(_checked, entry, rule), START_SECONDS, timeout)
        except WorkerLost as lost:
            verdict = RuleOutcome(rule, BROKEN, str(lost))
        answers = (rule, verdict.verdict) != ("output", BROKEN)
        yield verdict


def _checked(entry: Entry[Detector], rule: str) -> Iterator[RuleOutcome]:
    yield RuleOutcome(rule, "started")  # the timeout counts from here
    yield check_rule(entry.component, rule)
