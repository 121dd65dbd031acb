"""A model that is stored or saved is used again only while it is whole and up to date."""

import pytest

CONFIG = """
    datasets:
      - {name: m.py:steps, label: train, seed: 1}
      - {name: m.py:steps, label: test, seed: 2}
    train: {datasets: [train]}
    detector: {name: learned, features: steps, trees: 5, datasets: [test]}
    evaluation: changepoints
"""
PARTS = """
import numpy as np

def steps(seed):
    def record(number):
        values = np.random.default_rng([seed, number]).normal(size=600) + np.repeat(np.arange(6) % 2, 100)
        return dict(values=values, fs=1, changepoints=list(range(100, 600, 100)))
    return {f"s{seed}-{number}": record(number) for number in range(3)}
"""


@pytest.fixture(autouse=True)
def parts(tmp_path):
    (tmp_path / "m.py").write_text(PARTS)


def test_a_model_of_part_of_the_records_does_not_pass_for_the_whole(run, tmp_path):
    run(CONFIG, out="fresh")
    extract = min(tmp_path.glob("fresh/store/features/*")).relative_to(tmp_path / "fresh")
    run(CONFIG.replace("name: learned, features: steps, trees: 5", "name: never"))
    (tmp_path / "out" / extract).mkdir(parents=True)  # in the way, as a full disk would be
    hindered = run(CONFIG)
    assert "training leaves out" in hindered.stderr
    assert "(2 records of 2 subjects)" in " ".join(hindered.stdout.split())
    whole = (tmp_path / "fresh/models/learned").read_bytes()
    assert (tmp_path / "out/models/learned").read_bytes() != whole
    (tmp_path / "out" / extract).rmdir()
    assert "training leaves out" not in run(CONFIG).stderr
    assert (tmp_path / "out/models/learned").read_bytes() == whole
    assert (tmp_path / "out/scores.csv").read_text() == (tmp_path / "fresh/scores.csv").read_text()


def test_a_training_record_that_was_lost_with_its_worker_is_tried_again(run, tmp_path):
    (tmp_path / "once").touch()
    (tmp_path / "m.py").write_text(f"""{PARTS}
import os, sys
whole = steps

def steps(seed):
    in_worker = "CPDBENCH_TMPDIR" in os.environ
    if in_worker and seed == 1 and os.path.exists("once"):
        os.remove("once")
        os._exit(9)
    return whole(seed)
""")
    assert "training leaves out s1-0" in run(CONFIG).stderr
    again = run(CONFIG)
    assert "training leaves out" not in again.stderr
    assert "(3 records of 3 subjects)" in " ".join(again.stdout.split())


def test_a_saved_model_that_is_damaged_or_missing_is_written_again(run, tmp_path):
    run(CONFIG)
    model = tmp_path / "out/models/learned"
    whole = model.read_bytes()
    model.write_bytes(whole[:100])
    assert "models/learned was damaged" in run(CONFIG).stderr
    assert model.read_bytes() == whole
    renamed = run(CONFIG.replace("trees: 5", "trees: 5, label: learned-b"))
    assert "models/learned is from an earlier run" in renamed.stderr
    model.unlink()
    run(CONFIG)
    assert model.read_bytes() == whole
