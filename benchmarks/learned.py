"""How far `learned` carries over to databases that it has not learnt from."""

import os
import sys
import tempfile
from pathlib import Path

from commands import ENVIRONMENT, row

import cpdbench

VF = {"baseline": "60s", "unscored": ["VT", "NOISE"]}
CUDB, VFDB = {"name": "cudb", **VF}, {"name": "vfdb", **VF}
MITDB = {"name": "mitdb", "labels": "rhythms", "part_length": None}


def gross(config: dict, metric: str) -> dict[str, float]:
    summary = cpdbench.run(config | {"evaluation": "samples"}, data_dir=ENVIRONMENT["CPDBENCH_DATA"]).summary
    return dict(summary[summary["metric"] == metric][["detector", "gross"]].to_numpy())


def other_databases() -> None:
    row("detector", "scored on", "figure")
    row(*["---"] * 3)
    for learnt, scored in ((CUDB, VFDB), (VFDB, CUDB)):
        config = {
            "datasets": [learnt, scored, MITDB | {"rhythms": ["VFL"]}],
            "train": {"datasets": [learnt["name"], "mitdb"]},
            "detector": {"name": "learned", "features": "waveform", "datasets": [scored["name"]]},
        }
        title = f"`waveform`, trained on {learnt['name']} and mitdb"
        row(title, scored["name"], f"MCC {gross(config, 'mcc')['learned']:.3f}")
    models = [{"name": "learned", "label": name, "pretrained": name} for name in ("af", "af_causal")]
    entropy = {"name": "rr_entropy", "preprocess": ["rr_intervals"]}
    config = {"dataset": MITDB | {"rhythms": ["AFIB"]}, "detectors": [*models, entropy]}
    for metric in ("mcc", "sensitivity", "specificity"):
        for name, figure in gross(config, metric).items():
            row(f"`{name}`", "mitdb, from its ECGs", f"{metric} {figure:.3f}")
    for dataset in ("prcp", "slpdb"):
        config = {"dataset": dataset, "detectors": [*models, "rr_entropy"], "evaluation": alarm_share}
        scores = cpdbench.run(config, data_dir=ENVIRONMENT["CPDBENCH_DATA"]).scores
        sums = scores.pivot_table("value", "detector", "metric", "sum")
        for name, share in (sums["alarmed"] / sums["beats"]).items():
            row(f"`{name}`", dataset, f"{share:.2%} of beats in alarm")


def alarm_share(record, detection) -> dict[str, int]:
    return {"alarmed": int(detection.alarm.sum()), "beats": len(detection.alarm)}


def other_tachograms() -> None:
    """Trained on our generator alone, with few artefacts and with many."""
    simulated = {"name": "rrgen", "part": "day", "beats": 25_000, "count": 20}
    datasets = [
        simulated | {"label": "clean", "seed": 1},
        simulated | {"label": "noisy", "seed": 2, "noise": 0.015},
        simulated | {"label": "1.5% artefacts", "seed": 3, "noise": 0.015},
    ]
    reference = Path(ENVIRONMENT["CPDBENCH_DATA"], "rrgen-reference")
    if reference.is_dir():
        truth = {"kind": "rr", "changepoint_column": "changepoint"}
        datasets.append({"name": "files", "label": "the authors' generator", "path": reference, **truth})
    scored = [dataset["label"] for dataset in datasets[2:]]
    row("trained on", "scored on", "F1 within 5 s")
    row(*["---"] * 3)
    for training in (["clean"], ["clean", "noisy"]):
        config = {
            "datasets": [each for each in datasets if each["label"] in (*training, *scored)],
            "train": {"datasets": training},
            "detector": {"name": "learned", "features": "steps", "datasets": scored},
            "evaluation": "changepoints",
        }
        for figure in cpdbench.run(config).summary.query("metric == 'f1'").itertuples():
            row(" and ".join(training), figure.dataset, f"{figure.value:.3f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(sys.argv[1] if sys.argv[1:] else scratch)  # a folder that is named keeps the results
        other_databases()
        print()
        other_tachograms()
