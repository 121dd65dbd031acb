"""Seeds and cache keys. Neither depends on labels, order, job count or the rest of the config."""

import hashlib
from collections.abc import Sequence
from functools import reduce

import numpy as np

from cpdbench.config.component_entries import Entry
from cpdbench.core.component import Component
from cpdbench.core.digests import code_digest, digest, modules_digest
from cpdbench.core.kinds import kind_by_names
from cpdbench.core.record import Record
from cpdbench.core.signal import Signal
from cpdbench.detectors.detector import Detector
from cpdbench.plugins.user_component import UserComponent
from cpdbench.transforms.transform import Transform


def generator(*identity: object) -> np.random.Generator:
    """Seed a generator by names alone, so that all the points of a grid share their random numbers."""
    return np.random.default_rng(int(digest(*identity), 16))


def signal_digest(signal: Signal) -> str:
    """Give a digest of all that a detector sees, which covers the files' content and the preprocessing."""
    content = hashlib.sha256(signal.values.data).hexdigest()
    times = None if signal.times is None else hashlib.sha256(signal.times.data).hexdigest()
    # Suites store this digest, so what the samples and the names already say must not change it.
    named = kind_by_names(signal.channels, signal.times is None)
    stated = signal.kind if signal.kind not in (named, "rr") else None
    more = [each for each in (stated, signal.other_ecg, signal.unreadable) if each]
    return digest(content, times, signal.fs, signal.channels, signal.baseline, *more)


def content_digest(record: Record, signal: str) -> str:
    """Give a digest of the record's truth and its samples, whose own digest is `signal`."""
    truth = ([episode[:2] for episode in record.episodes], record.changepoints, record.unscored)
    return digest(signal, [np.array(part, dtype=np.int64).tolist() for part in truth])


def detection_key(signal: str, detector: Entry[Detector], seed: object) -> str:
    component = detector.component
    method = (detector.identity, component.parameters(), view_key(detector.preprocess))
    return digest(signal, method, seed, detector_code(component), component.source_digest())


def detector_code(detector: Detector) -> str:
    """Give a digest of the package's code that this detector uses, and that checks and marks its output."""
    return component_code(detector, "cpdbench.detectors.output", "cpdbench.detectors.setting")


def component_code(component: Component, *more_modules: str) -> str:
    """Give a digest of the package's modules that define this component, with all that they import.

    A user's code that names cpdbench may call any part of it, so all of the package counts for that.
    """
    parcel = component.parcel if isinstance(component, UserComponent) else None
    if parcel and any(b"cpdbench" in code for code in (parcel.pickled, *parcel.sources.values())):
        return code_digest("**/*.py", "detectors/learned/models/*")
    classes = [each for each in type(component).__mro__ if each.__module__.startswith("cpdbench.")]
    return digest(type(component).__name__, modules_digest(*(c.__module__ for c in classes), *more_modules))


def view_key(steps: Sequence[Entry[Transform]]) -> str:
    """Give the key of a detector's own preprocessing. It is empty if there is none."""
    return reduce(transform_key, steps, "")


def transform_key(signal: str, step: Entry[Transform]) -> str:
    code = (component_code(step.component, "cpdbench.core.record"), code_digest("runner/view.py"))
    return digest(signal, step.name, step.component.parameters(), code, step.component.source_digest())
