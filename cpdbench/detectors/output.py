"""What a valid detection is, and making one of whatever a user's code returns."""

from collections.abc import Iterator, Mapping, Set
from dataclasses import replace
from typing import Any

import numpy as np

from cpdbench.core.arrays import Bools, Floats, Ints
from cpdbench.core.detection import Detection
from cpdbench.core.errors import unknown

KEYS = ("changepoints", "alarm", "score", "threshold", "unreadable", "reported")
REPAIRED = "repaired: "


def check_detection(detection: Detection, length: int, only_edges: bool = True) -> None:
    """Raise `ValueError`, naming the rule, unless this is a valid answer for `length` samples."""
    if not isinstance(detection, Detection):
        raise ValueError(f"a detector must return a Detection, not {_described(detection)}")
    points, alarm, score = detection.changepoints, detection.alarm, detection.score
    if not _is_vector(points, "iu"):
        raise ValueError(f"change points must be a 1-D array of integers, not {_described(points)}")
    outside = points[(points < 1) | (points >= length)]
    if len(outside):
        raise ValueError(
            f"change points must lie from 1 to {length - 1}, each the first sample of a new segment; "
            f"{outside[0]} does not"
        )
    late = np.flatnonzero(points[1:] <= points[:-1])
    if len(late):
        first, second = points[late[0] : late[0] + 2]
        raise ValueError(f"change points must be sorted and unique; {second} follows {first}")
    if detection.reported is not None:
        _check_reported(detection.reported, points, length)
    if alarm is not None:
        if not _is_vector(alarm, "b") or len(alarm) != length:
            raise ValueError(f"the alarm must be {length} booleans, one a sample, not {_described(alarm)}")
        odd = np.setxor1d(points.astype(np.int64), Detection.from_alarm(alarm).changepoints)
        if only_edges and len(odd):
            raise ValueError(f"change points must be the alarm's edges; the two differ at {odd[0]}")
    if score is not None and (not _is_vector(score, "f") or len(score) != length):
        raise ValueError(f"the score must be {length} floats, one a sample, not {_described(score)}")


def _check_reported(reported: Ints, points: Ints, length: int) -> None:
    if not _is_vector(reported, "iu") or len(reported) != len(points):
        raise ValueError(
            f"`reported` must be {len(points)} integers, one for each change point, "
            f"not {_described(reported)}"
        )
    for at in np.flatnonzero((reported < points) | (reported > length))[:1]:
        raise ValueError(
            "a change must be reported at or after its own sample, and by the signal's end; "
            f"the one at {points[at]} is reported at {reported[at]}"
        )


def as_detection(output: Any, length: int, first_index: int = 0) -> Detection:
    """Make a detection from change points, an alarm, a score, or a dict of `KEYS`.

    What is harmless is repaired, with a note.
    """
    if not isinstance(output, Mapping):
        if isinstance(output, Iterator | Set):
            output = list(output)
        output = {_kind_of(np.asarray(output), length): output}
    for key in set(output) - set(KEYS):
        raise ValueError(unknown("key of a detection", str(key), KEYS))
    points, alarm, score, threshold, unreadable, reported = map(output.get, KEYS)
    if points is None and reported is not None:
        raise ValueError("`reported` needs `changepoints`, and holds a sample for each of them")
    if points is None and alarm is None and score is None:
        raise ValueError("a detector must return change points, an alarm or a score, and gave none")
    score = None if score is None else _flat(np.array(score, dtype=np.float64))
    if points is None and alarm is None:
        detection = Detection(np.zeros(0, np.int64), score=score, score_only=True)
        check_detection(detection, length)
        if threshold is None:
            return _without(unreadable, detection, length)
        alarm = np.greater(np.asarray(score), float(threshold))
    alarm = None if alarm is None else _as_alarm(alarm, length)
    notes: tuple[str, ...] = ()
    if points is None:
        assert alarm is not None
        points = Detection.from_alarm(alarm).changepoints
    else:
        points, notes = _as_points(points, length, first_index)
    detection = Detection(points, alarm, score, None if threshold is None else float(threshold), notes)
    if reported is not None:
        reported = _as_reported(reported, first_index)
        _check_reported(reported, points, length)
    detection = detection.with_changes(points, reported, length)
    check_detection(detection, length, only_edges=False)
    detection = replace(detection, is_probability=looks_like_a_probability(score, detection.threshold))
    return _without(unreadable, detection, length)


def looks_like_a_probability(score: Floats | None, threshold: float | None) -> bool:
    if score is None or threshold is None:
        return False
    return 0 < threshold < 1 and not ((score < 0) | (score > 1)).any()


def _without(unreadable: object, detection: Detection, length: int) -> Detection:
    """Silence the detection where the detector calls the signal unreadable."""
    if unreadable is None:
        return detection
    return detection.silent_at(_as_alarm(unreadable, length, "`unreadable`"))


def _kind_of(output: Any, length: int) -> str:
    """Say which of `KEYS` a bare array is."""
    if output.ndim and output.dtype == bool and len(output):
        return "alarm"
    if output.dtype.kind != "f" or _flat(output).shape != (length,):
        return "changepoints"
    # Whole numbers are a score too, unless they are all different, or look like the flags of an alarm.
    distinct = np.unique(output)
    could_be_points = len(distinct) == length or distinct.tolist() == [0, 1]
    return "changepoints" if could_be_points and (output == np.round(output)).all() else "score"


def _flat(array: Any) -> Any:
    return array.ravel() if array.ndim == 0 or array.shape[1:] == (1,) else array


def _as_alarm(given: object, length: int, what: str = "the alarm") -> Bools:
    flags = _flat(np.array(given))
    if flags.shape != (length,) or not np.isin(flags, (0, 1)).all():
        raise ValueError(f"{what} must be {length} booleans, one a sample, not {_described(flags)}")
    return np.asarray(flags, dtype=bool)


def _as_points(given: object, length: int, first_index: int) -> tuple[Ints, tuple[str, ...]]:
    """Give the change points in the order given, and notes on the repairs that they need."""
    raw = _flat(np.array(given))  # R and MATLAB write a list of one as a bare number
    if raw.ndim != 1 or (raw.size and raw.dtype.kind not in "iuf"):
        raise ValueError(f"change points must be a list of integers, not {_described(raw)}")
    raw = raw.astype(np.float64) - first_index
    if len(raw) == length > 2 and np.isin(raw + first_index, (0, 1)).all():
        raise ValueError(
            "change points must be indices, not a flag per sample; give an alarm as booleans, "
            'or a score as {"score": score}'
        )
    states = len(np.unique(raw))
    # A state for each window is told from change points that repeat by how small its numbers are.
    if 2 * states <= len(raw) and (len(raw) == length > 2 or (len(raw) >= 10 and raw.max() <= states + 5)):
        raise ValueError(
            f"change points must be indices, but these {len(raw)} values look like {states} states; give "
            "the sample at which each new state starts, as np.flatnonzero(np.diff(states)) + 1 does for "
            'a state per sample, or give a score as {"score": score}'
        )
    broken = raw[raw != np.round(raw)]
    if len(broken):
        raise ValueError(f"change points must be whole indices of samples; {broken[0]:g} is not")
    outside = raw[(raw < 0) | (raw > length)]
    if len(outside):
        raise ValueError(
            f"change points must lie in the range of the signal, from {1 + first_index} to "
            f"{length - 1 + first_index}; {outside[0] + first_index:.0f} does not"
        )
    repairs = {
        "sorted the change points": (np.diff(raw) < 0).any(),
        "dropped repeated change points": len(np.unique(raw)) < len(raw),
        "dropped the signal's start or end from the change points": np.isin(raw, (0, length)).any(),
    }
    return raw.astype(np.int64), tuple(f"{REPAIRED}{repair}" for repair, made in repairs.items() if made)


def _as_reported(given: object, first_index: int) -> Ints:
    raw = _flat(np.array(given))
    if raw.size and (raw.dtype.kind not in "iuf" or not np.isfinite(raw).all() or (raw % 1).any()):
        raise ValueError(f"`reported` must be whole indices of samples, not {given!r:.80}")
    return np.asarray(raw.clip(-(2**62), 2**62).astype(np.int64) - first_index)


def _is_vector(value: object, kinds: str) -> bool:
    return isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind in kinds


def _described(value: object) -> str:
    if isinstance(value, np.ndarray):
        return f"{value.dtype} of shape {value.shape}"
    return type(value).__name__
