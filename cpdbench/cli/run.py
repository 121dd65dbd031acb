"""`cpdbench run` and `cpdbench compare`, which end alike."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from cpdbench import api
from cpdbench.runner.forking import allow_forks

if TYPE_CHECKING:
    from pandas import DataFrame

    from cpdbench.report.results import Results


def run_config(config: str, **options: Any) -> int:
    """Run a config, and return the exit status."""
    allow_forks()
    return _conclude(api.run(config, **options))


def compare_detectors(
    names: Sequence[str], settings: Sequence[str], grid: Sequence[str], labels: Sequence[str], **options: Any
) -> int:
    """Compare the detectors of these `names`, and return the exit status."""
    allow_forks()
    from cpdbench.cli.settings import read_grid, read_settings

    if names[1:]:
        options[api.FLAGS][api.SETTINGS] = read_settings(settings)
        return _conclude(api.compare(list(names), grid=read_grid(grid), label=list(labels), **options))
    detector, label = {"name": names[0], **read_settings(settings)}, labels[-1] if labels else None
    return _conclude(api.compare(detector, grid=read_grid(grid), label=label, **options))


def _conclude(results: "Results | DataFrame") -> int:
    """Show a run's results, or a dry run's plan, and return the exit status."""
    # Only now, since the run starts its workers before any slow import.
    from cpdbench.cli.report import present
    from cpdbench.report.results import Results, report_of

    if not isinstance(results, Results):
        _show_plan(results)
        return 0
    present(report_of(results))
    return 0 if report_of(results).folder.failed.empty else 1


def _show_plan(counts: "DataFrame") -> None:
    from cpdbench.cli.terminal import say, say_table
    from cpdbench.report.pages.table import Table

    if len(counts):
        header = [name.replace("_", " ") for name in counts.columns]
        say_table(Table("Dry run", header, counts.astype(str).to_numpy().tolist(), 2))
    for line in counts.attrs["truth"]:
        say(line)
    tasks, cached, to_run = (counts[name].sum() for name in ("tasks", "cached", "to_run"))
    say(f"{tasks:,} tasks: {cached:,} cached in {counts.attrs['out']}, {to_run:,} to run")
    for download in counts.attrs["downloads"]:
        say(f"Would download {download}")
    if not counts.attrs["downloads"]:
        say("Nothing to download.")
