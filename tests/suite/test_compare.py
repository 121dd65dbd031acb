"""`cpdbench compare`, mostly on `posture`, whose ten records are quick."""

import shutil

import numpy as np
import pytest

import cpdbench
from cpdbench.suite import comparing
from cpdbench.suite.entry import EntryFile, stored_rows

pytestmark = pytest.mark.usefixtures("no_figures")

CODE = """
import numpy as np
import cpdbench

def steps(signal, width=20):
    x = signal.values[:, 0] - signal.values[:, 0].mean()
    size = np.abs(np.convolve(x, np.repeat([-1, 1], width), "same"))
    return np.flatnonzero(np.diff((size > 2 * size.std()) * 1) > 0) + 1

def picky(signal, fails=True):
    if len(signal) > 5000 and fails:
        raise RuntimeError("too hard")
    return [] if len(signal) > 5000 else cpdbench.detect(signal, "pelt").changepoints

def guess(signal, rng):
    return np.sort(rng.choice(np.arange(1, len(signal)), 20, replace=False))

class Learner:
    def fit(self, records):
        self.seen = {len(record.signal) for record in records}

    def detect(self, signal):
        assert len(self.seen) == 8 and len(signal) not in self.seen
        return [len(signal) // 2]
"""


@pytest.fixture
def compare(cli, real_data, tmp_path):
    (tmp_path / "mine.py").write_text(CODE)

    def call(*arguments, status=0, data=None, tasks="posture"):
        where = ("--data-dir", data or real_data("prcp"), "--offline", "--out", "out", "--jobs", 1)
        return " ".join(cli("compare", *arguments, "--tasks", tasks, *where, status=status).stdout.split())

    return call


@pytest.fixture
def few_rivals(monkeypatch):
    rows = [row for row in stored_rows() if row.detector in ("pelt", "pelt+features", "learned", "never")]
    monkeypatch.setattr(comparing, "stored_rows", lambda: rows)


def skills(table):
    return table("summary").query("metric == 'skill'").set_index("detector")


def test_pelt_gives_its_stored_rows_and_only_it_is_computed(compare, cli, table, tmp_path):
    printed = compare("pelt")
    board = cpdbench.leaderboard("posture").set_index("detector")
    for label in ("pelt", "pelt+features"):
        found = skills(table).loc[label, ["value", "ci_low", "ci_high"]]
        assert found.tolist() == pytest.approx(board.loc[label, ["skill", "low", "high"]].tolist(), abs=1e-12)
    assert set(table("tasks").query("not cached")["detector"]) == {"pelt", "pelt+features"}
    assert set(table("summary")["dataset"]) == {"posture"}
    assert "It is beaten by learned" in printed
    assert "physio-1" in (tmp_path / "out/table.tex").read_text()
    stored = next(row for row in stored_rows() if (row.task, row.detector) == ("posture", "pelt"))
    assert EntryFile.read(tmp_path / "out/entry.json").rows[0].records == stored.records

    assert "takes place" in " ".join(cli("report", "out", "--brief", "--jobs", 1).stdout.split())
    cli("check", "out", "--baseline", "b.json", "--update")
    cli("prune", "out")


@pytest.mark.usefixtures("few_rivals")
def test_a_grid_is_tuned_in_the_suites_own_folds_and_the_folders_config_runs_again(
    compare, cli, table, real_data
):
    compare("pelt", "--grid", "penalty=5,10,20,40,80,160,320,1000", "--label", "a<b>_%", "--view", "raw")
    tuned = cpdbench.leaderboard("posture").set_index("detector")["skill"]["pelt_tuned"]
    assert skills(table).value["a<b>_%"] == pytest.approx(tuned)
    cli("run", "out/config.yaml", "--out", "out", "--data-dir", real_data("prcp"), "--offline", "--jobs", 1)
    assert table("tasks")["cached"].all()
    assert skills(table).value["a<b>_%"] == pytest.approx(tuned)


@pytest.mark.usefixtures("few_rivals")
def test_a_class_learns_without_the_subject_that_it_is_scored_on(compare, table):
    compare("./mine.py:Learner", "--view", "raw")
    assert table("tasks").query("detector == 'Learner'")["fold"].nunique() == 5


@pytest.mark.usefixtures("few_rivals")
def test_a_crash_is_worth_as_much_as_silence_and_is_named(compare, table):
    assert "Counted as silent: picky failed on 2 records" in compare(
        "./mine.py:picky", "--view", "raw", status=1
    )
    crashing = skills(table).value["picky"]
    compare("./mine.py:picky", "--view", "raw", "--set", "fails=false")
    assert crashing == skills(table).value["picky"] < skills(table).value["pelt"]


@pytest.mark.usefixtures("few_rivals")
def test_random_marks_are_not_above_chance(compare):
    assert "is not shown to be above chance" in compare("./mine.py:guess")


@pytest.mark.usefixtures("few_rivals")
@pytest.mark.usefixtures("few_rivals")
def test_on_other_records_the_rivals_run_again_and_a_missing_database_is_left_out(
    compare, real_data, table, tmp_path
):
    import wfdb

    folder = shutil.copytree(
        real_data("prcp") / "prcp", tmp_path / "data/prcp", copy_function=shutil.copyfile
    )
    folder.chmod(0o755)
    beats = wfdb.rdann(str(folder / "12734"), "wqrs").sample[:1500]
    wfdb.wrann("12734", "wqrs", beats, ["N"] * len(beats), fs=250, write_dir=str(folder))
    printed = compare("pelt", "--view", "raw", data="data", tasks="posture,sleep")
    assert "your records differ from the stored ones (12734), so the rivals were run again" in printed
    assert "sleep Not entered: slpdb lacks" in printed
    stored = cpdbench.leaderboard("posture").set_index("detector")["skill"]["pelt"]
    assert skills(table).value["pelt"] == skills(table).value["pelt (stored)"] != stored
    assert not (tmp_path / "out/entry.json").exists()


@pytest.mark.usefixtures("few_rivals")
def test_it_says_what_it_will_download_before_it_does(cli, mirror, real_data):
    shutil.copytree(
        real_data("prcp") / "prcp", mirror.root / "prcp/1.0.0", copy_function=shutil.copyfile
    ).chmod(0o755)
    mirror.publish("prcp/1.0.0")
    command = ("compare", "rmdm", "--tasks", "posture,sleep", "--jobs", 1)
    assert "Would download" in cli(*command, "--dry-run").stdout
    assert not mirror.requests
    result = cli(*command)
    assert result.stderr.index("for posture, files of prcp") < result.stderr.index("downloading")
    assert "rmdm takes place" in result.stdout
    assert not [name for name in mirror.requests if name.endswith(".dat")]


@pytest.mark.usefixtures("few_rivals")
def test_from_python_an_alarm_stands_on_both_boards(real_data, tmp_path):
    def uneven(signal):
        return np.convolve(np.abs(np.diff(signal.values[:, 0], prepend=0)), np.ones(99) / 99, "same") > 0.08

    options = {"data_dir": real_data("afdb"), "offline": True, "out": tmp_path / "out", "jobs": 1}
    results = cpdbench.compare(uneven, tasks="af", view="raw", records=["04015", "04043", "04048"], **options)
    assert "af (changes): uneven takes place" in results.verdict
    assert "af (alarms): uneven takes place" in results.verdict
    assert "only 3 of the 25 records are scored" in results.verdict


@pytest.mark.usefixtures("few_rivals")
def test_precomputed_events_enter_the_tasks_that_they_have_files_for(compare, real_data, table, tmp_path):
    (tmp_path / "found").mkdir()
    for name in (real_data("prcp") / "prcp/RECORDS").read_text().split():
        record = cpdbench.load("prcp", name, data_dir=real_data("prcp"), offline=True)
        rows = "".join(f"{time}\t0\n" for time in record.signal.seconds(record.changes()))
        (tmp_path / f"found/{name}.events.tsv").write_text(f"onset\tduration\n{rows}")
    assert "sleep Not entered: there is no file" in compare(
        "precomputed", "--set", "path=found", tasks="posture,sleep"
    )
    assert skills(table).value["precomputed"] == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["pelt", "--tasks", "postur"], 'did you mean "posture"'),
        (["pelt", "--view", "feature"], 'did you mean "features"'),
        (["pelt", "--grid", "penalty"], "expected KEY=A,B,C"),
        (["pelt", "--set", "penalti=3"], 'did you mean "penalty"'),
        (["pelt", "--timeout", "5"], "with its unit"),
        (["pelt", "--tasks", "apnea"], "gives only change points"),
        (["count2", "--tasks", "af"], "it needs an ECG"),
        (["pelt", "--offline"], "can enter none of these tasks"),
    ],
)
def test_a_mistake_is_named_before_any_work(cli, tmp_path, arguments, cause):
    assert cause in cli("compare", *arguments, status=2).stderr
    assert not (tmp_path / "results").exists()
