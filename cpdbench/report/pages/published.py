"""A paper's figures beside the measured ones."""

import math
from collections.abc import Iterator

from cpdbench.config.cross_references import Published
from cpdbench.report import metrics
from cpdbench.report.pages.ranking import INTERVAL
from cpdbench.report.pages.table import Table, intervals, number, numbers, rows_of
from cpdbench.results.columns import FIGURE, GROSS, MEAN
from cpdbench.results.results_folder import ResultsFolder

# For each statistic: the summary's columns for its value and its interval, and the heading.
_MEASURED = {
    "mean": (MEAN, "measured"),
    "median": (["median", "none", "none"], "measured, median"),
    "sd": (["sd", "none", "none"], "measured, standard deviation"),
    "gross": (GROSS, "measured, gross"),
}
_ABSENT = [math.nan] * 4


def published_tables(folder: ResultsFolder) -> Iterator[Table]:
    for source in folder.manifest.published:
        if any(source.figures.values()) or any(source.others.values()):
            yield _table(folder, source)


def _table(folder: ResultsFolder, source: Published) -> Table:
    columns, heading = _MEASURED[source.statistic]
    summary = folder.summary.assign(none=math.nan).set_index(FIGURE)[[*columns, "n"]]
    measured = dict(zip(summary.index, summary.to_numpy().tolist(), strict=True))
    rows = []
    for label, figures in source.figures.items():
        for metric, value in figures.items():
            found = measured.get((source.dataset, label, source.evaluation, metric), _ABSENT)
            rows.append((label, metric, value, *found))
    for method, figures in source.others.items():
        rows += [(f"{method} (not run)", metric, value, *_ABSENT) for metric, value in figures.items()]
    detectors, names, published, values, lows, highs, counts = zip(*rows, strict=True)
    places = max(len(f"{value:f}".rstrip("0").partition(".")[2]) for value in published)  # loses no digit
    cells = [[number(value, places) for value in published], numbers(values), intervals(lows, highs)]
    facts = folder.evaluation(source.evaluation, source.dataset)
    return Table(
        f"{source.citation}, beside {source.dataset}: {source.evaluation}",
        ["detector", "metric", "published", heading, INTERVAL, "n"],
        rows_of(detectors, names, *cells, [number(count, 0) for count in counts]),
        names=2,
        optional=(INTERVAL,),
        notes=[source.note] if source.note else [],
        meanings={name: metrics.meaning(facts, name) for name in names},
    )
