"""Drawing a run's figures into a folder."""

import json
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from cpdbench.core.digests import code_digest, digest
from cpdbench.core.errors import InputError
from cpdbench.formats.atomic import write_text, writing
from cpdbench.report.figures import errors, grid, ranks, roc, style, trace, tradeoff, verdict
from cpdbench.report.figures.chart import Chart
from cpdbench.report.figures.papers import (
    cloud,
    drift,
    features,
    latent,
    latent_model,
    network,
    preemption,
    raster,
    run_lengths,
)
from cpdbench.report.pages.sections import sections
from cpdbench.report.report import Report
from cpdbench.results.ownership import check_is_ours, is_taken, names_within

KINDS = (
    verdict,
    tradeoff,
    roc,
    errors,
    ranks,
    raster,
    preemption,
    features,
    grid,
    drift,
    network,
    cloud,
    run_lengths,
    latent_model,
    latent,
    trace,
)
FROM_TABLES = (verdict, ranks, features, grid)
CallAll = Callable[[Iterable[Callable[[], Any]]], Iterator[Any]]  # makes the calls, in any order or process
INDEX = "index.json"  # what was drawn, so that only cpdbench's own files are ever removed


class Picture(NamedTuple):
    chart: Chart
    png: Path


def draw_figures(
    report: Report, figures: Path, call_all: CallAll, on_progress: Callable[[int, int], None], brief: bool
) -> tuple[list[Picture], list[str]]:
    """Draw the figures, and say why any is left out. Those of an unchanged run are kept as they are."""
    if not (report.folder.path / "store").is_dir() and report.datasets():
        lacking = ["store/ is missing, so only the figures that rest on the tables are drawn"]
        charts = [chart for kind in KINDS if kind in FROM_TABLES for chart in kind.charts(report)]
    else:
        charts, lacking = _charts(report)
    inputs = _inputs(report)
    if figures.parent.resolve() != report.folder.path.resolve():  # a run's own may be damaged, but is ours
        check_is_ours(figures / INDEX, '"inputs": ', within=16)
    earlier_inputs, earlier = _read_index(figures)
    current = set(earlier) if earlier_inputs == inputs else set()
    endings = ("png",) if brief else ("png", "pdf")
    if brief:  # one that is only linked stays if it is there already
        charts = [chart for chart in charts if chart.place != "linked" or f"{chart.name}.png" in current]
    files = {chart.name: [f"{chart.name}.{ending}" for ending in endings] for chart in charts}
    foreign = {name for names in files.values() for name in names if is_taken(figures, name)} - set(earlier)
    blocked = [chart.name for chart in charts if foreign & set(files[chart.name])]
    problems = dict.fromkeys(blocked, "a file of that name is not cpdbench's")
    charts = [chart for chart in charts if chart.name not in problems]
    wanted = [name for chart in charts for name in files[chart.name]]
    for name in set(earlier) - set(wanted) - current:
        (figures / name).unlink(missing_ok=True)
    lacked = {name for name in wanted if name not in current or not (figures / name).is_file()}
    due = [chart for chart in charts if lacked & set(files[chart.name])]
    listed = sorted({*wanted, *current})
    if due:
        write_text(figures / INDEX, json.dumps({"inputs": None, "files": listed}))
        copied = _copy_from_the_run(report, inputs, lacked, figures)
        due = [chart for chart in due if (lacked - copied) & set(files[chart.name])]
        calls = [partial(_save, chart, figures, files[chart.name]) for chart in due]
        drawn = call_all(calls)
        sections(report)  # the pages need them next, and until the figures come this process would only wait
        for done, problem in enumerate(drawn, 1):
            problems.update(problem)
            on_progress(done, len(due))
        write_text(figures / INDEX, json.dumps({"inputs": inputs, "files": listed}, indent=1))
    pictures = [
        Picture(chart, figures / files[chart.name][0]) for chart in charts if chart.name not in problems
    ]
    left_out = [f"the figure {name} is left out: {why}" for name, why in sorted(problems.items())]
    return pictures, lacking + left_out


def _copy_from_the_run(report: Report, inputs: str, names: set[str], figures: Path) -> set[str]:
    """Copy the files that the run's own folder holds from the same inputs, and give their names."""
    own = report.folder.path / "figures"
    own_inputs, listed = _read_index(own)
    usable = {name for name in names & set(listed) if own_inputs == inputs and (own / name).is_file()}
    for name in usable:
        with (own / name).open("rb") as source, writing(figures / name) as file:
            shutil.copyfileobj(source, file)
    return usable


def _charts(report: Report) -> tuple[list[Chart], list[str]]:
    charts: dict[str, Chart] = {}
    problems = []
    for kind in KINDS:
        try:
            charts |= {chart.name: chart for chart in kind.charts(report)}
        except InputError as error:
            problems.append(f"some figures are left out: {error}")
    return list(charts.values()), problems


def _save(chart: Chart, figures: Path, files: Sequence[str]) -> dict[str, str]:
    try:
        with style.styled():
            made = chart.draw()
            for name in files:
                with writing(figures / name) as file:
                    style.save(made, file, name[-3:])
    except OSError:
        raise
    except Exception as error:  # one figure must not cost a finished run its report
        for name in files:
            (figures / name).unlink(missing_ok=True)
        return {chart.name: str(error) or type(error).__name__}
    return {}


def _inputs(report: Report) -> str:
    folder = report.folder
    tables = (
        folder.records,
        folder.tasks[["detector", "detection"]],
        folder.scores,
        folder.summary,
        folder.counts,
        folder.errors,
        folder.settings,
    )
    contents = [int(pd.util.hash_pandas_object(table).sum()) for table in tables]
    entries = folder.manifest.model_dump(include={"datasets", "detectors", "evaluations", "suite", "curves"})
    return digest(contents, entries, report.colours, report.metric, code_digest("report/**/*.py"))


def _read_index(figures: Path) -> tuple[str | None, list[str]]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        index = json.loads((figures / INDEX).read_bytes())
        return index["inputs"], names_within(figures, index["files"])
    return None, []
