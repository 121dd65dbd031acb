"""One record of a dataset, read and preprocessed."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from cpdbench.config.component_entries import Entry
from cpdbench.core.record import Record
from cpdbench.core.signal import Signal
from cpdbench.datasets.dataset import Dataset
from cpdbench.formats.physionet.database import DataDirectory
from cpdbench.results.keys import generator, signal_digest, transform_key
from cpdbench.results.subjects import Marks, marks_of
from cpdbench.runner.settings import Settings
from cpdbench.transforms.transform import Transform


class Loaded(NamedTuple):
    record: Record
    marks: Marks
    signals: tuple[str, ...]  # the keys of its preprocessed forms in the store


def transformed(record: Record, step: Entry[Transform]) -> Signal:
    return step.component.output(record)


def load_record(dataset: Entry[Dataset], name: str, data: DataDirectory, seed: int) -> Record:
    """Read one record, and preprocess it as its dataset says."""
    return preprocessed(read_record(dataset, name, data, seed), dataset, data)


def load_in_worker(dataset: Entry[Dataset], name: str, settings: Settings) -> Loaded:
    """Load one record, with the costly steps of its preprocessing going through the store."""
    keys: list[str] = []

    def transform(record: Record, step: Entry[Transform]) -> Signal:
        if not step.component.costly:
            return transformed(record, step)
        keys.append(transform_key(signal_digest(record.signal), step))
        signal = None if settings.force else settings.store.load_signal(keys[-1])
        if signal is None:
            signal = transformed(record, step)
            if not settings.dry:
                settings.store.save_signal(keys[-1], signal)
        return signal

    as_read = read_record(dataset, name, settings.data, settings.seed)
    record = preprocessed(as_read, dataset, settings.data, transform)
    return Loaded(record, subject_marks(record, as_read), tuple(keys))


def subject_marks(record: Record, as_read: Record) -> Marks:
    """Give the marks by which a record's subject is known, from before and after its preprocessing."""
    signals = [record.signal] if record is as_read else [as_read.signal, record.signal]
    return frozenset(marks_of(record, signals))


def read_record(dataset: Entry[Dataset], name: str, data: DataDirectory, seed: int) -> Record:
    record = dataset.component.load(name, data, generator(seed, dataset.identity, name))
    source = record.source._replace(dataset=dataset.identity, name=name)
    if record.signal.times is None:
        source = source._replace(even=(len(record.signal), record.signal.fs))
    return replace(record, source=source)


def preprocessed(
    record: Record,
    dataset: Entry[Dataset],
    data: DataDirectory,
    transform: Callable[[Record, Entry[Transform]], Signal] = transformed,
) -> Record:
    for step in dataset.preprocess:
        ready = replace(step, component=step.component.with_data(data))
        record = after_step(record, ready, transform(record, ready))
    return record


def after_step(record: Record, step: Entry[Transform], output: Signal) -> Record:
    look_ahead = record.look_ahead + step.component.look_ahead(record.signal.fs)
    if step.component.far_sighted(record.signal.baseline > 0):
        record = replace(record, far_sighted=(*record.far_sighted, step.name))
    return replace(record.resampled(output), look_ahead=look_ahead)
