"""What ships with the suite. None of this needs any data."""

import hashlib
import runpy
from pathlib import Path

import pandas as pd
import pytest

import cpdbench
from cpdbench.shipped import SUITE_FOLDER
from cpdbench.suite.entrant import task_config
from cpdbench.suite.entry import ENTRIES, EntryFile, stored_rows
from cpdbench.suite.page import page
from cpdbench.suite.running import written_items

ROOT = Path(__file__).parents[2]
SCRIPT = runpy.run_path(str(ROOT / "regression/leaderboard.py"))


def test_the_suite_is_frozen():
    """Other records, folds, views, evaluations or seeds make a new version, beside this one."""
    files = (SUITE_FOLDER / name for name in ("suite.yaml", "records.csv"))
    assert [hashlib.sha256(file.read_bytes()).hexdigest()[:16] for file in files] == [
        "4eeea5a383cf0cee",
        "a3271410a84b8f57",
    ]


def test_the_standings_and_the_page_follow_from_the_entries():
    pd.testing.assert_frame_equal(SCRIPT["stored_standings"](), cpdbench.leaderboard(), check_dtype=False)
    assert (ROOT / "docs/leaderboard.md").read_text(encoding="utf-8") == page(cpdbench.leaderboard())


def test_each_rival_is_stored_with_todays_parameters():
    stored = {(row.task, row.detector): row.config for row in stored_rows() if row.built_in}
    listed = {
        (task, label): item
        for task, items in SCRIPT["rivals"]().items()
        for label, item in written_items(task_config(task, items, None, Path())).items()
    }
    assert stored == listed


def test_it_is_small_and_holds_six_tasks_on_two_boards():
    assert sum(file.stat().st_size for file in SUITE_FOLDER.rglob("*") if file.is_file()) < 3e6
    table = cpdbench.leaderboard()
    tasks = table.groupby("board", sort=False)["task"].unique().map(list).to_dict()
    assert tasks == {"changes": ["vf", "af", "posture", "sleep"], "alarms": ["vf", "af", "apnea", "ectopy"]}
    assert not table.query("null")["above_chance"].any()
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


def test_the_page_replaces_no_file_of_a_users(cli, tmp_path):
    (tmp_path / "leaderboard.md").write_text("mine")
    assert "not written by cpdbench" in cli("leaderboard", "--write", ".", status=2).stderr
    cli("leaderboard", "--write", "site")
    assert (tmp_path / "site/leaderboard.png").is_file()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"data": "', '"data": "0', "ran on other data"),
        ('"a01"', '"a99"', "lacks some records"),
        ('"physio-1"', '"physio-2"', "is for physio-2"),
        ('"causal"', '"casual"', "is no entry"),
        ('"ok", {"samples": [', '"ok", {"samples": [1, ', "do not fit its columns"),
    ],
)
def test_an_entry_that_does_not_fit_the_suite_is_refused(tmp_path, old, new, cause):
    (tmp_path / "entry.json").write_text((ENTRIES / "rr_band.json").read_text().replace(old, new))
    with pytest.raises(cpdbench.InputError, match=cause):
        EntryFile.read(tmp_path / "entry.json")


def test_the_check_notices_a_count_that_has_changed():
    row = EntryFile.read(ENTRIES / "rr_band.json").rows[0]
    changed = row.model_copy(deep=True)
    changed.records["a01"].own["samples"][-2] += 1
    assert SCRIPT["agrees"](row, row)
    assert not SCRIPT["agrees"](changed, row)
