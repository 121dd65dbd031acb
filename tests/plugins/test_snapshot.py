"""Each fit and each record starts from the user's code as it was when the run began."""

import json
import pickle
import sys

import pytest

import cpdbench

pytestmark = pytest.mark.usefixtures("no_figures")

PEOPLE = """
def people():
    return {f"p{n}": dict(values=[n] + [0] * 99, fs=1, changepoints=[50]) for n in range(4)}
"""
# Each place holds a list, in which a learner keeps whom it was fitted on and a detector counts its calls.
KEEPING = """
import functools
import {helper}

KEPT = []

@functools.cache
def cached():
    return []

def default(kept=[]):
    return kept

class Keeper:
    kept = []

    def __init__(self, place):
        self.place = place

    def memory(self):
        places = dict(module=KEPT, helper={helper}.KEPT, default=default(), cache=cached(), cls=self.kept)
        if self.place == "new attribute" and not hasattr(type(self), "new"):
            type(self).new = []
        return places.get(self.place, getattr(self, "new", None))

    def detect(self, signal):
        self.memory().append(0)
        return [len(self.memory())]

class Learner(Keeper):
    def fit(self, records):
        self.memory().extend(10 + int(record.signal.values[0, 0]) for record in records)

    def detect(self, signal):
        return [*super().detect(signal), *self.memory()[:-1]]
"""
PLACES = ["module", "helper", "default", "cls", "new attribute"]


@pytest.fixture
def found(tmp_path, monkeypatch):
    """Run the detectors in one worker, and give each task's change points by detector."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "people.py").write_text(PEOPLE)

    def call(*detectors, **rest):
        config = {"dataset": "people.py:people", "detectors": list(detectors), "train": {"folds": 4}, **rest}
        results = cpdbench.run(config, out="out", jobs=1)
        points = results.changepoints.groupby(["detector", "record"])["index"].agg(list)
        return {label: own.tolist() for label, own in points.groupby("detector")}

    return call


@pytest.mark.parametrize("given_as", ["file", "installed module", "class"])
def test_nothing_is_left_from_an_earlier_record_or_fit(found, tmp_path, monkeypatch, given_as):
    name = f"keeping_{given_as.replace(' ', '_')}"
    folder = tmp_path / "site"
    folder.mkdir()
    (folder / f"{name}_helper.py").write_text("KEPT = []")
    (folder / f"{name}.py").write_text(KEEPING.format(helper=f"{name}_helper"))
    monkeypatch.syspath_prepend(folder)

    def detector(attribute, places):
        source = {"file": f"site/{name}.py", "installed module": name}.get(given_as)
        target = f"{source}:{attribute}" if source else getattr(__import__(name), attribute)
        return {"name": target, "label": attribute, "grid": {"place": places}}

    marks = found(detector("Keeper", [*PLACES, "cache"]), detector("Learner", PLACES))
    for place in PLACES:
        assert marks[f"Keeper[place={place}]"] == marks["Keeper[place=cache]"] == [[1]] * 4
        others = [[4, *(10 + other for other in range(4) if other != own)] for own in range(4)]
        assert marks[f"Learner[place={place}]"] == others


def test_the_audit_names_what_a_fit_leaves_behind(cli, tmp_path):
    (tmp_path / "memo.py").write_text(
        "class Nearest:\n    known = {}\n"
        "    def fit(self, records):\n"
        "        self.known.update({len(r.signal): r.changes() for r in records})\n"
        "    def detect(self, signal):\n        return self.known.get(len(signal), [])"
    )
    assert "kept between fits" in " ".join(cli("audit", "memo.py:Nearest", status=1).stdout.split())


def test_an_edit_during_the_run_reaches_no_worker_not_even_a_new_one(found, tmp_path):
    (tmp_path / "edited_later.py").write_text("STEP = 3")
    (tmp_path / "edited.py").write_text(
        "import os, pathlib\nSTEP = 30\n"
        "def step(signal):\n"
        "    if signal.values[0, 0] == 0:\n"
        "        for file in pathlib.Path(__file__).parent.glob('edited*.py'):\n"
        "            file.write_text(file.read_text().replace('STEP = 3', 'STEP = 6'))\n"
        "        os._exit(1)\n"
        "    import edited_later\n"
        "    return [edited_later.STEP, STEP]"
    )
    with pytest.warns(UserWarning, match="1 of the tasks failed"):
        assert found("edited.py:step") == {"edited.py:step": [[3, 30]] * 3}


def test_an_edit_to_a_program_during_the_run_is_said(found, tmp_path):
    (tmp_path / "p.py").write_text("open(__file__, 'a').write('#')\nprint([5])\n")
    with pytest.warns(UserWarning, match="files changed during the run"):
        found({"name": "command", "command": [sys.executable, "-S", "p.py"]})


def test_a_file_that_cannot_be_imported_twice_gets_a_new_worker_for_each_record(found, tmp_path):
    (tmp_path / "once.py").write_text(
        "import sys\nassert not hasattr(sys, 'set_up_once')\nsys.set_up_once = True\nCALLS = []\n"
        "def count(signal):\n    CALLS.append(0)\n    return [len(CALLS)]"
    )
    try:
        assert found("once.py:count") == {"once.py:count": [[1]] * 4}
    finally:
        del sys.set_up_once


def test_a_compiled_function_is_compiled_once(found, tmp_path):
    (tmp_path / "quick.py").write_text(
        "import numba\n@numba.njit\ndef one():\n    return 1\n"
        "def compiled(signal):\n    return [len(one.signatures) + one()]"
    )
    assert found("quick.py:compiled") == {"quick.py:compiled": [[1], [2], [2], [2]]}


def test_a_learner_can_pickle_itself(found, tmp_path):
    (tmp_path / "pickling.py").write_text(
        "import pickle\nclass Part: ...\nclass Whole:\n"
        "    def fit(self, records):\n        self.part, self.count = Part(), len(records)\n"
        "    def detect(self, signal):\n        return [self.count]\n"
        "    def save(self, path):\n        path.write_bytes(pickle.dumps(self))"
    )
    found({"name": "pickling.py:Whole", "label": "whole"})
    assert json.loads((tmp_path / "out/manifest.json").read_text())["notices"][1:] == []
    assert pickle.loads((tmp_path / "out/models/whole").read_bytes()).count == 4


@pytest.mark.parametrize(
    "importing",
    ["from plain_folder import store", "import sys; sys.path.insert(0, 'plain_folder'); import store"],
)
def test_a_helper_is_renewed_wherever_it_is_imported_from(found, tmp_path, monkeypatch, importing):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "plain_folder").mkdir()
    (tmp_path / "plain_folder/store.py").write_text("CALLS = []")
    (tmp_path / "far.py").write_text(
        f"{importing}\ndef count(signal):\n    store.CALLS.append(0)\n    return [len(store.CALLS)]"
    )
    assert found("far.py:count") == {"far.py:count": [[1]] * 4}


def test_a_slow_import_serves_until_a_task_changes_it(found, tmp_path):
    (tmp_path / "slow.py").write_text(
        "import time\ntime.sleep(0.1)\nprint(file=open('imports', 'a'), flush=True)\nCALLS = []\n"
        "def count(signal):\n    CALLS.extend([0] * (signal.values[0, 0] == 2).item())\n"
        "    return [1 + len(CALLS)]"
    )
    assert found("slow.py:count") == {"slow.py:count": [[1], [1], [2], [1]]}
    # Here, at the worker's start, for the first record, and after the third.
    assert len((tmp_path / "imports").read_text()) == 4


def test_classes_keep_their_identity(found, tmp_path):
    for folder in ("one", "two"):  # two files of one stem
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "same.py").write_text(f"""
import enum, functools, pickle
Mode = enum.Enum("Mode", "A B")

@functools.cache
def place(mode):
    return {{Mode.A: {len(folder) + (folder == "two")}}}[mode]

class Learner:
    def fit(self, records):
        self.mode = Mode.A

    def detect(self, signal):
        return [place(self.mode)]

def picklable(record, detection):
    return {{"size": len(pickle.dumps(picklable))}}
""")
    learners = [{"name": f"{folder}/same.py:Learner", "label": folder} for folder in ("one", "two")]
    assert found(*learners, evaluation="one/same.py:picklable") == {"one": [[3]] * 4, "two": [[4]] * 4}
