import json

import pytest

from cpdbench.report.figures import gallery, verdict
from cpdbench.results.ownership import has_header

CONFIG = "{dataset: {name: rrgen, count: 2, beats: 300}, detector: random, evaluation: changepoints}"


@pytest.mark.parametrize(
    ("text", "expected"),
    [("a,b\n1,2\n", True), ("a,b\r\n", True), ("a,b,c\n", False), ("z,a,b\n", False), ("\na,b\n", False)],
)
def test_a_header_is_the_whole_first_line(tmp_path, text, expected):
    (tmp_path / "table.csv").write_text(text)
    assert has_header(tmp_path / "table.csv", ["a", "b"]) is expected


def test_a_users_files_outlast_a_run_and_its_report(run, cli, tmp_path, monkeypatch):
    run(CONFIG)
    episodes, index = tmp_path / "out/episodes.csv", tmp_path / "paper/figures/index.json"
    (tmp_path / "out/figures").mkdir(exist_ok=True)
    (tmp_path / "out/figures/index.json").write_text("")  # damaged, but the run's own
    episodes.write_text("mine")
    assert "episodes.csv is not cpdbench's" in run(CONFIG).stderr

    monkeypatch.setattr(gallery, "KINDS", (verdict,))
    index.parent.mkdir(parents=True)
    index.write_text("mine")
    assert "was not written by" in " ".join(cli("report", "out", "--out", "paper", status=2).stderr.split())
    assert index.read_text() == "mine"

    index.write_text(json.dumps({"inputs": None, "files": ["../../out/episodes.csv"]}))
    index.with_name("verdict.png").symlink_to("elsewhere.png")
    assert "verdict is left out" in cli("report", "out", "--out", "paper").stderr
    assert index.with_name("verdict.png").is_symlink()
    assert episodes.read_text() == "mine"
