"""The rules that every detector keeps, as checks that raise `ValueError` with the broken rule."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpdbench.core.arrays import Floats
from cpdbench.core.detection import Detection
from cpdbench.core.errors import TaskError, Unsuitable
from cpdbench.core.record import Episode, Record
from cpdbench.core.signal import Signal
from cpdbench.detectors.detector import Detector
from cpdbench.detectors.learner import Learner, learner_of
from cpdbench.detectors.output import REPAIRED, check_detection
from cpdbench.detectors.setting import Setting
from cpdbench.plugins.adapters import CHANGED_INPUT
from cpdbench.plugins.feeding import FAILED
from cpdbench.plugins.online import OnlineDetector

BROKEN = "BROKEN"
EXAMPLE_RATE = 100.0
EXAMPLE_BASELINE = 1500


def example_signal(detector: Detector, seed: int = 0) -> Signal:
    """Make a noisy sine that changes level, size and period for a while, after a long enough baseline."""
    baseline = max(EXAMPLE_BASELINE, 2 * detector.least_baseline(EXAMPLE_RATE))
    t = np.arange(2 * baseline)
    changed = (t >= 4 * baseline // 3) & (t < 5 * baseline // 3)
    x = np.where(changed, 1 + 2 * np.sin(t / 2.7), np.sin(t / 6.5))
    if detector.needs_rr:  # regular beats, and irregular ones for that while
        rr = 0.8 + np.where(changed, 0.15, 0.01) * np.random.default_rng(seed).standard_normal(len(t))
        return replace(Signal.uneven(rr, np.cumsum(rr)), baseline=baseline)
    noise = 0.05 * np.random.default_rng(seed).standard_normal(len(t))
    return Signal(x + noise, EXAMPLE_RATE, baseline=baseline)


def ready_for_examples(detector: Detector, unlike: bool = False) -> Detector:
    """Fit a detector that learns on other examples, whose changed stretch is their episode.

    Examples that are `unlike` the usual ones have another length and level, and an earlier episode.
    """
    if not isinstance(detector, Learner) or not detector.learns:
        return detector
    records = []
    for seed in range(1, 4):
        signal = example_signal(detector, seed)
        episode = Episode(4 * signal.baseline // 3, 5 * signal.baseline // 3, "changed")
        if unlike:
            signal = _unlike(signal)
            episode = Episode(signal.baseline + 1, episode.start, "changed")
        records.append(Record(f"example{seed}", f"example{seed}", signal, (episode,)))
    settings = detector.extract_settings(len(records))
    try:
        material = records if settings is None else [detector.extract(each, settings) for each in records]
        return detector.with_model(detector.fit(material, range(len(records)), np.random.default_rng(0)))
    except (Exception, SystemExit) as error:
        raise ValueError(f"it cannot be fitted on three examples: {type(error).__name__}: {error}") from error


def check_declarations(detector: Detector, signal: Signal) -> None:
    """Check that it states whether it is causal, and what it does with NaN."""
    if not isinstance(getattr(detector, "causal", None), bool):
        raise ValueError("a detector must state whether it is `causal`")
    if not getattr(detector, "on_missing", ""):
        raise ValueError("a detector must state in `on_missing` what it does with NaN")


def check_output(detector: Detector, signal: Signal) -> None:
    """Check that it gives a valid answer on an ordinary signal."""
    _answer(deepcopy(detector), signal)


def check_input_untouched(detector: Detector, signal: Signal) -> None:
    """Check that it leaves the signal as it was, gaps included."""
    for original in (signal, _overwritten(signal, _gap(signal), np.nan)):
        given = original.copied()  # a copy, so that a breach spoils no other check
        found = _attempt(deepcopy(detector), given, "a signal that it must leave untouched")
        if CHANGED_INPUT in getattr(found, "notes", ()) or not np.array_equal(
            given.values, original.values, equal_nan=True
        ):
            raise ValueError("a detector must leave its input untouched")


def check_same_seed(detector: Detector, signal: Signal) -> None:
    """Check that the same seed gives the same answer."""
    if part := difference(_answer(deepcopy(detector), signal), _answer(deepcopy(detector), signal)):
        raise ValueError(f"the same seed must give the same answer, but the {part} changed")


def check_nothing_kept(detector: Detector, signal: Signal) -> None:
    """Check that an earlier record has no bearing on the answer."""
    expected = _answer(deepcopy(detector), signal)
    used = deepcopy(detector)
    _attempt(used, replace(signal, values=5 + 3 * signal.values[::-1]), "another record")
    if part := difference(expected, _answer(used, signal)):
        raise ValueError(f"nothing may be kept between records, but an earlier one changed the {part}")


def check_nothing_kept_between_fits(learner: Detector, signal: Signal) -> None:
    """Check that an earlier fit has no bearing on the next one's answers."""

    def answers() -> list[Detection | Unsuitable]:
        fitted = ready_for_examples(learner)
        return [_attempt(deepcopy(fitted), each, "an ordinary signal") for each in (signal, _unlike(signal))]

    expected = answers()
    with suppress(ValueError):  # it need not be able to learn from these
        ready_for_examples(learner, unlike=True)
    for before, after in zip(expected, answers(), strict=True):
        if isinstance(before, Detection) and isinstance(after, Detection) and difference(before, after):
            raise ValueError("nothing may be kept between fits, but an earlier one changed the answer")


def check_awkward_input(detector: Detector, signal: Signal) -> None:
    """Check that missing, flat, clipped or short input gets an answer, or `Unsuitable` with a reason."""
    for case, awkward in _awkward_signals(signal):
        _attempt(deepcopy(detector), awkward, case)


def check_causal(detector: Detector, signal: Signal) -> None:
    """Check that no output after the baseline depends on a later sample, if it claims to be causal."""
    if not getattr(detector, "causal", False) or isinstance(detector, OnlineDetector):  # which is fed so
        return
    expected = _answer(deepcopy(detector), signal)
    start = signal.baseline
    # Just after a change point, a detector that dates it back has not yet seen its evidence.
    told = expected.reported_or_marked
    later = told[(told >= start) & (told < len(signal) - 1)]
    cuts = [start + round(share * (len(signal) - start)) for share in (0.2, 0.5, 0.9)]
    for cut in [*cuts, *(later[:: len(later) // 3 + 1] + 1).tolist()]:
        future = signal.values[cut:]
        altered = _overwritten(signal, slice(cut, None), 10 * (np.nanstd(signal.values) + future[::-1]))
        shortened = signal.head(cut)
        for found in (
            _answer(deepcopy(detector), altered),
            _attempt(deepcopy(detector), shortened, "a record that ends early"),
        ):
            if isinstance(found, Unsuitable):
                continue
            # A Fourier transform or a blocked sum rounds differently on other input.
            if part := difference(between(expected, start, cut), between(found, start, cut), 1e-9):
                raise ValueError(
                    f"a causal detector must not look ahead, but samples from {cut} on changed the {part} "
                    "before them"
                )


RULES: dict[str, Callable[[Detector, Signal], None]] = {
    "declarations": check_declarations,
    "output": check_output,
    "input_untouched": check_input_untouched,
    "same_seed": check_same_seed,
    "nothing_kept": check_nothing_kept,
    "awkward_input": check_awkward_input,
    "causal": check_causal,
}


def _awkward_signals(signal: Signal) -> Iterator[tuple[str, Signal]]:
    values, baseline = signal.values, signal.baseline
    for fault, value in (("missing", np.nan), ("flat", 0.1)):
        for place, where in (
            ("at the start", slice(0, 20)),
            ("in part of the baseline", slice(baseline // 3, baseline // 2)),
            ("throughout the baseline", slice(0, baseline)),
            ("for a while after the baseline", _gap(signal)),
            ("from the baseline's end on", slice(baseline, None)),
            ("throughout", slice(None)),
        ):
            yield f"a signal that is {fault} {place}", _overwritten(signal, where, value)
    yield "a signal with every second sample missing", _overwritten(signal, slice(0, None, 2), np.nan)
    yield "a clipped signal", replace(signal, values=np.clip(values, *np.nanquantile(values, [0.3, 0.7])))
    for length in (0, 1, 2, 5, 50):
        yield f"a short signal of {length} samples", replace(signal.head(length), baseline=length // 2)
    yield "a signal without a baseline", replace(signal, baseline=0)
    yield "a signal that is all baseline", replace(signal, baseline=len(signal))
    pair = np.column_stack([values[:, 0], values[::-1, 0]])
    yield "a signal with two channels", replace(signal, values=pair, channels=("x", "y"))


def _unlike(signal: Signal) -> Signal:
    shorter = signal.head(len(signal) * 9 // 10)
    return replace(shorter, values=1.3 * shorter.values)


def _gap(signal: Signal) -> slice:
    middle = (signal.baseline + len(signal)) // 2
    return slice(middle, middle + len(signal) // 20)


def _overwritten(signal: Signal, where: slice, value: float | Floats) -> Signal:
    values = signal.values.copy()
    values[where] = value
    return replace(signal, values=values)


def _attempt(detector: Detector, signal: Signal, case: str) -> Detection | Unsuitable:
    """Give a valid answer, or the refusal with its reason. `case` names the signal in an error."""
    try:
        detection = detector.run(signal, np.random.default_rng(0))
    except Unsuitable as refusal:
        if not str(refusal).strip():
            raise ValueError(f"on {case}: `Unsuitable` must give a reason") from refusal
        return refusal
    except TaskError as error:
        raise ValueError(f"on {case}: {error}") from None
    except (Exception, SystemExit) as error:
        raise ValueError(
            f"on {case}: a detector must answer or raise `Unsuitable`, not {type(error).__name__}: {error}"
        ) from error
    for note in getattr(detection, "notes", ()):
        if note.startswith(FAILED):  # a run keeps what came before, but it is a fault all the same
            raise ValueError(f"on {case}: {note}")
    try:
        check_detection(detection, len(signal), detector.only_edges)
    except ValueError as error:
        raise ValueError(f"on {case}: {error}") from None
    return deepcopy(detection)  # a reused buffer would make any two answers look equal


def _answer(detector: Detector, signal: Signal) -> Detection:
    """Give a valid answer. A refusal fails here, or one that refused everything would keep every rule."""
    outcome = _attempt(detector, signal.copied(), "an ordinary signal")
    if isinstance(outcome, Unsuitable):
        raise ValueError(f"a detector must answer on an ordinary signal, but it refused: {outcome}")
    return outcome


def between(detection: Detection, start: int, stop: int) -> Detection:
    """Give what it said during these samples. A change point counts when it was reported, if known."""
    alarm, score, told = detection.alarm, detection.score, detection.reported_or_marked
    changes = detection.only_changes((told >= start) & (told < stop))
    return Detection(
        changes.changepoints,
        None if alarm is None else alarm[start:stop],
        None if score is None else score[start:stop],
        detection.threshold,
        reported=changes.reported,
    )


def difference(one: Detection, other: Detection, rounding: float = 0.0) -> str | None:
    """Name the first part in which two answers differ. Scores and thresholds may differ by `rounding`."""
    for part, first, second, tolerance in (
        ("change points", one.changepoints, other.changepoints, 0.0),
        ("times of report", one.reported_or_marked, other.reported_or_marked, 0.0),
        ("alarm", one.alarm, other.alarm, 0.0),
        ("score", one.score, other.score, rounding),
        ("threshold", one.threshold, other.threshold, rounding),
    ):
        if first is None or second is None:
            if first is not second:
                return part
        elif np.shape(first) != np.shape(second) or not np.allclose(
            first, second, rtol=tolerance, atol=tolerance, equal_nan=True
        ):
            return part
    return None


class RuleOutcome(NamedTuple):
    rule: str
    verdict: str
    detail: str = ""


def check_rule(detector: Detector, rule: str) -> RuleOutcome:
    signal = example_signal(detector)
    try:
        unfitted, detector = detector, ready_for_examples(detector)
        RULES[rule](detector, signal)
        if rule == "nothing_kept" and learner_of(unfitted):
            check_nothing_kept_between_fits(unfitted, signal)
    except ValueError as error:
        return RuleOutcome(rule, BROKEN, str(error))
    if rule == "causal" and not detector.causal:
        return RuleOutcome(rule, "not claimed", "it may look ahead; declare `causal` to have that checked")
    if rule == "output":
        found = Setting().applied(detector.run(signal, np.random.default_rng(0)), signal)
        repairs = [note.removeprefix(REPAIRED) for note in found.notes if note.startswith(REPAIRED)]
        if repairs:
            return RuleOutcome(rule, "repaired", "; ".join(repairs))
        if not found.changepoints.size:
            return RuleOutcome(
                rule, "kept", "it finds no change in the example, so the other checks show little"
            )
    return RuleOutcome(rule, "kept")
