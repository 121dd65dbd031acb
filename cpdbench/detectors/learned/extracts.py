"""What is kept of each training record, so that no fold computes its features again, and what it teaches."""

import json
from collections.abc import Sequence

import numpy as np

from cpdbench.core import clock
from cpdbench.core.arrays import Ints
from cpdbench.core.durations import Duration
from cpdbench.core.errors import InputError
from cpdbench.core.record import Record
from cpdbench.core.signal import Signal, Unreadable
from cpdbench.detectors.learned.feature_sets import FeatureSet
from cpdbench.detectors.learned.features import FeatureRows
from cpdbench.detectors.learned.fitting import Lesson
from cpdbench.detectors.learned.strips import strips_to_learn
from cpdbench.detectors.learner import Extract
from cpdbench.numerics.runs import widened

ROWS_IN_ALL = 2**20  # that are kept of the training records together
LEAST_ROWS = 2**11  # of each
ROWS_PER_STRIP = 4  # that are kept of a record
EXCERPTS = 16  # stretches of a record that is too long to learn from whole


def most_rows(records: int) -> int:
    """Give the rows to keep of each record. It is a power of two, so one more record seldom changes it."""
    return max(2 ** int(np.log2(max(ROWS_IN_ALL // records, 1))), LEAST_ROWS)


def extract_of(record: Record, signal: Signal, features: FeatureSet, most: int) -> Extract:
    """Give the features of `signal`, which is the record's as the detector reads it, with their truth.

    Of a long record only excerpts are kept, since all rows of a large dataset would take gigabytes.
    """
    started = clock.now()
    rows, starts, centres, names, unreadable = features.rows_of(signal)
    seconds = clock.now() - started
    changed = np.zeros(len(rows) + 1, dtype=bool)
    changed[np.searchsorted(starts, record.changes())] = True
    kept = excerpt(len(rows), most)
    return {
        "rows": rows[kept],
        "seconds": np.array(seconds),
        "names": np.array(names),
        "unreadable": np.array(json.dumps(unreadable)),
        "starts": starts[kept],
        "centres": centres[kept],
        "changed": changed[kept],
        "abnormal": record.abnormal()[centres[kept]],
        "scored": record.scored()[centres[kept]],
        "whole": np.array(len(kept) == len(rows)),
        "fs": np.array(record.signal.fs),
        "channels": np.array(len(signal.channels)),
        "even": np.array(record.signal.times is None),
        **(_strips_of(record, most // ROWS_PER_STRIP) if features.of_rhythm else {}),
    }


def excerpt(count: int, most: int) -> Ints:
    """Choose unbroken stretches of rows, evenly spread, since smoothing and peaks need their neighbours."""
    if count <= most:
        return np.arange(count)
    pieces = int(np.clip(most // 1000, 1, EXCERPTS))
    length = most // pieces
    starts = ((np.arange(pieces) + 0.5) * count / pieces - length / 2).astype(np.int64)
    return (starts[:, None] + np.arange(length)).ravel()


def _strips_of(record: Record, most: int) -> Extract:
    rr = record.signal.values[:, 0]
    present = rr > 0
    features, labels = strips_to_learn(
        rr[present], record.abnormal()[present], record.scored()[present], most
    )
    return {"strip_rows": features.rows, "strip_labels": labels, "strip_names": np.array(features.names)}


def features_in(extract: Extract) -> FeatureRows:
    """Give back the features that went into an extract, without their truth."""
    stretches = json.loads(str(extract["unreadable"]))
    unreadable = None if stretches is None else tuple(Unreadable(*each) for each in stretches)
    names = tuple(extract["names"])
    return FeatureRows(extract["rows"], extract["starts"], extract["centres"], names, unreadable)


def rate_and_channels(extracts: Sequence[Extract], features: FeatureSet) -> tuple[float | None, int]:
    """Give what a model of these records is made for. The rate is None for RR intervals."""
    rates = {float(each["fs"]) if each["even"] else None for each in extracts}
    if features.signal == "any series" and len(rates) > 1:
        raise InputError("`steps` counts in samples, so the training records must share one rate, or be RR")
    counts = sorted({int(each["channels"]) for each in extracts})
    if len(counts) > 1:
        raise InputError(
            f"the training records have from {counts[0]} to {counts[-1]} channels, and a model needs "
            "the same ones in each; choose them with `channels`"
        )
    return max(rates, key=lambda rate: rate or 0), counts[0]


def lesson_of(extract: Extract, subject: int, features: FeatureSet, tolerance: Duration) -> Lesson:
    """Label the rows with what the trees are to say of them."""
    reach = 0 if features.finds == "episodes" else tolerance.samples(float(extract["fs"]))
    if features.finds == "episodes":
        truth = labels = extract["abnormal"]
    elif features.causal:  # the trees learn whether there was a change within the tolerance before a row
        truth = labels = widened(extract["changed"], before=0, after=max(reach, 1) - 1)
    else:  # within the tolerance, so that a peak a little off its change still finds it
        radius = max(int(reach * features.near + 1e-9), 1)
        truth, labels = extract["changed"], widened(extract["changed"], radius, radius)
    return Lesson(subject, extract["rows"], truth, labels, extract["scored"], reach)


def strip_lesson_of(extract: Extract, subject: int) -> Lesson:
    labels = extract["strip_labels"]
    return Lesson(subject, extract["strip_rows"], labels, labels, scored=np.ones_like(labels), reach=0)
