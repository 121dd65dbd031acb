"""A record without an answer counts as silence, whatever kept the answer away."""

import json

import pytest

PARTS = '''
import os, time
import numpy as np
import cpdbench

def people(count=10):
    """Each is abnormal in its second half, if its number is even. The first two are hard."""
    def record(number):
        episodes = [] if number % 2 else [(100, 200, "x")]
        values = number + 0.5 * (np.arange(200) >= 100) * bool(episodes)
        return dict(values=values, fs=1, episodes=episodes)
    return {f"r{number}": record(number) for number in range(count)}

def detect(signal, trouble="none", below=2):
    hard = signal.values[0, 0] < below
    alarm = np.cumsum(signal.values[:, 0] % 1 > 0) > (80 if hard else 0)
    if hard and trouble == "raises":
        raise RuntimeError("did not converge")
    if hard and trouble == "refuses":
        raise cpdbench.Unsuitable("too noisy")
    if hard and trouble == "crashes":
        os._exit(3)
    time.sleep(99 * (hard and trouble == "hangs"))
    if hard and trouble == "has no alarm":
        return [150]
    return alarm & (not hard or trouble != "keeps silent")
'''


@pytest.fixture
def compare(run, tmp_path):
    (tmp_path / "m.py").write_text(PARTS)

    def call(trouble, evaluations, status=0, **given):
        troubles = {"honest": "none", "picky": trouble, "silent": "keeps silent"}
        detectors = [{"name": "m.py:detect", "label": k, "trouble": v, **given} for k, v in troubles.items()]
        config = {"dataset": "m.py:people", "detectors": detectors, "evaluations": evaluations}
        printed = run(json.dumps(config | {"timeout": "1s"}), status=status).stdout
        return " ".join(printed.partition("Verdict")[2].split())

    return call


@pytest.mark.parametrize(
    ("trouble", "status", "verb"),
    [
        ("raises", 1, "failed on"),
        ("crashes", 1, "failed on"),
        ("hangs", 1, "timed out on"),
        ("refuses", 0, "skipped"),
        ("has no alarm", 0, "gave nothing to score on"),
    ],
)
def test_giving_no_answer_is_worth_as_much_as_silence(compare, table, trouble, status, verb):
    said = compare(trouble, ["samples", "onset"], status)
    assert "honest leads" in said
    assert "Their leaders: honest on m.py:people (onset)." in said
    assert f"Counted as silent: picky {verb} 2 records (r0, r1)." in said
    summary = table("summary").set_index(["detector", "evaluation", "metric"])
    assert summary.loc["picky"].equals(summary.loc["silent"])
    assert summary.gross["picky", "samples", "sensitivity"] == 4 / 5
    assert not {"r0", "r1"} & set(table("scores").query("detector == 'picky'").record)
    tests = table("chance").set_index(["detector", "evaluation"]).p
    assert tests["picky"].equals(tests["silent"])


def test_a_figure_of_the_whole_dataset_counts_the_silence_too(compare, cli, table):
    compare("refuses", ["parts"], below=6)
    auc = table("summary").query("metric == 'auc'").set_index("detector").value
    assert (auc["honest"], auc["picky"]) == (1, pytest.approx(0.7))  # 2 of 5 above the normal, and 3 level
    said = " ".join(cli("report", "out", "--metric", "auc", "--brief").stdout.split())
    assert "honest leads" in said
    assert "too few of the records to lead: picky (4)" in said
    assert "This rests on 10 records" in said


def test_the_check_holds_a_detector_to_its_own_answers(compare, cli, tmp_path):
    compare("refuses", ["samples", "parts"])
    cli("check", "out", "--baseline", "b.json", "--update")
    (scores,) = json.loads((tmp_path / "b.json").read_text())["scores"].values()
    sensitivity = scores["picky"]["samples"]["sensitivity"]
    assert (sensitivity["value"], sensitivity["gross"], scores["picky"]["parts"]["auc"]["value"]) == (1, 1, 1)
    cli("check", "out", "--baseline", "b.json")
