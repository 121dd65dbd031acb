import json
from dataclasses import replace

import numpy as np
import pytest
import yaml

from cpdbench.config.catalogue import describe
from cpdbench.config.python_values import entry_of
from cpdbench.core.component import Registry
from cpdbench.core.errors import InputError
from cpdbench.core.signal import Signal
from cpdbench.detectors import DETECTORS
from cpdbench.evaluations import EVALUATIONS
from cpdbench.formats.physionet.database import DataDirectory
from cpdbench.runner.everyone import shape as surveying
from cpdbench.runner.everyone.selection import WRAPPERS, grid_points, suited
from cpdbench.runner.everyone.shape import Shape, shape_of
from cpdbench.runner.everyone.views import shape_through, usual_view
from cpdbench.runner.view import view_of
from cpdbench.suite.tasks import load_config

NULLS = {"always", "never", "random", "periodic", "clock"}
CHANGES, EPISODES = frozenset({"change points"}), frozenset({"episodes"})


def sized(signal, rows, channels, rate, **others):
    return Shape(signal, 20, 20, rows, rows, channels, rate, **({"truth": CHANGES} | others))


TABLE = sized("other", 1000, 10, 1.0)
SKIN = sized("other", 18_000, 5, 8.0)
BEATS = sized("rr", 4000, 1, 1.2, even=False)
ECG = sized("ecg", 127_000, 1, 250.0, baseline=15_000, truth=EPISODES, episode_seconds=60)
EEG = sized("eeg", 40_000, 2, 256.0, truth=EPISODES, episode_seconds=60)


def within(tolerance):
    return [EVALUATIONS["changepoints"](tolerance=tolerance)]


def plain(*names):
    return [EVALUATIONS[name]() for name in names]


def chosen(shape, evaluations):
    items, left_out = suited(shape, evaluations, usual_view(shape, evaluations))
    return {item["label"]: item for item in items}, left_out


@pytest.mark.parametrize("name", DETECTORS)
def test_a_declared_grid_is_small_and_valid(name):
    points = grid_points(DETECTORS[name])
    assert not points or 3 <= len({point.model_dump_json() for point in points}) == len(points) <= 8


def test_the_catalogue_shows_the_grid():
    assert "`l0: [7, 20, 60, 180]`" in describe(DETECTORS["rmdm"]).tuning
    assert not describe(DETECTORS["never"]).tuning


@pytest.mark.parametrize("shape", [TABLE, SKIN, BEATS, ECG, EEG, sized("other", 12, 1, 1.0)])
def test_everyone_is_listed_or_explained_and_the_items_make_a_config(shape):
    items, left_out = chosen(shape, within("30s"))
    assert {item["name"] for item in items.values()} | set(left_out) >= set(DETECTORS) - set(WRAPPERS)
    assert set(items) >= NULLS
    assert not set(items) & set(left_out)
    for label, item in items.items():
        assert label == item["name"] + "_tuned" * ("grid" in item) + "+features" * ("preprocess" in item)
    listed = list(items.values())
    assert json.loads(json.dumps(listed)) == listed
    assert "&id" not in yaml.safe_dump(listed)  # no item shares a list with another
    config = load_config({"datasets": ["rrgen"], "detectors": listed, "evaluations": ["changepoints"]})
    assert {entry.family for entry in config.detectors} == set(items)


def test_a_small_table_gets_fifteen_rivals():
    assert len(chosen(TABLE, within("5s"))[0]) >= 15


@pytest.mark.parametrize(
    ("shape", "label", "reason"),
    [
        (TABLE, "tcsc", "it needs an ECG"),
        (TABLE, "rr_band", "it needs RR intervals"),
        (TABLE, "bocd", "it takes one channel, and the records have 10"),
        (TABLE, "latent_std", "it needs a baseline"),
        (BEATS, "wasserstein", "it needs 20 Hz or more"),
        (sized("other", 1000, 1, 100.0), "wasserstein", "it needs a wave that repeats"),
        (replace(BEATS, rows=100), "rr_entropy", "it needs 129 rows, and the records have 100"),
        (replace(ECG, baseline=400), "psdm", "it needs a baseline of 500 rows"),
        (SKIN, "changeforest", "too slow for 20 records of 18,000 rows by 5 channels; naming it"),
        (replace(TABLE, subjects=1), "pelt_tuned", "there is only one"),
        (replace(TABLE, subjects=1), "learned", "there is only one"),
        (replace(TABLE, subjects=1), "clock", "there is only one"),
        (replace(TABLE, truth=frozenset()), "learned", "it needs true episodes or change points"),
        (replace(TABLE, one_rate=False), "learned", "at one rate"),
    ],
)
def test_it_says_why_one_is_left_out(shape, label, reason):
    assert reason in chosen(shape, within("30s"))[1][label]


def test_change_points_alone_are_no_use_if_every_evaluation_scores_alarms():
    assert "only change points" in chosen(ECG, plain("samples", "monitor"))[1]["pelt"]
    assert "pelt" in chosen(ECG, plain("samples", "changepoints"))[0]
    assert "pelt" in chosen(ECG, [])[0]


def test_a_missing_library_names_its_extra(monkeypatch):
    monkeypatch.setattr("cpdbench.detectors.external.extras.find_spec", lambda library: None)
    assert "the extra `methods`" in chosen(TABLE, within("5s"))[1]["hmm"]


def test_a_newly_registered_detector_is_picked_up(monkeypatch):
    registry = Registry("cpdbench.detectors", new="segmentation.cusum:Cusum", odd="external.command:Command")
    monkeypatch.setattr("cpdbench.runner.everyone.selection.DETECTORS", registry)
    items, left_out = chosen(TABLE, within("5s"))
    assert list(items) == ["new", "new_tuned"]
    assert "no defaults" in left_out["odd"]


def test_more_records_of_one_kind_lose_no_detector():
    assert chosen(replace(SKIN, records=2000), within("30s"))[0] == chosen(SKIN, within("30s"))[0]


@pytest.mark.parametrize(
    ("shape", "evaluations", "label", "features"),
    [
        (TABLE, within("5s"), "learned", "steps"),
        (SKIN, within("30s"), "learned+features", "steps"),
        (EEG, within("5s"), "learned+features", "steps"),
        (BEATS, within("30s"), "learned", "rr_steps"),
        (replace(BEATS, truth=EPISODES), plain("samples"), "learned", "rhythm"),
        (replace(BEATS, truth=EPISODES), plain("monitor"), "learned", "rhythm_causal"),
        (replace(BEATS, truth=EPISODES, episode_labels={"Apnoea"}), plain("samples"), "learned", "apnea"),
        (ECG, plain("monitor"), "learned", "waveform"),
        (replace(ECG, episode_seconds=0.7), plain("parts"), "learned", "beats"),
    ],
)
def test_learned_gets_the_features_that_suit(shape, evaluations, label, features):
    item = chosen(shape, evaluations)[0][label]
    assert item["features"] == features
    assert "steps" not in features or item["tolerance"] == str(evaluations[0].tolerance)


def test_learned_reads_only_the_past_for_a_monitor_of_changes():
    item = chosen(BEATS, [EVALUATIONS["monitor"](of="changes", within="60s")])[0]["learned"]
    assert (item["features"], item["tolerance"]) == ("steps_causal", "60s")


def test_the_views_are_those_of_the_first_suite():
    by_record = {"name": "zscore", "over": "record"}
    rr = {"name": "features", "of": "rr", "gaps": "hold"}
    assert usual_view(BEATS, within("30s")) == [rr | {"window": "20s", "step": "10s"}, by_record]
    assert usual_view(BEATS, within("45s")) == [rr | {"window": "30s", "step": "15s"}, by_record]
    assert usual_view(ECG, plain("changepoints", "monitor")) == [
        {"name": "features", "of": "ecg", "window": "2s", "step": "1s", "gaps": "hold", "causal": True},
        {"name": "zscore", "over": "baseline"},
    ]


def test_other_signals_are_averaged_in_blocks_where_that_leaves_the_tolerance():
    blocks = {"name": "block_average", "size": "5s"}
    assert usual_view(SKIN, within("30s")) == [blocks, {"name": "zscore", "over": "record"}]
    assert usual_view(SKIN, within("30s") + plain("monitor")) == [blocks]  # which stays causal
    assert usual_view(TABLE, within("5s")) == usual_view(replace(SKIN, even=False), within("30s")) == []


@pytest.mark.parametrize("shape", [SKIN, EEG])
def test_the_size_through_a_view_is_foreseen(shape):
    view = usual_view(shape, within("5s"))
    steps = [entry_of("transform", item["name"], {k: item[k] for k in item if k != "name"}) for item in view]
    values = np.random.default_rng(0).normal(size=(shape.rows, shape.channels))
    seen = view_of(Signal(values, shape.rate, tuple("abcde"[: shape.channels])), steps).signal
    foreseen = shape_through(shape, view)
    assert seen.values.shape == pytest.approx((foreseen.rows, foreseen.channels), abs=1)


def write_tables(folder, names, header, seed=0):
    rng = np.random.default_rng(seed)
    for name in names:
        values = rng.uniform(0.7, 0.9, (200, len(header.split(","))))
        np.savetxt(folder / f"{name}.csv", values, "%.4f", ",", header=header, comments="")


def surveyed(folder, **options):
    dataset, data = (
        entry_of("dataset", "files", {"path": str(folder), **options}),
        DataDirectory(folder, True),
    )
    return shape_of(dataset, dataset.component.record_names(data), data, 0)


@pytest.mark.parametrize(
    ("header", "options", "kind"),
    [
        ("rr", {"kind": "rr"}, "rr"),
        ("ECG", {"fs": 250}, "ecg"),
        ("MLII,V5", {"fs": 360}, "ecg"),
        ("ECG", {"fs": 1}, "other"),
        ("V1,V2", {"fs": 100}, "other"),
        ("C3-P3,C4-P4", {"fs": 256}, "eeg"),
        ("Fz,C3", {"fs": 256}, "eeg"),
        ("c1,c2", {"fs": 256}, "other"),
    ],
)
def test_the_kind_of_signal_is_recognised(tmp_path, header, options, kind):
    write_tables(tmp_path, ["a"], header)
    shape = surveyed(tmp_path, channels="all", **options)
    assert (shape.signal, shape.rows, shape.channels) == (kind, 200, len(header.split(",")))


def test_an_uneven_table_is_no_rr_series(tmp_path):
    rng = np.random.default_rng(0)
    rows = np.column_stack([np.cumsum(rng.uniform(0.1, 1.5, 200)), rng.uniform(0.7, 0.9, 200)])
    np.savetxt(tmp_path / "a.csv", rows, "%.4f", ",", header="time,level", comments="")
    shape = surveyed(tmp_path)
    assert (shape.signal, shape.even) == ("other", False)


def test_subjects_are_not_overstated(tmp_path):
    write_tables(tmp_path, ["p1_a", "p1_b", "p2_a"], "x")
    (tmp_path / "p3_a.csv").write_bytes((tmp_path / "p2_a.csv").read_bytes())
    (tmp_path / "p4_a.csv").write_bytes(b"")
    shape = surveyed(tmp_path, fs=1, subjects=r"(p\d)_")
    assert (shape.records, shape.subjects) == (5, 2)


def test_of_large_records_only_enough_for_the_folds_are_loaded(tmp_path, monkeypatch):
    monkeypatch.setattr(surveying, "CHEAP_VALUES", 0)
    write_tables(tmp_path, "abcdefgh", "x")
    shape = surveyed(tmp_path, fs=1)
    assert (shape.records, shape.subjects) == (8, 5)


def test_if_no_record_loads_the_cause_is_given(tmp_path):
    write_tables(tmp_path, ["a"], "x")
    with pytest.raises(InputError, match=r"no record of files can be read.* set `fs`"):
        surveyed(tmp_path)
