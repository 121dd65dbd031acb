import json
import re
import shutil
from html.parser import HTMLParser

import numpy as np
import pytest
from scipy import stats

CONFIG = """
    dataset: {name: rrgen, count: 10, beats: 1000}
    detectors: [mbocd, {name: pelt, penalty: 5000}, periodic]
    evaluation: changepoints
    published:
      - {citation: Some paper, dataset: rrgen, evaluation: changepoints, figures: {mbocd: {tpr: 0.87}}}
"""


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.ids, self.text = [], [], [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]
        self.ids += [value for name, value in attributes if name == "id"]

    def handle_data(self, data):
        self.text += data


def test_a_report_in_every_format(run, cli, table, tmp_path):
    run(CONFIG)
    printed = cli("report", "out").stdout
    assert max(map(len, printed.splitlines())) <= 80
    page, measured = (
        Page(tmp_path / "out/report.html"),
        table("summary").set_index(["detector", "metric"]).value,
    )
    markdown, latex = (cli("report", "out", "--format", name).stdout for name in ("markdown", "latex"))
    assert markdown == (tmp_path / "out/report.md").read_text()
    for text in (printed, page.text, markdown, latex):
        assert re.search(rf"mbocd\W*tpr\W*0.87\W*{measured['mbocd', 'tpr']:.3f}", text)
        assert "mbocd is best, and is above chance" in " ".join(text.split())
        assert "Harmonic mean of tpr and ppv" in text
        assert text.index("rrgen: changepoints") < text.index("Some paper") < text.index("is it above chance")
    assert page.text.index("mbocd is best") < page.text.index("rrgen: changepoints")
    assert printed.rstrip().endswith("real time.")
    skill = (
        table("scores").query("metric == 'skill'").pivot(index="record", columns="detector", values="value")
    )
    pair = table("comparisons").query("better == 'mbocd' and worse == 'periodic'")
    differences = (skill.mbocd - skill.periodic).to_numpy()
    assert pair.p.item() == pytest.approx(
        stats.permutation_test((differences,), np.mean, permutation_type="samples").pvalue
    )
    by_f1 = " ".join(cli("report", "out", "--metric", "f1").stdout.split())
    assert "No better than the null detector periodic on f1: pelt." in by_f1
    by_false_alarms = cli("report", "out", "--metric", "fp_per_hour").stdout
    assert by_false_alarms.index("pelt") < by_false_alarms.index("mbocd") < by_false_alarms.index("periodic")


def test_several_runs_share_one_offline_page(run, cli, tmp_path):
    small = CONFIG.replace("10,", "2,")
    run(small, out="a")
    run(small.replace("[mbocd,", "[binseg, mbocd,"), out="b", figures=True)
    cli("report", "a", "b")
    page = Page(tmp_path / "results/report/report.html")
    assert page.tags.count("h1") == 2
    assert all(link.startswith("data:") or link[1:] in [*page.ids, "closed"] for link in page.links)
    assert sum("-trace" in link for link in page.links) == 4
    assert page.text.count("The best case of") == page.text.count("The worst case of") == 2
    assert {"#run1-verdict", "#run2-tradeoff", "#run2-records"} <= set(page.links)
    html = (tmp_path / "results/report/report.html").read_text()
    assert len(set(re.findall(r"(#\w+)\"></i>mbocd", html))) == 1
    figures = tmp_path / "results/report/figures"
    assert (
        {p.with_suffix("") for p in figures.rglob("*.png")}
        == {p.with_suffix("") for p in figures.rglob("*.pdf")}
        != set()
    )


def test_the_ranking_says_who_failed(run, tmp_path):
    (tmp_path / "d.py").write_text(
        "def f(signal):\n    assert signal.values[0, 0] < signal.values[1, 0]\n    return [9]"
    )
    printed = run(CONFIG.replace("periodic]", "periodic, {name: d.py:f, label: mine}]"), status=1).stdout
    assert re.search(r"Counted as silent: mine failed on \d records", printed)


def test_names_stay_text(run, cli, table, tmp_path):
    labels = ["<script>alert(1)</script>", "a_b%c&d", "x|y", r"$\frac$", "=1+1", "[red]x", "../../x"]
    config = {
        "name": "<b>../n</b>",
        "dataset": {"name": "rrgen", "label": "../$x^$", "count": 2, "beats": 300},
        "detectors": [{"name": "pelt", "label": label} for label in labels],
        "evaluation": "changepoints",
    }
    result = run(json.dumps(config), figures=True)
    assert "left out" not in result.stderr
    assert all(label in result.stdout for label in labels)
    page = Page(tmp_path / "out/report.html")
    assert (page.tags.count("script"), page.tags.count("b")) == (1, 0)
    assert all(label in page.text for label in labels)
    assert r"a\_b\%c\&d" in (tmp_path / "out/report.tex").read_text()
    assert r"| x\|y |" in (tmp_path / "out/report.md").read_text()
    assert "'=1+1" in set(table("summary").detector)
    assert {path.name for path in tmp_path.iterdir()} == {"config.yaml", "out"}
    assert len(list((tmp_path / "out/figures/records").glob("*/*.png"))) == 1


def test_a_folder_without_a_readable_run_is_named(run, cli, tmp_path):
    assert "no run under results/" in cli("report", status=2).stderr
    assert "holds no run" in cli("report", tmp_path, status=2).stderr
    run("{dataset: {name: rrgen, count: 1, beats: 300}, detector: never}")
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/report.tex").write_text("my paper")
    assert "not written by cpdbench" in cli("report", "out", "--out", "mine", status=2).stderr
    manifest = json.loads((tmp_path / "out/manifest.json").read_text())
    for change, message in (
        ({"format_version": 99}, "install a newer one"),
        ({"state": "writing"}, "interrupted"),
    ):
        (tmp_path / "out/manifest.json").write_text(json.dumps(manifest | change))
        assert message in cli("report", "out", status=2).stderr


def test_the_tables_need_no_stored_detection(run, cli, tmp_path):
    run(CONFIG.replace("10,", "2,"), figures=True)
    shutil.rmtree(tmp_path / "out/store")
    result = cli("report", "out", "--out", "bare")
    assert ("store/ is missing" in result.stderr, "mbocd" in result.stdout) == (True, True)


def test_what_looks_ahead_is_named_beside_warnings(run):
    dataset = "{name: oscillator, count: 1, preprocess: [bandpass]}"
    printed = run(f"{{dataset: {dataset}, detectors: [wasserstein, always], evaluation: forewarning}}").stdout
    assert "real time: bandpass, wasserstein." in " ".join(printed.split())


def test_a_brief_joint_report_reuses_the_runs_figures_unless_it_ranks_otherwise(run, cli, tmp_path):
    for out, detector in (("a", "pelt"), ("b", "binseg")):
        config = f"name: {out}\ndataset: {{name: rrgen, count: 2, beats: 300}}\ndetector: {detector}\n"
        run(f"{config}evaluation: changepoints", out=out, figures=True)
    own, joint = tmp_path / "b/figures/verdict.png", tmp_path / "joint/figures/2-b/verdict.png"
    own.write_bytes(own.read_bytes() + b"marked")
    cli("report", "a", "b", "--brief", "--out", "joint", "--jobs", 1)
    assert joint.read_bytes() == own.read_bytes()
    assert not list((tmp_path / "joint").rglob("*.pdf"))
    cli("report", "a", "b", "--brief", "--out", "joint", "--jobs", 1, "--metric", "f1")
    assert not joint.read_bytes().endswith(b"marked")
