import numpy as np
import pytest
import wfdb
import yaml

import cpdbench

SINE = np.sin(2 * np.pi * 8 * np.arange(6000) / 100)


@pytest.fixture
def data(tmp_path):
    """A noise record whose first half is at 3 Hz, and its second at 11 Hz."""
    (tmp_path / "nstdb").mkdir()
    seconds = np.arange(360 * 40) / 360
    noise = np.sin(2 * np.pi * np.where(seconds < 20, 3, 11) * seconds)[:, None]
    wfdb.wrsamp("em", 360, ["mV"], ["noise"], noise, fmt=["16"], write_dir=str(tmp_path / "nstdb"))
    (tmp_path / "nstdb/RECORDS").write_text("em\n")
    np.save(tmp_path / "a.npy", 5 * SINE)
    return tmp_path


def added(data, **options):
    steps = [{"name": "add_noise", **options}]
    record = cpdbench.load(
        "files", path=data / "a.npy", fs=100, preprocess=steps, data_dir=data, offline=True
    )
    return record.signal.values[:, 0] - 5 * SINE


@pytest.mark.parametrize("snr", [-6, 0, 18])
def test_the_ratio_of_the_powers_is_as_stated(data, snr):
    assert 10 * np.log10(np.var(5 * SINE) / np.var(added(data, snr=snr))) == pytest.approx(snr, abs=0.1)


def test_the_noise_to_train_on_is_not_the_noise_to_test_with(data):
    for options, own in (({"stretch": "train"}, 3), ({}, 11)):
        power = np.abs(np.fft.rfft(added(data, **options))) ** 2
        assert power[np.abs(np.fft.rfftfreq(6000, 0.01) - own) < 1].sum() > 0.95 * power.sum()


def test_missing_noise_is_said_before_anything_runs(data):
    with pytest.raises(cpdbench.InputError, match="nstdb"):
        added(data, noise="ma")


def test_a_grid_of_ratios_gives_a_dataset_each_and_a_figure(data, run, table):
    (data / "a.events.tsv").write_text("onset\tduration\n20\t10\n")
    config = """
        dataset: {name: files, path: a.npy, fs: 100, preprocess: [{name: add_noise, grid: {snr: [0, 12]}}]}
        detector: random
        evaluation: samples
    """
    run(config, "--data-dir", data, "--offline", figures=True)
    assert set(table("summary")[["dataset", "snr"]].itertuples(index=False)) == {
        ("files[snr=0]", 0),
        ("files[snr=12]", 12),
    }
    assert list(data.glob("out/figures/grid*snr*.png"))
    resolved = yaml.safe_load((data / "out/config.yaml").read_text())
    assert resolved["datasets"][0]["preprocess"][0]["grid"] == {"snr": [0, 12]}


def test_one_detector_cannot_have_noise_to_itself(data, run):
    config = "{dataset: {name: files, path: a.npy, fs: 100}, detector: {name: pelt, preprocess: [add_noise]}}"
    assert "belongs in the dataset's `preprocess`" in run(config, status=2).stderr
