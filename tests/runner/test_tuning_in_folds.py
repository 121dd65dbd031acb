import json

import numpy as np
import pandas as pd
import pytest

PARTS = '''
import numpy as np

def people(count=10, parts=1, ill=99):
    """Noise that says nothing of its truth. Its first value tells whose it is."""
    def record(person, part):
        values = np.append(person, np.random.default_rng([person, part]).normal(size=399))
        episodes = [(onset(person), onset(person) + 100, "x")] if person < ill else []
        return dict(values=values, fs=1, episodes=episodes, subject=f"p{person}")
    return {f"r{p}-{k}": record(p, k) for p in range(count) for k in range(parts)}

def onset(person):
    return int(np.random.default_rng(person).integers(20, 280))

def blind(signal, draw):
    start = np.random.default_rng([draw, int(signal.values[0, 0]), 1]).integers(400)
    return np.roll(np.arange(400) < 100, start)

def favourite(signal, person, fails=False):
    """Perfect on one person, and silent on all others. A tuning that sees that person chooses it."""
    own = int(signal.values[0, 0]) == person
    assert not (fails and own)
    return (np.arange(400) >= onset(person)) & (np.arange(400) < onset(person) + 100) & own

def late(signal, by):
    start = onset(int(signal.values[0, 0]))
    return (np.arange(400) >= start + by) & (np.arange(400) < start + 100)
'''
TUNE = {"evaluation": "samples", "metric": "skill"}


@pytest.fixture
def tune(run, tmp_path):
    (tmp_path / "m.py").write_text(PARTS)

    def call(name, grid, *options, dataset=(), status=0, out="out", tune=TUNE, **given):
        config = {
            "dataset": {"name": "m.py:people", "label": "a", **dict(dataset)},
            "detector": {"name": f"m.py:{name}", "label": "d", "grid": grid, **given},
            "evaluation": "samples",
            "tune": tune,
        }
        return run(json.dumps(config), *options, status=status, out=out)

    return call


def skills(table):
    return table("summary").query("metric == 'skill'").gross


@pytest.mark.long
def test_a_large_grid_of_blind_detectors_has_no_skill(tune, table):
    grid = {"draw": list(range(60))}
    flattered = tune("blind", grid, dataset={"count": 30}, tune=None).stdout
    assert skills(table).max() > 0.15
    assert "best of 60 grid points" in " ".join(flattered.split())
    tune("blind", grid, dataset={"count": 30})
    assert abs(skills(table).item()) < 0.1
    assert table("chance").p.item() > 0.05


def test_no_record_of_the_scored_subject_has_a_say(tune, table):
    tune("favourite", {"person": [9, 3]}, dataset={"count": 6, "parts": 2}, tune=TUNE | {"folds": 3})
    scores = table("scores").query("metric == 'sensitivity'").set_index("record")
    folds = table("tasks").set_index("record").fold
    assert set(scores.value) == {0}
    assert list(scores.person) == list(np.where(folds[scores.index] == folds["r3-0"], 9, 3))


def test_the_best_point_scores_all_and_is_named_for_use(tune, table, tmp_path):
    tune("late", {"by": [50, 10, 30]})
    assert skills(table).item() == pytest.approx(0.9)
    assert list(table("tasks").detector.unique()) == ["d"]
    assert "| a | d | by=10 | 5 of 5 |" in (tmp_path / "out/report.md").read_text()


def test_narrowing_or_pruning_changes_no_choice(tune, table, cli, tmp_path):
    grid = {"draw": list(range(8))}
    tune("blind", grid)
    tune("blind", grid, "--records", "r4-0", "--jobs", 2, out="part")
    whole = table("scores").query("record == 'r4-0'").reset_index(drop=True)
    pd.testing.assert_frame_equal(table("scores", "part"), whole)
    cli("prune", "out")
    assert len(list(tmp_path.glob("out/store/detections/*"))) == 80


@pytest.mark.parametrize("seed", range(3))
def test_each_fold_gets_its_share_of_the_subjects_with_an_episode(run, table, tmp_path, seed):
    (tmp_path / "m.py").write_text(PARTS)
    detector = {"name": "m.py:late", "grid": {"by": [1, 2]}}
    dataset = {"name": "m.py:people", "count": 20, "ill": 5}
    config = {"seed": seed, "dataset": dataset, "detector": detector, "evaluation": "samples", "tune": TUNE}
    run(json.dumps(config))
    folds = table("tasks").set_index("record").fold
    assert sorted(folds[[f"r{person}-0" for person in range(5)]]) == [1, 2, 3, 4, 5]


def test_a_failed_trial_is_said_and_keeps_its_log(tune, tmp_path):
    warned = tune("favourite", {"person": [99, 3]}, fails=True).stderr
    assert "1 of the trials for tuning failed" in warned
    assert len(list(tmp_path.glob("out/logs/*"))) == 1


def test_what_cannot_be_tuned_in_folds_is_said(tune, table):
    tune("late", {"by": [1, 2]}, dataset={"count": 3}, status=1)
    assert "set `tune: {folds: N}`" in table("tasks").message[0]
    both = TUNE | {"dataset": "a", "folds": 3}
    assert "give `dataset`" in tune("late", {"by": [1, 2]}, tune=both, status=2).stderr
