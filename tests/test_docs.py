import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_reference_is_current():
    script = runpy.run_path(str(ROOT / "docs/write_reference.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["reference"](), "run `make reference`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert not [target for target in targets if not (page.parent / target).exists()]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert not [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme]


@pytest.mark.usefixtures("no_figures")
def test_the_tutorial_runs_as_it_stands(cli, table, tmp_path, real_data, monkeypatch):
    monkeypatch.setenv("CPDBENCH_DATA", str(real_data("prcp")))
    blocks = re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(encoding="utf-8"), re.S)
    for language, text in blocks:
        if language != "sh":
            (tmp_path / text.splitlines()[0].removeprefix("# ")).write_text(text)
            continue
        for program, *arguments in map(shlex.split, text.splitlines()):
            if program == "python":
                subprocess.run([sys.executable, *arguments], check=True)
            else:
                cli(*arguments)
    assert (tmp_path / "steps.png").exists()
    assert "steps+features" in (tmp_path / "results/compare-steps/table.tex").read_text()
    skill = table("summary", "results/compare-steps").query("metric == 'skill'").set_index("detector").value
    assert abs(skill["random"]) < 0.1 < 0.3 < skill["steps"]


def test_the_readmes_python_runs(tmp_path):
    (code,) = re.findall(r"```python\n(.*?)```", PAGES[0].read_text(encoding="utf-8"), re.S)
    printed = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True, capture_output=True)
    assert b"skill" in printed.stdout


def test_each_config_that_the_list_of_figures_names_is_bundled():
    text = (ROOT / "docs/paper-figures.md").read_text(encoding="utf-8")
    named = set(re.findall(r"`cpdbench run ([\w-]+)`", text))
    assert len(named) > 10
    assert named <= {config.stem for config in (ROOT / "configs").glob("*.yaml")}
