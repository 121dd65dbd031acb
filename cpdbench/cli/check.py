"""`cpdbench check`."""

from collections.abc import Sequence
from pathlib import Path

from cpdbench.cli.terminal import say, say_list, warn
from cpdbench.core.errors import InputError, unknown
from cpdbench.formats.atomic import write_text
from cpdbench.report.caveats import interruption
from cpdbench.report.check import output as check_output
from cpdbench.report.check.baseline import DEFAULT, Baseline, parse_tolerance
from cpdbench.report.check.findings import FAILING, compare
from cpdbench.results.results_folder import ResultsFolder

MOST_FINDINGS = 60  # of one kind, in the terminal
_INPUTS = (".csv", ".tsv", ".json", ".yaml", ".yml", ".py")


def update_baseline(out: Path, path: Path, tolerances: Sequence[str]) -> None:
    folder = ResultsFolder.open(out)
    if notice := interruption(folder):
        raise InputError(f"{notice} Only a finished run can be a baseline.")
    if folder.summary[["value", "gross"]].isna().all(axis=None):
        raise InputError(f"the run in {out} has no score, so a baseline of it could never fail")
    kept = Baseline.read(path).tolerance if path.exists() and path.stat().st_size else {}
    baseline = Baseline.of(folder, kept | _tolerances(tolerances, folder))
    baseline.write(path)
    if baseline.failed:
        warn(f"{len(baseline.failed)} tasks failed in this run, and the baseline accepts them as known")
    say(f"Wrote {len(baseline.figures())} figures to {path}")


def check_run(
    out: Path, path: Path, tolerances: Sequence[str], junit: Path | None, markdown: Path | None
) -> int:
    """Check the run in `out` against the baseline at `path`, and give the exit status."""
    folder, baseline = ResultsFolder.open(out), Baseline.read(path)
    # No sign can guard these: the user has named them, and a CI system may have made them beforehand.
    for output in filter(None, (junit, markdown)):
        if output.exists() and (output.samefile(path) or output.suffix.lower() in _INPUTS):
            raise InputError(f"{output} looks like an input, and would be overwritten; name another file")
    known = [DEFAULT, *(key[3] for key in baseline.figures()), *folder.summary["metric"]]
    for metric in sorted(set(baseline.tolerance) - set(known)):
        warn(f"{path}: tolerance: {unknown('metric', metric, known)}")
    baseline.tolerance |= _tolerances(tolerances, folder)
    findings = compare(folder, baseline)
    for file, text in ((junit, check_output.junit), (markdown, check_output.summary)):
        if file:
            write_text(file, text(findings))
    for verdict in ("new", "better", *FAILING):
        lines = [str(finding) for finding in findings if finding.verdict == verdict]
        say_list(verdict.capitalize(), lines, "the file that --markdown writes", MOST_FINDINGS)
    say(check_output.conclusion(findings), "bold")
    return int(any(finding.verdict in FAILING for finding in findings))


def _tolerances(given: Sequence[str], folder: ResultsFolder) -> dict[str, float | str]:
    known, tolerances = [DEFAULT, *folder.summary["metric"]], {}
    for text in given:
        metric, _, amount = text.rpartition("=")
        metric = metric or DEFAULT
        if metric not in known:
            raise InputError(f"--tolerance: {unknown('metric', metric, known)}")
        try:
            tolerances[metric] = parse_tolerance(amount)
        except ValueError as error:
            raise InputError(f"--tolerance: {error}") from None
    return tolerances
