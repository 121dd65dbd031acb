"""The rules that every detector keeps, as checks that raise `ValueError` with the broken rule."""

import numpy as np

from cpdbench.detection import Detection


def check_detection(detection: Detection, length: int) -> None:
    """Raise `ValueError`, naming the rule, unless this is a valid answer for `length` samples."""
    if not isinstance(detection, Detection):
        raise ValueError(f"a detector must return a Detection, not {_described(detection)}")
    points, alarm, score = detection.changepoints, detection.alarm, detection.score
    if not _is_vector(points, "iu"):
        raise ValueError(f"change points must be a 1-D array of integers, not {_described(points)}")
    if len(outside := points[(points < 1) | (points >= length)]):
        raise ValueError(
            f"change points must lie from 1 to {length - 1}, each the first sample of a new segment; "
            f"{outside[0]} does not"
        )
    if len(late := np.flatnonzero(points[1:] <= points[:-1])):
        first, second = points[late[0] : late[0] + 2]
        raise ValueError(f"change points must be sorted and unique; {second} follows {first}")
    if alarm is not None:
        if not _is_vector(alarm, "b") or len(alarm) != length:
            raise ValueError(f"the alarm must be {length} booleans, one a sample, not {_described(alarm)}")
        if len(odd := np.setxor1d(points.astype(np.int64), Detection.from_alarm(alarm).changepoints)):
            raise ValueError(f"change points must be the alarm's edges; the two differ at {odd[0]}")
    if score is not None and (not _is_vector(score, "f") or len(score) != length):
        raise ValueError(f"the score must be {length} floats, one a sample, not {_described(score)}")


def _is_vector(value: object, kinds: str) -> bool:
    return isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind in kinds


def _described(value: object) -> str:
    if isinstance(value, np.ndarray):
        return f"{value.dtype} of shape {value.shape}"
    return type(value).__name__
