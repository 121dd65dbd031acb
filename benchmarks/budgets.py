"""Time and memory of single tasks: `python benchmarks/budgets.py [WORD ...]` runs the rows that match."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from measure import duration, in_new_process, measured, row  # isort: skip

import numpy as np

from cpdbench.datasets import DATASETS
from cpdbench.detectors import DETECTORS
from cpdbench.errors import InputError
from cpdbench.formats.physionet import DataDirectory
from cpdbench.signal import Signal

DATA = DataDirectory(Path(os.environ.get("CPDBENCH_DATA", "data")), offline=True)


def signal_of(dataset: str, record: str, **parameters: Any) -> Signal:
    component = DATASETS[dataset](**parameters)
    component.prepare([record], DATA)
    return component.load(record, DATA, np.random.default_rng(0)).signal


def detecting(signal: Signal, name: str, **parameters: Any) -> Callable[[], object]:
    detector = DETECTORS[name](**parameters)
    return lambda: detector.run(signal, np.random.default_rng(0))


def on_cu01(name: str, parameters: dict[str, Any]) -> Callable[[], object]:
    return detecting(signal_of("cudb", "cu01"), name, **parameters)


CASES: dict[str, tuple[Any, ...]] = {
    "`attractor_network` on cu01, lags 8 and 25": (on_cu01, "attractor_network", {"lags": [8, 25]}),
    "`attractor_network` on cu01, SToPS": (on_cu01, "attractor_network", {}),
}


def main(words: list[str]) -> None:
    row("task", "time", "peak memory")
    row(*["---"] * 3)
    for title, case in CASES.items():
        if not words or any(word in title for word in words):
            try:
                seconds, megabytes = in_new_process(measured, *case)
                row(title, duration(seconds), f"{megabytes:.0f} MB")
            except InputError:
                row(title, "no data; set CPDBENCH_DATA", "")


if __name__ == "__main__":
    main(sys.argv[1:])
