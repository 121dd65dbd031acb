"""Detections, signals, extracts, models and outlines: NumPy archives without pickles, named by content."""

import hashlib
import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpdbench.core.detection import Detection
from cpdbench.core.digests import digest
from cpdbench.core.record import Drift, Episode
from cpdbench.core.signal import Signal, Unreadable
from cpdbench.formats.atomic import writing
from cpdbench.results.outline import Outline
from cpdbench.results.series_packing import packed, unpacked

Arrays = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Stored:
    detection: Detection
    seconds: float
    run: str  # which run computed it


@dataclass(frozen=True)
class Store:
    folder: Path

    def save_detection(self, key: str, stored: Stored) -> Stored:
        """Save it, and give it as it will be read back, so that a run and a rerun score the same."""
        detection = stored.detection
        if detection.score is not None:
            limit = np.finfo(np.float32).max
            detection = replace(detection, score=detection.score.clip(-limit, limit).astype(np.float32))
        arrays = {"changepoints": detection.changepoints, "reported": detection.reported}
        arrays |= packed("alarm", detection.alarm) | packed("score", detection.score)
        arrays |= packed("unreadable", detection.unreadable)
        arrays |= {f"details.{name}": array for name, array in detection.details.items()}
        facts = {
            "score_only": detection.score_only,
            "causes": detection.causes,
            "is_probability": detection.is_probability,
            "threshold": detection.threshold,
            "notes": detection.notes,
            "looked_ahead": detection.looked_ahead,
        }
        self._save("detections", key, arrays, facts | {"seconds": stored.seconds, "run": stored.run})
        return replace(stored, detection=detection)

    def load_detection(self, key: str, without: tuple[str, ...] = ()) -> Stored | None:
        """Load it, or give None for an absent or damaged file. It is quicker `without` score or details."""
        loaded = self._load("detections", key, without)
        if loaded is None:
            return None
        arrays, facts = loaded
        detection = Detection(
            changepoints=arrays["changepoints"],
            alarm=unpacked("alarm", arrays),
            score=unpacked("score", arrays),
            threshold=facts["threshold"],
            notes=tuple(facts["notes"]),
            details={k.removeprefix("details."): arrays[k] for k in arrays if k.startswith("details.")},
            looked_ahead=facts.get("looked_ahead", False),
            score_only=facts.get("score_only", False),
            unreadable=unpacked("unreadable", arrays),
            causes=facts.get("causes", {}),
            is_probability=facts.get("is_probability", False),
            reported=arrays.get("reported"),
        )
        return Stored(detection, facts["seconds"], facts["run"])

    def has_answer(self, key: str) -> bool:
        """Say whether a task's detection, or its refusal, is stored."""
        return self.load_detection(key) is not None or self.recall("refusals", key) is not None

    def save_extract(self, key: str, arrays: Mapping[str, NDArray[Any]]) -> None:
        self._save("features", key, arrays, {})

    def load_extract(self, key: str) -> Arrays | None:
        loaded = self._load("features", key)
        return None if loaded is None else loaded[0]

    def save_model(self, key: str, model: bytes) -> None:
        self._save("models", key, {"model": np.frombuffer(model, np.uint8)}, {})

    def load_model(self, key: str) -> bytes | None:
        loaded = self._load("models", key)
        return None if loaded is None else loaded[0]["model"].tobytes()

    def remember(self, kind: str, key: str, text: str) -> None:
        self._save(kind, key, {}, {"text": text})

    def recall(self, kind: str, key: str) -> str | None:
        loaded = self._load(kind, key)
        return None if loaded is None else str(loaded[1]["text"])

    def path(self, kind: str, key: str) -> Path:
        return self.folder / kind / f"{key}.npz"

    def keys(self, kind: str) -> list[str]:
        return [file.stem for file in (self.folder / kind).glob("*.npz")]

    def save_signal(self, key: str, signal: Signal) -> None:
        names = ("fs", "channels", "kind", "other_ecg", "unreadable")
        facts = {name: getattr(signal, name) for name in names}
        self._save("signals", key, {"values": signal.values, "times": signal.times}, facts)

    def load_signal(self, key: str) -> Signal | None:
        loaded = self._load("signals", key)
        if loaded is None:
            return None
        arrays, facts = loaded
        return Signal(
            arrays["values"],
            facts["fs"],
            tuple(facts["channels"]),
            times=arrays.get("times"),
            kind=facts["kind"],
            other_ecg=facts["other_ecg"],
            unreadable=tuple(Unreadable(*each) for each in facts["unreadable"]),
        )

    def save_outline(self, outline: Outline) -> str:
        facts = {field.name: getattr(outline, field.name) for field in fields(outline)}
        arrays = {name: facts.pop(name) for name in list(facts) if isinstance(facts[name], np.ndarray)}
        key = digest(facts, [hashlib.sha256(array.tobytes()).hexdigest() for array in arrays.values()])
        if self._load("records", key) is None:
            self._save("records", key, arrays, facts)
        return key

    def load_outline(self, key: str) -> Outline | None:
        loaded = self._load("records", key)
        if loaded is None:
            return None
        arrays, facts = loaded
        facts["channels"] = tuple(facts["channels"])
        facts["episodes"] = tuple(Episode(*episode) for episode in facts["episodes"])
        facts["drift"] = facts["drift"] and Drift(*facts["drift"])
        facts["unscored"] = tuple(map(tuple, facts.get("unscored", ())))
        facts.update(arrays)
        return Outline(**facts)

    def _save(
        self, kind: str, key: str, arrays: Mapping[str, NDArray[Any] | None], facts: Mapping[str, Any]
    ) -> None:
        # The layout of numpy.savez_compressed, which offers no fast level.
        with (
            writing(self.path(kind, key)) as file,
            zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        ):
            for name, array in {**arrays, "facts": np.array(json.dumps(facts))}.items():
                if array is not None:
                    # Starting the compressor costs more than a small array's bytes do.
                    archive.compression = zipfile.ZIP_DEFLATED if array.nbytes > 1024 else zipfile.ZIP_STORED
                    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                        np.lib.format.write_array(member, array, allow_pickle=False)

    def _load(
        self, kind: str, key: str, without: tuple[str, ...] = ()
    ) -> tuple[Arrays, dict[str, Any]] | None:
        try:
            with self.path(kind, key).open("rb") as file, np.load(file) as archive:
                arrays = {name: archive[name] for name in archive.files if not name.startswith(without)}
            return arrays, json.loads(str(arrays.pop("facts")))
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
            return None
