"""Check that a quick share of the suite's stored results still holds. `cpdbench freeze` writes them."""

import math
import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from cpdbench.core.errors import InputError
from cpdbench.formats.physionet.database import DataDirectory
from cpdbench.results.outcome import FAILED
from cpdbench.runner.dispatch import dispatching
from cpdbench.runner.runner import Bench
from cpdbench.suite.configs import suite_config
from cpdbench.suite.entry import family
from cpdbench.suite.likeness import with_stored_digests
from cpdbench.suite.running import RIVALS_TIMEOUT, rows_of
from cpdbench.suite.settling import Settling
from cpdbench.suite.suite import open_suite

NEWEST = "physio-2"  # the rows of earlier suites stay as they were stored
WHOLE_IN_THE_CHECK = {"posture": None, "vf": ["count2"]}  # the labels that run on all of a task; None for all
LEARNERS = ("learned", "clock")
TREES_MOVE = 0.05  # how far scikit-learn's version may move the mean skill of `learned`


def stale(suite, bench):
    """All of two tasks' quick rows, and elsewhere one record of each row that chooses nothing."""
    stored = {(row.task, row.detector): row for row in suite.rows}
    settling = Settling(suite, bench.data)
    for task in suite.tasks:
        items, runs, digests = settling.rivals(task), [], suite.digests(task)
        if task in WHOLE_IN_THE_CHECK:
            labels = WHOLE_IN_THE_CHECK[task]
            whole = [item for item in items if labels is None or item["label"] in labels]
            runs.append((suite_config(suite, {task: whole}, suite.folder, RIVALS_TIMEOUT), ()))
            items = [item for item in items if item not in whole]
        if plain := [item for item in items if "grid" not in item and item["name"] not in LEARNERS]:
            config = suite_config(suite, {task: plain}, suite.folder, RIVALS_TIMEOUT)
            config = replace(
                config, evaluations=tuple(e for e in config.evaluations if not e.component.chooses)
            )
            runs.append((config, [next(iter(digests))]))
        for config, records in runs:
            if bench.dry_plan(config, records).missing:
                print(f"{task} is not checked: its data is missing", file=sys.stderr)
                break
            print(f"{task}: {len({entry.family for entry in config.detectors})} rows", file=sys.stderr)
            contents = with_stored_digests(bench.run(bench.plan(config, records)), suite)
            for outcome in contents.outcomes:
                for failed in (each for each in outcome.tasks if each.status in FAILED):
                    yield f"{failed.detector} failed on {outcome.record}: {failed.reason}"
            if any(outcome.content != digests.get(outcome.record) for outcome in contents.outcomes):
                yield f"{task}: its records, or how they are read, differ from the stored ones"
                continue
            for row in rows_of(suite, config, contents):
                if not agrees(row, stored.get((task, row.detector))):
                    yield f"{task}: {row.detector} is stale: make leaderboard ONLY={family(row.detector)}"


def agrees(row, stored):
    if stored is None or any(stored.columns.get(name) != own for name, own in row.columns.items()):
        return False
    if row.config["name"] == "learned":
        return abs(mean_skill(row) - mean_skill(stored)) <= TREES_MOVE
    for name, answer in row.records.items():
        for evaluation, values in answer.own.items():
            expected = stored.records[name].own.get(evaluation)
            if expected is None or not all(map(close, values, expected)):
                return False
    return True


def mean_skill(row):
    skills = [
        row.task_on(name, "", True).assessments["changepoints"].metrics["skill"] for name in row.records
    ]
    return np.nanmean(skills)


def close(one, other):
    return one is other if None in (one, other) else math.isclose(one, other, rel_tol=1e-6, abs_tol=1e-9)


def main():
    data = DataDirectory(Path(os.environ.get("CPDBENCH_DATA", "data")), offline=True)
    with tempfile.TemporaryDirectory() as out, dispatching(None) as dispatch:
        sys.exit("\n".join(stale(open_suite(NEWEST), Bench(data, Path(out), dispatch))) or 0)


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(f"error: {error}")
