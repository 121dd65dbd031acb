"""The third board, ranks by mean place, and what each row says of itself."""

import shutil

import numpy as np
import pytest
import yaml
from scipy.stats import false_discovery_control

import cpdbench
from cpdbench.config.python_values import as_document
from cpdbench.formats.physionet.database import DataDirectory
from cpdbench.suite.definition import check_components, definition_of
from cpdbench.suite.freezing import find_definition
from cpdbench.suite.rivals import stored_report
from cpdbench.suite.settling import Settling
from cpdbench.suite.suite import open_suite

pytestmark = pytest.mark.usefixtures("no_figures")
ONLINE = """
class Level:
    def update(self, values):
        return values[:, 0] > 3

def middle(signal):
    return [len(signal) // 2]
"""
MONITOR = {"name": "monitor", "of": "changes"}


@pytest.fixture
def lab(three_boards, cli, tmp_path):
    """A copy of the suite in the working directory."""
    shutil.copytree(three_boards.parent, tmp_path, dirs_exist_ok=True)
    (tmp_path / "online.py").write_text(ONLINE)
    return tmp_path / three_boards.name


def test_only_causal_rows_stand_on_live_and_the_clock_on_every_board(three_boards):
    table = cpdbench.leaderboard("clean", suite=three_boards)
    on = table.groupby("board", sort=False)["detector"].agg(set)
    assert list(on.index) == ["changes", "alarms", "live"]
    assert on["live"] == {"cusum", "cusum+live", "steps", "steps+live", "clock", "never", "random"}
    assert not [label for label in on["changes"] | on["alarms"] if label.endswith("+live")]
    assert all("clock" in labels for labels in on)
    live = table[table["board"] == "live"].set_index("detector")
    assert live["causal"][live["place"].notna()].all()
    assert live["false_alarms_per_hour"]["clock"] > 0  # it is no yardstick if it is silent
    assert live["delay"]["steps+live"] == pytest.approx(2, abs=0.5)  # three of four samples must be high


def test_a_grid_is_tuned_for_the_board_that_its_row_stands_on(three_boards):
    skills = cpdbench.leaderboard("clean", suite=three_boards).set_index(["board", "detector"])["skill"]
    # One point of the grid is right for `changes` and useless for `live`, and the other the reverse.
    assert skills["changes", "steps"] > 0.9
    assert skills["live", "steps"] < 0.1
    assert skills["live", "steps+live"] > 0.9


def test_the_rank_is_by_mean_place_where_the_suite_says_so(three_boards):
    table = cpdbench.leaderboard(suite=three_boards)
    assert table.query("board == 'alarms'")["overall"].isna().all()
    for board in ("changes", "live"):
        rows = table[(table["board"] == board) & ~table["null"]]
        skills = rows.pivot(index="detector", columns="task", values="skill").round(9)
        means = skills.rank(ascending=False, method="min").mean(axis=1)
        stated = rows.groupby("detector")[["mean_place", "overall"]].first()
        assert stated["mean_place"].to_dict() == pytest.approx(means.to_dict())
        assert stated["overall"].to_dict() == means.rank(method="min").to_dict()


def test_one_to_one_shows_f1_and_covering_beside_skill(three_boards, cli):
    table = cpdbench.leaderboard(suite=three_boards).query("board == 'changes' and detector == 'clock'")
    lines = [line.split() for line in cli("leaderboard", "--suite", three_boards).stdout.splitlines()]
    assert lines[1][-2:] == ["F1", "covering"]
    clock = next(line for line in lines if line[:1] == ["clock"])
    assert clock[-2:] == [f"{table[name].mean():.2f}" for name in ("f1", "covering")]


def test_a_rivals_line_says_whose_it_is(three_boards):
    rows = cpdbench.leaderboard(suite=three_boards).groupby("detector")[["source", "developed_on"]].first()
    assert rows.loc["pelt+features"].tolist() == ["cpdbench", "clean"]
    assert rows.loc["steps+live"].tolist() == ["<i>lab", ""]
    assert rows.loc["clock"].tolist() == ["cpdbench", ""]


def test_every_pair_has_one_test_and_the_leaders_give_the_stars(three_boards):
    with stored_report(open_suite(three_boards)) as report:
        for comparison in report.comparisons.values():
            pairs = {frozenset(pair[:2]): pair for pair in comparison.every_pair}
            assert len(pairs) == len(comparison.every_pair) == sum(range(len(comparison.figures)))
            level = [k for k in comparison.rivals if not pairs[frozenset((comparison.leader, k))].shown]
            assert [comparison.leader, *level] == comparison.starred
        # The second's pairs, corrected by SciPy.
        comparison = report.comparisons["clean", "changepoints"]
        second, others = comparison.rivals[0], comparison.rivals[1:]
        pairs = {frozenset(pair[:2]): pair for pair in comparison.every_pair}
        family = [pairs[frozenset((second, label))] for label in (comparison.leader, *others)]
    corrected = false_discovery_control([pair.p for pair in family])
    assert [pair.p_holm for pair in family[1:]] == pytest.approx(corrected[1:])
    assert np.min(corrected) < 0.05 < np.max(corrected)


@pytest.mark.long
def test_an_outside_entry_keeps_its_credit_and_survives_a_freeze(lab, cli, tmp_path):
    detectors = [
        {"name": "./online.py:Level", "source": "stream", "developed_on": ["clean"]},
        "./online.py:middle",
    ]
    config = {"suite": lab.name, "source": "plain", "tasks": ["clean"], "detectors": detectors}
    (tmp_path / "outside.yaml").write_text(yaml.safe_dump(config))
    printed = " ".join(cli("run", "outside.yaml", "--out", "out", "--jobs", 1).stdout.split())
    assert "Level+live" in printed
    assert "source: stream" in (tmp_path / "out/config.yaml").read_text()
    copied = cpdbench.leaderboard(suite="out/suite").groupby("detector")["source"].first()
    assert copied["steps"] == "<i>lab"
    shutil.copytree(tmp_path / "out/entries", lab / "entries", dirs_exist_ok=True)
    cli("freeze", lab, "--results", "run", "--jobs", 1)
    table = cpdbench.leaderboard("clean", suite=lab).set_index(["board", "detector"])
    assert table.loc["live", "Level+live"][["source", "developed_on", "place"]].tolist() == [
        "stream",
        "clean",
        1,
    ]
    assert table.loc["changes", "middle"]["source"] == "plain"
    assert "middle" not in table.loc["live"].index


@pytest.mark.long
def test_freeze_finds_a_live_view_and_who_can_use_it(lab, cli, tmp_path):
    dataset = {"name": "files", "path": "clean/p[0-2].csv", "fs": 1}
    evaluations = [MONITOR | {"within": "30s"}, {"name": "changepoints", "tolerance": "30s"}]
    suite = {"tasks": {"steps": {"dataset": dataset, "evaluations": evaluations}}}
    (tmp_path / "short.yaml").write_text(yaml.safe_dump(suite))
    settling = Settling(find_definition(tmp_path / "short.yaml", None)[0], DataDirectory(tmp_path))
    task = settling.definition.tasks["steps"]
    assert [step["name"] for step in task.view] == ["block_average", "zscore"]
    assert [step["name"] for step in task.live_view] == ["block_average"]
    assert task.table["tune"]["evaluation"] == "changepoints"
    items = {item["label"]: item for item in settling.rivals("steps")}
    assert items["cusum_tuned+live"]["tune_for"] == "monitor"
    assert "pelt+features" in items
    assert "pelt+live" not in items


@pytest.mark.parametrize(
    ("of_the_suite", "of_the_task", "cause"),
    [
        ({"rank_by": "mean_plaice"}, {}, 'did you mean "mean_place"'),
        ({}, {"live_view": [{"name": "zscore", "over": "record"}]}, "zscore looks ahead"),
        ({}, {"live_view": ["zscore"], "evaluations": ["changepoints"]}, "needs the evaluation"),
        ({}, {"evaluations": [MONITOR, MONITOR | {"label": "again"}]}, "for the board `live`"),
    ],
)
def test_a_wrong_definition_is_refused(tmp_path, of_the_suite, of_the_task, cause):
    task = {"dataset": "rrgen", "evaluations": [MONITOR]} | of_the_task
    document = as_document({"tasks": {"one": task}} | of_the_suite, "lab.yaml")
    with pytest.raises(cpdbench.InputError, match=cause):
        check_components(definition_of(document, tmp_path / "lab.yaml").tasks["one"])


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"developed_on": "claen"}, 'did you mean "clean"'),
        ({"tune_for": "life"}, 'did you mean "live"'),
        ({"link": "javascript:alert(1)"}, "starts with https"),
    ],
)
def test_a_wrong_word_about_an_entrant_is_refused(three_boards, given, cause):
    with pytest.raises(cpdbench.InputError, match=cause):
        cpdbench.compare([{"name": "cusum", **given}], suite=three_boards, dry_run=True, jobs=1)


@pytest.mark.parametrize(
    ("detector", "cause"),
    [
        ({"tune_for": "changepoints"}, "needs a `grid`"),
        ({"tune_for": "monitor", "grid": {"threshold": [1, 2]}}, "unknown evaluation with a skill on rrgen"),
    ],
)
def test_a_configs_tune_for_must_have_something_to_choose_by(detector, cause):
    config = {"dataset": "rrgen", "evaluation": "changepoints", "tune": {"evaluation": "changepoints"}}
    detectors = [{"name": "cusum", **detector}, {"name": "pelt", "grid": {"penalty": [1, 2]}}]
    with pytest.raises(cpdbench.InputError, match=cause):
        cpdbench.run(config | {"detectors": detectors}, dry_run=True, jobs=1)
