"""manifest.json: it marks a folder as cpdbench's, and says what made the results."""

import json
import os
import platform
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from cpdbench import __version__
from cpdbench.errors import InputError, some
from cpdbench.experiment.entries import Entry
from cpdbench.experiment.job import Outcome
from cpdbench.experiment.plan import Plan
from cpdbench.experiment.tables import COLUMNS, entries_by_kind
from cpdbench.formats.atomic import write_text

RESULTS_FORMAT = 1
MANIFEST = "manifest.json"
_DISTRIBUTION = "cpdbench-physio"
_WRITTEN = (
    MANIFEST,
    "config.yaml",
    "report.html",
    "figures",
    "store",
    "logs",
    *(f"{t}.csv" for t in COLUMNS),
)


def read_manifest(folder: Path) -> dict[str, Any] | None:
    """None where the folder holds no run."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return None
    if not isinstance(manifest, dict) or manifest.get("tool") != "cpdbench":
        return None
    if (version := manifest.get("format_version")) not in range(1, RESULTS_FORMAT + 1):
        raise InputError(
            f"{folder} holds results in format {version}, and this cpdbench reads up to {RESULTS_FORMAT}; "
            "install a newer one"
        )
    return manifest


def check_folder(out: Path) -> None:
    """Refuse a folder in which a run would overwrite files that cpdbench did not write."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file; choose a folder with --out")
    if read_manifest(out) is None and (found := [name for name in _WRITTEN if os.path.lexists(out / name)]):
        raise InputError(
            f"{out} holds {some(found)} but no cpdbench run, and a run would overwrite that; "
            "choose another folder with --out"
        )


def claim(out: Path, plan: Plan) -> None:
    """An earlier run's manifest stays for as long as its tables do."""
    check_folder(out)
    if read_manifest(out) is None:
        write_manifest(out, plan, [])


def write_manifest(out: Path, plan: Plan, outcomes: Sequence[Outcome]) -> None:
    config = plan.config
    checksums: dict[str, dict[str, str]] = {}
    families = {entry.label: entry.family for entry in config.datasets}
    for outcome in outcomes:
        checksums.setdefault(families[outcome.dataset], {}).update(outcome.checksums)
    manifest = {
        "tool": "cpdbench",
        "format_version": RESULTS_FORMAT,
        "name": config.name,
        "description": config.description,
        "written": datetime.now(UTC).isoformat(timespec="milliseconds"),
        "seed": config.seed,
        "tasks_planned": plan.tasks,
        "complete": len(outcomes) == len(plan.records),
        "notices": plan.notices,
        **{
            f"{kind}s": [_described(kind, entry) for entry in entries]
            for kind, entries in entries_by_kind(config).items()
        },
        "packages": _packages(),
        "machine": {
            "system": platform.platform(),
            "python": platform.python_version(),
            "cores": os.cpu_count(),
        },
        "data_checksums": checksums,
    }
    write_text(out / MANIFEST, json.dumps(manifest, indent=1, ensure_ascii=False) + "\n")


def _described(kind: str, entry: Entry[Any]) -> dict[str, Any]:
    """What a report needs to know of a component, so that it never has to load one."""
    component = entry.component
    facts = {"label": entry.label, "name": entry.name, "family": entry.family, "point": entry.point}
    facts["parameters"] = component.parameters()
    if kind == "detector":
        facts["null"] = component.null
    if kind == "evaluation":
        facts |= {"metrics": component.metrics, "headline": component.headline}
    return facts


def _packages() -> dict[str, str]:
    versions = {"cpdbench": __version__}
    try:
        required = metadata.requires(_DISTRIBUTION) or []
    except metadata.PackageNotFoundError:  # run from a checkout that was never installed
        return versions
    for line in required:
        name = re.split(r"[^\w.-]", line)[0]
        if "extra" not in line and (found := next(iter(metadata.distributions(name=name)), None)):
            versions[name] = found.version
    return versions
