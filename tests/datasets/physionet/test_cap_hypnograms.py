"""CAP's real hypnograms, beside simulated EDF files with the real channel names, rates and start times."""

import shutil

import numpy as np
import pandas as pd
import pytest

import cpdbench
from cpdbench.datasets.physionet.cap_hypnogram import read_hypnogram

INTERVALS = {"S0": 0.75, "S1": 0.85, "S2": 0.95, "S3": 1.05, "S4": 1.15, "REM": 0.8, "MT": 0.7}  # seconds


@pytest.fixture
def write_nights(real_data, write_edf, tmp_path):
    """The simulated heart follows the stages by the clock, so only a right alignment finds them."""
    source, folder = real_data("capslpdb-hypnograms") / "capslpdb-hypnograms", tmp_path / "data/capslpdb"
    headers = pd.read_csv(source / "edf-headers.tsv", sep="\t", index_col="record")

    def write(names=None, longest=np.inf, rate=None):
        for name, header in headers.loc[names or headers.index].iterrows():
            seconds, start = int(min(header["seconds"], longest)), pd.Timedelta(header["start"]).seconds
            channels = [("C4-A1", 1, np.zeros(seconds), "uV", -1, 1)]
            if rate:
                channels.append(("ECG", rate, np.zeros(seconds * rate), "mV", -2, 2))
            elif pd.notna(header["ecg_hz"]):
                trace = ecg_of(read_hypnogram(source / f"{name}.txt"), start, seconds, int(header["ecg_hz"]))
                channels.append((header["ecg_channel"], int(header["ecg_hz"]), trace, "mV", -2, 2))
            write_edf(folder / f"{name}.edf", channels, header["start"].replace(":", "."))
            shutil.copy(source / f"{name}.txt", folder)
        return names or list(headers.index)

    return write


def ecg_of(epochs, start, seconds, fs):
    rng, intervals = np.random.default_rng(start), np.full(86_400, INTERVALS["S0"])
    for epoch in epochs:
        intervals[int(epoch.start - start) % 86_400 :][:30] = INTERVALS[epoch.stage.removeprefix("SLEEP-")]
    phase = np.cumsum(1 / intervals[:seconds])
    beats = np.interp(np.arange(2, phase[-1] - 2), phase, np.arange(1, seconds + 1))
    beats += rng.normal(0, 0.008, len(beats))
    around = np.round(beats * fs).astype(int)[:, None] + np.arange(-fs // 16, fs // 16)
    trace = rng.integers(-10, 10, seconds * fs, dtype=np.int16)
    trace[around] += (1500 * np.exp(-(((around / fs - beats[:, None]) / 0.015) ** 2))).astype(np.int16)
    return trace


def test_the_holes_are_not_scored(write_nights, tmp_path):
    records = [
        cpdbench.load("cap", name, data_dir=tmp_path / "data", offline=True) for name in write_nights(rate=1)
    ]
    holes = [(record, stop) for record in records for _, stop in record.unscored]
    assert (len(records), len(holes)) == (38, 199)
    assert sum(stop in record.changepoints for record, stop in holes) == 125


@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize(
    ("names", "longest"),
    [
        (["n1", "n4", "n6", "n7", "n8", "n16", "rbd2", "rbd3", "rbd5", "rbd7", "rbd8"], 4800),
        pytest.param(None, np.inf, marks=pytest.mark.slow),
    ],
)
@pytest.mark.long
def test_cap_rbd_finds_the_stage_changes(write_nights, cli, table, names, longest):
    cli("run", "cap-rbd", "--records", ",".join(write_nights(names, longest)), "--out", "out", "--offline")
    assert set(table("tasks").query("status != 'ok'").record) == {"n16"}  # which has no ECG
    stages = (
        table("summary").query("evaluation == 'stages' and metric == 'skill'").set_index("detector").value
    )
    assert stages["bayesian_blocks"].min() > 0.7
    assert stages["random"].abs().max() < 0.1
