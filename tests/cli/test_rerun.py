import numpy as np
import pytest

CONFIG = """
    dataset: {name: files, path: '*.csv', fs: 10, preprocess: [STEP]}
    detectors: [DETECTORS]
    seed: SEED
"""


@pytest.fixture
def computed(run, table, tmp_path):
    """Run, and return the tasks that were not cached."""
    for seed, name in enumerate("ab"):
        np.savetxt(tmp_path / f"{name}.csv", np.random.default_rng(seed).normal(size=50))
    (tmp_path / "mine.py").write_text("def f(signal):\n    from constants import AT\n    return [AT]")
    (tmp_path / "constants.py").write_text("AT = 5")

    def call(detectors="pelt, 'mine.py:f'", step="", seed="0", *options):
        result = run(
            CONFIG.replace("DETECTORS", detectors).replace("STEP", step).replace("SEED", seed), *options
        )
        return (
            result.stdout if options else sorted(table("tasks").query("not cached").eval("record + detector"))
        )

    assert len(call()) == 4
    return call


def test_only_what_changed_is_computed(computed, table, tmp_path):
    assert computed("binseg, 'mine.py:f', pelt") == ["abinseg", "bbinseg"]
    assert computed("{name: pelt, label: p}, {name: pelt, penalty: 3}") == ["apelt", "bpelt"]
    assert set(table("tasks").detector) == {"p", "pelt"}
    np.savetxt(tmp_path / "b.csv", np.arange(50))
    assert computed() == ["bmine.py:f", "bpelt"]
    (tmp_path / "constants.py").write_text("AT = 6")
    assert computed() == ["amine.py:f", "bmine.py:f"]
    assert set(table("changepoints").query("detector == 'mine.py:f'")["index"]) == {6}
    assert len(computed(step="zscore")) == len(computed(seed="1")) == 4


def test_a_damaged_detection_is_computed_again(computed, table, tmp_path):
    (tmp_path / f"out/store/detections/{table('tasks').detection[0]}.npz").write_bytes(b"PK")
    assert computed() == ["apelt"]


def test_a_dry_run_shows_what_is_cached_and_writes_nothing(computed, tmp_path):
    before = {path: path.stat().st_mtime_ns for path in (tmp_path / "out").rglob("*")}
    assert "6 tasks: 4 cached in out, 2 to run" in computed("pelt, 'mine.py:f', binseg", "", "0", "--dry-run")
    assert {path: path.stat().st_mtime_ns for path in (tmp_path / "out").rglob("*")} == before


@pytest.mark.parametrize("config", ["cudb-vf", "mitdb-arrhythmia", "cap-rbd", "chbmit-seizure"])
def test_a_dry_run_names_the_download_and_makes_none(cli, mirror, tmp_path, config):
    assert f"from {mirror.url}" in cli("run", config, "--dry-run").stdout
    assert mirror.requests == list(tmp_path.iterdir()) == []


def test_a_config_beyond_the_limit_is_refused(run):
    config = "dataset: {name: rrgen, count: 100000}\n"
    config += f"detector: {{name: pelt, grid: {{penalty: {list(range(1, 12))}}}}}"
    assert "the limit is 1,000,000" in run(config, status=2).stderr
    bomb = ["a0: &a0 [x, x]", *(f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]" for i in range(1, 12))]
    assert "expand to over" in run("\n".join(bomb), status=2).stderr


@pytest.mark.parametrize(
    ("line", "edited"),
    [
        ("from . import AT", "pkg/sub/__init__.py"),
        ("from .. import AT", "pkg/__init__.py"),
        ("from . import *", "pkg/sub/__init__.py"),
        ("from . import THEIRS as AT", "pkg/constants.py"),
        ("import importlib; AT = importlib.import_module('pkg.other').AT", "pkg/other.py"),
    ],
)
def test_an_edit_to_any_file_that_the_import_runs_is_noticed(run, table, tmp_path, line, edited):
    package = f"pkg_{tmp_path.name}"  # this process keeps the packages that it has imported
    files = dict.fromkeys(["pkg/__init__.py", "pkg/constants.py", "pkg/other.py"], "AT = 5")
    files["pkg/sub/__init__.py"] = "from ..constants import AT as THEIRS\nAT = 5"
    files["pkg/sub/mine.py"] = f"{line}\ndef f(signal):\n    return [AT]"
    (tmp_path / package / "sub").mkdir(parents=True)
    for at in (5, 66):
        files[edited] = files[edited].replace("5", str(at))
        for name, text in files.items():
            (tmp_path / name.replace("pkg", package)).write_text(text.replace("pkg", package))
        run(f"{{dataset: {{name: rrgen, count: 1, beats: 99}}, detector: ./{package}/sub/mine.py:f}}")
        assert table("changepoints")["index"].tolist() == [at]


def test_another_baseline_is_another_detection(run, table, tmp_path):
    (tmp_path / "mine.py").write_text("def f(signal):\n    return [signal.baseline]")
    for baseline in (10, 20):
        run(f"{{dataset: {{name: rrgen, count: 1, beats: 99, baseline: {baseline}}}, detector: 'mine.py:f'}}")
        assert table("changepoints")["index"].tolist() == [baseline]
