import os

import numpy as np
import pytest

CONFIG = "dataset: {name: files, path: 'in/*.csv', fs: 1}\ndetectors: [pelt]\nevaluation: changepoints\n"


@pytest.fixture
def first(run, tmp_path):
    (tmp_path / "in").mkdir()
    np.savetxt(tmp_path / "in/a.csv", np.repeat([1.0, 5.0], 50) + np.sin(np.arange(100)) / 9, "%.3f")
    (tmp_path / "in/a.events.tsv").write_text("onset\tduration\n50\t0\n")
    return run(CONFIG)


def again(cli, *options):
    return cli("run", "config.yaml", "--out", "out", "--jobs", 1, *options)


def test_an_unchanged_rerun_computes_nothing_and_says_the_same(first, cli, table):
    before = table("tasks")
    assert again(cli).output == first.output
    assert table("tasks").equals(before.assign(cached=True))


def test_each_kind_of_change_is_noticed(first, cli, table, tmp_path):
    def f1():
        again(cli)
        return table("scores").query("metric == 'f1'").value.tolist()

    events = tmp_path / "in/a.events.tsv"
    stat = events.stat()
    events.write_text("onset\tduration\n20\t0\n")
    os.utime(events, ns=(stat.st_atime_ns, stat.st_mtime_ns))  # the same size and date, as `cp -p` leaves
    assert f1() == [0]
    (tmp_path / "config.yaml").write_text(
        CONFIG.replace("changepoints", "{name: changepoints, tolerance: 40}")
    )
    assert f1() == [1]
    (tmp_path / "in/b.csv").write_text("1\n2\n" * 20)
    assert len(f1()) == 2
    (tmp_path / "out/scores.csv").unlink()
    assert len(f1()) == 2
    again(cli, "--records", "a")
    assert len(table("tasks")) == 1


def test_prune_keeps_what_the_config_uses_and_users_files(run, cli, table, tmp_path):
    config = """
        dataset: {name: synthetic_ecg, count: 2, length: 40s, preprocess: [rr_intervals]}
        detectors: [{name: pelt, penalty: 3}]
    """
    run(config.replace("count", "seed: 1, count").replace("3", "4"))
    run(config)
    (tmp_path / "out/store/detections/mine.npz").write_text("mine")
    assert "Would remove 6 unused files" in cli("prune", "out", "--dry-run").stdout
    assert "Removed 6 unused files" in cli("prune", "out").stdout
    kept = [
        len(list((tmp_path / "out/store" / kind).iterdir())) for kind in ("detections", "records", "signals")
    ]
    assert kept == [3, 2, 2]
    run(config)
    assert table("tasks").cached.all()
    assert "holds no run" in cli("prune", "elsewhere", status=2).stderr
    assert not (tmp_path / "elsewhere").exists()
