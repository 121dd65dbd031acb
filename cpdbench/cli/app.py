"""The commands and their options. Each imports its work late, so that `--help` is instant."""

import atexit
import gc
import os
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from cpdbench import __version__
from cpdbench.api import FLAGS, TIMEOUT, listed_names
from cpdbench.core.errors import InputError, Notice, os_message
from cpdbench.core.shipped import USUAL_SUITE

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)

DataDir = Annotated[
    Path, Option(envvar="CPDBENCH_DATA", metavar="DIR", help="Folder with one subfolder per database.")
]
Jobs = Annotated[int | None, Option(metavar="N", help="Worker processes; by default one per core.")]
Records = Annotated[str | None, Option(metavar="A,B", help="Only these records.")]
Offline = Annotated[bool, Option("--offline", help="Never download.")]
Force = Annotated[bool, Option("--force", help="Compute stored detections again.")]
DryRun = Annotated[
    bool, Option("--dry-run", help="Show the tasks, what is stored and what would be downloaded.")
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run the tasks on this Dask cluster.")]
SuiteName = Annotated[
    str | None,
    Option(metavar="NAME|DIR", help=f"One that ships, or a frozen folder; by default {USUAL_SUITE}."),
]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="A parameter, written as in a config.")
]
Kind = Annotated[
    str | None, Option(metavar="NAME", help="rr for intervals, beats for their times, or ecg or eeg.")
]
Baseline = Annotated[str | None, Option(metavar="LENGTH", help="The normal start, such as 60s.")]
Seed = Annotated[int, Option(metavar="N", help="For a detector that draws at random.")]


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"cpdbench {__version__}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Benchmark change point detectors on physiological recordings.

    Start with: cpdbench leaderboard --suite physio-2
    """
    from cpdbench.runner.worker import collect_less_often

    collect_less_often()
    atexit.register(gc.freeze)  # or Python would search every library once more before it exits


@app.command()
def leaderboard(
    task: Annotated[str | None, Argument(help="One of the suite's tasks, to see more.")] = None,
    write: Annotated[
        Path | None, Option(metavar="DIR", help="Write it there as a web page, and a short one in Markdown.")
    ] = None,
    suite: SuiteName = None,
) -> None:
    """Show how the stored detectors stand on a suite's tasks. Needs no download."""
    with _explained():
        from cpdbench.cli.leaderboard import show_leaderboard

        show_leaderboard(task, write, suite)


@app.command()
def freeze(
    definition: Annotated[Path, Argument(help="A YAML file that defines a suite, or a suite's folder.")],
    out: Annotated[Path | None, Option(metavar="DIR", help="By default <name>-<version>/.")] = None,
    rivals: Annotated[
        str | None,
        Option(metavar="A,B", help="Of a frozen suite, renew only these; `none` only ranks again."),
    ] = None,
    tasks: Annotated[str | None, Option(metavar="A,B", help="Of a frozen suite, renew only these.")] = None,
    results: Annotated[
        Path | None, Option(metavar="DIR", help="For the run itself; by default results/freeze-<suite>/.")
    ] = None,
    data_dir: DataDir = Path("data"),
    jobs: Jobs = None,
    offline: Offline = False,
    force: Force = False,
    scheduler: Scheduler = None,
) -> None:
    """Run the rivals on your own tasks, and store their results as a suite for others to enter."""
    with _explained(resumes=True):
        from cpdbench.cli.leaderboard import freeze_suite

        where = {"out": out, "results": results, "data_dir": data_dir, "jobs": jobs, "scheduler": scheduler}
        raise typer.Exit(
            freeze_suite(definition, rivals=rivals, tasks=tasks, offline=offline, force=force, **where)
        )


@app.command()
def compare(
    detectors: Annotated[
        list[str], Argument(help="One or more, from `cpdbench list detectors`, or as file.py:function.")
    ],
    suite: SuiteName = None,
    tasks: Annotated[
        str | None, Option("--tasks", "--datasets", metavar="A,B", help="By default all that it suits.")
    ] = None,
    settings: Settings = None,
    grid: Annotated[
        list[str] | None, Option(metavar="KEY=A,B,C", help="A parameter to tune on other subjects.")
    ] = None,
    view: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="raw, features, live, or learned or a set of its; by default the first three.",
        ),
    ] = None,
    label: Annotated[
        list[str] | None, Option(metavar="NAME", help="Its name in the tables; once for each detector.")
    ] = None,
    seeds: Annotated[
        int, Option(metavar="N", help="Run it with so many seeds, for the mean and the spread.")
    ] = 1,
    rivals: Annotated[
        str | None, Option(metavar="A,B", help="The table's other rows, or `all`; by default the leaders.")
    ] = None,
    columns: Annotated[
        str | None, Option(metavar="A,B", help="For the table, beside skill: f1, covering or time.")
    ] = None,
    author: Annotated[str | None, Option(metavar="NAME", help="Whom the entry names.")] = None,
    link: Annotated[str | None, Option(metavar="URL", help="Where the entry says its code is.")] = None,
    source: Annotated[str | None, Option(metavar="NAME", help="The package whose code it is.")] = None,
    developed_on: Annotated[
        str | None, Option(metavar="A,B", help="The tasks that were in view while it was made.")
    ] = None,
    timeout: Annotated[str, Option(metavar="TIME", help="For each record, and for each fit.")] = TIMEOUT,
    out: Annotated[Path | None, Option(metavar="DIR", help="By default results/compare-<label>/.")] = None,
    data_dir: DataDir = Path("data"),
    jobs: Jobs = None,
    records: Records = None,
    offline: Offline = False,
    force: Force = False,
    dry_run: DryRun = False,
    scheduler: Scheduler = None,
) -> None:
    """Run detectors on a suite's tasks, and say where they stand."""
    with _explained(resumes=True):
        from cpdbench.cli.run import compare_detectors

        flags = {
            "suite": suite,
            "seeds": seeds,
            "rivals": rivals,
            "columns": columns,
            "author": author,
            "link": link,
            "source": source,
            "developed_on": developed_on,
        }
        own = {"tasks": tasks, "view": view, "timeout": timeout, FLAGS: flags}
        where = {"out": out, "data_dir": data_dir, "jobs": jobs, "scheduler": scheduler}
        how = {"records": records, "offline": offline, "force": force, "dry_run": dry_run}
        raise typer.Exit(
            compare_detectors(detectors, settings or [], grid or [], label or [], **own, **where, **how)
        )


@app.command()
def run(
    config: Annotated[str, Argument(help="A YAML file, or a name from `cpdbench list configs`.")],
    out: Annotated[Path | None, Option(metavar="DIR", help="By default results/<name>/.")] = None,
    data_dir: DataDir = Path("data"),
    jobs: Jobs = None,
    records: Records = None,
    datasets: Annotated[str | None, Option(metavar="A,B", help="Only the datasets of these labels.")] = None,
    offline: Offline = False,
    force: Force = False,
    dry_run: DryRun = False,
    scheduler: Scheduler = None,
) -> None:
    """Run a config's detectors on its datasets, and write tables and figures."""
    with _explained(resumes=True):
        from cpdbench.cli.run import run_config

        options = {"out": out, "data_dir": data_dir, "jobs": jobs, "records": records, "scheduler": scheduler}
        raise typer.Exit(
            run_config(config, dry_run=dry_run, datasets=datasets, offline=offline, force=force, **options)
        )


@app.command()
def report(
    results: Annotated[
        list[Path] | None, Argument(help="Results folders; by default the newest under results/.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="By default the run's folder; for several, results/report/.")
    ] = None,
    records: Annotated[str | None, Option(metavar="A,B", help="Also draw these records.")] = None,
    all_traces: Annotated[bool, Option("--all-traces", help="Draw every record.")] = False,
    brief: Annotated[bool, Option("--brief", help="Draw only the figures on the page, as PNG.")] = False,
    metric: Annotated[str | None, Option(metavar="NAME", help="Rank and test by this metric.")] = None,
    format_: Annotated[
        str, Option("--format", metavar="NAME", help="Print text, markdown or latex.")
    ] = "text",
    jobs: Jobs = None,
) -> None:
    """Print stored results, and write their figures and report.html. Runs no detector."""
    with _explained():
        from cpdbench.cli.report import ReportRequest, report_runs
        from cpdbench.runner.dispatch import dispatching

        with dispatching(jobs) as dispatch:
            drawn = listed_names("records", records)
            request = ReportRequest(results or [], out, drawn, metric, format_, all_traces, brief)
            report_runs(request, dispatch)


@app.command()
def check(
    results: Annotated[Path, Argument(help="A results folder.")],
    baseline: Annotated[Path, Option(metavar="FILE", help="The committed scores, as JSON.")],
    update: Annotated[bool, Option("--update", help="Write the baseline from this run.")] = False,
    tolerance: Annotated[
        list[str] | None, Option(metavar="METRIC=AMOUNT", help="Such as f1=0.01, delay=5% or mcc=off.")
    ] = None,
    junit: Annotated[Path | None, Option(metavar="FILE", help="Also write JUnit XML.")] = None,
    markdown: Annotated[Path | None, Option(metavar="FILE", help="Also write a Markdown summary.")] = None,
) -> None:
    """Fail if a run's scores are worse than a baseline's."""
    with _explained():
        from cpdbench.cli.check import check_run, update_baseline

        if update:
            update_baseline(results, baseline, tolerance or [])
        else:
            raise typer.Exit(check_run(results, baseline, tolerance or [], junit, markdown))


@app.command()
def prune(
    results: Annotated[Path, Argument(help="A results folder.")],
    dry_run: Annotated[bool, Option("--dry-run", help="Only say how much would go.")] = False,
) -> None:
    """Remove the stored detections, features and models that the folder's last run did not use."""
    with _explained():
        from cpdbench.cli.prune import prune_store

        prune_store(results, dry_run)


@app.command()
def detect(
    files: Annotated[
        list[Path],
        Argument(help="A table, an array, or an EDF, BDF, BIDS or WFDB recording; or a folder or glob."),
    ],
    detector: Annotated[
        str, Option(metavar="NAME", help="From `cpdbench list detectors`, or file.py:function.")
    ],
    fs: Annotated[float | None, Option(metavar="HZ", help="Sampling rate, unless the file says.")] = None,
    settings: Settings = None,
    kind: Kind = None,
    channels: Annotated[str | None, Option(metavar="A,B", help="Names, or positions from 0.")] = None,
    baseline: Baseline = None,
    seed: Seed = 0,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Also draw the result, as .png, .pdf or .svg.")
    ] = None,
    events: Annotated[
        Path | None, Option(metavar="FILE", help="Also write the episodes, with onset and duration, as .tsv.")
    ] = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="For episodes.csv and summary.csv; by default results/detect-<name>/."),
    ] = None,
    jobs: Jobs = None,
) -> None:
    """Print one recording's change points as CSV, or for several a row on each one's episodes."""
    with _explained():
        from cpdbench.cli import detect as detecting

        chosen = (
            [int(name) if name.isdecimal() else name for name in channels.split(",")] if channels else None
        )
        options = {"fs": fs, "kind": kind, "channels": chosen, "baseline": baseline}
        given = {key: value for key, value in options.items() if value is not None}
        outputs = detecting.Outputs(plot, events, out)
        raise typer.Exit(detecting.detect(files, detector, settings or [], given, seed, outputs, jobs))


@app.command()
def watch(
    detector: Annotated[
        str, Option(metavar="NAME", help="A causal one from `cpdbench list detectors`, or file.py:Class.")
    ],
    fs: Annotated[float | None, Option(metavar="HZ", help="Sampling rate.")] = None,
    settings: Settings = None,
    kind: Kind = None,
    channels: Annotated[
        str | None, Option(metavar="A,B", help="Columns, by the header's names or from 0; by default all.")
    ] = None,
    baseline: Baseline = None,
    seed: Seed = 0,
) -> None:
    """Read a sample from each row of standard input, and print each event at once as a line of JSON."""
    with _explained():
        try:
            from cpdbench.cli import watch as watching

            options = {"fs": fs, "kind": kind, "channels": channels, "baseline": baseline}
            given = {key: value for key, value in options.items() if value is not None}
            raise typer.Exit(watching.watch(detector, settings or [], given, seed))
        except KeyboardInterrupt:  # the usual way to end it, and there is nothing to resume
            raise typer.Exit(130) from None


@app.command()
def audit(
    detector: Annotated[str, Argument(help="From `cpdbench list detectors`, or file.py:function.")],
    settings: Settings = None,
    timeout: Annotated[str, Option(metavar="TIME", help="For each rule.")] = "5min",
) -> None:
    """Check that a detector keeps the contract, causality included."""
    with _explained():
        from cpdbench.cli.audit import audit_detector
        from cpdbench.runner.dispatch import dispatching

        with dispatching(1) as dispatch:
            raise typer.Exit(audit_detector(detector, settings or [], timeout, dispatch.run))


@app.command()
def fetch(
    database: Annotated[str, Argument(help="A PhysioNet name, such as cudb or ptb-xl/1.0.3.")],
    records: Records = None,
    data_dir: DataDir = Path("data"),
    no_signals: Annotated[bool, Option("--no-signals", help="Only the headers and annotations.")] = False,
) -> None:
    """Download a database's missing files, and verify those that are there."""
    with _explained(resumes=True):
        from cpdbench.cli.fetch import fetch_database

        fetch_database(database, listed_names("records", records), data_dir, not no_signals)


@app.command("list")
def list_(
    kind: Annotated[
        str | None, Argument(help="datasets, transforms, detectors, evaluations or configs.")
    ] = None,
    name: Annotated[str | None, Argument(help="One of them, to see its parameters or its text.")] = None,
) -> None:
    """Show what a config can name."""
    with _explained():
        from cpdbench.cli.listing import show_list

        show_list(kind, name)


def _show_warning(message: Warning | str, *where: object) -> None:
    from cpdbench.cli.terminal import warn

    warn(str(message))


@contextmanager
def _explained(resumes: bool = False) -> Iterator[None]:
    """Turn what a user can mend into one message and an exit status."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # a batch system's time limit
    try:
        with warnings.catch_warnings(action="always", category=Notice):
            warnings.showwarning = _show_warning  # type: ignore[assignment]
            yield
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise typer.Exit(141) from None
    except (InputError, OSError) as error:
        from cpdbench.cli.terminal import warn

        warn(os_message(error) if isinstance(error, OSError) else str(error), "error")
        raise typer.Exit(2) from None
    except MemoryError:
        typer.echo("error: there is not enough memory for this", err=True)
        raise typer.Exit(2) from None
    except KeyboardInterrupt:
        typer.echo("interrupted" + "; the same command resumes" * resumes, err=True)
        raise typer.Exit(130) from None
