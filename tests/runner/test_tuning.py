import json

import numpy as np
import pytest

CONFIG = """
    datasets:
      - {name: rrgen, label: train, count: 2, beats: 1500, seed: 1}
      - {name: rrgen, label: test, count: 2, beats: 1500, seed: SEED}
    tune: {dataset: train, evaluation: changepoints, metric: METRIC}
    detectors: [{name: pelt, grid: {penalty: [0.1, 8, 400]}}, periodic]
    evaluation: changepoints
"""


@pytest.mark.parametrize(("metric", "best", "penalty"), [("f1", "idxmax", 8), ("fp_per_hour", "idxmin", 400)])
def test_only_the_best_point_runs_on_the_other_datasets(run, table, tmp_path, metric, best, penalty):
    result = run(CONFIG.replace("SEED", "2").replace("METRIC", metric))
    summary = table("summary").query("metric == @metric")
    tried = summary.query("dataset == 'train'").dropna(subset="penalty").set_index("penalty").value
    assert getattr(tried, best)() == penalty
    tested = summary.query("dataset == 'test'").set_index("detector")
    assert (list(tested.index), tested.penalty["pelt"]) == (["pelt", "periodic"], penalty)
    chosen = json.loads((tmp_path / "out/manifest.json").read_text())["tuning"]["chosen"]
    assert chosen["pelt"]["point"] == {"penalty": str(penalty)}
    assert f"penalty={penalty}" in result.stdout
    assert "tuned on this subject" not in result.stderr


def test_scoring_on_the_tuned_subjects_is_said(run, table):
    assert "tuned on this subject too" in run(CONFIG.replace("SEED", "1").replace("METRIC", "f1")).stderr
    assert table("tasks").query("detector == 'pelt'").message.str.contains("optimistic").all()


def test_an_unknown_metric_stops_the_run(run):
    assert (
        'config.yaml:5: unknown metric "tp"'
        in run(CONFIG.replace("SEED", "1").replace("METRIC", "tp"), status=2).stderr
    )


def test_narrowing_the_records_leaves_the_tuning_whole(run, table):
    config = """
        datasets:
          - {name: rrgen, label: train, seed: 1, count: 6, beats: 800}
          - {name: rrgen, label: test, seed: 2, count: 6, beats: 800}
        detector: {name: pelt, grid: {penalty: [6, 8, 10, 12, 14, 20, 28]}}
        evaluation: changepoints
        tune: {dataset: train, evaluation: changepoints, metric: f1}
    """
    run(config)
    run(config, "--records", "rrgen06", out="part")
    whole, part = (
        table("scores", out).query("dataset == 'test' and record == 'rrgen06' and metric == 'f1'")
        for out in ("out", "part")
    )
    assert (part.penalty.item(), part.value.item()) == (whole.penalty.item(), whole.value.item())


def test_the_same_files_through_another_dataset_count_as_tuned_on(run, write_record, tmp_path):
    for folder, names in (("seen", ["a", "b"]), ("fresh", ["c", "d"])):
        for name in names:
            write_record(tmp_path / folder, name, onset=30)
    printed = run("""
        datasets:
          - {name: wfdb, label: train, path: seen, baseline: 10s}
          - {name: wfdb, label: again, path: seen, baseline: 5s, preprocess: [{name: resample, rate: 50}]}
          - {name: wfdb, label: test, path: fresh, baseline: 10s}
        detector: {name: moving_std, grid: {window: [20, 50]}}
        evaluation: samples
        tune: {dataset: train, evaluation: samples, metric: skill}
    """).stdout
    verdicts = " ".join(printed.partition("Verdict")[2].split())
    assert verdicts.count("The tuning saw the subjects of 2 records here") == 1
    assert (
        verdicts.index("test (") < verdicts.index("again (") < verdicts.index("The tuning saw the subjects")
    )


def test_another_recording_of_a_subject_counts_as_tuned_on(run, table, tmp_path):
    for folder, subject in (("train", 1), ("train", 2), ("test", 2), ("test", 3)):
        values = np.random.default_rng([subject, len(folder)]).normal(size=60) + np.repeat([0, 3], 30)
        (tmp_path / folder).mkdir(exist_ok=True)
        rows = "".join(f"{value:.2f},{int(at == 30)}\n" for at, value in enumerate(values))
        (tmp_path / folder / f"sub-0{subject}_run-{len(folder)}_physio.csv").write_text(f"x,change\n{rows}")
    run("""
        datasets:
          - {name: files, label: train, path: train, fs: 1, changepoint_column: change}
          - {name: files, label: test, path: test, fs: 1, changepoint_column: change}
        detector: {name: pelt, grid: {penalty: [1, 10]}}
        evaluation: changepoints
        tune: {dataset: train, evaluation: changepoints, metric: f1}
    """)
    messages = table("tasks").query("dataset == 'test'").message.fillna("")
    assert list(messages.str.contains("tuned on this subject")) == [True, False]
