"""Datasets: named records, each a signal with its truth."""

from cpdbench.component import Registry
from cpdbench.datasets.dataset import Dataset

DATASETS: Registry[Dataset] = Registry(
    __name__,
    cudb="cudb:Cudb",
    mitdb="mitdb:Mitdb",
    cap="cap:Cap",
    chbmit="chbmit:Chbmit",
    files="files:Files",
    wfdb="wfdb:Wfdb",
    chua="chua:Chua",
    rossler="rossler:Rossler",
    lorenz="drifting:Lorenz",
    bondarenko="drifting:Bondarenko",
    rrgen="rrgen:Rrgen",
    synthetic_ecg="synthetic_ecg:SyntheticEcg",
    oscillator="oscillator:Oscillator",
)
