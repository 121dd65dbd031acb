"""The detector `learned`: its parameters, and the steps by which it fits a model and applies one."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr, model_validator

from cpdbench.core import clock
from cpdbench.core.arrays import Bools
from cpdbench.core.component import LocalPath
from cpdbench.core.detection import Detection, intervals_as_details, no_flags
from cpdbench.core.durations import Duration, Length
from cpdbench.core.errors import InputError, Unsuitable
from cpdbench.core.memory import Memory
from cpdbench.core.record import Record
from cpdbench.core.shipped import MODELS
from cpdbench.core.signal import Signal
from cpdbench.detectors.detector import Detector
from cpdbench.detectors.learned import decision, extracts, strips
from cpdbench.detectors.learned.feature_sets import FEATURE_SETS, FeatureSet, FeatureSetName
from cpdbench.detectors.learned.features import FeatureRows, Verdicts
from cpdbench.detectors.learned.fitting import cross_fitted, forest_of, has_both_classes
from cpdbench.detectors.learned.from_a_live_ecg import verdicts_as_beats_come
from cpdbench.detectors.learned.from_an_ecg import verdicts_on_its_beats
from cpdbench.detectors.learned.model import NEWER_FEATURES, Model, ModelFacts, model_bytes, read_model
from cpdbench.detectors.learned.rhythm_chances import verdicts_on_a_rhythm
from cpdbench.detectors.learned.trees import MOST_DEPTH
from cpdbench.detectors.learner import NOT_FITTED, Extract, Learner
from cpdbench.numerics.beat_detection import LEAST_RATE
from cpdbench.numerics.runs import true_runs

FOUND_THE_BEATS = "it found the beats in the ECG itself, which looks ahead"


class Learned(Learner, Detector):
    """Gradient-boosted trees, fitted on labelled records of other subjects, or ready to use."""

    on_missing: ClassVar[str] = (
        "Missing samples are left out of a series. In an ECG a hole is bridged, and a gap is unreadable."
    )
    keeps_model = True
    reads_the_rate = False

    features: FeatureSetName | None = Field(
        None,
        description="For change points `steps` or `steps_causal`, which take several channels, or `rr_steps` "
        "in a real heart's intervals. For episodes `rhythm`, `rhythm_causal` or `apnea` in RR intervals, "
        "and `beats` or the causal `waveform` in an ECG",
    )
    pretrained: Literal["vf", "af", "af_causal", "beats", "apnea"] | None = Field(
        None, description="A model that ships: `vf`, `af`, `af_causal`, `beats` or `apnea`"
    )
    model: LocalPath | None = Field(None, description="A saved model, to apply in place of fitting one")
    tolerance: Length = Field(
        Duration(5, "s"),
        description="For change points: how near a change a mark should lie, or if causal how soon after it",
    )
    aim: Literal["samples", "parts"] | None = Field(
        None, description="Which evaluation the threshold of an alarm suits; by default `parts` for `beats`"
    )
    trees: int | None = Field(
        None,
        ge=1,
        le=10_000,
        description="Trees in each of three forests; by default 60 to 150, by the features",
    )
    depth: int | None = Field(
        None, ge=1, le=MOST_DEPTH, description="Depth of a tree; by default 3 to 5, by the features"
    )

    _known: FeatureRows | None = PrivateAttr(None)
    _known_seconds: float = PrivateAttr(0.0)  # that they took, which counts as its own time
    _gives_score: bool = PrivateAttr(True)

    @model_validator(mode="after")
    def _features_or_model(self) -> Self:
        if self.model and self.pretrained:
            raise ValueError("give either `pretrained` or a saved `model`")
        file = MODELS / self.pretrained if self.pretrained else self.model
        if file is None:
            if self.features is None:
                raise ValueError(
                    f"give `features` ({', '.join(FEATURE_SETS)}), `pretrained`, or a saved `model`"
                )
            return self
        try:
            self._model = file.read_bytes()
            facts = read_model(self._model).facts
        except OSError as error:
            raise ValueError(f"model: {file}: {error.strerror}") from None
        except ValueError as error:
            raise ValueError(f"model: {file} {error}") from None
        known = FEATURE_SETS.get(facts.features)
        if known is None or known.version != facts.features_version:
            raise ValueError(f"model: {file} has {NEWER_FEATURES}")
        if self.features not in (None, facts.features):
            raise ValueError(f"model: {file} has the features {facts.features}, not {self.features}")
        return self

    @property
    def learns(self) -> bool:
        return self.model is None and self.pretrained is None

    @property
    def has_seen(self) -> frozenset[str]:
        return frozenset() if self.learns else self._fitted.facts.marks

    @property
    def causal(self) -> bool:  # type: ignore[override]
        return self._set.causal

    @property
    def alarms(self) -> bool:  # type: ignore[override]
        return self._set.finds == "episodes"

    @property
    def one_channel(self) -> bool:  # type: ignore[override]
        return not self._set.takes_several_channels or (not self.learns and self._fitted.facts.channels == 1)

    @property
    def needs_rr(self) -> bool:  # type: ignore[override]
        return self._set.signal == "RR intervals" or (not self.learns and self._fitted.facts.fs is None)

    @property
    def needs_ecg(self) -> bool:  # type: ignore[override]
        return self._set.signal == "an ECG"

    def source_digest(self) -> str:
        return "" if self.learns else hashlib.sha256(self._model).hexdigest()

    def extract_settings(self, records: int) -> dict[str, Any]:
        return {"features": self.features, "most": extracts.most_rows(records)}

    def extract(self, record: Record, settings: dict[str, Any]) -> Extract:
        return extracts.extract_of(record, self.suited(record.signal)[0], self._set, settings["most"])

    def without_score(self) -> Self:
        sparing = self.model_copy()
        sparing._gives_score = False
        return sparing

    def knowing(self, extract: Extract) -> Self:
        informed = self.model_copy()
        if extract["whole"]:
            informed._known = extracts.features_in(extract)
            informed._known_seconds = float(extract["seconds"])
        return informed

    def fit(self, material: Sequence[Any], subjects: Sequence[int], rng: np.random.Generator) -> bytes:
        fs, channels = extracts.rate_and_channels(material, self._set)
        pairs = list(zip(material, subjects, strict=True))
        lessons = [extracts.lesson_of(*pair, self._set, self.tolerance) for pair in pairs]
        if not has_both_classes(lessons):
            is_empty = not any(lesson.labels[lesson.scored].any() for lesson in lessons)
            lack = f"no true {self._set.finds}" if is_empty else "nothing normal"
            raise InputError(f"the training records hold {lack}, and one class is not enough to learn from")
        forest, trials = cross_fitted(
            lessons, self.trees or self._set.trees, self.depth or self._set.depth, rng
        )
        strip_lessons = [extracts.strip_lesson_of(*pair) for pair in pairs] if self._set.of_rhythm else []
        for_strips = None
        if has_both_classes(strip_lessons):  # they have one if every episode is only a few beats long
            for_strips = forest_of(strip_lessons, strips.TREES, strips.DEPTH, rng)
        facts = ModelFacts(
            features=str(self.features),
            features_version=self._set.version,
            width=lessons[0].rows.shape[1],
            names=tuple(material[0]["names"].tolist()),
            fs=fs,
            channels=channels,
            reads_shapes=self._set.of_rhythm,
            strip_names=tuple(material[0]["strip_names"].tolist()) if for_strips else (),
            **self._rule(trials, lessons[0].reach)._asdict(),
        )
        return model_bytes(Model(facts, forest, for_strips))

    def signed(self, model: bytes, subjects: Mapping[str, list[str]], marks: frozenset[str]) -> bytes:
        unsigned = read_model(model)
        facts = unsigned.facts.model_copy(update={"learnt_from": dict(subjects), "marks": marks})
        return model_bytes(unsigned._replace(facts=facts))

    def run(self, signal: Signal, rng: np.random.Generator) -> Detection:
        self._check_the_model_fits(signal)
        detection = super().run(signal, rng)
        if self._finds_beats(signal) and not self.causal:
            return replace(detection, notes=(FOUND_THE_BEATS, *detection.notes), looked_ahead=True)
        return detection

    def check_opening(self, chunk: Signal) -> tuple[str, ...]:
        self._check_the_model_fits(chunk)
        return super().check_opening(chunk)

    def _check_the_model_fits(self, signal: Signal) -> None:
        if not self._model:
            raise Unsuitable(f"{NOT_FITTED}, or give it `pretrained` or a saved `model`")
        self._check_channels(signal)
        if not self.reads_an_ecg(signal):
            self._check_rate(signal)

    def reads_an_ecg(self, signal: Signal) -> bool:
        return self.needs_ecg or self._finds_beats(signal)

    def _finds_beats(self, signal: Signal) -> bool:
        """A model of RR intervals takes an evenly sampled signal for an ECG, if it or its file may be one."""
        could_be = signal.fs >= LEAST_RATE or bool(signal.other_ecg)
        return self.needs_rr and not self.learns and signal.times is None and could_be

    def _check_channels(self, signal: Signal) -> None:
        trained, given = self._fitted.facts.channels, len(signal.channels)
        if self._set.takes_several_channels and given != trained:
            raise Unsuitable(
                f"the model was made for {trained} channel{'s' if trained > 1 else ''}, and this signal has "
                f"{given}; choose the same ones, in the same order, with `channels`"
            )

    def _check_rate(self, signal: Signal) -> None:
        trained, given = self._fitted.facts.fs, signal.fs if signal.times is None else None
        any_series = self._set.signal == "any series"
        other_rate = any_series and trained and given and abs(given / trained - 1) > 0.01
        if (trained is None) != (given is None) or other_rate:
            made_for = _kind(trained) if any_series else self._set.signal
            raise Unsuitable(f"the model was made for {made_for}, and this is {_kind(given)}")

    def detect(self, signal: Signal, rng: np.random.Generator) -> Detection:
        if not self._finds_beats(signal):
            verdicts = self._verdicts(signal)
        elif self.causal:
            return self.follow(signal, rng, Memory())
        else:
            verdicts = verdicts_on_its_beats(signal, self._verdicts, self._fitted.facts.reads_shapes)
        return self._detection(verdicts, signal, Memory())

    def follow(self, chunk: Signal, rng: np.random.Generator, memory: Memory) -> Detection:
        own = memory.part("verdicts")
        if self._finds_beats(chunk):
            verdicts = verdicts_as_beats_come(chunk, self._verdicts, self._fitted.facts.reads_shapes, own)
        else:
            verdicts = self._verdicts(chunk, own)
        return self._detection(verdicts, chunk, memory)

    def _detection(self, verdicts: Verdicts, signal: Signal, memory: Memory) -> Detection:
        facts = self._fitted.facts
        if self.causal:  # the last verdict of the chunks before holds until this one's first
            chances = np.append(memory.get("chance", np.nan), verdicts.chances)
            verdicts = verdicts._replace(chances=chances, starts=np.append(0, verdicts.starts))
            memory.keep("chance", chances[-1])
        chances, starts, unreadable, intervals = verdicts
        clock.charge(self._known_seconds)
        score = None
        if self._gives_score:
            score = np.repeat(np.append(np.nan, chances), np.diff(starts, prepend=0, append=len(signal)))
        if self.alarms:
            alarm = _alarm(verdicts, facts.threshold, signal)
            found = Detection.from_alarm(alarm, score=score, threshold=facts.threshold, is_probability=True)
        elif self.causal:  # it reports a change where its belief in a recent one rises above the threshold
            above = chances > facts.threshold
            rises = memory.start + starts[1:][above[1:] & ~above[:-1]]
            found = Detection(rises[rises > 0], score=score, threshold=facts.threshold, is_probability=True)
        else:
            marks = decision.peaks(chances, max(facts.spacing, 1))
            marks = marks[chances[marks] > facts.threshold]
            found = Detection(starts[marks], score=score, threshold=facts.threshold)
        if intervals is not None:
            found = replace(found, details=intervals_as_details(intervals))
        return found if unreadable is None else found.silent_in(unreadable, signal)

    def _verdicts(self, signal: Signal, memory: Memory | None = None) -> Verdicts:
        """Judge the kind of signal that the model learnt from. With a memory, it is a stream's next chunk."""
        if self._set.of_rhythm:
            verdicts = verdicts_on_a_rhythm(self._fitted, signal, self._features, self.causal, memory)
        else:
            if self._set.follow and memory:
                features = self._set.follow(signal, memory.part("features"))
            else:
                features = self._features(signal)
            chances = self._fitted.chances(features) if len(features.rows) else np.zeros(0)
            verdicts = Verdicts(chances, features.starts, features.unreadable)
        chances = decision.smoothed(verdicts.chances, self._fitted.facts.smoothing, self.causal, memory)
        return verdicts._replace(chances=chances)

    @property
    def _fitted(self) -> Model:
        return read_model(self._model)

    @property
    def _set(self) -> FeatureSet:
        return FEATURE_SETS[self.features or self._fitted.facts.features]

    def _features(self, signal: Signal) -> FeatureRows:
        return self._known or self._set.rows_of(signal)

    def _rule(self, trials: Sequence[decision.HeldOutRecord], reach: int) -> decision.Rule:
        """Choose the rule. It is even odds if the subjects are too few to try it on any that hold truth."""
        holding = [bool(trial.truth[trial.scored].any()) for trial in trials]
        if not any(holding):
            return decision.Rule(1, 0.5, reach)
        if not self.alarms and not self.causal:
            return decision.best_for_changes(trials)
        by_parts = self.aim == "parts" or (self.aim is None and self.features == "beats")
        whole = by_parts and not all(holding)
        return decision.best_for_episodes(trials, self._set.smoothings, self.causal, whole)


def _alarm(verdicts: Verdicts, threshold: float, signal: Signal) -> Bools:
    """Make the alarm from its runs, and without the unreadable samples, to spare a long record any copy."""
    alarm, edges = no_flags(len(signal)), np.append(verdicts.starts, len(signal))
    for start, stop in edges[true_runs(verdicts.chances > threshold)]:
        alarm[start:stop] = True
    for stretch in verdicts.unreadable or ():
        alarm[slice(*signal.index([stretch.start, stretch.stop]))] = False
    return alarm


def _kind(fs: float | None) -> str:
    return "RR intervals" if fs is None else f"a signal at {fs:g} Hz"
