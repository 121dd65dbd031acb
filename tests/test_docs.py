import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import cpdbench
from cpdbench.plugins.lookup import REGISTRIES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_the_reference_is_current():
    script = runpy.run_path(str(ROOT / "docs/write_reference.py"))
    for path, text in script["pages"]().items():
        assert path.read_text(encoding="utf-8") == text, "run `make reference`"


@pytest.mark.parametrize("kind", REGISTRIES)
def test_the_reference_has_each_parameter_where_its_component_is(kind):
    text = (ROOT / f"docs/reference/{kind}s.md").read_text(encoding="utf-8")
    for name, component in REGISTRIES[kind].items():
        (part,) = [part for part in text.split("\n## ") if re.search(rf"^(### )?{name}$", part, re.M)]
        head, *members = part.split("\n### ")
        own = "".join(member for member in members if member.startswith(f"{name}\n"))
        for parameter, field in component.model_fields.items():
            assert field.description in head + own, (name, parameter)
            assert f"`{parameter}`" in head.partition("Some take:")[0] + own, (name, parameter)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert not [target for target in targets if not (page.parent / target).exists()]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    unlisted = [page.name for page in PAGES[1:] if str(page.relative_to(ROOT)) not in readme]
    assert unlisted == ["index.md"]


@pytest.mark.usefixtures("no_figures")
def test_the_tutorial_runs_as_it_stands(cli, table, tmp_path, real_data, monkeypatch):
    monkeypatch.setenv("CPDBENCH_DATA", str(real_data("prcp")))
    blocks = re.findall(
        r"```(\w+)\n(.*?)```", (ROOT / "docs/start/tutorial.md").read_text(encoding="utf-8"), re.S
    )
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
    summary = table("summary", "results/compare-steps")
    skill = summary.query("metric == 'skill' and evaluation == 'changepoints'").set_index("detector").gross
    assert abs(skill["random"]) < 0.1 < 0.3 < skill["steps+features"]


def test_the_readmes_python_runs(tmp_path):
    (code,) = re.findall(r"```python\n(.*?)```", PAGES[0].read_text(encoding="utf-8"), re.S)
    printed = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True, capture_output=True)
    assert b"skill" in printed.stdout


def test_each_config_that_the_methods_pages_name_is_bundled():
    text = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs/methods").glob("*.md"))
    named = set(re.findall(r"`cpdbench run ([\w-]+)`", text))
    assert len(named) > 10
    assert named <= {config.stem for config in (ROOT / "configs").glob("*.yaml")}


def test_the_citation_and_the_upgrade_notes_are_of_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_bytes())["version"] == cpdbench.__version__
    assert cpdbench.__version__ in (ROOT / "docs/start/upgrading.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    subprocess.run([sys.executable, "-m", "mkdocs", "build", "--site-dir", folder], cwd=ROOT, check=True)
    return folder


@pytest.mark.slow
def test_the_site_loads_nothing_from_elsewhere(site):
    assert "fibrillation" in (site / "search/search_index.json").read_text(encoding="utf-8")
    pages = "".join(page.read_text(encoding="utf-8") for page in site.rglob("*.html"))
    loaded = re.findall(r'<(?:script|link|img|iframe)\b[^>]*\b(?:src|href)="([^"]*)"', pages)
    assert loaded
    assert not [address for address in loaded if "//" in address]


@pytest.mark.long
def test_no_table_of_the_site_is_cut_off(site, browser):
    page = browser.new_page(viewport={"width": 1400, "height": 900})
    overflows = {}
    for path in site.rglob("*.html"):
        page.goto(path.as_uri())
        for number, table in enumerate(page.query_selector_all(".md-typeset__scrollwrap")):
            overflows[path.name, number] = table.evaluate("box => box.scrollWidth - box.clientWidth")
    assert ("leaderboard.html", 0) in overflows
    assert not {table: pixels for table, pixels in overflows.items() if pixels > 1}


@pytest.mark.slow
def test_the_notebook_runs(tmp_path, real_data, monkeypatch):
    import nbclient
    import nbformat

    monkeypatch.setenv("CPDBENCH_DATA", str(real_data("prcp")))
    notebook = nbformat.read(ROOT / "docs/examples/notebook.ipynb", 4)
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=300)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert any("steps+features" in output.get("text", "") for output in outputs)
