"""A claim to be causal is checked on the run's own records."""

import json
import sys

import pytest

from cpdbench.runner.causality import checking

CODE = """
import numpy as np
import cpdbench

def ward(count=12):
    '''Each has one episode. Every third has a noisy end.'''
    records = {}
    for i in range(count):
        x = 0.01 * np.random.default_rng(i).random(1200)
        x[200 + 20 * i : 300 + 20 * i] = 2
        x[1000::10] += 2 * (i % 3 == 0)
        records[f"p{i}"] = {"values": x, "fs": 1, "episodes": [(200 + 20 * i, 300 + 20 * i)]}
    return records

WEIGHT = np.random.rand()

def detect(signal, trick="none", rng=None):
    with open("calls", "a") as log:
        print(trick, len(signal), file=log)
    x = signal.values[:, 0]
    alarm = x > 1
    is_noisy = alarm.sum() > 110
    if trick == "refuses" and is_noisy or trick == "needs its end" and len(x) < 1200:
        raise cpdbench.Unsuitable("not this one")
    if trick == "crashes" and is_noisy:
        import os; os._exit(1)
    if trick == "gives no alarm" and is_noisy:
        return []
    if trick == "keeps silent":
        return alarm & ~is_noisy
    if trick == "waits for more":
        return np.lib.stride_tricks.sliding_window_view(np.r_[alarm, [False] * 30], 31).all(axis=1)
    if trick == "ends early":
        return np.lib.stride_tricks.sliding_window_view(np.r_[alarm, [True] * 30], 31).all(axis=1)
    if trick == "scales by all":
        return {"alarm": alarm, "score": x / x.std(), "threshold": 1}
    if trick == "fills gaps":
        alarm &= np.arange(len(x)) % 20 < 2
        return np.maximum.accumulate(alarm) & np.maximum.accumulate(alarm[::-1])[::-1]
    if trick == "draws and waits":
        waiting = np.r_[alarm[9:], [False] * 9] & alarm
        return {"alarm": waiting, "score": waiting + rng.random((2, len(x)))[1], "threshold": 1}
    if trick == "unseeded":
        return np.random.default_rng().random(len(x)) > 0.5
    # These are honest.
    if trick == "draws by its length":
        return {"alarm": alarm, "score": x + rng.random((2, len(x)))[1], "threshold": 1}
    if trick == "draws when imported":
        return {"alarm": alarm, "score": x * WEIGHT, "threshold": WEIGHT}
    if trick == "least length" and len(x) < 500:
        raise cpdbench.Unsuitable("too short")
    if trick == "refuses by its start" and x[0] < 0.003:
        raise cpdbench.Unsuitable("not this one")
    if trick == "dates back":
        return {"alarm": alarm, "changepoints": np.flatnonzero(alarm[6:] & ~alarm[5:-1]) + 1}
    return {"alarm": alarm, "score": np.fft.irfft(np.fft.rfft(50 * x.astype("f4")), len(x)), "threshold": 50}

class Learner:
    causal = True

    def fit(self, records): ...

    def detect(self, signal):
        return detect(signal, "waits for more")

detect.causal = True
"""
HONEST = [
    "none",
    "least length",
    "refuses by its start",
    "dates back",
    "draws by its length",
    "draws when imported",
]
CAUGHT = {
    "refuses": "answers on the first",
    "crashes": "answers on the first",
    "gives no alarm": "changes its earlier alarm",
    "keeps silent": "changes its earlier alarm",
    "waits for more": "changes its earlier alarm",
    "ends early": "changes its earlier alarm",
    "scales by all": "changes its earlier score",
    "fills gaps": "changes its earlier alarm",
    "draws and waits": "changes its earlier alarm",
    "unseeded": "gives other answers for the same seed",
    "needs its end": "takes back its earlier output",
}


@pytest.fixture
def ward(run, tmp_path):
    """The output, and the reason why each detector's claim does not stand."""
    (tmp_path / "m.py").write_text(CODE)

    def call(detectors, status=0, count=12):
        config = {
            "dataset": {"name": "m.py:ward", "count": count},
            "detectors": detectors,
            "evaluation": {"name": "monitor", "budget": 1, "confirm": ["0s"]},
        }
        printed = " ".join(run(json.dumps(config), status=status).stdout.split())
        facts = json.loads((tmp_path / "out/manifest.json").read_text())["detectors"]
        return printed, {each["label"]: each["breach"] for each in facts if not each["causal"]}

    return call


def tricks(*names, **rest):
    return [{"name": "m.py:detect", "label": name, "trick": name, **rest} for name in names]


def test_looking_ahead_and_giving_up_are_caught_and_the_honest_are_not(ward, monkeypatch):
    monkeypatch.setattr(checking, "SPARE_SECONDS", 1000)  # so that the machine's speed does not matter
    printed, breaches = ward(tricks(*HONEST, *CAUGHT), status=1)
    assert set(breaches) == set(CAUGHT)
    for label, reason in CAUGHT.items():
        assert f"{label} claims to be causal, but {reason}" in printed
    assert "Listed apart, since a monitor cannot look ahead: waits for more (1.00)" in printed


def test_a_view_a_learner_and_a_program_are_checked_too(ward, tmp_path):
    (tmp_path / "p.py").write_text(
        "import json, sys\nx = [float(line) > 1 for line in open(sys.argv[1]).read().split()[1:]]\n"
        "print(json.dumps({'alarm': x[3:] + [False] * 3}))"
    )
    program = {"name": "command", "command": [sys.executable, "-S", "p.py"], "claims_causal": True}
    averaged = tricks("none", "waits for more", preprocess=[{"name": "block_average", "size": 2}])
    _, breaches = ward([*averaged, "m.py:Learner", program], count=5)
    assert set(breaches) == {"waits for more", "m.py:Learner", "command"}


def test_a_slow_detector_is_cut_once_for_four_records_and_not_again_in_a_rerun(ward, tmp_path, monkeypatch):
    monkeypatch.setattr(checking, "SPARE_SECONDS", 0)
    for _ in range(2):
        assert not ward(tricks("none"), count=20)[1]
        lengths = [int(line.split()[-1]) for line in (tmp_path / "calls").read_text().splitlines()]
        assert (lengths.count(1200), len(lengths)) == (20, 25)


def test_an_interrupted_run_takes_no_claim_on_trust_and_the_next_one_checks_it(ward, cli, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(checking.CausalityCheck, "run", interrupt)
        assert ward(["m.py:Learner"], status=130, count=5)[1] == {"m.py:Learner": checking.INTERRUPTED}
    # All of its answers are stored, so its models are fitted for the check alone.
    assert ward(["m.py:Learner"], count=5)[1]["m.py:Learner"].startswith("changes its earlier alarm")
