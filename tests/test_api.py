import doctest
import inspect
import re
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cpdbench

GUIDE = (Path(__file__).parents[1] / "docs/how-to/python.md").read_text(encoding="utf-8")
CONFIG = {
    "dataset": {"name": "rrgen", "count": 2, "beats": 300},
    "detectors": [{"name": "pelt", "grid": {"penalty": np.array([4, 9])}}, "random"],
    "evaluation": "changepoints",
}
STEP = np.repeat([0.0, 5.0], 100) + np.random.default_rng(0).normal(0, 0.1, 200)


@pytest.fixture(autouse=True)
def no_figures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("cpdbench.report.figures.gallery.KINDS", ())


def test_a_run_gives_the_commands_tables_and_prints_nothing(run, table, capsys):
    results = cpdbench.run(CONFIG, jobs=1)
    assert capsys.readouterr().out == ""
    run("""
        dataset: {name: rrgen, count: 2, beats: 300}
        detectors: [{name: pelt, grid: {penalty: [4, 9]}}, random]
        evaluation: changepoints
    """)
    for opened in (results, cpdbench.open_results("out")):
        for name in ("summary", "scores", "changepoints"):
            pd.testing.assert_frame_equal(getattr(opened, name), table(name), check_dtype=False)
    assert results.tasks.cached.tolist() == [False] * 6
    assert cpdbench.run(CONFIG, dry_run=True, records=["rrgen02"]).cached.tolist() == [1, 1, 1]


def test_results_stay_whole_when_a_later_run_takes_their_folder():
    first = cpdbench.run(CONFIG, jobs=1)
    cpdbench.run(CONFIG | {"detectors": "never"}, jobs=1)
    assert "random" in set(first.changepoints.detector)


def test_in_a_notebook_results_are_the_verdict_and_the_ranking():
    results = cpdbench.run(CONFIG | {"detectors": {"name": "pelt", "label": "<b>"}}, jobs=1)
    html = results._repr_html_()
    assert html.index("Verdict") < html.index("too few") < html.index("<table>")
    assert "<b>" not in html
    assert "<b> has a skill" in repr(results)


@pytest.mark.parametrize("detector", ["pelt", "random"])
def test_load_detect_and_score_agree_with_a_run(detector):
    dataset = {"name": "synthetic_ecg", "count": 1, "length": "30s", "preprocess": ["rr_intervals"]}
    results = cpdbench.run({"dataset": dataset, "detector": detector, "evaluation": "changepoints"}, jobs=1)
    record = cpdbench.load(dataset)
    detection = cpdbench.detect(record, detector)
    assert detection.changepoints.tolist() == results.changepoints["index"].tolist()
    expected = dict(zip(results.scores.metric, results.scores.value, strict=True))
    assert cpdbench.score(record, detection, "changepoints") == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    "given", [STEP, STEP.tolist(), pd.Series(STEP), STEP[:, None], pd.DataFrame({"a": STEP, "b": STEP})]
)
def test_an_array_is_detected_on(given):
    assert cpdbench.detect(given, "pelt", fs=10, penalty=20).changepoints.tolist() == [100]


def test_rr_intervals_masks_and_baselines_reach_the_detector():
    seen = []

    def watching(signal):
        seen.append(signal)
        return []

    cpdbench.detect([800, 1000, 600], watching, kind="rr")
    cpdbench.detect(np.ma.masked_greater(STEP, 2), watching, fs=10, baseline="3s")
    assert seen[0].times == pytest.approx([0.8, 1.8, 2.4])
    assert (seen[1].baseline, np.isnan(seen[1].values).sum()) == (30, 100)
    watching.needs_baseline = True
    with pytest.warns(UserWarning, match="first quarter"):
        cpdbench.detect(STEP, watching, fs=10)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cpdbench.detect(STEP, "pelt"), "set `fs`"),
        (lambda: cpdbench.detect(STEP, "pelt", fs=-1), "fs: -1: expected greater than 0"),
        (lambda: cpdbench.detect(STEP, "pelt", kind="RR"), "kind"),
        (lambda: cpdbench.detect(np.zeros((2, 5000)), "pelt", fs=1), "transpose"),
        (lambda: cpdbench.detect(np.zeros((2, 3, 4)), "pelt", fs=1), "shape (2, 3, 4)"),
        (lambda: cpdbench.detect([[1, 2], [3]], "pelt", fs=1), "samples by channels"),
        (lambda: cpdbench.detect(["1", "2"], "pelt", fs=1), "real numbers"),
        (lambda: cpdbench.detect(STEP * 1j, "pelt", fs=1), "real numbers"),
        (lambda: cpdbench.detect(None, "pelt", fs=1), "real numbers"),
        (lambda: cpdbench.detect("ecg.csv", "pelt", fs=1), "cpdbench.load"),
        (lambda: cpdbench.detect(cpdbench.Signal(STEP, 1), "pelt", fs=2), "knows its own rate"),
        (lambda: cpdbench.detect(STEP, "pelt1", fs=1), 'unknown detector "pelt1"; did you mean "pelt"?'),
        (lambda: cpdbench.detect(STEP, "pelt", fs=1, penalti=3), 'did you mean "penalty"?'),
        (lambda: cpdbench.detect(STEP, "pelt", fs=1, penalty=object()), "functools.partial"),
        (lambda: cpdbench.detect(STEP, "pelt", fs=1, baseline="1h"), "covers the record"),
        (lambda: cpdbench.detect(STEP, 3, fs=1), "unknown detector"),
        (lambda: cpdbench.detect(STEP[:1], "pelt", fs=1), "too short"),
        (lambda: cpdbench.load("rrgen", "rrgen99"), 'unknown rrgen record "rrgen99"'),
        (lambda: cpdbench.load("rrgen"), "name one of the 10 records"),
        (lambda: cpdbench.load("cudb", "cu01", offline=True), "cudb lacks"),
        (lambda: cpdbench.score(STEP, [3], "onset"), "expected a record"),
        (lambda: cpdbench.score(small(), [3], "onset"), "only change points"),
        (lambda: cpdbench.score(small(), [3], "parts"), "whole dataset"),
        (lambda: cpdbench.score(small(), cpdbench.detect(STEP, "always", fs=1), "onset"), "does not fit"),
        (lambda: cpdbench.run(CONFIG | {"detectors": ["pelt", "x"]}), 'config["detectors"][1]: unknown'),
        (lambda: cpdbench.run(CONFIG, jobs=0), "--jobs"),
        (lambda: cpdbench.run(CONFIG, records="nobody"), "unknown record"),
        (lambda: cpdbench.run(CONFIG, out="/dev/null/x"), "/dev/null"),
        (lambda: cpdbench.run("nothing.yaml"), "there is no file"),
        (lambda: cpdbench.run(["pelt"]), "not a list"),
        (lambda: cpdbench.run(CONFIG | {"detectors": partial(marks, at=threading.Lock())}), "a worker"),
        (lambda: cpdbench.open_results("nowhere"), "holds no run"),
    ],
)
def test_bad_input_is_an_input_error(call, message):
    with pytest.raises(cpdbench.InputError, match=re.escape(message)):
        call()


def small():
    return cpdbench.load("rrgen", "rrgen01", beats=50)


def marks(signal, at=7):
    return [at]


def test_functions_and_classes_stand_for_all_three_kinds_and_are_isolated():
    def records():
        return {name: {"values": STEP, "fs": 1, "changepoints": [100]} for name in "ab"}

    class Hangs:
        def detect(self, signal):
            threading.Event().wait()

    def dies(signal):
        __import__("os").abort()

    config = {
        "timeout": "1s",
        "dataset": records,
        "detectors": [{"name": marks, "grid": {"at": range(99, 101)}}, Hangs, dies],
        "evaluation": {"name": lambda record, found: {"off": found.changepoints[0] - 100}, "label": "mine"},
    }
    with pytest.warns(UserWarning, match="4 of the tasks failed"):
        results = cpdbench.run(config, jobs=2)
    assert results.tasks.status.tolist() == ["ok", "ok", "timeout", "crashed"] * 2
    assert results.summary.set_index("at").value.to_dict() == {99: -1, 100: 0}


SCRIPT = """{blank}
import cpdbench, cpdbench.report.figures.gallery
cpdbench.report.figures.gallery.KINDS = ()

def edited(signal):
    return [{index}]

def steady(signal):
    return [len({{"a", "b", "c"}} & set("abc"))]

config = dict(dataset=dict(name="rrgen", count=2, beats=200), detectors=[edited, steady, "never"])
results = cpdbench.run(config, jobs=2)
print(*results.tasks.query("not cached").detector, *results.changepoints["index"])
"""


def test_an_edit_to_a_detector_in_a_script_runs_only_its_tasks_again(cli, tmp_path):
    def printed(index, blank):
        (tmp_path / "script.py").write_text(SCRIPT.format(index=index, blank=blank))
        return subprocess.run(
            [sys.executable, "script.py"], capture_output=True, text=True, check=True
        ).stdout

    assert printed(10, "") == "edited steady never edited steady never 10 3 10 3\n"
    assert printed(20, "\n\n") == "edited edited 20 3 20 3\n"
    assert "in a notebook or a script" in cli("run", "results/run/config.yaml", status=2).stderr


@pytest.mark.long
def test_the_guides_examples_run_in_a_jupyter_kernel(write_record, tmp_path):
    from jupyter_client.manager import start_new_kernel

    write_record(tmp_path / "data/cudb", "cu01", onset=100, seconds=120)
    cells = re.findall(r"```python\n(.*?)```", GUIDE, re.DOTALL)
    cells = [cell for cell in cells if "cudb-vf" not in cell]  # it takes long, and is tried on real records
    manager, client = start_new_kernel(cwd=str(tmp_path), extra_arguments=["--HistoryManager.enabled=False"])
    shown = []
    try:
        for cell in ["import cpdbench", *cells]:
            reply = client.execute_interactive(cell, timeout=200, output_hook=shown.append)["content"]
            assert reply["status"] == "ok", reply["evalue"]
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    displays = [message["content"]["data"] for message in shown if message["msg_type"] == "execute_result"]
    assert any("above chance" in display.get("text/html", "") for display in displays)
    assert any("image/png" in display for display in displays)
    assert not any("\x1b" in message["content"].get("text", "") for message in shown)
    assert set(cpdbench.open_results("results/mine").tasks.status) == {"ok"}


def test_importing_loads_no_heavy_library_and_every_public_name_is_documented():
    code = "import sys, cpdbench, cpdbench.cli.app; cpdbench.run; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
    for name in cpdbench.__all__:
        assert inspect.getdoc(getattr(cpdbench, name))
        assert re.search(rf"\b{name}\b", GUIDE)


@pytest.mark.parametrize("name", [name for name in cpdbench.__all__ if name.islower()])
def test_each_public_function_has_an_example_that_runs(name, real_data, monkeypatch):
    if name == "compare":
        monkeypatch.setenv("CPDBENCH_DATA", str(real_data("prcp")))
    (example,) = doctest.DocTestFinder().find(getattr(cpdbench, name), globs={})
    failed, attempted = doctest.DocTestRunner().run(example)
    assert failed == 0
    assert attempted > 1
