"""Why a detector cannot follow a stream, and what to take instead."""

from cpdbench.config.component_entries import Entry
from cpdbench.core.errors import InputError
from cpdbench.detectors.detector import Detector
from cpdbench.detectors.learner import learner_of
from cpdbench.transforms.transform import Transform

CAUSAL_PARAMETERS = {"centred": "false", "standardize": "baseline", "fit": "baseline"}


def check_it_streams(entry: Entry[Detector], has_baseline: bool) -> None:
    """Raise `InputError` unless the detector in `entry`, and each of its steps, can follow a stream."""
    detector, label = entry.component, entry.label
    if not detector.causal:
        raise InputError(f"{label} looks ahead, so it cannot follow a stream; {_instead(entry)}")
    if learner_of(detector):
        raise InputError(f"{label} learns, and a stream has no truth; give it a model that a run has saved")
    if not detector.streams:
        raise InputError(
            f"{label} takes a whole record at once; a stream needs a class with `update`, or a built-in "
            "causal detector such as `cusum`"
        )
    if detector.needs_baseline and not has_baseline:
        raise InputError(f"{label} needs a baseline; give the length of the normal start, as in baseline=60s")
    for step in entry.preprocess:
        if step.component.far_sighted(has_baseline):
            raise InputError(f"{label} cannot follow a stream, since {step.name} looks ahead; {_mend(step)}")
        if not step.component.streams:
            raise InputError(
                f"{label} cannot follow a stream, since {step.name} takes a whole record at once"
            )


def _instead(entry: Entry[Detector]) -> str:
    """Name a causal detector that could take the place of the one in `entry`."""
    detector = entry.component
    if detector.is_foreign:
        return "write it as a class with `update`, or take a causal detector such as `cusum`"
    for name, value in CAUSAL_PARAMETERS.items():
        if name in type(detector).model_fields and type(detector).follow is not Detector.follow:
            return f"`{entry.name}` with {name}={value} is causal"
    if detector.alarms and detector.needs_rr:
        return "for atrial fibrillation `learned` with pretrained=af_causal is causal, and so is `cusum`"
    if detector.alarms and detector.needs_ecg:
        return "for ventricular fibrillation `learned` with pretrained=vf is causal, and so is `cusum`"
    return "`cusum` is causal, and so is `bocd` with standardize=baseline"


def _mend(step: Entry[Transform]) -> str:
    """Say how to do without the look-ahead of this `step`."""
    if "causal" in type(step.component).model_fields:
        return "give it `causal: true`"
    if step.name == "zscore":
        return "give the stream a baseline, and the step `over: baseline`"
    if step.component.needs_ecg:
        return "push the intervals with `kind: rr`; `learned` with pretrained=af_causal finds beats causally"
    return "leave it out"
