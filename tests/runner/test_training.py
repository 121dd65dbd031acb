import json

import numpy as np
import pandas as pd
import pytest

from cpdbench.results.subjects import subjects_of
from cpdbench.runner.choosing.survey_job import Surveyed

PARTS = '''
import json, time
import numpy as np

def people(first=0, count=6, parts=1, rename="", late=0, stamp=0):
    """Each signal is noise that says nothing of its truth. Its first value tells whose it is."""
    def record(person, part):
        rng = np.random.default_rng([person, part])
        values, onset = np.append(person, rng.normal(size=299)), int(rng.integers(20, 250))
        values[-1] += stamp * (person == 0)
        episode = (onset + late * (person == 0), onset + 40, "x")
        return dict(values=values, fs=1, episodes=[episode], subject=f"{rename}p{person}")
    return {f"{rename}r{p}-{k}": record(p, k) for p in range(first, first + count) for k in range(parts)}

def others(**settings):
    return people(**settings)

class Witness:
    """Marks 100 + p for each person p that it was fitted on, and 1 + p for the one that it is scored on."""
    def __init__(self, log="fits.log", trouble=None):
        self.log, self.trouble, self.calls = log, trouble, 0

    def fit(self, records):
        with open(self.log, "a") as file:
            file.write("fit\\n")
        if self.trouble == "raises":
            raise KeyError("no good")
        time.sleep(99 * (self.trouble == "hangs"))
        self.seen = {int(record.signal.values[0, 0]) for record in records}

    def detect(self, signal):
        from cpdbench import Unsuitable
        self.calls += 1
        assert self.calls == 1
        if self.trouble == "refuses":
            raise Unsuitable("not today")
        return [1 + int(signal.values[0, 0]), *sorted(100 + person for person in self.seen)]

class Saving(Witness):
    def save(self, path):
        path.write_text(json.dumps(sorted(self.seen)))

class Memory:
    def fit(self, records):
        self.truths = {record.signal.values.tobytes(): record.abnormal() for record in records}

    def detect(self, signal):
        return self.truths.get(signal.values.tobytes(), next(iter(self.truths.values())))

class Favourite:
    """Perfect on one person, and silent on all others. A tuning that sees that person chooses it."""
    def __init__(self, person):
        self.person = person

    def fit(self, records): ...

    def detect(self, signal):
        person = int(signal.values[0, 0])
        onset = people(person, 1)[f"r{person}-0"]["episodes"][0][0]
        return (np.arange(300) >= onset) & (np.arange(300) < onset + 40) & (person == self.person)

class Informed(Favourite):
    """If `person` is 0, it is perfect once it is fitted on that person. Else it is always late."""
    def fit(self, records):
        self.knows = any(record.signal.values[0, 0] == 0 for record in records)

    def detect(self, signal):
        alarm = Favourite(int(signal.values[0, 0])).detect(signal)
        return alarm & self.knows if self.person == 0 else np.roll(alarm, 30)

class Level:
    def fit(self, records):
        self.level = max(record.signal.values[~record.abnormal()].max() for record in records)

    def detect(self, signal):
        return signal.values[:, 0] > self.level

class Unsupervised:
    def fit(self, x):
        return x.mean()

    def detect(self, signal):
        return signal.values[:, 0] > self.fit(signal.values)
'''
PEOPLE, WITNESS = {"name": "m.py:people", "label": "a"}, {"name": "m.py:Witness", "label": "w"}


@pytest.fixture
def train(run, tmp_path):
    (tmp_path / "m.py").write_text(PARTS)

    def call(*options, status=0, out="out", **config):
        config = {"datasets": [PEOPLE], "detectors": [WITNESS], "evaluation": "samples"} | config
        return run(json.dumps(config), *options, status=status, out=out)

    return call


@pytest.fixture
def witnessed(table):
    """For each dataset and record, its person and those whom its model saw."""

    def call(out="out"):
        marks = table("changepoints", out).groupby(["dataset", "record"])["index"]
        return {key: (min(at) - 1, {index - 100 for index in at if index >= 100}) for key, at in marks}

    return call


def fits(tmp_path):
    log = tmp_path / "fits.log"
    count = len(log.read_text().split()) if log.exists() else 0
    log.unlink(missing_ok=True)
    return count


def test_each_subject_is_scored_by_a_model_that_saw_all_but_its_fold(train, witnessed, table, tmp_path):
    printed = train(datasets=[PEOPLE | {"count": 7, "parts": 3}], train={"folds": 3}).stdout
    fold = table("tasks").assign(person=lambda tasks: tasks.record.str[1].astype(int)).groupby("person").fold
    assert set(fold.nunique()) == {1}
    assert sorted(fold.first().value_counts()) == [2, 2, 3]
    for person, seen in witnessed().values():
        assert seen == set(fold.first().index[fold.first() != fold.first()[person]])
    assert fits(tmp_path) == 3
    assert "w on a learnt from a (21 records of 7 subjects), in 3 folds" in " ".join(printed.split())


@pytest.mark.parametrize(
    "second",
    [
        {"parts": 2},
        {"rename": "other-"},
        {"rename": "other-", "preprocess": [{"name": "block_average", "size": 1}]},
    ],
    ids=["the same people", "the same recordings", "preprocessed"],
)
def test_no_model_saw_a_person_who_is_in_two_datasets(train, witnessed, table, second):
    datasets = [PEOPLE, {"name": "m.py:others", "label": "b", "first": 4, "count": 4, **second}]
    train(datasets=datasets, train={"datasets": ["a"], "folds": 2})
    for (dataset, _), (person, seen) in witnessed().items():
        assert person not in seen
        assert dataset == "a" or seen == set(range(6)) - {person}
    assert set(table("tasks").query("dataset == 'b'").fold) == {"all", "all but its subject"}
    train(datasets=datasets, train={"datasets": ["a", "b"], "folds": 2})
    assert all(person not in seen and len(seen) == 4 for person, seen in witnessed().values())


def test_records_are_one_person_exactly_if_a_chain_of_shared_marks_joins_them():
    rng = np.random.default_rng(0)
    for _ in range(50):
        marks = [frozenset({f"subject {rng.integers(30)}", f"file {rng.integers(60)}"}) for _ in range(40)]
        records = [Surveyed("a", str(at), "", "", own, True, "") for at, own in enumerate(marks)]
        sharing = np.array([[bool(one & other) for other in marks] for one in marks])
        chained = {frozenset(np.flatnonzero(row)) for row in np.linalg.matrix_power(sharing, 40)}
        assert {
            frozenset(int(r.record) for r in person.records) for person in subjects_of(records)
        } == chained


def test_a_detector_that_memorises_gets_chance(train, table):
    train(datasets=[PEOPLE | {"count": 30}], detectors=["m.py:Memory"])
    assert abs(table("summary").set_index("metric").gross["skill"]) < 0.15
    assert table("chance").p.item() > 0.05


def test_the_tables_depend_on_neither_jobs_nor_order_nor_narrowing(train, witnessed, cli, table):
    datasets = [PEOPLE, PEOPLE | {"label": "b", "first": 10}]
    train(datasets=datasets, train={"datasets": ["a"]})
    train("--jobs", 2, datasets=datasets, train={"datasets": ["a"]}, out="two")
    for name in ("summary", "changepoints"):
        pd.testing.assert_frame_equal(table(name), table(name, "two"))
    for options in (["--datasets", "b"], ["--records", "r2-0"]):
        train(*options, datasets=datasets[::-1], train={"datasets": ["a"]}, out="part")
        assert 0 < len(witnessed("part")) <= 6
        assert all(witnessed()[k] == v for k, v in witnessed("part").items())
    cli("run", "part/config.yaml", "--out", "again", "--jobs", 1)
    assert witnessed("again")["a", "r2-0"] == witnessed()["a", "r2-0"]


def test_only_a_change_to_the_records_their_truth_or_the_code_fits_again(train, tmp_path):
    detectors = [{"name": "m.py:Saving", "label": "w"}, WITNESS | {"label": "shy", "trouble": "refuses"}]

    def fitted(*options, **changes):
        train(*options, datasets=[PEOPLE | changes], detectors=detectors, train={"folds": 2})
        return fits(tmp_path)

    assert [fitted("--dry-run"), fitted(), fitted()] == [0, 5, 0]
    assert json.loads((tmp_path / "out/models/w").read_text()) == list(range(6))
    assert fitted(late=3) == 3  # those that saw this person
    assert fitted(late=3, stamp=1) == 5  # and those that must score the changed signal
    (tmp_path / "m.py").write_text(PARTS + "\nEDITED = 1\n")
    assert fitted() == 5


def test_a_fit_that_raises_or_hangs_fails_only_that_detector(train, table):
    detectors = [
        WITNESS,
        *(WITNESS | {"label": trouble, "trouble": trouble} for trouble in ("raises", "hangs")),
    ]
    train("--jobs", 2, detectors=[*detectors, "never"], timeout="1s", train={"folds": 2}, status=1)
    tasks = table("tasks")
    assert tasks.status.tolist() == ["ok", "error", "timeout", "ok"] * 6
    assert "while fitting: KeyError: 'no good' (see logs/" in tasks.message[1]


def test_a_grid_point_is_chosen_without_the_subject_that_it_scores(train, table):
    detector = {"name": "m.py:Favourite", "label": "f", "grid": {"person": [9, 3]}}
    datasets = [PEOPLE, PEOPLE | {"label": "b", "first": 3, "count": 1}]
    tune = {"dataset": "a", "evaluation": "samples", "metric": "skill"}
    printed = train(
        datasets=datasets, detectors=[detector], tune=tune, train={"datasets": "a", "folds": 3}
    ).stdout
    assert set(table("tasks").detector) == {"f"}
    assert "person=3" in printed
    assert set(table("scores").query("metric == 'sensitivity'").value) == {0}
    assert "the tuning chose person=9" in table("tasks").message.iloc[-1]
    assert "optimistic" not in printed


def test_the_models_that_try_a_grid_for_a_subject_have_not_seen_it_either(run, table, tmp_path):
    (tmp_path / "informed.py").write_text(PARTS)
    run("""
        dataset: informed.py:people
        detector: {name: informed.py:Informed, grid: {person: [0, 1]}}
        evaluation: samples
        train: {folds: 6}
        tune: {evaluation: samples, metric: skill}
    """)
    assert table("scores").groupby("record")["person"].first().tolist() == [1, 0, 0, 0, 0, 0]


def test_too_few_subjects_and_a_wrong_train_key_are_said(train, table):
    train(datasets=[PEOPLE | {"count": 3, "parts": 4}], status=1)
    assert "5 folds need as many subjects, and a has only 3 (p0, p1, p2)" in table("tasks").message[0]
    assert 'unknown dataset label "c"' in train(train={"datasets": ["c"]}, status=2).stderr
    assert "folds" in train(train={"folds": 1}, status=2).stderr


def test_a_class_that_fits_itself_on_the_signal_is_no_learner(train, table):
    assert "no detector learns" in train(detectors=["m.py:Unsupervised"], train={"folds": 2}).stderr
    assert set(table("tasks").status) == {"ok"}


def test_a_learner_is_audited_once_it_is_fitted(train, cli):
    assert "Passed" in cli("audit", "m.py:Level").stdout


def test_fits_run_on_a_cluster(train, witnessed):
    from distributed import LocalCluster

    train(train={"folds": 2})
    with LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None) as cluster:
        train("--scheduler", cluster.scheduler_address, train={"folds": 2}, out="there")
    assert witnessed("there") == witnessed()
