"""The share of a run's time that the check of causality takes. It should be under a fifth."""

import tempfile
import time

from commands import ENVIRONMENT, row

import cpdbench
from cpdbench.runner.causality.checking import CausalityCheck

COSTS = {"quick": {}, "0.5 s for each call": {"per_call": 0.5}, "5 s for each hour": {"per_hour": 5}}
TASKS = ("posture", "vf")


def level(signal, per_call=0.0, per_hour=0.0):
    time.sleep(per_call + per_hour * signal.duration / 3600)
    return abs(signal.values[:, 0] - 1) > 0.3


level.causal = True


def main():
    check, spent = CausalityCheck.run, []

    def timed(*arguments):
        started = time.perf_counter()
        check(*arguments)
        spent.append(time.perf_counter() - started)

    CausalityCheck.run = timed
    row("task", "detector", "the run", "the check", "share")
    row(*["---"] * 5)
    for task in TASKS:
        for name, cost in COSTS.items():
            with tempfile.TemporaryDirectory() as out:
                started = time.perf_counter()
                config = {"task": task, "detector": {"name": level, **cost}}
                cpdbench.run(config, out=out, data_dir=ENVIRONMENT["CPDBENCH_DATA"])
                whole = time.perf_counter() - started
            row(task, name, f"{whole:.1f} s", f"{spent[-1]:.1f} s", f"{spent[-1] / whole:.0%}")


if __name__ == "__main__":
    main()
