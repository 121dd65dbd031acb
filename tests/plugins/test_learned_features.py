"""The features of `learned` as another detector's view."""

import json
import re
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

import cpdbench
from cpdbench.config.component_entries import Entry
from cpdbench.core import digests
from cpdbench.core.record import Episode, Record
from cpdbench.core.signal import Signal
from cpdbench.detectors.learned.feature_sets import FEATURE_SETS, FeatureSetName
from cpdbench.detectors.learned.learned import Learned
from cpdbench.plugins.lookup import REGISTRIES
from cpdbench.results.keys import view_key
from cpdbench.runner.view import seen_through, view_of

pytestmark = pytest.mark.usefixtures("no_figures")
FS = 128


def intervals():
    """The beats are irregular for a while, and some are missing."""
    spread = np.where((np.arange(1200) >= 500) & (np.arange(1200) < 800), 0.12, 0.01)
    rr = 0.8 + spread * np.random.default_rng(0).normal(size=1200)
    signal = Signal.uneven(np.where(np.arange(1200) // 20 == 10, np.nan, rr), 5 + np.cumsum(rr))
    return Record("a", "a", replace(signal, baseline=300), (Episode(500, 800, "AF"),))


def ecg():
    """A beat comes every 100 samples. The episode begins just after the middle between two of them."""
    at = np.arange(60 * FS)
    values = np.exp(-(((at % 100 - 50) / 2) ** 2)) + np.random.default_rng(0).normal(0, 0.01, len(at))
    return Record("a", "a", Signal(values, FS, baseline=20 * FS), (Episode(3003, 4503, "V"),))


def record_for(name):
    return ecg() if FEATURE_SETS[name].signal == "an ECG" else intervals()


def view(name):
    return [{"name": "learned_features", "of": name}]


def steps(name="learned_features", **parameters):
    return [Entry("transform", name, name, REGISTRIES["transform"][name](**parameters))]


def test_every_set_can_be_named():
    assert set(get_args(FeatureSetName)) == set(FEATURE_SETS)


@pytest.mark.parametrize("name", FEATURE_SETS)
def test_the_rows_and_their_truth_are_those_that_learned_learns_from(name):
    record = replace(record_for(name), unscored=((1050, 1150),))
    own = Learned(features=name).extract(record, {"most": 10**6})
    seen = seen_through(record, steps(of=name))
    assert seen.signal.channels == tuple(own["names"])
    assert np.array_equal(seen.signal.values, own["rows"], equal_nan=True)
    assert np.array_equal(seen.signal.times, record.signal.seconds(own["starts"]))
    assert np.array_equal(seen.abnormal(), own["abnormal"])
    assert np.array_equal(seen.scored(), own["scored"])
    assert seen.signal.baseline == (own["centres"] < record.signal.baseline).sum()
    if FEATURE_SETS[name].finds == "change points":
        assert np.array_equal(seen.changes(), np.flatnonzero(own["changed"]))


def test_a_beat_has_the_truth_of_its_peak_and_its_alarm_covers_the_whole_beat():
    abnormal = seen_through(ecg(), steps(of="beats")).abnormal()
    found = cpdbench.detect(ecg().signal, lambda signal: abnormal, preprocess=view("beats"))
    assert found.changepoints == pytest.approx([3000, 4500], abs=2)


@pytest.mark.parametrize(
    ("name", "row", "sample"),
    [("steps", 400, 420), ("rr_steps", 100, 100), ("rhythm", 400, 420), ("waveform", 10, 18 * FS)],
)
def test_an_answer_comes_back_at_the_sample_of_its_row(name, row, sample):
    """The 20 missing intervals have no row, and `waveform` has one a second from the eighth on."""
    signal = record_for(name).signal
    marked = cpdbench.detect(signal, lambda signal: [row], preprocess=view(name))
    alarmed = cpdbench.detect(signal, lambda signal: np.arange(len(signal)) >= row, preprocess=view(name))
    assert marked.changepoints.tolist() == [sample]
    assert np.array_equal(alarmed.alarm, np.arange(len(signal)) >= sample)


def test_an_even_signal_of_several_channels_stays_even():
    signal = Signal(np.random.default_rng(0).normal(size=(200, 3)), 4, ("a", "b", "c"), baseline=50)
    seen = view_of(signal, steps(of="steps")).signal
    assert (len(seen), seen.fs, seen.times, seen.baseline) == (200, 4, None, 50)


def summed(signal):
    score = np.tanh(signal.values).sum(axis=1)
    return {"alarm": score > 20, "score": score}


@pytest.mark.parametrize("name", FEATURE_SETS)
def test_a_set_is_marked_as_looking_ahead_exactly_if_cutting_the_record_changes_its_past(name):
    signal = record_for(name).signal
    whole, *heads = (
        cpdbench.detect(signal.head(int(share * len(signal))), summed, preprocess=view(name)).score
        for share in (1, 0.43, 0.6, 0.77)
    )
    is_same = all(np.allclose(head, whole[: len(head)], equal_nan=True) for head in heads)
    seen = view_of(signal, steps(of=name))
    assert is_same == (not seen.far_sighted) == (name in ("steps_causal", "rhythm_causal", "waveform"))
    assert seen.look_ahead == 0


@pytest.mark.parametrize(
    ("name", "signal", "message"),
    [
        ("rhythm", ecg().signal, "needs RR intervals"),
        ("waveform", intervals().signal, "needs an ECG"),
        ("beats", Signal(np.zeros((2000, 2)), FS, ("a", "b")), "need one channel, not 2"),
        ("rhythm", intervals().signal.head(10), "too short"),
    ],
)
def test_a_signal_that_does_not_suit_is_refused(name, signal, message):
    with pytest.raises(cpdbench.InputError, match=message):
        cpdbench.detect(signal, summed, preprocess=view(name))


@pytest.mark.parametrize("file", ["learned/rhythm.py", "fibrillation/atrial.py", "learned_features.py"])
def test_an_edit_to_the_code_of_the_features_changes_their_key_alone(monkeypatch, file):
    views, read = (steps(of="rhythm"), steps("zscore")), Path.read_bytes
    before = [view_key(each) for each in views]
    monkeypatch.setattr(Path, "read_bytes", lambda path: read(path) + b"#" * path.match(file))
    digests.modules_digest.cache_clear()
    try:
        assert [view_key(each) == key for each, key in zip(views, before, strict=True)] == [False, True]
    finally:
        digests.modules_digest.cache_clear()


MORE = """

class Causal(Mine):
    causal = True


def hearts():
    def record(seed):
        start, beat = 400 + 50 * seed, np.arange(1500)
        spread = np.where((beat >= start) & (beat < start + 600), 0.12, 0.01)
        rr = 0.8 + spread * np.random.default_rng(seed).normal(size=1500)
        values = np.where(beat // 50 == 3, np.nan, rr)
        return {"values": values, "times": np.cumsum(rr), "episodes": [(start, start + 600)]}

    return {f"p{seed}": record(seed) for seed in range(4)}
"""


def test_the_manuals_learner_is_fitted_in_folds_and_stays_causal_on_a_causal_set(run, table, tmp_path):
    page = (Path(__file__).parents[2] / "docs/how-to/training.md").read_text(encoding="utf-8")
    (code,) = re.findall(r"```python\n(# mine.py.*?)```", page, re.S)
    (tmp_path / "mine.py").write_text(code + MORE)
    run("""
        dataset: ./mine.py:hearts
        train: {folds: 2}
        detectors:
          - {name: ./mine.py:Causal, label: ahead, preprocess: [{name: learned_features, of: rhythm}]}
          - {name: ./mine.py:Causal, label: past, preprocess: [{name: learned_features, of: rhythm_causal}]}
        evaluation: samples
    """)
    assert table("summary").query("metric == 'f1'").value.min() > 0.9
    entries = json.loads((tmp_path / "out/manifest.json").read_text())["detectors"]
    assert {entry["label"]: entry["causal"] for entry in entries} == {"ahead": False, "past": True}
