"""A user's class with `update` as a detector. It is causal, since it is given no sample before its time."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from cpdbench.core.detection import Detection
from cpdbench.core.errors import Unsuitable
from cpdbench.core.memory import Memory
from cpdbench.core.signal import Signal
from cpdbench.detectors.learner import NOT_FITTED
from cpdbench.detectors.output import looks_like_a_probability
from cpdbench.plugins.adapters import UserDetector
from cpdbench.plugins.feeding import Feeder
from cpdbench.plugins.fitted import loaded_fit
from cpdbench.plugins.user_component import seed_global_generators, with_rng


def is_online(target: Callable[..., Any]) -> bool:
    """Say whether this is a class to feed by `update`. One that also takes a whole record is given that."""
    has_update = inspect.isclass(target) and callable(getattr(target, "update", None))
    return has_update and not {"detect", "__call__"} & set(dir(target))


class OnlineDetector(UserDetector):
    method = "update"
    declarations = tuple(name for name in UserDetector.declarations if name != "causal")
    causal = True

    def detect(self, signal: Signal, rng: np.random.Generator) -> Detection:
        feeder = Feeder(self._started(signal, rng), signal)
        found, last = feeder.answer(signal), feeder.last_answer()
        assert found.reported is not None
        assert last.reported is not None
        # Until it first gives change points of its own, its alarm's edges stand for them.
        own_from = feeder.marks_from
        edges = found.changepoints[:0]
        if found.alarm is not None:
            edges = Detection.from_alarm(found.alarm[:own_from]).changepoints
        points = np.concatenate([edges, found.changepoints, last.changepoints])
        reported = np.concatenate([edges, found.reported, last.reported])
        has_reports = own_from is not None or (found.alarm is None and found.score is None)
        return replace(
            found.with_changes(points, reported if has_reports else None, len(signal)),
            notes=found.notes + last.notes,
            score_only=found.score_only and not has_reports,
            is_probability=looks_like_a_probability(found.score, found.threshold),
        )

    def follow(self, chunk: Signal, rng: np.random.Generator, memory: Memory) -> Detection:
        return memory.once("feeder", lambda: Feeder(self._started(chunk, rng), chunk)).answer(chunk)

    def finish(self, memory: Memory) -> Detection:
        feeder: Feeder | None = memory.get("feeder", None)
        return feeder.last_answer() if feeder else Detection(np.zeros(0, np.int64))

    def _started(self, first: Signal, rng: np.random.Generator) -> Callable[..., Any]:
        """Make a new instance, call its `start` if it has one, and give its `update`."""
        if self.learns and not self._model:
            raise Unsuitable(NOT_FITTED)
        seed_global_generators(rng)
        instance = loaded_fit(self._model) if self._model else type(self).target(**self.keywords())
        if callable(start := getattr(instance, "start", None)):
            more = {"baseline": first.baseline} if "baseline" in inspect.signature(start).parameters else {}
            with_rng(start, rng)(first.fs, first.channels, **more)
        return with_rng(instance.update, rng)
