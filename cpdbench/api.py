"""The public functions, on which the command line is built too.

Each imports its work late, so that `import cpdbench` stays instant.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

from cpdbench.core.errors import InputError, notify, os_message

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike
    from pandas import DataFrame

    from cpdbench.core.detection import Detection
    from cpdbench.core.record import Record
    from cpdbench.core.signal import Signal
    from cpdbench.formats.physionet.database import DataDirectory
    from cpdbench.live.stream import Stream
    from cpdbench.report.results import Results
    from cpdbench.runner.dispatch import Dispatch
    from cpdbench.suite.request import Request

TIMEOUT = "2min"  # of `compare`, for each record and each fit
# How the command passes those options, and parameters, that a keyword could be mistaken for.
FLAGS, SETTINGS = "--flags", "--set"
Location = str | os.PathLike[str]
# A name, a function or class, or a dict as in a config's lists.
Component = str | Callable[..., Any] | Mapping[str, Any]


@overload
def run(
    config: Location | Mapping[str, Any],
    *,
    out: Location | None = ...,
    data_dir: Location | None = ...,
    jobs: int | None = ...,
    records: str | Iterable[str | int] | None = ...,
    datasets: str | Iterable[str] | None = ...,
    offline: bool = ...,
    force: bool = ...,
    dry_run: Literal[False] = ...,
    scheduler: str | None = ...,
) -> Results: ...


@overload
def run(
    config: Location | Mapping[str, Any],
    *,
    out: Location | None = ...,
    data_dir: Location | None = ...,
    jobs: int | None = ...,
    records: str | Iterable[str | int] | None = ...,
    datasets: str | Iterable[str] | None = ...,
    offline: bool = ...,
    force: bool = ...,
    dry_run: Literal[True],
    scheduler: str | None = ...,
) -> DataFrame: ...


def run(
    config: Location | Mapping[str, Any],
    *,
    out: Location | None = None,
    data_dir: Location | None = None,
    jobs: int | None = None,
    records: str | Iterable[str | int] | None = None,
    datasets: str | Iterable[str] | None = None,
    offline: bool = False,
    force: bool = False,
    dry_run: bool = False,
    scheduler: str | None = None,
) -> Results | DataFrame:
    """Run a config's detectors on its datasets, write the results folder with its report, and open it.

    `config` is a bundled name, a path, or a dict in which a function or class may stand for a name.
    `records` and `datasets` narrow the run to these names. `out` is the results folder, and `data_dir` holds
    the databases, which are downloaded unless `offline`. The work goes to `jobs` processes, or to the Dask
    cluster at the address `scheduler`. `force` computes stored detections again.
    With `dry_run`, nothing is written, and the answer is a table of how many tasks are cached or to run.
    A task that fails gives a warning and a row in `tasks`.

    >>> import cpdbench
    >>> heart = {"name": "rrgen", "count": 2, "beats": 500}
    >>> results = cpdbench.run({"dataset": heart, "detector": "pelt", "evaluation": "changepoints"})
    >>> results.tasks["status"].tolist()
    ['ok', 'ok']
    """
    chosen, labels = listed_names("records", records), listed_names("datasets", datasets)
    given_out = None if out is None else _path("out", out)
    with _workers(jobs, scheduler) as dispatch:
        from cpdbench.config.config import read_document
        from cpdbench.results.ownership import check_folder, claimed
        from cpdbench.results.results_folder import default_folder
        from cpdbench.runner.dry_run import task_counts
        from cpdbench.runner.plan import make_plan
        from cpdbench.runner.runner import Bench, Runner
        from cpdbench.suite.keeping import clear_away
        from cpdbench.suite.tasks import completed_config

        document, path = read_document(config)
        if "suite" in document and "task" not in document:  # as `compare` writes it into its folder
            from cpdbench.suite.request import request_in

            request = request_in(document, path.absolute().parent, labels, chosen)
            return _compared(request, given_out, data_dir, offline, force, dry_run, dispatch)
        with _data(data_dir, offline or dry_run) as data:
            settled = completed_config(document, path, data).only(labels)
            folder = given_out or default_folder(settled.name)
            check_folder(folder)
            plan = make_plan(settled, data, chosen, dry_run)
            for notice in plan.notices:
                notify(notice.text)
        runner = Runner(plan, Bench(data, folder, dispatch, force), writes=not dry_run, dry=dry_run)
        if dry_run:
            return task_counts(plan, runner.run(), folder)
        with claimed(folder):
            for sentence in clear_away(folder):
                notify(sentence)
            runner.run()
            return _reported(folder, dispatch, said=[note.text for note in plan.notices])


def leaderboard(task: str | None = None, *, suite: Location | None = None) -> DataFrame:
    """Give a suite's stored results, with a row for each board, task and detector, best first.

    With a `task`, only its rows are given. `suite` is the name of one that ships, or a folder that
    `cpdbench freeze` wrote.

    >>> import cpdbench
    >>> cpdbench.leaderboard("posture").loc[0, ["suite", "board"]].tolist()
    ['physio-1', 'changes']
    """
    from cpdbench.suite.folders import suite_folder
    from cpdbench.suite.leaderboard import read_standings

    with _as_input_errors():
        return read_standings(suite_folder(suite), task)


def freeze(
    definition: Path,
    *,
    out: Path | None,
    rivals: str | None,
    tasks: str | None,
    results: Path | None,
    data_dir: Location | None,
    jobs: int | None,
    offline: bool,
    force: bool,
    scheduler: str | None,
) -> tuple[Path, int]:
    """Serve the command `freeze`. Return the suite's folder, and the count of the rivals' failures."""
    labels, named = listed_names("rivals", rivals), listed_names("tasks", tasks)
    with _workers(jobs, scheduler) as dispatch:
        from cpdbench.results.results_folder import default_folder
        from cpdbench.runner.runner import Bench
        from cpdbench.suite.freezing import Freezing, find_definition

        given, folder = find_definition(definition, out)
        with _data(data_dir, offline) as data:
            bench = Bench(data, results or default_folder(f"freeze-{given.name}"), dispatch, force)
            freezing = Freezing(given, folder, bench, labels, named)
        return folder, freezing.run()


def compare(
    detector: Component | Sequence[Component],
    *,
    suite: Location | None = None,
    tasks: str | Iterable[str] | None = None,
    grid: Mapping[str, Iterable[Any]] | None = None,
    view: str | None = None,
    label: str | Sequence[str] | None = None,
    seeds: int | None = None,
    rivals: str | Iterable[str] | None = None,
    columns: str | Iterable[str] | None = None,
    timeout: str | None = TIMEOUT,
    out: Location | None = None,
    data_dir: Location | None = None,
    jobs: int | None = None,
    records: str | Iterable[str | int] | None = None,
    offline: bool = False,
    force: bool = False,
    dry_run: bool = False,
    scheduler: str | None = None,
    **parameters: Any,
) -> Results | DataFrame:
    """Run a `detector`, or a list of them, on the `tasks` of a `suite`, beside the stored results.

    `grid` lists the values of parameters to tune on other subjects. `view` is what the detector is given,
    such as "raw" or "features", and `label` is its name in the tables. It runs with so many `seeds`, and
    has the `timeout` for each record and each fit. `rivals` are the table's other rows, and `columns` its
    figures beside the skill. `out`, `data_dir`, `jobs`, `records`, `offline`, `force` and `scheduler` are as
    for `run`. Any other keywords are options of `cpdbench compare`, or the detectors' parameters.
    A detector's own `suite`, `seeds`, `rivals`, `columns`, `author` or `link` goes before that option.
    It writes a results folder. `verdict` of the answer says where each detector stands, and `comparisons`
    has the tests. With `dry_run`, the answer is a table as for `run`.

    >>> import cpdbench
    >>> def middle(signal):
    ...     return [len(signal.values) // 2]
    >>> results = cpdbench.compare(middle, tasks="posture", view="raw")
    >>> {"middle", "pelt", "random"} <= set(results.summary["detector"])
    True
    """
    chosen, named = listed_names("records", records), listed_names("tasks", tasks)
    given_out = None if out is None else _path("out", out)
    with _workers(jobs, scheduler) as dispatch:
        from cpdbench.suite.request import request_of

        flags = {**parameters.pop(FLAGS, {}), "tasks": named, "records": chosen}
        settings = flags.pop(SETTINGS, {}) | ({"grid": grid} if grid else {})
        newer = {"suite": suite, "seeds": seeds, "rivals": rivals, "columns": columns}
        parameters |= {key: value for key, value in newer.items() if value is not None}
        labels = list(label) if isinstance(label, list | tuple) else [label] if label else []
        request = request_of(detector, parameters, settings, flags, view, timeout, labels)
        return _compared(request, given_out, data_dir, offline, force, dry_run, dispatch)


def _compared(
    request: Request,
    out: Path | None,
    data_dir: Location | None,
    offline: bool,
    force: bool,
    dry_run: bool,
    dispatch: Dispatch,
) -> Results | DataFrame:
    from cpdbench.results.ownership import check_folder, claimed
    from cpdbench.results.results_folder import default_folder
    from cpdbench.runner.runner import Bench
    from cpdbench.suite.comparing import Comparing

    folder = out or default_folder("-".join(["compare", *(each.label for each in request.entrants)]))
    check_folder(folder)
    with _data(data_dir, offline) as data:
        comparing = Comparing(request, Bench(data, folder, dispatch, force))
        if not dry_run:
            comparing.prepare()
    if dry_run:
        return comparing.dry_run()
    with claimed(folder):
        comparing.run()
        results = _reported(folder, dispatch, said=())
        comparing.cite(results)
        return results


def _reported(folder: Path, dispatch: Dispatch, said: Collection[str]) -> Results:
    """Write a finished run's report, and warn of what was not said before the run."""
    from cpdbench.core.progress import counting
    from cpdbench.report.files import write_report
    from cpdbench.report.results import report_of

    results = open_results(folder)
    with counting("figures") as on_progress:
        problems = write_report([report_of(results)], folder, dispatch.locally, on_progress, brief=True)
    for problem in problems:
        if problem not in said:
            notify(problem)
    return results


def open_results(folder: Location) -> Results:
    """Open the results that a run left in this `folder`.

    >>> import cpdbench
    >>> _ = cpdbench.run({"dataset": {"name": "rrgen", "count": 2}, "detector": "never"}, out="quiet")
    >>> cpdbench.open_results("quiet").tasks["record"].tolist()
    ['rrgen01', 'rrgen02']
    """
    from cpdbench.report.results import Results
    from cpdbench.results.results_folder import ResultsFolder
    from cpdbench.suite.reporting import report_on

    with _as_input_errors():
        return Results(report_on(ResultsFolder.open(_path("folder", folder))))


def load(
    dataset: Component,
    record: str | int | None = None,
    *,
    data_dir: Location | None = None,
    offline: bool = False,
    **parameters: Any,
) -> Record:
    """Load one `record` of a `dataset` with its truth, as a run with seed 0 would see it.

    Files that are missing in `data_dir` are downloaded, unless `offline`.
    The other keywords are the dataset's parameters, and `preprocess`. `record` may be left out if there is
    only one, as with `load("files", path="ecg.csv", fs=250)`.

    >>> import cpdbench
    >>> record = cpdbench.load("rrgen", "rrgen02", beats=500)
    >>> record.signal.values.shape
    (500, 1)
    """
    from cpdbench.config.python_values import entry_of
    from cpdbench.runner.single import load_one

    if record is not None:
        parameters["records"] = [record]
    with _as_input_errors(), _data(data_dir, offline) as data:
        return load_one(entry_of("dataset", dataset, parameters), data)


def detect(
    signal: Signal | Record | ArrayLike,
    detector: Component,
    *,
    fs: float | None = None,
    kind: Literal["signal", "ecg", "eeg", "rr", "beats"] | None = None,
    baseline: str | int | None = None,
    seed: int = 0,
    **parameters: Any,
) -> Detection:
    """Run one `detector` on a `signal`, in this process. The other keywords are its parameters.

    An array is samples by channels, and needs `fs`, or `kind="rr"` for intervals between beats,
    or `kind="beats"` for their times. A DataFrame or a Series is read as a file with its columns would be,
    an index of times included, and such options as `channels` and `time_unit` are keywords too.
    `baseline` is the length of the normal start, such as "60s", and `seed` is for a detector that draws at
    random. The detector never sees a record's truth.

    >>> import cpdbench
    >>> cpdbench.detect([0] * 50 + [1] * 50, "pelt", fs=10, penalty=5).changepoints.tolist()
    [50]
    """
    from cpdbench.runner.single import as_record, detect_one, detector_and_reading, with_a_baseline_if_needed

    reading = {name: value for name, value in {"fs": fs, "kind": kind}.items() if value is not None}
    with _as_input_errors():
        entry, more = detector_and_reading(detector, parameters)
        record = with_a_baseline_if_needed(as_record(signal, reading | more, baseline), entry)
    return detect_one(record, entry, _whole("seed", seed))


def stream(
    detector: Component,
    *,
    fs: float | None = None,
    kind: Literal["signal", "ecg", "eeg", "rr", "beats"] | None = None,
    baseline: str | int | None = None,
    seed: int = 0,
    **parameters: Any,
) -> Stream:
    """Run a causal `detector` on samples as they come.

    `fs`, `kind`, `baseline`, `seed` and the other keywords are as for `detect`.
    `push(chunk)` takes the next samples, and returns the events that they make known; `close()` returns
    the last ones. An event has a `kind`, an `index`, a `time`, and the time at which it was `known`.
    However the samples are cut, the events are those that `detect` finds on them all.

    >>> import cpdbench
    >>> live = cpdbench.stream("cusum", fs=10, baseline="5s")
    >>> live.push([0, 1] * 40)
    []
    >>> [(event.kind, event.time) for event in live.push([9, 10] * 5)]
    [('alarm_on', 8.0), ('change', 8.0)]
    """
    from cpdbench.config.python_values import entry_of
    from cpdbench.live.stream import stream_of

    reading = {name: value for name, value in {"fs": fs, "kind": kind}.items() if value is not None}
    with _as_input_errors():
        return stream_of(entry_of("detector", detector, parameters), reading, baseline, _whole("seed", seed))


def score(
    record: Record, detection: Detection | ArrayLike, evaluation: Component, **parameters: Any
) -> dict[str, float]:
    """Score a `detection` on one `record`, with NaN where undefined. The keywords go to the `evaluation`.

    Plain change points or an alarm may stand for the detection.

    >>> import cpdbench
    >>> record = cpdbench.load("rrgen", count=1, beats=2000)
    >>> cpdbench.score(record, record.changes(), "changepoints", tolerance="5s")["f1"]
    1.0
    """
    from cpdbench.config.python_values import entry_of
    from cpdbench.runner.single import checked_pair, score_one

    return score_one(*checked_pair(record, detection), entry_of("evaluation", evaluation, parameters))


def plot(record: Record | Signal, detection: Detection | Mapping[str, Detection]) -> Figure:
    """Draw the `record` and its truth, above a `detection` or a dict of several, as a Matplotlib figure.

    >>> import cpdbench
    >>> record = cpdbench.load("rrgen", count=1, beats=500)
    >>> found = {name: cpdbench.detect(record, name) for name in ("pelt", "binseg")}
    >>> cpdbench.plot(record, found).savefig("both.png")
    """
    from cpdbench.core.record import Record
    from cpdbench.core.signal import Signal
    from cpdbench.report.figures.single import record_figure
    from cpdbench.runner.single import checked_pair

    shown = Record("", "", record) if isinstance(record, Signal) else record
    given = detection if isinstance(detection, Mapping) else {"detection": detection}
    if not given:
        raise InputError("expected at least one detection")
    return record_figure(shown, {str(label): checked_pair(shown, each)[1] for label, each in given.items()})


@contextmanager
def _workers(jobs: int | None, scheduler: str | None) -> Iterator[Dispatch]:
    """Start workers before the slow imports, so that they import while this process does."""
    from cpdbench.runner.dispatch import dispatching

    with _as_input_errors(), dispatching(jobs, scheduler) as dispatch:
        dispatch.start_workers(2)
        yield dispatch


@contextmanager
def _data(data_dir: Location | None, offline: bool) -> Iterator[DataDirectory]:
    """Give the data folder, and show the progress of its downloads while the block runs."""
    from cpdbench.core.progress import downloads
    from cpdbench.formats.physionet.database import DataDirectory

    root = (os.environ.get("CPDBENCH_DATA") or "data") if data_dir is None else data_dir
    with downloads() as on_download:
        yield DataDirectory(_path("data_dir", root), offline, on_download)


def _path(option: str, given: object) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{option}: expected a path, not a {type(given).__name__}")
    return Path(given)


def _whole(option: str, given: Any) -> int:
    if isinstance(given, bool) or not hasattr(given, "__index__"):
        raise InputError(f"{option}: expected a whole number, not {given!r}")
    return int(given)


def listed_names(option: str, given: object) -> list[str]:
    """Read the names in a list, or in text with commas, as the command takes them."""
    if given is None:
        return []
    if isinstance(given, str):
        given = [name.strip() for name in given.split(",") if name.strip()]
    names = list(dict.fromkeys(map(str, given if isinstance(given, Iterable) else [given])))
    if not names:
        raise InputError(f"--{option}: expected one or more names, separated by commas")
    return names


@contextmanager
def _as_input_errors() -> Iterator[None]:
    """Raise `InputError` for a file that cannot be read or written, which is the caller's to mend."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(os_message(error)) from error
