import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

from cpdbench.detectors import DETECTORS
from cpdbench.suite.tasks import load_config

DETECTOR = """
def near(signal, miss=0, extra=0, fail=False):
    assert not (fail and len(signal) == 200)
    return [] if miss is None else [50 + miss] + [90] * extra
"""
DATASET = """
def two():
    return {n: dict(values=[0] * k, fs=1, changepoints=[50]) for n, k in (("a", 100), ("b", 200))}
"""


@pytest.fixture
def check(run, cli, tmp_path):
    """Run the detector with these parameters, and check it."""
    (tmp_path / "mine.py").write_text(DETECTOR + DATASET)

    def call(parameters, *options, status=0, label="d<1>"):
        detector = json.dumps({"name": "mine.py:near", "label": label, **parameters})
        run(
            f"{{dataset: 'mine.py:two', detectors: [{detector}, never], evaluation: changepoints}}",
            status=int("fail" in parameters),
        )
        return cli("check", "out", "--baseline", "base.json", *options, status=status)

    call({"miss": 2, "extra": 1}, "--update")
    return call


def test_an_unchanged_or_better_run_passes_and_the_file_is_stable(check, cli, tmp_path):
    before = (tmp_path / "base.json").read_text()
    assert "Passed" in check({"miss": 2, "extra": 1}, "--tolerance", "0").stdout
    cli("check", "out", "--baseline", "base.json", "--update")
    assert (tmp_path / "base.json").read_text() == before
    assert "fp_per_hour: 27 to 0" in check({}).stdout


def test_an_empty_name_for_a_summary_is_wrong_usage_and_no_regression(check, cli):
    refused = cli("check", "out", "--baseline", "base.json", "--markdown", "", status=2)
    assert "Is a directory" in refused.stderr


def test_a_worse_score_fails_with_its_metric_and_records(check, cli, tmp_path):
    printed = " ".join(
        check({"miss": 9, "extra": 1}, "--junit", "j.xml", "--markdown", "m.md", status=1).stdout.split()
    )
    assert (
        "changepoints tpr: 1 to 0, tolerance 0.001; on a (1 to 0), b (1 to 0) [mean of the records]"
        in printed
    )
    assert "fp_per_hour: 27 to 54" in printed
    suite = ElementTree.parse(tmp_path / "j.xml").find("testsuite")
    assert int(suite.get("failures")) == len(suite.findall("testcase/failure")) == 6
    assert "| worse | mine.py:two | d&lt;1&gt; | changepoints tpr |" in (tmp_path / "m.md").read_text()
    loose = ("check", "out", "--baseline", "base.json", "--tolerance", "1", "--tolerance")
    cli(*loose, "fp_per_hour=100%")
    cli(*loose, "fp_per_hour=99%", status=1)
    cli(*loose, "fp_per_hour=off", "--update")
    cli("check", "out", "--baseline", "base.json", "--update")
    assert json.loads((tmp_path / "base.json").read_text())["tolerance"] == {
        "default": 1,
        "fp_per_hour": "off",
    }


def test_missing_empty_and_failed_rows_fail_at_any_tolerance(check):
    assert "the run has no such row" in check({}, "--tolerance", "99", label="other", status=1).stdout
    assert "ppv: was 0.5, and is empty" in check({"miss": None}, "--tolerance", "99", status=1).stdout
    printed = check({"fail": True}, "--tolerance", "99", status=1).stdout
    assert "b: error: AssertionError" in printed
    assert "no longer has a score on b" in printed


def test_a_wrong_baseline_is_an_error_and_is_not_overwritten(check, cli, tmp_path):
    good = (tmp_path / "base.json").read_text()
    cli("check", "out", "--baseline", "base.json", "--junit", "base.json", status=2)
    assert (tmp_path / "base.json").read_text() == good
    for text, message in (
        (good.replace("mine.py:two", "other"), "matches no row"),
        (good.replace('"format_version": 2', '"format_version": 3'), "newer cpdbench"),
        (good.replace("0.001", '"a bit"'), "tolerance > default"),
        ("my notes", "is no baseline"),
    ):
        (tmp_path / "base.json").write_text(text)
        assert message in cli("check", "out", "--baseline", "base.json", status=2).stderr
    cli("check", "out", "--baseline", "base.json", "--update", status=2)
    assert (tmp_path / "base.json").read_text() == "my notes"
    assert "--update" in cli("check", "out", "--baseline", "none.json", status=2).stderr


SPARSE = """
def records(count=4):
    '''Only the first has a change, and an episode.'''
    quiet = dict(values=[0] * 200, fs=1)
    changing = dict(values=[0] * 100 + [1] * 100, fs=1, episodes=[(100, 200, "x")])
    return {"r0": changing, **{f"r{number}": quiet for number in range(1, count)}}

def marker(signal, everywhere=False):
    import numpy as np
    return (np.arange(200) >= 100) & bool(everywhere or signal.values[-1, 0])
"""


@pytest.fixture
def sparse(run, cli, tmp_path):
    """Check a run on one metric alone, against a baseline that had no false alarm."""
    (tmp_path / "mine.py").write_text(SPARSE)

    def call(metric, status, **settings):
        dataset = {"name": "mine.py:records", "count": settings.pop("count", 4)}
        config = {"dataset": dataset, "detector": {"name": "mine.py:marker", **settings}}
        run(json.dumps(config | {"evaluations": ["changepoints", "samples"]}))
        options = ["--tolerance", "off", "--tolerance", f"{metric}=0.01"] if metric else ["--update"]
        return " ".join(
            cli("check", "out", "--baseline", "base.json", *options, status=status).stdout.split()
        )

    call(None, 0)
    return call


@pytest.mark.parametrize("old_format", [False, True])
@pytest.mark.parametrize("metric", ["f1", "ppv"])
def test_false_alarms_on_records_that_had_no_score_are_worse(sparse, tmp_path, metric, old_format):
    if old_format:
        baseline = json.loads((tmp_path / "base.json").read_text()) | {"format_version": 1}
        for figures in baseline["scores"]["mine.py:records"]["mine.py:marker"].values():
            for figure in figures.values():
                del figure["gross"]
                figure["records"] = {k: value for k, value in figure["records"].items() if value is not None}
        (tmp_path / "base.json").write_text(json.dumps(baseline))
    printed = sparse(metric, 1, everywhere=True)
    assert f"changepoints {metric}: 1 to 0.25, tolerance 0.01; on r1 (empty to 0)" in printed


def test_the_gross_skill_is_gated_though_no_records_own_has_moved(sparse):
    assert "samples skill: 1 to 0.5714 gross" in sparse("skill", 1, everywhere=True)  # 1 - 300 / 700


def test_false_alarms_that_go_away_take_their_records_scores_with_them(sparse):
    sparse(None, 0, everywhere=True)
    assert "changepoints f1: 0.25 to 1" in sparse("f1", 0).partition("Better")[2]


def test_new_records_move_no_figure(sparse, cli):
    sparse(None, 0, everywhere=True)
    sparse("f1", 0, everywhere=True, count=9)
    assert "worse" not in cli("check", "out", "--baseline", "base.json").stdout


def test_the_regression_config_covers_every_detector():
    config = load_config(str(Path(__file__).parents[2] / "regression/synthetic.yaml"))
    assert {entry.name for entry in config.detectors} == set(DETECTORS)
