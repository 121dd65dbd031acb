"""`cpdbench run`."""

from collections.abc import Sequence
from pathlib import Path

from cpdbench.cli.progress import counting, downloads
from cpdbench.cli.report import present
from cpdbench.cli.terminal import warn
from cpdbench.experiment.config import load_config
from cpdbench.experiment.manifest import check_folder
from cpdbench.experiment.plan import make_plan
from cpdbench.experiment.results import RESULTS_ROOT, Results, file_name
from cpdbench.experiment.runner import run_plan
from cpdbench.formats.physionet import DataDirectory


def run_config(
    source: str,
    out: Path | None,
    data_dir: Path,
    jobs: int | None,
    records: Sequence[str],
    offline: bool,
    force: bool,
) -> int:
    """Returns the exit status."""
    config = load_config(source)
    out = out or RESULTS_ROOT / file_name(config.name)
    check_folder(out)
    with downloads() as on_download:
        plan = make_plan(config, DataDirectory(data_dir, offline, on_download), records)
    for notice in plan.notices:
        warn(notice)
    with counting("tasks") as on_progress:
        run_plan(plan, data_dir.absolute(), out.absolute(), jobs, force, on_progress)
    results = Results.open(out)
    present(results, (), jobs)
    return 0 if results.failed.empty else 1
