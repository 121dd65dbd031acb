"""What a report says of one run, as tables and lines of plain text that any format can set."""

import shlex
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from cpdbench.experiment.outcome import FAILED
from cpdbench.experiment.results import Results
from cpdbench.report import caveats
from cpdbench.report.ranking import INTERVAL, rankings
from cpdbench.report.reading import Run
from cpdbench.report.table import Table, interval, number, probability

MOST_TIMED = 60


class Section(NamedTuple):
    title: str
    tables: list[Table] = []  # noqa: RUF012
    lines: list[str] = []  # noqa: RUF012


@lru_cache(maxsize=32)  # each format asks
def sections(run: Run) -> dict[str, Section]:
    """By key, in the order of the report, without those that are empty."""
    results = run.results
    found = {
        "ranking": Section("Ranking", [*rankings(run), *_tuning(results)]),
        "published": Section("Published figures", list(_published(results))),
        "tests": Section("Tests", list(_tests(run))),
        "time": Section("Run time", list(_run_time(results))),
        "failed": Section("Failed", lines=caveats.task_notes(results, *FAILED)),
        "skipped": Section("Skipped", lines=caveats.task_notes(results, "skipped")),
        "notes": Section("Notes", lines=[*results.manifest["notices"], *caveats.task_notes(results, "ok")]),
    }
    return {key: section for key, section in found.items() if section.tables or section.lines}


def command(results: Results) -> str:
    config = results.folder / "config.yaml"
    return shlex.join(
        ["cpdbench", "run", f"./{config}" if str(config)[0] == "-" else str(config), "--out", "again"]
    )


def _tuning(results: Results) -> Iterator[Table]:
    if (tuning := results.manifest["tuning"]) and tuning["chosen"]:
        metric = tuning["metric"] if isinstance(tuning["metric"], str) else " + ".join(tuning["metric"])
        rows = [
            [
                label,
                ", ".join(f"{key}={value}" for key, value in chosen["point"].items()),
                number(chosen["score"]),
            ]
            for label, chosen in tuning["chosen"].items()
        ]
        yield Table(f"Tuned on {tuning['dataset']}", ["detector", "chosen point", metric], rows, 2)


def _published(results: Results) -> Iterator[Table]:
    measured = {
        (row.dataset, row.evaluation, row.detector, row.metric): row for row in results.summary.itertuples()
    }
    for source in results.manifest["published"]:
        rows = []
        for detector, figures in source["figures"].items():
            for metric, value in figures.items():
                ours = measured.get((source["dataset"], source["evaluation"], detector, metric))
                cells = (
                    ["-"] * 3
                    if ours is None
                    else [number(ours.value), interval(ours.ci_low, ours.ci_high), f"{ours.n:.0f}"]
                )
                rows.append([detector, metric, f"{value:g}", *cells])
        header = ["detector", "metric", "published", "measured", INTERVAL, "n"]
        title = f"{source['citation']}, beside {source['dataset']}: {source['evaluation']}"
        yield Table(title, header, rows, 2, (INTERVAL,), [source["note"]] * bool(source["note"]))


def _tests(run: Run) -> Iterator[Table]:
    for each in run.main_comparisons:
        title = f"{each.dataset}: {each.metric} ({each.evaluation})"
        if ranks := each.ranks:
            note = (
                f"Friedman's test on {ranks.subjects} subjects: p {probability(ranks.p, '= ')}. "
                f"The critical difference at 5% is {ranks.critical_difference:.2f}."
            )
            rows = [[label, f"{mean:.2f}"] for label, mean in ranks.means.items()]
            yield Table(f"{title}, mean ranks", ["detector", "mean rank"], rows, notes=[note])
        if each.pairs:
            rows = [
                [
                    p.better,
                    p.worse,
                    number(p.difference),
                    probability(p.p),
                    probability(p.p_holm),
                    str(p.subjects),
                ]
                for p in each.pairs
            ]
            header = ["better mean", "worse mean", "by", "p", "Holm p", "subjects"]
            yield Table(f"{title}, paired Wilcoxon tests", header, rows, 2, ("by", "p"), folded=True)


def _run_time(results: Results) -> Iterator[Table]:
    tasks = results.tasks[results.tasks["detector"].isin(results.representatives())].dropna(subset="seconds")
    families = tasks["dataset"].map({k: e["family"] for k, e in results.entries("dataset").items()})
    times = tasks.groupby([families, "detector"], sort=False)["seconds"].agg(
        ["median", "max", "sum", "count"]
    )
    rows = [
        [*key, *(f"{s:.3g}" if 1e-3 <= s < 1e3 else number(s) for s in row[:3]), str(row[3])]
        for key, *row in times.itertuples()
    ]
    if rows:
        header = ["dataset", "detector", "median", "longest", "total", "records"]
        yield Table("Seconds per record, without loading and compiling", header, rows[:MOST_TIMED], 2)
