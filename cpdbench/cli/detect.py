"""`cpdbench detect`."""

import math
import sys
import traceback
from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cpdbench import api
from cpdbench.cli.settings import read_settings
from cpdbench.cli.terminal import warn
from cpdbench.config.component_entries import Entry
from cpdbench.config.python_values import entry_of
from cpdbench.core.detection import Detection
from cpdbench.core.errors import InputError, TaskError, printable, some
from cpdbench.core.record import Record
from cpdbench.core.signal import Signal
from cpdbench.core.truth_summary import TruthSummary
from cpdbench.datasets.files import Files, named_recordings
from cpdbench.detectors.detector import Detector
from cpdbench.formats import file_names
from cpdbench.formats.atomic import write_text, writing
from cpdbench.plugins.lookup import resolve
from cpdbench.results.episodes import FoundEpisodes
from cpdbench.results.results_folder import default_folder
from cpdbench.runner import many_files
from cpdbench.runner.dispatch import dispatching
from cpdbench.runner.settings import Failure, Settings
from cpdbench.runner.single import detect_one, load_for, with_a_baseline_if_needed

PLOT_FORMATS = (".png", ".pdf", ".svg")
MOST_WARNINGS = 12


class Outputs(NamedTuple):
    plot: Path | None
    events: Path | None
    folder: Path | None


def detect(
    paths: Sequence[Path],
    name: str,
    given: Sequence[str],
    options: Mapping[str, object],
    seed: int,
    outputs: Outputs,
    jobs: int | None,
) -> int:
    """Run the detector `name` on the files in `paths`, and return the exit status.

    `options` are the reader's, as is each `--set` among those `given` that the detector lacks.
    """
    if outputs.plot and outputs.plot.suffix.lower() not in PLOT_FORMATS:
        raise InputError(f"--plot: expected a file ending in {', '.join(PLOT_FORMATS)}")
    detector, reading = split_settings(name, given)
    first, *others = paths
    if not others and (first.is_file() or Path(f"{first}.hea").is_file()):
        return _detect_file(first, detector, {**reading, **options}, seed, outputs)
    if outputs.plot or outputs.events:
        raise InputError("--plot and --events are for one file; for several, --out names the tables' folder")
    out = outputs.folder or default_folder(f"detect-{detector.identity}")
    return _detect_files(paths, detector, {**reading, **options}, seed, out, jobs)


def split_settings(name: str, given: Sequence[str]) -> tuple[Entry[Detector], dict[str, Any]]:
    """Give the detector `name` with its own settings, and those of the `given` ones that are the reader's."""
    settings = read_settings(given)
    accepted = resolve("detector", name, Path.cwd())[1].accepted({})
    readers = set(Files.model_fields) - {"path", "records", *accepted}
    reading = {key: settings.pop(key) for key in list(settings) if key in readers}
    return entry_of("detector", name, settings), reading


def failed_with(error: BaseException, detector: Entry[Detector]) -> int:
    """Show the `error` that the `detector` raised, and give the exit status."""
    if not isinstance(error, TaskError):  # else the message says all, or the program has printed it
        sys.stderr.write(printable("".join(traceback.format_exception(error))))
    warn(f"{detector.label} failed: {error}", "error")
    return 1


def _detect_file(
    file: Path, detector: Entry[Detector], options: Mapping[str, object], seed: int, outputs: Outputs
) -> int:
    plot, events, out = outputs
    inputs = [read.resolve() for read in (file, file_names.events_beside(file)) if read]
    if events and events.resolve() in inputs:
        raise InputError(f"--events: {events} is the recording or its truth; choose another name")
    if out:
        many_files.check_tables_are_ours(out, inputs)
    record = _read(file, options, detector)
    _tell(_summary(file, record.signal))
    if (truth := TruthSummary.of(record)) != TruthSummary():
        _tell(f"truth: {truth}")
    record = with_a_baseline_if_needed(record, detector)  # here, so that the plot shows it
    try:
        with redirect_stdout(sys.stderr):  # standard output is the CSV alone
            detection = detect_one(record, detector, seed, with_score=plot is not None)
    except (InputError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        return failed_with(error, detector)
    episodes = FoundEpisodes.of(detection, record.signal)
    times = record.signal.seconds(detection.changepoints)
    for line in filter(None, [episodes.of_the_alarms(), episodes.of_the_unreadable()]):
        _tell(line)
    if plot:
        from cpdbench.report.figures import style

        with style.styled(), writing(plot) as image:
            style.save(api.plot(record, {detector.label: detection}), image, plot.suffix[1:].lower())
    if events:
        delimiter = "," if events.suffix == ".csv" else "\t"
        write_text(events, _events_table(detection, episodes, times, delimiter))
    if out:
        changes = times.tolist() if detection.alarm is None else []
        answer = many_files.FileAnswer(episodes, changes, list(detection.notes))
        many_files.write_tables(out, {record.name: answer})
    print("index,time")
    for index, time in zip(detection.changepoints, times, strict=True):
        print(f"{index},{round(float(time), 9)}")
    return 0


def _detect_files(
    paths: Sequence[Path],
    detector: Entry[Detector],
    options: Mapping[str, object],
    seed: int,
    out: Path,
    jobs: int | None,
) -> int:
    files = _recordings(paths, options)
    many_files.check_tables_are_ours(out, [file.resolve() for file in files.values()])
    with dispatching(jobs) as dispatch:
        settings = Settings(dispatch.run, seed, Path.cwd(), out.absolute(), math.inf)
        results = many_files.detect_files(files, options, detector, settings, dispatch)
    settings.remove_earlier_logs()
    failed = {name: each for name, each in results.items() if isinstance(each, Failure)}
    if len(failed) == len(results):
        name, failure = next(iter(failed.items()))
        raise InputError(
            f"none of the {len(files):,} files gave an answer; {name}: {_hinted(failure.message)}"
        )
    summary = many_files.write_tables(out, results)
    found = {name: each for name, each in results.items() if not isinstance(each, Failure)}
    told: dict[str, list[str]] = {}  # the records of each note
    for name, each in found.items():
        for note in each.notes:
            told.setdefault(note, []).append(name)
    # The files without an answer come last, where they are seen.
    lines = [f"{some(names, 3)}: {note}" for note, names in told.items()]
    for group in (lines, [f"{name}: {failure.message}" for name, failure in failed.items()]):
        for line in group[:MOST_WARNINGS]:
            warn(line)
        if group[MOST_WARNINGS:]:
            warn(f"{len(group) - MOST_WARNINGS:,} more are in {out / 'notes.csv'}")
    print(printable((out / "summary.csv").read_text(encoding="utf-8")), end="")
    counts = [f"{len(found):,} of {len(files):,} files gave an answer"]
    if summary["episodes"].notna().any():
        counts.append(f"{(summary['episodes'] > 0).sum():,} with an episode")
    if unreadable := sum(each.episodes.is_mostly_unreadable for each in found.values()):
        counts.append(f"{unreadable:,} mostly unreadable")
    _tell(f"{', '.join(counts)}. The episodes are in {out / 'episodes.csv'}")
    return 1 if failed else 0


def _recordings(paths: Sequence[Path], options: Mapping[str, object]) -> dict[str, Path]:
    """Find each record's file. A shell's pattern may also bring events files, and parts of a record."""
    found: set[Path] = set()
    for path in (path for path in paths if not (file_names.is_events_file(path) and path.is_file())):
        if not path.exists() and not set(str(path)) & set("*?[") and not Path(f"{path}.hea").is_file():
            raise InputError(f"there is no file {path}")
        dataset = entry_of("dataset", "files", {**options, "path": path}).component
        found.update(dataset.files.values())
        for warning in dataset.left_out():
            warn(warning)
    if not (found := {file for file in found if not many_files.is_a_table(file)}):
        raise InputError(f"there is no recording among {some(map(str, paths), 3)}")
    return named_recordings(found)


def _events_table(detection: Detection, episodes: FoundEpisodes, times: Any, delimiter: str) -> str:
    """List each alarm with its duration, or else each change point, as `precomputed` reads them."""
    rows: list[tuple[object, ...]] = [("onset", "duration", "label")]
    if detection.alarm is None:
        rows += [(round(time, 9), 0.0, "change") for time in times.tolist()]
    else:
        rows += episodes._replace(unreadable=None).rows()
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def _summary(file: Path, signal: Signal) -> str:
    """Describe what was read in one line, from which most misreadings are obvious."""
    count = len(signal.channels)
    channels = f"{count} channel{'' if count == 1 else 's'} ({some(signal.channels)})"
    if signal.times is None:
        rate = f"at {signal.fs:.10g} Hz"
    else:
        rate = f"at uneven times, {signal.fs:.4g} Hz on average"
    parts = np.array_split(signal.values, len(signal) // 2**20 + 1)  # a week's would take much memory at once
    missing = sum(int(np.isnan(part).any(axis=1).sum()) for part in parts)
    length = f"{len(signal):,} samples over {signal.duration:g} s"
    return f"read {file.name}: {channels} {rate}, {length}, {missing:,} missing"


def _read(file: Path, options: Mapping[str, object], detector: Entry[Detector]) -> Record:
    try:
        return load_for(detector, entry_of("dataset", "files", {**options, "path": file}))
    except InputError as error:
        raise InputError(_hinted(str(error))) from None


def _hinted(message: str) -> str:
    """Add how the command line spells the options that a `message` names in backticks, as a config's."""
    return f"{message} (here: --fs HZ, or --set KEY=VALUE)" if "`" in message else message


def _tell(line: str) -> None:
    print(printable(line), file=sys.stderr)
