import json

import pandas as pd
import pytest
from matplotlib.image import imread

CONFIG = """
    dataset: {name: wfdb, path: db, baseline: 20s}
    detectors: [moving_std, random, always]
    evaluations: [onset, samples]
"""


@pytest.fixture(autouse=True)
def records(tmp_path, write_record):
    for name, onset in (("a", 40), ("b", 45), ("c", None)):
        write_record(tmp_path / "db", name, onset)


def test_a_run_writes_the_tables_of_the_contract(run, table, tmp_path):
    printed = run(CONFIG).stdout
    assert "moving_std" in printed
    assert "summary.csv" in printed
    for name, columns in {
        "scores": "dataset record detector evaluation metric value",
        "summary": "dataset detector evaluation metric value median sd ci_low ci_high n gross",
        "counts": "dataset record detector evaluation count value",
        "changepoints": "dataset record detector index time",
        "tasks": "dataset record detector status seconds cached message",
    }.items():
        assert set(columns.split()) <= set(table(name))
    first = table("changepoints").query("record == 'a' and detector == 'moving_std'").iloc[0]
    assert 40 < first["time"] == first["index"] / 100 < 42
    summary, scores = (
        table(n).query("detector == 'moving_std' and metric == 'p'") for n in ("summary", "scores")
    )
    assert scores.value.isna().tolist() == [False, False, True]
    assert (summary.value.item(), summary.n.item()) == (pytest.approx(scores.value.mean()), 2)
    manifest = json.loads((tmp_path / "out/manifest.json").read_text())
    assert manifest["format_version"] == 3
    assert {"a.dat", "c.atr"} <= set(manifest["data_checksums"]["wfdb"])


def test_tables_depend_on_neither_job_count_nor_the_rest_of_the_config(run, cli, table):
    run(CONFIG)
    run(CONFIG, "--jobs", 2, out="two")
    cli("run", "out/config.yaml", "--out", "again", "--jobs", 1)
    for other in ("two", "again"):
        for name in ("scores", "summary", "changepoints"):
            pd.testing.assert_frame_equal(table(name), table(name, other))
    run(CONFIG.replace("moving_std, random, always", "{name: random, label: r}"), "--records", "b", out="one")
    expected = table("changepoints").query("record == 'b' and detector == 'random'")
    assert list(table("changepoints", "one")["index"]) == list(expected["index"])


def test_datasets_runs_a_part_of_a_config_without_the_others_files(run, cli, table):
    config = """
        datasets: [cudb, {name: rrgen, label: sim, count: 1, beats: 200, grid: {seed: [1, 2]}}]
        detectors: [{name: moving_std, datasets: cudb}, never]
        evaluation: changepoints
        published:
          - citation: Some paper
            dataset: sim[seed=1]
            evaluation: changepoints
            figures: {moving_std: {f1: 1}, never: {f1: 0}}
    """
    run(config, "--datasets", "sim", "--offline")
    assert table("tasks").dataset.tolist() == ["sim[seed=1]", "sim[seed=2]"]
    cli("run", "out/config.yaml", "--out", "again", "--dry-run")
    assert 'did you mean "sim"' in run(config, "--datasets", "simm", status=2).stderr


def test_a_changed_evaluation_runs_no_detector_again(run, table):
    run(CONFIG)
    assert not table("tasks").cached.any()
    run(CONFIG.replace("[onset, samples]", "[{name: onset, window: 2s}]"))
    assert table("tasks").cached.all()
    run(CONFIG, "--force")
    assert not table("tasks").cached.any()


def test_a_truncated_record_fails_alone(run, table, tmp_path):
    (tmp_path / "db/b.dat").write_bytes(b"\0" * 10)
    assert "b.dat is truncated" in run(CONFIG, status=1).stdout
    assert table("tasks").groupby("record").status.unique().map(list).to_dict() == {
        "a": ["ok"],
        "b": ["error"],
        "c": ["ok"],
    }


@pytest.mark.parametrize(
    ("dataset", "message"),
    [
        ("{name: wfdb, path: db, records: [aa]}", 'unknown wfdb record "aa"; did you mean "a"?'),
        ("{name: wfdb, path: db, channels: ecg2}", 'unknown channel "ecg2"; did you mean "ECG"?'),
        ("{name: wfdb, path: nowhere}", "nowhere is not a folder"),
        ("{name: wfdb, path: db, preprocess: [{name: bandpass, high: 60}]}", "below half the rate"),
    ],
)
def test_bad_input_stops_before_any_work(run, tmp_path, dataset, message):
    stderr = run(f"dataset: {dataset}\ndetector: always", status=2).stderr
    assert stderr.startswith("error: config.yaml:1: ")
    assert message in stderr
    assert len(stderr.splitlines()) == 1
    assert not (tmp_path / "out").exists()


def test_missing_data_names_the_url_and_the_folder(run, mirror, tmp_path):
    stderr = run("{dataset: cudb, detector: always}", status=2).stderr
    assert f"{mirror.url}/cudb/1.0.0/" in stderr
    assert str(tmp_path / "data/cudb") in stderr


def test_a_run_downloads_what_it_needs(run, table, mirror, write_record):
    for name in ("a", "b"):
        write_record(mirror.root / "some/1.0.0", name, 30)
    mirror.publish("some/1.0.0")
    run("{dataset: {name: wfdb, database: some, records: [b]}, detector: always, evaluation: samples}")
    assert list(table("tasks").status) == ["ok"]
    assert not [path for path in mirror.requests if "/a." in path]


def test_a_senseless_pair_is_skipped_with_its_reason_up_front(run, table):
    assert "needs a baseline" in run(CONFIG.replace(", baseline: 20s", "")).stderr
    assert set(table("tasks").query("detector == 'moving_std'").status) == {"skipped"}


def test_out_never_overwrites_foreign_files(run, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/scores.csv").write_text("mine")
    assert "scores.csv" in run(CONFIG, status=2).stderr
    assert (tmp_path / "out/scores.csv").read_text() == "mine"


def test_every_kind_of_figure_is_drawn_and_a_report_needs_no_data(run, cli, table, tmp_path):
    config = """
        dataset: {name: wfdb, path: db, baseline: 20s, records: [a]}
        detector: {name: attractor_network, lags: [10, 25], grid: {epsilon: [0.01, 0.03]}}
        evaluation: onset
    """
    assert "left out" not in run(config, figures=True).stderr
    assert set(table("summary").epsilon) == {0.01, 0.03}
    figures = sorted((tmp_path / "out/figures").rglob("*.png"))
    assert {path.stem.split("-")[0] for path in figures} >= {"raster", "preemption", "grid", "network", "a"}
    assert all(imread(path).std() > 0.02 for path in figures)
    (tmp_path / "db").rename(tmp_path / "gone")
    figures[0].unlink()
    cli("report", "out", "--jobs", 1)
    assert figures[0].exists()


def test_the_attractor_network_tells_chua_from_its_surrogates(cli, table):
    cli("run", "chua-surrogates", "--records", "chua01", "--out", "out", "--jobs", 1)
    f1 = table("summary").query("metric == 'f1'").set_index("detector").value
    assert f1["attractor_network"] >= 0.85
    assert f1.idxmax() == "attractor_network"
