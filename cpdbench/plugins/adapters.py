"""A user's function or class as a detector, a dataset or an evaluation."""

import inspect
import math
from collections.abc import Collection, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from cpdbench.core.detection import Detection
from cpdbench.core.errors import CorruptRecord, InputError, TaskError, Unsuitable, unknown
from cpdbench.core.record import Episode, Record, TruthKind
from cpdbench.core.signal import Signal
from cpdbench.datasets.dataset import Dataset
from cpdbench.detectors.detector import Detector
from cpdbench.detectors.learner import NOT_FITTED, Learner
from cpdbench.detectors.output import as_detection
from cpdbench.evaluations.evaluation import Assessment, Evaluation, Metric
from cpdbench.formats.physionet.database import DataDirectory
from cpdbench.plugins.fitted import loaded_fit, pickled_fit
from cpdbench.plugins.user_component import UserComponent, seed_global_generators, with_rng

CHANGED_INPUT = "the detector changed its copy of the signal"
RECORD_KEYS = (
    "values",
    "fs",
    "times",
    "channels",
    "kind",
    "baseline",
    "changepoints",
    "episodes",
    "unscored",
    "subject",
    "group",
)


class UserDetector(UserComponent, Learner, Detector):
    inputs = 1
    method = "detect"
    declarations: ClassVar[tuple[str, ...]] = (
        "causal",
        "needs_baseline",
        "one_channel",
        "needs_rr",
        "needs_ecg",
        "on_missing",
    )
    causal = False
    only_edges = False
    is_foreign = True
    on_missing: ClassVar[str] = "Receives missing samples as NaN."

    @property
    def learns(self) -> bool:
        """Say whether it has `fit(records)`. The name matters: many a class calls `fit` on the signal."""
        target = type(self).target
        fit = getattr(target, "fit", None)
        if not inspect.isclass(target) or not callable(fit):
            return False
        return bool(getattr(target, "learns", "records" in inspect.signature(fit).parameters))

    @property
    def saves(self) -> bool:
        return callable(getattr(type(self).target, "save", None))

    def fit(self, material: Sequence[Any], subjects: Sequence[int], rng: np.random.Generator) -> bytes:
        def fitted() -> object:
            seed_global_generators(rng)
            instance = type(self).target(**self.keywords())
            with_rng(instance.fit, rng)(list(material))
            return instance

        return pickled_fit(fitted, is_imported=bool(self.parcel and self.parcel.name))

    def save(self, model: bytes, path: Path) -> None:
        loaded_fit(model).save(path)

    def detect(self, signal: Signal, rng: np.random.Generator) -> Detection:
        if self.learns and not self._model:
            raise Unsuitable(NOT_FITTED)
        # A copy of its own that it may write to: compiled libraries often refuse a read-only array.
        given = signal.copied()
        given.values.flags.writeable = True
        output = self.call(given, rng=rng, instance=loaded_fit(self._model) if self._model else None)
        try:
            detection = as_detection(output, len(signal))
        except (ValueError, TypeError) as error:
            raise TaskError(str(error), f"it returned:\n{output!r:.2000}\n") from None
        if not np.array_equal(given.values, signal.values, equal_nan=True):
            return replace(detection, notes=(*detection.notes, CHANGED_INPUT))
        return detection


class UserDataset(UserComponent, Dataset):
    inputs = 0
    method = "records"

    @cached_property
    def _records(self) -> dict[str, Any]:
        try:
            given = self.call(rng=np.random.default_rng(0))  # each worker must get the same records
        except Exception as error:
            raise InputError(f"the dataset failed: {type(error).__name__}: {error}") from None
        if not isinstance(given, Mapping) or not given:
            raise InputError("a dataset must return a dict of one or more records, by name")
        return {str(name): record for name, record in given.items()}

    @property
    def has_baseline(self) -> bool:
        return True  # only its records can tell

    def truth(self) -> set[TruthKind]:
        return {"episodes", "change points", "groups"}

    def record_names(self, data: DataDirectory) -> list[str]:
        return list(self._records)

    def prepare(self, names: Sequence[str], data: DataDirectory) -> set[float]:
        return set()

    def read(self, name: str, data: DataDirectory, rng: np.random.Generator) -> Record:
        given = self._records[name]
        given = given() if callable(given) else given
        if not isinstance(given, Mapping) or "values" not in given or not {"fs", "times"} & set(given):
            raise CorruptRecord("a record must be a dict with `values`, and `fs` or `times`")
        for key in set(given) - set(RECORD_KEYS):
            raise CorruptRecord(unknown("record key", str(key), RECORD_KEYS))
        values = np.asarray(given["values"], dtype=np.float64)
        channels = tuple(given.get("channels") or map(str, range(values.shape[1] if values.ndim > 1 else 1)))
        times = given.get("times")
        fs = given["fs"] if times is None else Signal.uneven(values, np.asarray(times), channels).fs
        signal = Signal(
            values, float(fs), channels, int(given.get("baseline", 0)), times, kind=given.get("kind")
        )
        episodes = [
            Episode(int(a), int(b), str(*label) or "event") for a, b, *label in given.get("episodes", ())
        ]
        points = tuple(map(int, given.get("changepoints", ())))
        unscored = tuple((int(start), int(stop)) for start, stop in given.get("unscored", ()))
        spans_fit = all(0 <= a < b <= len(signal) for a, b in (*(e[:2] for e in episodes), *unscored))
        if not spans_fit or not all(0 <= point <= len(signal) for point in points):
            raise CorruptRecord(f"the truth must be in samples, from 0 to {len(signal)}")
        subject, group = str(given.get("subject", name)), str(given.get("group", ""))
        return Record(
            name,
            subject,
            signal,
            tuple(sorted(episodes)),
            changepoints=points,
            group=group,
            unscored=unscored,
        )


class UserEvaluation(UserComponent, Evaluation):
    inputs = 2
    method = "score"
    declarations = ("needs_alarm", "lower_is_better")
    metrics: ClassVar[dict[str, Metric]] = {}
    headline = ()
    needs = None
    needs_alarm = False
    lower_is_better: ClassVar[Collection[str]] = ()

    def assess(self, record: Record, detection: Detection) -> Assessment:
        scores = self.call(record, deepcopy(detection), rng=np.random.default_rng(0))
        if not isinstance(scores, Mapping):
            raise ValueError(f"an evaluation must return a dict of metrics, not {type(scores).__name__}")
        values = {str(name): math.nan if value is None else float(value) for name, value in scores.items()}
        metrics = {name: value if math.isfinite(value) else math.nan for name, value in values.items()}
        return Assessment(metrics, {})

    def metric(self, name: str) -> Metric:
        lower = self.lower_is_better
        return Metric("", name not in ([lower] if isinstance(lower, str) else lower))
