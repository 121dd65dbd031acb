"""Why a detector is left out. Each reason is a clause, and is empty if there is none."""

from collections.abc import Sequence

from cpdbench.detectors.detector import Detector
from cpdbench.evaluations.evaluation import Evaluation
from cpdbench.runner.everyone.shape import Shape

# One row of the results, with all the points of its grid, may take the largest of these three times.
# The first lets a small dataset afford nearly everything. With the second, more records of the same kind
# lose no detector. The third grows with a record's length, so that long records keep the methods whose
# time is linear and modest, and lose the others. Few rows come near the limit, so twenty records of
# up to 100,000 values take a few minutes in all.
SECONDS_IN_ALL = 30
SECONDS_PER_RECORD = 1.5
SECONDS_PER_VALUE = 1e-5


def unmet_need(detector: Detector, shape: Shape, evaluations: Sequence[Evaluation]) -> str:
    """Say what the detector, by its declarations, needs and does not get here."""
    if detector.needs_rr and shape.signal != "rr":
        return "it needs RR intervals"
    if detector.needs_ecg and shape.signal != "ecg":
        return "it needs an ECG"
    if not detector.alarms and evaluations and all(each.needs_alarm for each in evaluations):
        return "it gives only change points, and every evaluation scores alarms"
    if detector.one_channel and shape.channels > 1:
        return f"it takes one channel, and the records have {shape.channels}"
    if shape.rate < detector.least_rate:
        return f"it needs {detector.least_rate:g} Hz or more, and the records have {shape.rate:.3g} Hz"
    if detector.needs_period and shape.signal != "ecg":
        return "it needs a wave that repeats, such as an ECG; for any other, name it in the config"
    if detector.needs_baseline and not shape.baseline:
        return "it needs a baseline"
    if detector.needs_baseline and shape.baseline < (least := detector.workable_baseline(shape.rate)):
        return f"it needs a baseline of {least:,} rows, and the records have one of {shape.baseline:,}"
    return too_short(detector.least_length(shape.rate), shape)


def too_short(least: int, shape: Shape) -> str:
    return f"it needs {least:,} rows, and the records have {shape.rows:,}" if shape.rows < least else ""


def too_few_subjects(shape: Shape, purpose: str) -> str:
    """Object to a single subject. `purpose` is what it would do with others, such as "learns from"."""
    return f"it {purpose} other subjects, and there is only one" if shape.subjects < 2 else ""


def too_slow(points: Sequence[Detector], seen: Shape, raw: Shape) -> str:
    """Object if the `points` take too long on what is `seen`. The `raw` size sets one limit for all rows."""
    seconds = sum(point.estimated_seconds(seen.mean_rows, seen.channels) for point in points)
    allowed = max(
        SECONDS_IN_ALL / raw.records, SECONDS_PER_RECORD, SECONDS_PER_VALUE * raw.mean_rows * raw.channels
    )
    return slow_for(seen) if seconds > allowed else ""


def slow_for(shape: Shape) -> str:
    records = f"{shape.records:,} record{'s' * (shape.records != 1)}"
    channels = f"{shape.channels} channel{'s' * (shape.channels != 1)}"
    return f"it is too slow for {records} of {shape.mean_rows:,} rows by {channels}; naming it runs it anyway"
