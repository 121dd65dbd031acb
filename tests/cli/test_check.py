import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

from cpdbench.detectors import DETECTORS
from cpdbench.experiment.config import load_config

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


def test_a_worse_score_fails_with_its_metric_and_records(check, cli, tmp_path):
    printed = " ".join(
        check({"miss": 9, "extra": 1}, "--junit", "j.xml", "--markdown", "m.md", status=1).stdout.split()
    )
    assert "changepoints tpr: 1 to 0, tolerance 0.001; on a (1 to 0), b (1 to 0)" in printed
    assert "fp_per_hour: 27 to 54" in printed
    suite = ElementTree.parse(tmp_path / "j.xml").find("testsuite")
    assert int(suite.get("failures")) == len(suite.findall("testcase/failure")) == 5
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
        (good.replace('"format_version": 1', '"format_version": 2'), "newer cpdbench"),
        (good.replace("0.001", '"a bit"'), "tolerance > default"),
        ("my notes", "is no baseline"),
    ):
        (tmp_path / "base.json").write_text(text)
        assert message in cli("check", "out", "--baseline", "base.json", status=2).stderr
    cli("check", "out", "--baseline", "base.json", "--update", status=2)
    assert (tmp_path / "base.json").read_text() == "my notes"
    assert "--update" in cli("check", "out", "--baseline", "none.json", status=2).stderr


def test_the_regression_config_covers_every_detector():
    config = load_config(str(Path(__file__).parents[2] / "regression/synthetic.yaml"))
    assert {entry.name for entry in config.detectors} == set(DETECTORS)
