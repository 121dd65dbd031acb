"""The models that ship, and those that an earlier release saved."""

import json
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
import pytest

import cpdbench
from cpdbench.core.shipped import MODELS
from cpdbench.core.signal import Signal
from cpdbench.detectors.learned.feature_sets import FEATURE_SETS
from cpdbench.detectors.learned.learned import Learned
from cpdbench.detectors.learned.model import read_model
from cpdbench.plugins.contract import check_causal

STORED = Path(__file__).parents[2] / "stored_models/format1"
LEARNT_FROM = {
    "vf": {"cudb", "vfdb", "mitdb"},
    "af": {"ltafdb", "apnea-ecg", "nsrdb"},
    "af_causal": {"ltafdb", "apnea-ecg", "nsrdb"},
    "beats": {"mitdb"},
    "apnea": {"apnea-ecg"},
}


def fibrillating(rng):
    """Regular intervals, with 600 random ones between them."""
    regular = 0.85 + 0.03 * np.sin(np.arange(600) * 1.3) + rng.normal(0, 0.005, 600)
    return np.concatenate([regular, 0.35 + rng.gamma(4, 0.08, 600), regular])


def ecg_of(rr, fs=200):
    pulses = np.zeros(round((rr.sum() + 1) * fs))
    pulses[np.round(np.cumsum(rr) * fs).astype(int)] = 1
    return np.convolve(pulses, np.exp(-0.5 * (np.arange(-10, 11) / 2) ** 2), "same")[: len(pulses) // fs * fs]


def test_they_are_small_and_say_what_they_learnt_from_and_use():
    assert sum(file.stat().st_size for file in MODELS.iterdir()) < 2e6
    facts = {file.name: read_model(file.read_bytes()).facts for file in MODELS.iterdir()}
    assert {name: set(each.learnt_from) for name, each in facts.items()} == LEARNT_FROM
    rr = cpdbench.load("rrgen", count=1, beats=1000).signal
    ecg = cpdbench.load("synthetic_ecg", "ecg02").signal
    for each in facts.values():
        assert each.names == FEATURE_SETS[each.features].compute(ecg if each.fs else rr).names


@pytest.mark.parametrize("name", ["af", "af_causal"])
def test_random_intervals_are_fibrillation_and_regular_ones_are_not(name):
    alarm = cpdbench.detect(
        fibrillating(np.random.default_rng(0)), "learned", kind="rr", pretrained=name
    ).alarm
    assert alarm[680:1180].all()
    assert not alarm[np.r_[:560, 1300:1800]].any()


def test_from_an_edf_file_to_events_that_precomputed_scores(cli, run, table, tmp_path):
    rr = fibrillating(np.random.default_rng(0))
    ecg, start, stop = ecg_of(rr), rr[:600].sum(), rr[:1200].sum()
    channels = [edfio.EdfSignal(np.sin(np.arange(len(ecg)) / 150), 200, label="Resp")]
    edfio.Edf([*channels, edfio.EdfSignal(-ecg, 200, label="ECG II")]).write(tmp_path / "a.edf")
    (tmp_path / "found").mkdir()
    options = ("--set", "pretrained=af", "--events", "found/a.events.tsv", "--plot", "found.png")
    assert "reads ECG II" in cli("detect", "a.edf", "--detector", "learned", *options).stderr
    ((onset, duration, _),) = pd.read_csv(tmp_path / "found/a.events.tsv", sep="\t").to_numpy()
    assert (onset, onset + duration) == pytest.approx((start, stop), abs=15)
    assert (tmp_path / "found.png").exists()

    (tmp_path / "a.events.tsv").write_text(f"onset\tduration\n{start}\t{stop - start}\n")
    run("""
        dataset: {name: files, path: a.edf, channels: ECG II}
        detectors: [{name: precomputed, path: found}, {name: learned, pretrained: af}]
        evaluation: samples
    """)
    from_the_file, direct = table("summary").query("metric == 'mcc'").value
    assert from_the_file == direct > 0.9
    assert (
        "is the recording or its truth"
        in cli("detect", "a.edf", "--detector", "never", "--events", "a.events.tsv", status=2).stderr
    )


def test_a_model_is_not_scored_on_a_subject_that_it_learnt_from(run, table, real_data):
    """Record 202 is of the patient of 201, which is in DS1."""
    config = """
        dataset: {name: mitdb, records: [100-1, 201-1, 202-1], part_length: 80000}
        detector: {name: learned, pretrained: beats}
        evaluation: samples
    """
    run(config, "--data-dir", real_data("mitdb"))
    tasks = table("tasks")
    assert tasks["status"].tolist() == ["ok", "skipped", "skipped"]
    assert "learnt from this subject" in tasks["message"][1]


def test_a_training_record_is_known_under_another_name(real_data, tmp_path):
    record = cpdbench.load("cudb", "cu01", data_dir=real_data("cudb"))
    np.save(tmp_path / "mine.npy", record.signal.values)
    with pytest.warns(UserWarning, match="learnt from this subject"):
        cpdbench.detect(
            cpdbench.load("files", path=tmp_path / "mine.npy", fs=250), "learned", pretrained="vf"
        )


def test_a_model_of_an_ecg_refuses_intervals():
    with pytest.raises(cpdbench.InputError, match="needs an ECG"):
        cpdbench.detect(fibrillating(np.random.default_rng(0)), "learned", kind="rr", pretrained="vf")


@pytest.mark.parametrize(
    ("features", "dataset", "record"),
    [
        ("steps", {"name": "rrgen", "beats": 3000}, "rrgen06"),
        ("rhythm", {"name": "afdb"}, "04908"),
        ("beats", {"name": "mitdb"}, "233-1"),
        ("waveform", {"name": "cudb"}, "cu01"),
    ],
)
def test_models_of_format_1_give_the_alarms_that_their_release_gave(real_data, features, dataset, record):
    data = None if features == "steps" else real_data(dataset["name"])
    found = cpdbench.detect(
        cpdbench.load(dataset, record, data_dir=data).signal, "learned", model=STORED / features
    )
    assert found.changepoints.tolist() == json.loads((STORED / "expected.json").read_text())[features]


def test_a_model_of_format_2_gives_the_alarms_that_its_release_gave(real_data):
    stored = STORED.with_name("format2")
    signal = cpdbench.load("afdb", "04043", data_dir=real_data("afdb"), offline=True).signal
    found = cpdbench.detect(signal, "learned", model=stored / "rhythm")
    assert found.changepoints.tolist() == json.loads((stored / "expected.json").read_text())["rhythm"]


@pytest.mark.parametrize(
    ("name", "dataset", "record"), [("vf", "cudb", "cu01"), ("af_causal", "afdb", "04043")]
)
def test_the_causal_ones_do_not_look_ahead_on_a_real_record(real_data, name, dataset, record):
    signal = cpdbench.load(dataset, record, data_dir=real_data(dataset), offline=True).signal
    check_causal(Learned(pretrained=name), signal.head(70_000 if name == "vf" else 3000))


def test_a_causal_model_smooths_over_the_past_alone():
    detector, rr = Learned(pretrained="af_causal"), fibrillating(np.random.default_rng(0))
    assert read_model((MODELS / "af_causal").read_bytes()).facts.smoothing > 1
    check_causal(detector, Signal.uneven(rr, np.cumsum(rr)))
