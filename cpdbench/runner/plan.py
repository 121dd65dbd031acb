"""What can be settled before any work: the records, their files, and the pairs that make no sense."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import Any

from cpdbench.config.compatibility import skipped_pairs, why_not_detect
from cpdbench.config.component_entries import Entry
from cpdbench.config.config import Config
from cpdbench.core.errors import InputError, unknown
from cpdbench.core.notes import Code, Note
from cpdbench.datasets.dataset import Dataset
from cpdbench.formats.physionet.database import DataDirectory, MissingFiles

MOST_TASKS = 1_000_000
Chosen = dict[Entry[Dataset], list[str]]


@dataclass(frozen=True)
class Plan:
    config: Config  # narrowed to the records asked for
    records: Mapping[Entry[Dataset], Sequence[str]]
    notices: tuple[Note, ...]  # what will be skipped, and why
    missing: Mapping[str, MissingFiles]  # in a dry run, by dataset label
    sources: Mapping[Entry[Dataset], Sequence[str]]  # all the records of what is chosen on
    unlisted: Collection[tuple[str, str]]  # datasets and records that are run only if a budget needs them

    @property
    def tasks(self) -> int:
        """Count the rows that tasks.csv will have."""
        return sum(len(self.listed(entry)) * len(self.config.reported(entry)) for entry in self.records)

    def listed(self, dataset: Entry[Dataset]) -> list[str]:
        """Give the names of those of the dataset's records that the tables show."""
        return [name for name in self.records[dataset] if (dataset.label, name) not in self.unlisted]


def budgeted(config: Config, dataset: Entry[Dataset]) -> list[str]:
    """Give the labels of the detectors that a budget may choose a setting for, by what they declare."""
    budgets = [entry.component for entry in config.evaluations_on(dataset) if entry.component.chooses]
    alarming = {entry.family for entry in config.detectors if entry.component.alarms}  # at any of its points
    return [
        entry.label
        for entry in config.reported(dataset)
        if any(entry.family in alarming or not budget.needs_alarm for budget in budgets)
    ]


def make_plan(config: Config, data: DataDirectory, only: Sequence[str] = (), dry: bool = False) -> Plan:
    """Check the config against the data, and download what is missing. `only` narrows the records."""
    missing: dict[str, MissingFiles] = {}
    noted = missing if dry else None
    chosen: Chosen = {}
    tasks = 0
    scored = tuple(entry for entry in config.datasets if config.reported(entry))
    if not scored:
        raise InputError("no detector runs on the chosen datasets, which are only for training")
    if len(scored) < len(config.datasets):
        config = config.with_datasets(scored)
    for entry in config.datasets:
        chosen[entry] = records_of(entry, data, noted)
        # Until its list is downloaded, any name may be in it.
        if not chosen[entry] and entry.label in missing:
            chosen[entry] = list(only)
        tasks += min(len(chosen[entry]), len(only) or MOST_TASKS) * len(config.reported(entry))
        if tasks > MOST_TASKS:
            raise entry.error(
                None, f"the config asks for {tasks:,} tasks or more; the limit is {MOST_TASKS:,}"
            )
    if only:
        chosen = _narrowed(chosen, only)
        config = config.with_datasets(tuple(chosen))
    notices = list(dict.fromkeys(skipped_pairs(config.entries())))
    if all(why_not_detect(d.component, x.component) for d in config.datasets for x in config.detectors):
        reason = next(note.text for note in notices if note.code == Code.NO_BASELINE)
        raise config.datasets[0].error(None, f"nothing can run: {reason}")
    sources = {entry: records_of(entry, data, noted) for entry in config.sources()}
    for entry, names in (chosen | sources).items():
        prepare_dataset(entry, names, data, noted)
        with located(entry):
            entry.component.probe(names)
    whole = {entry.label: names for entry, names in sources.items()}
    unlisted: set[tuple[str, str]] = set()
    for entry in [entry for entry in chosen if budgeted(config, entry)]:
        unlisted |= {(entry.label, name) for name in set(whole[entry.label]) - set(chosen[entry])}
        chosen[entry] = whole[entry.label] or chosen[entry]
    return Plan(config, chosen, (*notices, *config.notices), missing, sources, unlisted)


def prepare_dataset(
    entry: Entry[Dataset],
    names: Sequence[str],
    data: DataDirectory,
    missing: dict[str, MissingFiles] | None = None,
) -> None:
    """Get the records' files, and check the preprocessing against their rates."""
    rates: set[float] = set()
    with located(entry, missing):
        rates = entry.component.prepare(names, data)
    for step in entry.preprocess:
        with located(step, missing):
            step.component.with_data(data)
            rates = set(filter(None, map(step.component.rate_after, sorted(rates))))


@contextmanager
def located(entry: Entry[Any], missing: dict[str, MissingFiles] | None = None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if missing is None or not isinstance(error, MissingFiles):
            raise entry.error(error.key, str(error)) from None
        missing.setdefault(entry.label, error)


def records_of(
    entry: Entry[Dataset], data: DataDirectory, missing: dict[str, MissingFiles] | None = None
) -> list[str]:
    known = list(entry.component.records or ())
    with located(entry, missing):
        known = entry.component.record_names(data)
    if entry.component.records is None:
        return known
    members = _members(entry, known)
    for name in sorted(set(entry.component.records) - set(members)):
        matching = [each for each in known if fnmatchcase(each, name)]  # it may be a pattern
        if not matching:
            raise entry.error("records", unknown(f"{entry.name} record", name, members))
        members[name] = matching
    return list(dict.fromkeys(part for name in entry.component.records for part in members[name]))


def _members(entry: Entry[Dataset], names: Sequence[str]) -> dict[str, list[str]]:
    """Give the records that each name chooses."""
    members: dict[str, list[str]] = {}
    for name in names:
        for key in dict.fromkeys([entry.component.whole(name), name]):
            members.setdefault(key, []).append(name)
    return members


def _narrowed(chosen: Chosen, only: Sequence[str]) -> Chosen:
    known = dict.fromkeys(name for entry, names in chosen.items() for name in _members(entry, names))
    for name in only:
        if name not in known:
            raise InputError(f"--records: {unknown('record', name, known)}")
    narrowed = {}
    for entry, names in chosen.items():
        if kept := [name for name in names if name in only or entry.component.whole(name) in only]:
            component = entry.component.model_copy(update={"records": tuple(kept)})
            narrowed[replace(entry, component=component)] = kept
    return narrowed
