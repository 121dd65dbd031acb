"""What an earlier release stored must open in this one. The files under stored/ are never rewritten."""

import shutil
from pathlib import Path

import pytest

from cpdbench.experiment.config import load_config
from cpdbench.experiment.results import Results


@pytest.fixture(params=sorted(Path(__file__).with_name("stored").iterdir()), ids=lambda path: path.name)
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "stored")


def test_configs_load(stored):
    given, resolved = (load_config(str(stored / name)) for name in ("config.yaml", "results/config.yaml"))
    assert [entry.label for entry in given.detectors] == [entry.label for entry in resolved.detectors]


def test_results_are_reported_whole_and_match_their_baseline(stored, cli):
    result = cli("report", stored / "results")
    assert "left out" not in result.stderr
    assert len(list(stored.glob("results/figures/records/*/*.png"))) == len(
        Results.open(stored / "results").records
    )
    assert "Passed" in cli("check", stored / "results", "--baseline", stored / "baseline.json").stdout
