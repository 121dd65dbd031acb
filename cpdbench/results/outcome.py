"""What comes back from a worker. It holds no signal, so a run's memory does not grow with them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from cpdbench.core.arrays import Floats, Ints
from cpdbench.core.notes import Code, Note
from cpdbench.core.truth_summary import TruthSummary
from cpdbench.evaluations.evaluation import Assessment
from cpdbench.results.episodes import FoundEpisodes

FAILED = ("error", "timeout", "crashed")
NOTE_BREAK = " | "  # between the notes in a task's message


@dataclass(frozen=True, eq=False)
class Task:
    """What became of one detector on one record."""

    detector: str
    status: str
    reason: str = ""  # why it has no answer
    seconds: float | None = None
    code: Code = Code.FAILED  # of that reason
    notes: tuple[Note, ...] = ()  # on its answer
    looked_ahead: bool = False  # on this record, though the detector is causal on others
    cached: bool = False
    detection: str = ""  # its key in the store
    score_key: str = ""  # of the detector's own detection, if a setting has made another of it
    changepoints: Ints = field(default_factory=lambda: np.zeros(0, dtype=int))
    times: Floats = field(default_factory=lambda: np.zeros(0))
    assessments: Mapping[str, Assessment] = field(default_factory=dict)  # by evaluation
    stand_ins: Mapping[str, Assessment] = field(default_factory=dict)  # of silence, for those that it lacks
    fold: str = ""  # whom the choice of its model or point did not see
    point: Mapping[str, str] = field(default_factory=dict)  # of a tuned grid
    alarm_seconds: Mapping[str, float] | None = None  # by true label, if it gave an alarm
    episodes: FoundEpisodes | None = None

    @property
    def told(self) -> tuple[Note, ...]:
        """Give all that its row in tasks.csv says."""
        return (Note(self.code, self.reason),) if self.reason else self.notes


@dataclass(frozen=True)
class Outcome:
    """What became of one record."""

    dataset: str
    record: str
    tasks: tuple[Task, ...] = ()
    subject: str = ""
    group: str = ""
    marks: frozenset[str] = frozenset()  # by which records of one subject are known
    outline: str = ""  # its key in the store; empty if the record did not load
    content: str = ""  # the digest of its samples and truth
    sketch: str = ""  # of the same, if its copies may differ by rounding
    hours: float = 0.0
    truth: TruthSummary | None = None
    checksums: Mapping[str, str] = field(default_factory=dict)
    far_sighted: tuple[str, ...] = ()  # preprocessing steps
    labels: frozenset[str] = frozenset()  # of the record's events or rhythms
    seconds: Mapping[str, float] = field(default_factory=dict)  # by true label
    roles: Mapping[str, str] = field(default_factory=dict)  # what each of those counts as
    signals: tuple[str, ...] = ()  # the keys of its preprocessed forms in the store

    def noting(self, note: Note, detectors: Iterable[str] | None = None) -> "Outcome":
        """Give a copy with one more note on the finished tasks of these detectors, by default all."""
        concerned = {task.detector for task in self.tasks} if detectors is None else set(detectors)
        tasks = (
            replace(task, notes=(*task.notes, note))
            if task.status == "ok" and task.detector in concerned
            else task
            for task in self.tasks
        )
        return replace(self, tasks=tuple(tasks))
