import re
import sys
from pathlib import Path

import numpy as np
import pytest

from cpdbench.detectors.output import as_detection

DOCS = Path(__file__).parents[2] / "docs"
GUIDE = "".join(
    (DOCS / page).read_text(encoding="utf-8") for page in ("start/tutorial.md", "how-to/your-own-code.md")
)
DATASET = "dataset: {name: rrgen, count: 2, beats: 300}\nevaluation: changepoints\n"


@pytest.mark.usefixtures("no_figures")
def test_the_guides_examples_run(cli, table, tmp_path):
    for name, text in re.findall(r"```\w+\n# ([\w.]+)\n(.*?)```", GUIDE, re.DOTALL):
        (tmp_path / name).write_text(text)
    cli("run", "mine.yaml", "--out", "out")
    assert table("summary").query("metric == 'f1'").set_index("detector").value.idxmax().startswith("steps")
    assert "Passed" in cli("audit", "./fall.py:Fall").stdout
    cli("run", "made.yaml", "--out", "made")
    assert table("summary", "made").query("detector == 'pelt' and metric == 'count_error'").value.item() < 1


def test_a_class_a_module_and_an_entry_point(run, cli, table, tmp_path, monkeypatch):
    site = tmp_path / "site"
    (site / "plug-1.dist-info").mkdir(parents=True)
    (site / "plug-1.dist-info/METADATA").write_text("Name: plug\nVersion: 1\n")
    (site / "plug-1.dist-info/entry_points.txt").write_text("[cpdbench.detectors]\nplugged = plug_in:at\n")
    (site / "plug_in.py").write_text(
        "def at(signal, index=7):\n    'Marks one index.'\n    print('noise')\n    return [index]"
    )
    (tmp_path / "beside.py").write_text(
        "class Counting:\n    def __init__(self, step): self.step, self.calls = step, 0\n"
        "    def detect(self, signal):\n        self.calls += self.step\n        return [self.calls]"
    )
    monkeypatch.syspath_prepend(site)
    result = run(DATASET + "detectors: [plugged, {name: 'beside:Counting', grid: {step: [3, 4]}}]")
    assert "noise" not in result.stdout
    assert list(table("changepoints")["index"]) == [7, 3, 4] * 2
    assert "Marks one index" in cli("list", "detectors").stdout
    monkeypatch.chdir(site)
    cli("run", tmp_path / "out/config.yaml", "--out", tmp_path / "again")
    assert table("scores").equals(table("scores", "again"))


@pytest.mark.parametrize(
    ("source", "entry", "message"),
    [
        ("def f(signal, width=1): ...", "{name: 'a.py:f', widht: 2}", 'did you mean "width"'),
        ("def f(signal, width): ...", "'a.py:f'", "width: it is required"),
        ("def func(signal): ...", "'a.py:fun'", 'did you mean "func"'),
        ("\n1 / 0", "'a.py:f'", "a.py:2 cannot be imported: ZeroDivisionError"),
        ("", "'b.py:f'", "there is no file"),
        ("", "{name: command, command: 'ls | wc'}", "no shell is involved"),
        ("", "{name: command, command: [./nothing]}", 'there is no program "./nothing"'),
    ],
)
def test_a_mistake_stops_the_run(run, tmp_path, source, entry, message):
    (tmp_path / "a.py").write_text(source)
    stderr = run(f"{DATASET}detector: {entry}", status=2).stderr
    assert stderr.startswith("error: config.yaml:3: ")
    assert message in stderr


def test_harmless_output_is_repaired_with_a_note():
    found = as_detection([7.0, 3, 3, 0, 10], 10)
    assert (list(found.changepoints), len(found.notes)) == ([3, 7], 3)
    assert list(as_detection(np.arange(10) > 4, 10).changepoints) == [5]
    assert list(as_detection({"changepoints": 6}, 10, first_index=1).changepoints) == [5]


@pytest.mark.parametrize(
    ("output", "rule"),
    [
        ([11], "range of the signal"),
        ([-1], "range of the signal"),
        ([2.5], "whole indices"),
        ([np.nan], "whole indices"),
        (["3"], "list of integers"),
        (None, "gave none"),
        ([0, 1] * 5, "not a flag per sample"),
        ([True] * 9, "alarm must be 10 booleans"),
        ({"changepoints": [3], "score": [1.0]}, "score must be 10 floats"),
        ({"changepoint": [3]}, 'did you mean "changepoints"'),
    ],
)
def test_other_output_is_an_error_that_names_the_rule(output, rule):
    with pytest.raises(ValueError, match=rule):
        as_detection(output, 10)


def test_a_command_gets_its_arguments_unexpanded_and_its_errors_are_kept(run, table, tmp_path):
    (tmp_path / "p.py").write_text(
        "import json, sys\nmode, path = sys.argv[1:]\nrows = open(path).read().split()\n"
        "print('said', mode, file=sys.stderr)\n"
        "if mode == 'hang': sys.stderr.flush(); import time; time.sleep(999)\n"
        "print('oops' if mode == 'text' else json.dumps({'changepoints': [len(rows) - 2]}))\n"
        "sys.exit(mode == 'fail')"
    )
    modes = {"$(touch x); *": "ok", "text": "error", "fail": "error", "hang": "timeout"}
    entries = [
        f"{{name: command, label: c{at}, command: ['{sys.executable}', p.py, '{mode}']}}"
        for at, mode in enumerate(modes)
    ]
    config = f"{DATASET.replace('count: 2', 'count: 1')}timeout: 2s\ndetectors: [{', '.join(entries)}]"
    run(config, status=1)
    tasks = table("tasks")
    assert list(tasks.status) == list(modes.values())
    assert list(table("changepoints")["index"]) == [299]
    assert not (tmp_path / "x").exists()
    for message, mode in zip(tasks.message[1:], list(modes)[1:], strict=True):
        assert f"said {mode}" in (tmp_path / "out" / re.search(r"logs/\w+\.txt", message)[0]).read_text()
    (tmp_path / "p.py").write_text("print([5])")
    run(config)
    assert list(table("changepoints")["index"]) == [5] * 4
    assert not list((tmp_path / "out/logs").iterdir())


@pytest.mark.parametrize(
    ("body", "rule"),
    [
        ("return x > np.nanmean(x) + 1", "causal"),
        ("return np.flatnonzero((x[5:-3] < 2) & (x[8:] > 2))[:1] + 5", "causal"),
        ("return [len(x) + 5]", "output"),
        ("x[:1] = 0; return []", "input_untouched"),
        ("return [int(x.sum() > 0) + round(x[0] * 0 + 1)]", "awkward_input"),
        ("import ctypes; ctypes.string_at(0)", "output"),
    ],
)
def test_audit_names_the_broken_rule(cli, tmp_path, body, rule):
    (tmp_path / "a.py").write_text(
        f"import numpy as np\ndef f(signal):\n    x = signal.values[:, 0]\n    {body}\nf.causal = True"
    )
    assert rule in cli("audit", "a.py:f", status=1).stdout.splitlines()[-1]


def test_an_alarm_may_come_with_change_points_of_its_own_and_a_need_for_an_ecg_is_kept(run, table, tmp_path):
    (tmp_path / "a.py").write_text(
        "import numpy as np\n"
        "def onsets(signal):\n"
        "    return {'alarm': np.arange(len(signal)) // 100 == 1, 'changepoints': [100]}\n"
        "def ecg(signal):\n    return [7]\necg.needs_ecg = True"
    )
    run(f"{DATASET}detectors: ['a.py:onsets', 'a.py:ecg']")
    assert table("changepoints")["index"].tolist() == [100, 100]
    assert table("tasks").query("detector == 'a.py:ecg'")["message"].str.startswith("needs an ECG").all()
