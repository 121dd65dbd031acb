"""What a detector would detect, and its false alarms, at the thresholds that a budget chooses from."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cpdbench.core.arrays import Bools, Floats
from cpdbench.core.detection import Detection
from cpdbench.core.record import Record
from cpdbench.evaluations.evaluation import Evaluation, ratio
from cpdbench.evaluations.monitor import CHANGES, swept_thresholds
from cpdbench.results.results_folder import StoredRecord


def threshold_curve(
    evaluation: Evaluation, records: Sequence[StoredRecord], label: str, gross: bool, own: dict[str, float]
) -> Floats:
    """Give a row for each threshold, from the highest down, and a column for each metric in `own`.

    `own` holds the detector's stated figures. They stand at its own threshold, where the score alone would
    give others: its alarm may ask for more than a high score, and a record without an answer has none.
    """
    records = [record for record in records if label in record.detections]
    counted, implied = [], None
    for stored in records:
        detection = stored.detection(label, without=("details",))
        if detection.score is None or not _follows_its_score(evaluation, detection):
            continue
        thresholds = swept_thresholds(detection)
        if detection.threshold is None:
            implied = _implied_threshold(records, label) if implied is None else implied
            thresholds = swept_thresholds(replace(detection, threshold=implied))
        counted.append(_counts_at(thresholds, evaluation, stored.outline().blank_record(), detection))
    if not counted:
        return np.zeros((0, len(own)))
    if gross:
        counted = [{name: np.sum([each[name] for each in counted], axis=0) for name in counted[0]}]
    values = np.array([[ratios[metric] for metric in own] for ratios in map(evaluation.ratios, counted)])
    curve = np.asarray(ratio(np.nansum(values, axis=0), (~np.isnan(values)).sum(axis=0)).T)
    curve[CHANGES.index(0)] = list(own.values())
    return curve[np.argsort(CHANGES)[::-1]]


def _follows_its_score(evaluation: Evaluation, detection: Detection) -> bool:
    """Say whether another threshold on the score would move what this evaluation counts."""
    if evaluation.needs_alarm:
        return detection.alarm is not None
    # Reports beside an alarm do not rest on its score, and bare marks are no reports.
    return not evaluation.real_time or (detection.alarm is None) != (detection.reported is None)


def _implied_threshold(records: Sequence[StoredRecord], label: str) -> float:
    """Guess an unstated threshold: the level above which as many samples lie as the detector flags."""
    levels = []
    for record in records:
        found = record.detection(label, without=("details",))
        flagged = len(found.changepoints) if found.alarm is None else found.alarm.sum()
        if found.score is not None and len(known := found.score[np.isfinite(found.score)]):
            levels.append(np.quantile(known, max(1 - flagged / len(known), 0)))
    return float(np.median(levels or [0]))


def _counts_at(
    thresholds: Sequence[float], evaluation: Evaluation, record: Record, detection: Detection
) -> dict[str, Floats]:
    """Give each of the evaluation's counts as an array, with a value for each threshold."""
    assert detection.score is not None
    rows, known = [], {}  # many thresholds have the same samples above them, which their number tells
    for threshold in thresholds:
        above = detection.score > threshold
        if (size := np.count_nonzero(above)) not in known:
            known[size] = evaluation.count(record, _moved(detection, above, record.signal.baseline))
        rows.append(known[size])
    return {name: np.array([row[name] for row in rows], float) for name in rows[0]}


def _moved(detection: Detection, above: Bools, baseline: int) -> Detection:
    """Give the detection that follows if the samples flagged in `above` are those over the threshold."""
    if detection.alarm is None:  # it marks where its score rises above the threshold
        return detection.with_rises(above)
    if not detection.alarm[:baseline].any():
        above[:baseline] = False
    return Detection.from_alarm(above)
