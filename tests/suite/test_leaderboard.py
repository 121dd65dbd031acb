"""What ships with the suite. None of this needs any data."""

import hashlib
import json
import re
import runpy
import shutil
from pathlib import Path

import pandas as pd
import pytest

import cpdbench
from cpdbench.formats.physionet.database import DataDirectory
from cpdbench.suite import folders
from cpdbench.suite.configs import suite_config
from cpdbench.suite.entry import EntryFile
from cpdbench.suite.page import WEB_PAGE, page
from cpdbench.suite.rivals import stored_standings
from cpdbench.suite.running import written_items
from cpdbench.suite.settling import Settling
from cpdbench.suite.suite import open_suite
from cpdbench.suite.web_page import ASSETS

SUITE = open_suite("physio-1")
NEWEST = open_suite("physio-2")
ENTRIES = SUITE.folder / "entries"
ROOT = Path(__file__).parents[2]
STORED = ROOT / "tests/stored_entries"
SCRIPT = runpy.run_path(str(ROOT / "regression/leaderboard.py"))


def test_the_suite_is_frozen():
    """Other records, folds, views, evaluations or seeds make a new version, beside this one."""
    files = (SUITE.folder / name for name in ("suite.yaml", "records.csv"))
    assert [hashlib.sha256(file.read_bytes()).hexdigest()[:16] for file in files] == [
        "4eeea5a383cf0cee",
        "a3271410a84b8f57",
    ]


@pytest.mark.parametrize("suite", [SUITE, pytest.param(NEWEST, marks=pytest.mark.long)], ids=["1", "2"])
def test_the_standings_follow_from_the_entries(suite):
    table = cpdbench.leaderboard(suite=suite.name)
    pd.testing.assert_frame_equal(stored_standings(suite), table, check_dtype=False)


def test_the_newest_suite_has_eight_tasks_on_three_boards_and_the_clock_earns_little_on_any():
    table = cpdbench.leaderboard(suite=NEWEST.name)
    assert table.groupby("board", sort=False)["task"].unique().map(list).to_dict() == {
        "changes": ["vf", "af", "posture", "sleep", "seizure", "stress"],
        "alarms": ["vf", "af", "apnea", "ectopy"],
        "live": ["af", "posture", "stress"],
    }
    clock = table.query("detector == 'clock'")
    assert len(clock) == len(table.groupby(["board", "task"]))
    assert clock["skill"].max() <= 0.25
    assert {"skchange", "ruptures", "river", "changepoint-online", "claspy"} <= set(table["source"])


def test_the_manual_shows_the_standings_of_the_newest_suite():
    name = folders.newest_after(SUITE.name) or SUITE.name
    table = cpdbench.leaderboard(suite=name)
    assert (ROOT / "docs/leaderboard.md").read_text(encoding="utf-8") == page(open_suite(name), table)
    text = (ROOT / "docs" / WEB_PAGE).read_text(encoding="utf-8")
    shown = {
        (board["name"], task["name"], detector["label"]): cell["skill"]
        for board in json.loads(re.search('id="data">(.*)</script>', text)[1])
        for detector in board["detectors"]
        for task, cell in zip(board["tasks"], detector["cells"], strict=True)
        if cell
    }
    assert shown == pytest.approx(table.set_index(["board", "task", "detector"])["skill"].to_dict(), rel=1e-5)
    for kind in ("css", "js"):
        assert (ASSETS / f"leaderboard.{kind}").read_text(encoding="utf-8") in text, "write the page again"


def test_without_a_suite_the_successor_is_named_once(cli, tmp_path, monkeypatch):
    shutil.copytree(SUITE.folder, tmp_path / "physio-1")
    monkeypatch.setattr(folders, "SUITES", tmp_path.resolve())
    assert cli("leaderboard", "posture").stderr == ""
    for name in ("physio-2", "physio-10", "other-11"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "records.csv").touch()
    result = cli("leaderboard", "posture")
    assert (
        result.stderr == "This is physio-1. Its successor is physio-10: ask for it with --suite physio-10, "
        "or in a config with suite: physio-10.\n"
    )
    named = cli("leaderboard", "posture", "--suite", "physio-1")
    assert (named.stdout, named.stderr) == (result.stdout, "")


def test_each_rival_is_stored_with_todays_parameters():
    stored = {(row.task, row.detector): row.config for row in NEWEST.rows if row.built_in}
    settling = Settling(NEWEST, DataDirectory(Path(), offline=True))
    rivals = {task: settling.rivals(task) for task in NEWEST.tasks}
    assert stored == written_items(suite_config(NEWEST, rivals, Path()))


def test_it_is_small_and_holds_six_tasks_on_two_boards():
    assert sum(file.stat().st_size for file in SUITE.folder.rglob("*") if file.is_file()) < 3e6
    table = cpdbench.leaderboard()
    tasks = table.groupby("board", sort=False)["task"].unique().map(list).to_dict()
    assert tasks == {"changes": ["vf", "af", "posture", "sleep"], "alarms": ["vf", "af", "apnea", "ectopy"]}
    assert table.query("null and above_chance")[["task", "detector"]].to_numpy().tolist() == [
        ["apnea", "clock"]
    ]
    assert table.query("board == 'alarms'")["overall"].isna().all()
    assert table.query("board == 'alarms' and task == 'vf' and not causal")["place"].isna().all()


def test_the_overall_rank_is_by_mean_skill_among_those_on_every_task():
    rows = cpdbench.leaderboard().query("board == 'changes' and not null")
    means = rows.pivot(index="detector", columns="task", values="skill").dropna().mean(axis=1)
    overall = rows.groupby("detector")["overall"].first().dropna()
    assert overall.to_dict() == means.rank(ascending=False, method="min").to_dict()


def test_the_command_shows_both_boards_or_one_task(cli):
    printed = cli("leaderboard").stdout
    assert all(
        word in printed for word in ("physio-1, changes", "physio-1, alarms", "pelt_tuned+features", "±")
    )
    assert all(word in cli("leaderboard", "vf").stdout for word in ("caught", "delay", "causal trained"))
    assert 'did you mean "posture"' in cli("leaderboard", "postur", status=2).stderr


@pytest.mark.parametrize("name", [WEB_PAGE, "leaderboard.md", "leaderboard.png"])
def test_the_page_replaces_no_file_of_a_users(cli, tmp_path, name):
    (tmp_path / name).write_text("mine")
    assert "not written by cpdbench" in cli("leaderboard", "--write", ".", status=2).stderr
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(name, "mine")]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"data": "', '"data": "0', "ran on other data"),
        ('"a01"', '"a99"', "lacks some records"),
        ('"physio-1"', '"physio-2"', "is for physio-2"),
        ('"causal"', '"casual"', "is no entry"),
        ('"format_version": 1', '"format_version": 3, "new": 0', "up to format 2; install a newer one"),
        ('"name": "rr_band"', '"name": "command"', "calls it built in"),
        ('"task": "apnea"', '"task": "apnoea"', 'did you mean "apnea"'),
        ('"sensitivity"', '"recall"', "other evaluations or columns"),
        ('["ok"', '["error"', "does not fit its values"),
        ('"ok", {"samples": [', '"ok", {"samples": [1, ', "do not fit its columns"),
    ],
)
def test_an_entry_that_does_not_fit_the_suite_is_refused(tmp_path, old, new, cause):
    (tmp_path / "entry.json").write_text((STORED / "format1_alarms.json").read_text().replace(old, new))
    with pytest.raises(cpdbench.InputError, match=cause):
        SUITE.checked(tmp_path / "entry.json")


def test_the_check_notices_a_count_that_has_changed():
    row = SUITE.checked(ENTRIES / "rr_band.json").rows[0]
    changed = row.model_copy(deep=True)
    changed.records["a01"].own["samples"][-2] += 1
    assert SCRIPT["agrees"](row, row)
    assert not SCRIPT["agrees"](changed, row)


def test_the_check_lets_learned_move_a_little_with_its_library():
    row = next(row for row in SUITE.checked(ENTRIES / "learned.json").rows if row.task == "posture")
    for move, agrees in ((0.01, True), (-0.1, False)):
        moved = row.model_copy(deep=True)
        for answer in moved.records.values():
            answer.own["changepoints"][0] += move
        assert SCRIPT["agrees"](moved, row) == agrees


@pytest.mark.parametrize("file", sorted(STORED.iterdir()), ids=lambda file: file.name)
def test_an_entry_of_a_released_format_opens_whole(file, tmp_path):
    opened = SUITE.checked(file)
    opened.write(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text())["rows"] == json.loads(file.read_text())["rows"]


@pytest.mark.parametrize(
    ("file", "values", "cause"),
    [
        ("changes", {"skill": 5}, "its skill is 5, but by its counts it is"),
        ("changes", {"skill": None}, "its skill is empty, but by its counts it is"),
        ("changes", {"skill": None, "chance": None}, "its chance is empty"),
        ("changes", {"f1": 1}, "its f1 is 1, but by its counts"),
        ("changes", {"changes": 1}, "its changes is 1, but the record's is 2"),
        ("changes", {"changes_found": 3}, "its changes_found is more than its changes"),
        ("changes", {"false_marks": -1}, "no count"),
        ("changes", {"covering": 2}, "not from 0 to 1"),
        ("alarms", {"fn": 0}, "its tp \\+ fn is"),
        ("alarms", {"specificity": 0.5}, "its specificity is 0.5, but"),
    ],
)
def test_figures_that_do_not_follow_from_the_counts_are_refused(tmp_path, file, values, cause):
    spoilt = SUITE.checked(STORED / f"format1_{file}.json")
    ((evaluation, (metrics, counts)),) = spoilt.rows[0].columns.items()
    for name, value in values.items():
        next(iter(spoilt.rows[0].records.values())).own[evaluation][[*metrics, *counts].index(name)] = (
            value and float(value)
        )
    (tmp_path / "entry.json").write_text(spoilt.model_dump_json())
    with pytest.raises(cpdbench.InputError, match=cause):
        SUITE.checked(tmp_path / "entry.json")


@pytest.mark.parametrize("label", ["rr_band", "RR_band", "rr_band+features"])
def test_no_entry_can_take_anothers_label(tmp_path, label):
    folder = shutil.copytree(SUITE.folder, tmp_path / "copy", ignore=shutil.ignore_patterns("*.json"))
    for file in (STORED / "format1_alarms.json", ENTRIES / "never.json"):
        shutil.copy(file, folder / "entries")
    text = (STORED / "format1_changes.json").read_text()
    (folder / "entries/other.json").write_text(
        text.replace('"detector": "rmdm_tuned"', f'"detector": "{label}"')
    )
    with pytest.raises(cpdbench.InputError, match="both have the label"):
        cpdbench.leaderboard(suite=folder)


def test_an_entry_has_one_row_for_a_label_and_a_task(tmp_path):
    rows = SUITE.checked(STORED / "format1_alarms.json").rows
    EntryFile(rows=rows * 2).write(tmp_path / "entry.json")
    with pytest.raises(cpdbench.InputError, match="has two rows on apnea"):
        SUITE.checked(tmp_path / "entry.json")


def test_the_boards_say_what_a_reader_must_know(cli):
    printed = " ".join(cli("leaderboard").stdout.split())
    assert "wholly wrong for its place: wasserstein (1 on ectopy)" in printed
    assert "clock reads no sample, and yet is above chance on apnea." in printed
    assert "apnea, ectopy in view, and so somewhat optimistic there: learned, learned_causal." in printed
    assert "The code of hmmlearn: " in printed
    assert (
        cpdbench.leaderboard("af").query("board == 'alarms' and detector == 'learned'")["too_narrow"].item()
    )
