"""One record: its signal and truth, and each detector's score, threshold and alarms."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import numpy as np

from cpdbench.core.arrays import Floats
from cpdbench.core.detection import INTERVALS, Detection
from cpdbench.numerics.runs import true_runs
from cpdbench.report.cases import telling_cases
from cpdbench.report.figures import style
from cpdbench.report.figures.chart import Chart, Place
from cpdbench.report.report import Report
from cpdbench.results.outline import Outline, bin_starts, envelope
from cpdbench.results.results_folder import StoredRecord, file_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_TRACES = 6  # in one report, unless more are asked for; each takes half a second
DENSE_BIN = 200  # samples
MOST_CHANGES = 40  # with more, only the record's start can be read
CAPTION = "The signal with its baseline and truth, and each detector's score, threshold and alarms."
ABOUT_THE_RIVAL = " Of a stored rival, the suite keeps only the marks."
TIME_UNITS = {3 * 3600: ("h", 3600), 20 * 60: ("min", 60), 0: ("s", 1)}  # by the least length that uses each
OUTLYING_SHARE = 0.02  # of a trace's bins at either end, which may be cut off
OUTLYING_REACH = 2  # they are, if they lie so many times the others' range beyond it


def charts(report: Report) -> Iterator[Chart]:
    """Trace the best and worst cases, each dataset's first records in equal shares, and any requested."""
    by_dataset = [report.folder.stored(dataset) for dataset in report.folder.datasets]
    in_turns = {record.identity: record for turn in zip_longest(*by_dataset) for record in turn if record}
    cases = telling_cases(report)
    for position, identity in enumerate(dict.fromkeys([*cases, *in_turns])):
        record = in_turns[identity]
        room = position < max(report.share * MOST_TRACES, 1)
        if room or identity in cases or record.name in report.requested or report.all_traces:
            case = cases.get(identity)
            colours = report.shown([record], case.detector if case else None)
            place: Place = "cases" if case else "linked"
            rivals = []
            if case and case.comparison.entrants:
                place = "entrant" if case.is_worst else place
                rivals = [label for label in case.comparison.real if label not in case.comparison.entrants]
            yield Chart(
                f"records/{file_name(record.dataset)}/{file_name(record.name)}",
                CAPTION + ABOUT_THE_RIVAL * bool(rivals),
                partial(draw_stored, record, colours, rivals),
                record=identity,
                place=place,
                heading=case.reason if case else "",
            )


def draw_stored(record: StoredRecord, colours: Mapping[str, str], rivals: Sequence[str] = ()) -> "Figure":
    """Below the detectors comes the first of the stored `rivals` whose marks the suite has kept."""
    detections = {label: record.detection(label) for label in colours}
    marks = record.rivals() if rivals else {}
    if rival := next((label for label in rivals if label in marks), None):
        name = f"{rival}, {'the best' if rival == rivals[0] else 'a'} stored rival"
        detections, colours = detections | {name: marks[rival]}, {**colours, name: style.INK}
    title, outline = f"{record.dataset}: {record.name}", record.outline()
    has_a_head = not outline.close_start and len(outline.close_up) < outline.length
    if has_a_head and len(outline.changepoints) > MOST_CHANGES:
        title, outline = f"{title}, the first {len(outline.close_up):,} samples", outline.head()
        detections = {label: detection.head(outline.length) for label, detection in detections.items()}
    return draw(title, outline, detections, colours)


def draw(
    title: str, outline: Outline, detections: Mapping[str, Detection], colours: Mapping[str, str]
) -> "Figure":
    channels = outline.low.shape[1]
    details = [found.details for found in detections.values()]
    intervals = next((each[INTERVALS] for each in details if INTERVALS in each), None)
    above = channels + (intervals is not None)
    heights = [1.2] * above + [0.45 if found.score is None else 0.95 for found in detections.values()]
    height = sum(heights) + 1.0
    made = style.figure(title, height, fitted=False)
    margins = {"left": 0.08, "right": 0.985, "top": 1 - 0.5 / height, "bottom": 0.45 / height}
    axes = style.panels(made, len(heights), 1, height_ratios=heights, gridspec_kw=margins)
    made.subplots_adjust(hspace=0.22 / (np.mean(heights) - 0.2))

    for channel, panel in enumerate(axes[:channels]):
        draw_signal(panel, outline, channel)
    if intervals is not None:
        _draw_intervals(axes[channels], intervals)
    for panel, (label, detection) in zip(axes[above:], detections.items(), strict=True):
        panel.set_title(style.short(label, 90), loc="left", pad=2, y=1)
        draw_detection(panel, outline, detection, colours[label])
    for panel in axes:
        draw_truth(panel, outline)
        panel.locator_params(axis="y", nbins=2)
        if panel is not axes[-1]:
            panel.set_xticks([])
    _label_the_time(axes[-1])
    _draw_key(made, outline, detections, next(iter(colours.values())) if len(colours) == 1 else "grey")
    return made


def draw_signal(panel: "Axes", outline: Outline, channel: int) -> None:
    time = outline.seconds(bin_starts(outline.length))
    # Where each bin holds many waves, only their envelope shows, which in ink would be a black block.
    colour = style.INK if outline.length < DENSE_BIN * len(time) else style.ENVELOPE
    panel.fill_between(time, outline.low[:, channel], outline.high[:, channel], color=colour, linewidth=0.5)
    _cut_off_artefacts(panel, time, outline.low[:, channel], outline.high[:, channel])
    panel.set_ylabel(style.short(outline.channels[channel], 14))


def _draw_intervals(panel: "Axes", intervals: Floats) -> None:
    """In a long ECG the beats cannot be seen, but their intervals can."""
    times, lengths = intervals[np.isfinite(intervals[:, 1])].T
    size = 2.5 if len(times) < 2000 else 0.7
    panel.plot(times, lengths, ".", color=style.INK, markersize=size, markeredgewidth=0, rasterized=True)
    _cut_off_artefacts(panel, times, lengths, lengths)
    panel.set_ylabel("RR (s)")


def _label_the_time(panel: "Axes") -> None:
    """The axis counts seconds. For a long record its ticks show minutes or hours."""
    from matplotlib.ticker import MaxNLocator

    start, stop = panel.get_xlim()
    unit, seconds = next(each for least, each in TIME_UNITS.items() if stop - start >= least)
    if seconds > 1:
        ticks = MaxNLocator(10, steps=[1, 2, 3, 5, 6, 10]).tick_values(start / seconds, stop / seconds)
        shown = [tick for tick in ticks if start <= tick * seconds <= stop]
        panel.set_xticks([tick * seconds for tick in shown], [f"{tick:g}" for tick in shown])
    panel.set_xlabel(f"time ({unit})")


def draw_detection(panel: "Axes", outline: Outline, detection: Detection, colour: str) -> None:
    bottom = 0.0
    if detection.unreadable is not None:
        style.spans(panel, outline.seconds(true_runs(detection.unreadable)), zorder=0.7, **style.UNREADABLE)
    if detection.score is None:
        panel.set_yticks([])
    else:
        low, high = envelope(np.where(np.isfinite(detection.score), detection.score, np.nan))
        time = outline.seconds(bin_starts(outline.length))
        panel.fill_between(time, low, high, color=colour, linewidth=0.8)
        threshold = detection.threshold if np.isfinite(detection.threshold or 0) else None
        if threshold is not None:
            panel.axhline(threshold, color=style.INK, linewidth=0.7, linestyle="--")
        _cut_off_artefacts(panel, time, low, high, threshold)
        least, most = panel.get_ylim()
        panel.set_ylim(least, most + 0.2 * (most - least))
        bottom = 0.86
    if detection.alarm is None:
        at = outline.seconds(detection.changepoints)
        width = 0.6 if len(at) > MOST_CHANGES else 1.6
        panel.vlines(at, bottom or 0.3, 1, colour, linewidth=width, transform=panel.get_xaxis_transform())
    else:
        style.spans(panel, outline.seconds(true_runs(detection.alarm)), bottom, color=colour, linewidth=0.4)


def _cut_off_artefacts(
    panel: "Axes", time: Floats, low: Floats, high: Floats, threshold: float | None = None
) -> None:
    """Limit the axis to the bulk of the trace, where a few values would flatten it. A triangle marks each."""
    known = np.isfinite(low) & np.isfinite(high)
    if not known.any():
        return
    bottom = float(np.quantile(low[known], OUTLYING_SHARE, method="higher"))
    top = float(np.quantile(high[known], 1 - OUTLYING_SHARE, method="lower"))
    if threshold is not None:
        bottom, top = min(bottom, threshold), max(top, threshold)
    span = top - bottom
    above, below = high > top + OUTLYING_REACH * span, low < bottom - OUTLYING_REACH * span
    if span <= 0 or not (above | below).any():
        return
    least = bottom - span / 2 if below.any() else min(low[known].min(), bottom) - span / 20
    most = top + span / 2 if above.any() else max(high[known].max(), top) + span / 20
    for outside, edge, shape in ((high > most, most, "^"), (low < least, least, "v")):
        panel.plot(
            time[outside], np.full(outside.sum(), edge), shape, color="#D55E00", markersize=4, clip_on=False
        )
    panel.set_ylim(least, most)


def draw_truth(panel: "Axes", outline: Outline) -> None:
    panel.set_xlim(*outline.seconds([0, outline.length]))
    if outline.baseline:
        baseline = outline.seconds(np.array([0, outline.baseline]))
        style.spans(panel, baseline, color=style.BASELINE, linewidth=0, zorder=0)
    episodes = np.array([(start, stop) for start, stop, _ in outline.episodes])
    style.spans(panel, outline.seconds(episodes), color=style.TRUTH, linewidth=0.6, zorder=0)
    style.spans(panel, outline.seconds(np.array(outline.unscored)), zorder=0.5, **style.UNSCORED)
    at = outline.seconds(outline.changepoints)
    panel.vlines(at, 0, 1, style.CHANGE, linewidth=0.8, zorder=0, transform=panel.get_xaxis_transform())


def _has_unreadable(detection: Detection) -> bool:
    return detection.unreadable is not None and bool(detection.unreadable.any())


def _draw_key(made: "Figure", outline: Outline, detections: Mapping[str, Detection], colour: str) -> None:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    found = detections.values()
    dashed = Line2D([], [], color=style.INK, linewidth=0.7, linestyle="--", label="threshold")
    bar = Line2D([], [], color=colour, linewidth=5, label="alarm")
    tick = Line2D([], [], color=colour, marker="|", linestyle="", label="change point")
    cut = Line2D([], [], color="#D55E00", marker="^", linestyle="", markersize=4, label="off the scale")
    lines: list[Any] = [line for panel in made.axes for line in panel.lines]
    key = [
        (outline.baseline, Patch(color=style.BASELINE, label="baseline")),
        (outline.episodes, Patch(color=style.TRUTH, label="true episode")),
        (outline.unscored, Patch(label="not scored", **style.UNSCORED)),
        (any(map(_has_unreadable, found)), Patch(label="unreadable", **style.UNREADABLE)),
        (len(outline.changepoints), Line2D([], [], color=style.CHANGE, label="true change")),
        (any(line.get_marker() in ("^", "v") and len(line.get_xdata()) for line in lines), cut),
        (any(detection.threshold is not None for detection in found), dashed),
        (any(detection.alarm is not None for detection in found), bar),
        (any(detection.alarm is None for detection in found), tick),
    ]
    if handles := [handle for present, handle in key if present]:
        place = (1, 1 - 0.18 / made.get_figheight())
        made.legend(handles=handles, loc="upper right", bbox_to_anchor=place, ncols=len(handles))
