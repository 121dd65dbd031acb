"""The features with which `learned` enters. It has no default, since they depend on the question."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from cpdbench.detectors.fibrillation.atrial import RrEntropy
from cpdbench.detectors.learned import apnea, beat_shapes, rr_steps, steps
from cpdbench.evaluations.evaluation import Evaluation
from cpdbench.evaluations.monitor import Monitor
from cpdbench.evaluations.parts import Parts
from cpdbench.runner.everyone.reasons import slow_for, too_few_subjects, too_short
from cpdbench.runner.everyone.shape import Shape
from cpdbench.runner.everyone.views import tolerance_of

APNEA = re.compile(r"A|(?i:.*(apno?ea|hypopno?ea).*)")  # the label of such an episode; `A` is Apnea-ECG's
LONGEST_BEAT = 2  # seconds; episodes that are mostly shorter are single beats
# `steps` looks up to 256 samples to each side, and so needs a tolerance well within that.
MOST_TOLERANCE_ROWS = 64
MOST_RAW_VALUES = 500_000  # in all the records, beyond which the view is much quicker to learn from
MOST_VALUES = 2_000_000  # in one record, whose features then take about half a gigabyte


class Lessons(NamedTuple):
    """How `learned` is set up, or else why it is left out."""

    parameters: dict[str, Any]
    on_view: bool = False
    why_not: str = ""


def lessons_for(shape: Shape, evaluations: Sequence[Evaluation], viewed: Shape | None) -> Lessons:
    """Set `learned` up for a dataset. `viewed` is what its records are like through the view, if any."""
    if reason := too_few_subjects(shape, "learns from"):
        return Lessons({}, why_not=reason)
    if not shape.truth & {"episodes", "change points"}:
        return Lessons({}, why_not="it needs true episodes or change points to learn from")
    scores_alarms = [each.needs_alarm or isinstance(each, Parts) for each in evaluations]
    # The edges of episodes are found best by a model of the episodes.
    wants_episodes = "episodes" in shape.truth and (any(scores_alarms) or "change points" not in shape.truth)
    if wants_episodes and (features := _for_episodes(shape, evaluations)):
        return Lessons({"features": features})
    if evaluations and all(scores_alarms):
        return Lessons({}, why_not="it gives alarms only for episodes in RR intervals or in one ECG channel")
    if live := [each for each in evaluations if isinstance(each, Monitor) and each.of == "changes"]:
        return _for_changes(shape, live[0].within.seconds(shape.rate), viewed, is_live=True)
    return _for_changes(shape, tolerance_of(shape, evaluations), viewed, is_live=False)


def _for_episodes(shape: Shape, evaluations: Sequence[Evaluation]) -> str:
    """Name the set of features for episodes, or give an empty text if none reads this signal."""
    is_live = any(each.real_time for each in evaluations)
    if shape.channels > 1:
        return ""
    if shape.signal == "rr" and shape.rows >= RrEntropy.least_intervals:
        is_apnea = any(map(APNEA.fullmatch, shape.episode_labels)) and shape.seconds > apnea.WINDOWS[-1]
        return "rhythm_causal" if is_live else "apnea" if is_apnea else "rhythm"
    if shape.signal == "ecg" and shape.seconds >= beat_shapes.LEAST_BEATS * LONGEST_BEAT:
        of_beats = shape.episode_seconds is not None and shape.episode_seconds < LONGEST_BEAT
        return "beats" if of_beats and shape.rate >= beat_shapes.LEAST_RATE else "waveform"
    return ""


def _for_changes(shape: Shape, tolerance: float, viewed: Shape | None, is_live: bool) -> Lessons:
    parameters = {
        "features": "steps_causal" if is_live else "steps",
        "tolerance": f"{max(tolerance, 1 / shape.rate):.6g}s",  # as a time, so that it holds on the view too
    }
    if shape.signal == "rr" and shape.channels == 1 and shape.seconds > 2 * rr_steps.WIDTHS[2]:
        parameters |= {} if is_live else {"features": "rr_steps"}
        return Lessons(parameters, why_not=too_short(steps.LEAST_LENGTH, shape))
    raw_suits = (
        shape.one_rate
        and tolerance * shape.rate <= MOST_TOLERANCE_ROWS
        and shape.records * shape.mean_rows * shape.channels <= MOST_RAW_VALUES
    )
    seen = shape if raw_suits or viewed is None else viewed
    reason = too_short(steps.LEAST_LENGTH, seen)
    if not seen.one_rate:
        reason = "it needs all records at one rate; preprocess them with `resample`"
    elif seen.mean_rows * seen.channels > MOST_VALUES:
        reason = slow_for(seen)
    return Lessons(parameters, on_view=seen is not shape, why_not=reason)
