"""What a reader must know before trusting a run's figures."""

from cpdbench.errors import some
from cpdbench.experiment.outcome import NOTE_BREAK
from cpdbench.experiment.pairs import NO_ALARM
from cpdbench.experiment.results import Results


def interruption(results: Results) -> str | None:
    if results.complete:
        return None
    return (
        f"The run was interrupted after {len(results.tasks):,} of {results.manifest['tasks_planned']:,} "
        "tasks, and is reported as far as it got. Run it again to resume."
    )


def task_notes(results: Results, *statuses: str) -> list[str]:
    """One line per message among the tasks of these statuses, with whom it concerns."""
    tasks = results.tasks
    tasks = tasks[tasks["status"].isin(statuses) & (tasks["message"] != "")]
    if statuses == ("ok",):
        tasks = tasks.assign(message=tasks["message"].str.split(NOTE_BREAK, regex=False)).explode("message")
        if any(NO_ALARM in notice for notice in results.manifest["notices"]):  # said once already
            tasks = tasks[~tasks["message"].astype(str).str.endswith(NO_ALARM)]
    datasets = results.entries("dataset")
    tried = results.tasks.groupby("dataset")["detector"].nunique()
    lines = []
    for message, group in tasks.groupby("message", sort=False):
        families = dict.fromkeys(datasets[label]["family"] for label in group["dataset"].unique())
        detectors = group["detector"].unique()
        whom = "" if len(detectors) >= tried[group["dataset"].iloc[0]] > 1 else f", {some(detectors, 3)}"
        lines.append(f"{some(group['record'].unique())} ({some(families, 3)}{whom}): {message}")
    return lines
