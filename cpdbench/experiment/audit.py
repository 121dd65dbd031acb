"""The contract's checks on one detector, each in a worker, so that a hang or a crash is a finding."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from cpdbench.detectors.contract import RULES, example_signal
from cpdbench.detectors.detector import Detector
from cpdbench.detectors.output import REPAIRED
from cpdbench.experiment.crew import Lost, crew_of
from cpdbench.experiment.entries import Entry

BROKEN = "BROKEN"
START_SECONDS = 600.0


class Verdict(NamedTuple):
    rule: str
    verdict: str
    detail: str = ""


def audit(entry: Entry[Detector], timeout: float, run: str) -> Iterator[Verdict]:
    """If there is no valid answer on an ordinary signal, the later rules cannot be checked."""
    answers = True
    for rule in RULES:
        if not answers:
            yield Verdict(rule, "not checked")
            continue
        try:
            *_, verdict = crew_of(run).stream(partial(_checked, entry, rule), START_SECONDS, timeout)
        except Lost as lost:
            verdict = Verdict(rule, BROKEN, str(lost))
        answers = (rule, verdict.verdict) != ("output", BROKEN)
        yield verdict


def _checked(entry: Entry[Detector], rule: str) -> Iterator[Verdict]:
    yield Verdict(rule, "started")  # the timeout counts from here
    detector = entry.component
    signal = example_signal(detector)
    try:
        RULES[rule](detector, signal)
    except ValueError as error:
        yield Verdict(rule, BROKEN, str(error))
        return
    if rule == "causal" and not detector.causal:
        yield Verdict(rule, "not claimed", "it may look ahead; declare `causal` to have that checked")
    elif rule == "output":
        found = detector.run(signal, np.random.default_rng(0))
        repairs = [note.removeprefix(REPAIRED) for note in found.notes if note.startswith(REPAIRED)]
        silent = "it finds no change in the example, so the other checks show little" * (
            not found.changepoints.size
        )
        yield Verdict(rule, "repaired" if repairs else "kept", "; ".join(repairs) or silent)
    else:
        yield Verdict(rule, "kept")
