"""What a detector would detect, and its false alarms, at other thresholds on its stored score.

A budget's thresholds will not do here. They are fixed steps from the detector's own, so a curve would end
early, and shrink to a dot for a score with a large scale and a threshold of 0. These follow the score itself.
"""

from collections.abc import Sequence

import numpy as np

from cpdbench.core.arrays import Floats
from cpdbench.core.detection import Detection
from cpdbench.evaluations.evaluation import Evaluation, ratio
from cpdbench.results.results_folder import StoredRecord

# Shares of the samples that lie above each threshold. They crowd where alarms are rare, as useful ones are.
SHARES = np.append(np.geomspace(1e-4, 0.1, 10, endpoint=False), np.linspace(0.1, 0.99, 16))
SAMPLED_RECORDS = 6  # from whose scores the thresholds are taken
SAMPLED_SCORES = 20_000  # of each


def threshold_curve(
    evaluation: Evaluation,
    records: Sequence[StoredRecord],
    label: str,
    gross: bool,
    own: Floats | None = None,
    more: Sequence[str] = (),
) -> Floats:
    """Give rows of the evaluation's two `tradeoff` metrics and any `more`, from the highest threshold down.

    `own` holds the detector's stated figures. They stand at its own threshold, where the score alone would
    give others: its alarm may ask for more than a high score, and a record without an answer has none.
    """
    records = [record for record in records if label in record.detections]
    some = records[:: -(-len(records) // SAMPLED_RECORDS)] if records else []
    sampled = {record.name: record.detection(label, ("details",)) for record in some}
    levels, own_level = _levels(list(sampled.values()))
    counted = []
    for stored in records if len(levels) else ():
        detection = sampled.get(stored.name) or stored.detection(label, ("details",))
        if _follows_its_score(evaluation, detection):
            record, margin = stored.outline().blank_record(), _margin(detection)
            counts = [
                evaluation.count(record, _at_level(detection, margin, level, record.signal.baseline))
                for level in levels
            ]
            counted.append({name: np.array([each[name] for each in counts], float) for name in counts[0]})
    if not counted:
        return np.zeros((0, 2 + len(more)))
    if gross:
        counted = [{name: np.sum([each[name] for each in counted], axis=0) for name in counted[0]}]
    ratios = [evaluation.ratios(each) for each in counted]
    values = np.array([[each[metric] for metric in (*evaluation.tradeoff, *more)] for each in ratios])
    curve = np.asarray(ratio(np.nansum(values, axis=0), (~np.isnan(values)).sum(axis=0)).T)
    if own is not None:
        curve[levels == own_level] = own
    return curve


def _follows_its_score(evaluation: Evaluation, detection: Detection) -> bool:
    """Say whether another threshold on the score would move what this evaluation counts."""
    if detection.score is None:
        return False
    if evaluation.needs_alarm:
        return detection.alarm is not None
    # Reports beside an alarm do not rest on its score, and bare marks are no reports.
    return not evaluation.real_time or (detection.alarm is None) != (detection.reported is None)


def _margin(detection: Detection) -> Floats:
    """Scale the score by the record's own threshold, so that one level means the same on every record."""
    assert detection.score is not None
    own = detection.moved_threshold(0)
    return np.asarray((detection.score.astype(float) - own) / (detection.moved_threshold(1) - own))


def _levels(detections: Sequence[Detection]) -> tuple[Floats, float]:
    """Give falling levels, and the one among them that is the detector's own."""
    margins = [_margin(detection) for detection in detections if detection.score is not None]
    pooled = np.concatenate([[], *(margin[:: -(-len(margin) // SAMPLED_SCORES)] for margin in margins)])
    pooled = pooled[np.isfinite(pooled)]
    if not len(pooled):
        return np.zeros(0), 0.0
    own = 0.0
    # Where it states no threshold, its own is taken to be the one that is in alarm as much as it is.
    if shares := [
        each.alarm.mean() for each in detections if each.threshold is None and each.alarm is not None
    ]:
        own = float(np.quantile(pooled, 1 - np.mean(shares), method="lower"))
    return np.unique([own, *np.quantile(pooled, 1 - SHARES, method="lower")])[::-1], own


def _at_level(detection: Detection, margin: Floats, level: float, baseline: int) -> Detection:
    above = margin > level
    if detection.alarm is None:  # it marks where its score rises above the threshold
        return detection.with_rises(above)
    if not detection.alarm[:baseline].any():
        above[:baseline] = False
    return Detection.from_alarm(above)
