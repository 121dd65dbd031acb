"""A budget of false alarms, from the config to the verdict."""

import numpy as np
import pytest

import cpdbench

CODE = """
import numpy as np

def ward(decoys=(1.25,) * 8):
    '''An hour each. The episode has height 2, and each of ten decoys the subject's height.'''
    records = {}
    for number, height in enumerate(decoys):
        values = np.zeros(3600)
        for start in range(100, 2100, 200):
            values[start : start + 40] = height
        values[3005:3100] = 2
        values[0] = number / 100  # copies would count as one subject
        records[f"p{number}"] = {"values": values, "fs": 1, "episodes": [(3000, 3100, "VF")]}
    return records

def level(signal):
    score = signal.values[:, 0]
    return {"alarm": score > 1, "score": score, "threshold": 1}

def bare(signal):
    return signal.values[:, 0] > 1

def seer(signal):
    return signal.values[:, 0] == 2

level.causal = bare.causal = True
"""
CONFIG = """
    dataset: {{name: ./own.py:ward, label: ward, decoys: {decoys}}}
    detectors:
      - {{name: ./own.py:level, label: level}}
      - {{name: ./own.py:bare, label: bare}}
      - {{name: ./own.py:seer, label: seer}}
      - always
    evaluations: [{{name: monitor, budget: 2}}, samples]
"""


@pytest.fixture
def ward(run, tmp_path):
    (tmp_path / "own.py").write_text(CODE)

    def call(decoys, *options, **rest):
        return " ".join(run(CONFIG.format(decoys=decoys), *options, **rest).stdout.split())

    return call


def test_the_run_ends_with_one_table_and_one_verdict_that_says_what_to_deploy(ward, table, tmp_path):
    printed = ward([1.22] * 8, figures=True)
    assert "At 0 false alarms an hour, level catches 100% of the episodes, after a mean of 5 s." in printed
    assert "The budget of 2 an hour was kept." in printed
    assert "To deploy it: a threshold of 1.25, with the alarm at once." in printed
    assert "No setting keeps to the budget on all subjects: bare." in printed
    assert "Listed apart, since a monitor cannot look ahead: seer (1.00)." in printed
    assert "8 episodes in 8 records" in printed
    assert (printed.count("95% CI"), printed.count("95% interval")) == (1, 1)
    assert "ward (samples)" in (tmp_path / "out/report.md").read_text()
    assert set(table("settings").query("detector == 'bare'")["threshold_change"]) == {0}
    for figure in ("tradeoff-ward-monitor", "errors-ward"):
        assert (tmp_path / f"out/figures/{figure}.png").is_file()

    errors = table("errors").set_index(["detector", "label"])
    assert errors.loc[("level", "VF")].tolist() == ["ward", 800, pytest.approx(0.95)]
    assert errors.loc[("level", "normal")].tolist() == ["ward", 28000, pytest.approx(400 / 3500)]


def test_a_subject_has_no_say_in_its_own_setting(ward, table):
    """Only the last needs a high threshold. It does not get one, and the others get one because of it."""
    printed = ward([0, 0, 0, 1.55])
    assert "At 2.6 false alarms an hour, level catches 100%" in printed  # 10 in 4 times 3,470 s
    assert "The budget of 2 an hour was not kept." in printed
    rates = table("scores").query("detector == 'level' and metric == 'false_alarms_per_hour'")["value"]
    assert rates.tolist() == pytest.approx([0, 0, 0, 10 * 3600 / 3470])
    used = table("settings").query("detector == 'level' and subjects > 0")
    assert dict(zip(used["threshold"], used["subjects"], strict=True)) == pytest.approx({1: 1, 1.6: 3})


def test_a_record_scores_the_same_when_it_is_chosen_alone(ward, table):
    ward([1.1, 1.3, 1.5])
    ward([1.1, 1.3, 1.5], "--records", "p1", out="one")
    whole = table("scores").query("record == 'p1'").reset_index(drop=True)
    assert table("scores", "one").equals(whole)


def test_one_subject_is_silent_and_told_why(ward):
    assert "with only one every detector is silent" in ward([1.1])


@pytest.mark.usefixtures("no_figures")
def test_a_grid_is_tuned_on_what_the_budget_leaves_of_each_point(tmp_path):
    def ward():
        values = np.zeros(3600)
        values[3000:3100] = 2
        values[100:2000:100] = 1.5
        return {f"p{n}": {"values": values + n / 1e6, "fs": 1, "episodes": [(3000, 3100)]} for n in range(4)}

    def above(signal, height=1.0):
        return signal.values[:, 0] > height

    config = {
        "dataset": ward,
        "detector": {"name": above, "grid": {"height": [1, 3]}},
        "evaluation": {"name": "monitor", "budget": 1},
        "tune": {"evaluation": "monitor", "metric": "delay", "folds": 2},
    }
    summary = cpdbench.run(config, out=tmp_path / "out", jobs=1).summary.set_index("metric")["gross"]
    assert (summary["caught"], summary["false_alarms_per_hour"], summary["delay"]) == (1, 0, 1)
