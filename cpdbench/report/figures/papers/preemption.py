"""How much alarm there is just before the onset (Tan et al. 2023, Fig. 9)."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from cpdbench.core.arrays import Floats
from cpdbench.core.durations import Duration, parse_length
from cpdbench.numerics.runs import longest_run
from cpdbench.report.figures import style
from cpdbench.report.figures.chart import Chart
from cpdbench.report.report import Report
from cpdbench.results.results_folder import StoredRecord, file_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STEPS = 200
CAPTION = (
    "Left: the share of records with an unbroken alarm of at least this length in the window before the "
    "onset. Right: the share of time in alarm, over this much time before the onset."
)


def charts(report: Report) -> Iterator[Chart]:
    for evaluation, dataset in report.scored_by("onset"):
        window = parse_length(report.folder.evaluations[evaluation].parameters["window"])
        if records := report.folder.stored(dataset, defined=(evaluation, "p")):
            drawing = partial(draw, records, report.shown(records), window)
            yield Chart(f"preemption-{file_name(dataset)}", CAPTION, drawing)


def curves(before: Sequence[Floats], rates: Sequence[float], seconds: Floats) -> tuple[Floats, Floats]:
    """Give both curves at `seconds`, from each record's alarm over the window before its onset."""
    streaks = np.array([longest_run(alarm > 0) / fs for alarm, fs in zip(before, rates, strict=True)])
    shares = []
    for alarm, fs in zip(before, rates, strict=True):
        samples_back = np.arange(1, len(alarm) + 1)
        shares.append(np.interp(seconds * fs, samples_back, np.cumsum(alarm[::-1]) / samples_back))
    return (streaks[:, None] >= seconds).mean(axis=0), np.mean(shares, axis=0)


def draw(records: Sequence[StoredRecord], colours: Mapping[str, str], window: Duration) -> "Figure":
    made = style.figure(f"{records[0].dataset}: alarms before the onset", 3.6)
    left, right = style.panels(made, 2, 2)
    outlines = [record.outline() for record in records]
    longest = max(window.samples(outline.fs) / outline.fs for outline in outlines)
    seconds = np.linspace(0, longest, STEPS + 1)[1:]
    for position, (label, colour) in enumerate(colours.items()):
        before, rates = [], []
        for record, outline in zip(records, outlines, strict=True):
            alarm = record.scored_alarm(label, outline)
            if alarm is not None and outline.onset:
                before.append(alarm[: outline.onset][-window.samples(outline.fs) :].astype(float))
                rates.append(outline.fs)
        if before:
            streak, rate = curves(before, rates, seconds)
            look = style.line_look(colour, position, len(colours))
            left.step(seconds, streak, gid=label, **look)
            right.plot(seconds, rate, **look)
    left.set(xlabel="length of the unbroken alarm (s)", ylabel="share of records")
    right.set(xlabel="time before the onset (s)", ylabel="share in alarm")
    for panel in (left, right):
        panel.set(xlim=(0, longest), ylim=(-0.02, 1.02))
    style.legend(made, left)
    return made
