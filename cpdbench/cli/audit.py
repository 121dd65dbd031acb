"""`cpdbench audit`."""

from collections.abc import Sequence

from cpdbench.cli.settings import read_settings
from cpdbench.cli.terminal import say, say_table
from cpdbench.config.python_values import entry_of
from cpdbench.core.durations import parse_length
from cpdbench.core.errors import InputError
from cpdbench.plugins.contract import BROKEN
from cpdbench.report.pages.table import Table
from cpdbench.runner.audit import audit


def audit_detector(name: str, given: Sequence[str], timeout: str, run: str) -> int:
    """Print how a detector fares under each rule of the contract, and return the exit status."""
    try:
        seconds = parse_length(timeout).seconds(fs=1)
    except ValueError as error:
        raise InputError(f"--timeout: {error}") from None
    entry = entry_of("detector", name, read_settings(given))
    if entry.preprocess:
        raise InputError("the audit is of the detector itself; leave out `preprocess`")
    verdicts = list(audit(entry, seconds, run))
    say_table(Table(f"Audit of {name}", ["rule", "verdict", "detail"], list(map(list, verdicts)), 3))
    broken = [verdict.rule for verdict in verdicts if verdict.verdict == BROKEN]
    say(f"Failed: {', '.join(broken)}" if broken else "Passed.", "bold")
    return int(bool(broken))
