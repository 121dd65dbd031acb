"""The episodes of rhythm that WFDB annotations mark."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import AfterValidator

from cpdbench.core.arrays import Floats, Ints
from cpdbench.core.component import Names
from cpdbench.core.record import Episode, Record
from cpdbench.core.signal import Signal
from cpdbench.formats.wfdb.annotations import Annotations

FIBRILLATION = ("VF", "VFL", "VFIB")  # databases differ in how they write it
NOISE = "NOISE"  # it hides the rhythm, which goes on


def _without_bracket(rhythms: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(rhythm.removeprefix("(") for rhythm in rhythms))


Rhythms = Annotated[Names, AfterValidator(_without_bracket)]
Unscored = Rhythms | tuple[()] | None


class Mark(NamedTuple):
    sample: int
    symbol: str
    note: str


def samples_at(seconds: Floats, signal: Signal) -> Ints:
    """Find each time's nearest sample, or in an RR series the first interval that ends then or later."""
    return np.rint(seconds * signal.fs).astype(np.int64) if signal.times is None else signal.index(seconds)


def with_rhythms(
    record: Record, annotations: Annotations, rhythms: Collection[str], unscored: Collection[str] | None
) -> Record:
    """Make the `rhythms` the record's episodes. Unless `unscored` says otherwise, noise is not scored."""
    signal = record.signal
    hidden = set((NOISE,) if unscored is None else unscored) - set(rhythms)
    stretches = rhythm_stretches(annotations, signal)
    episodes = rhythm_episodes(annotations, signal, rhythms, hidden)
    spans = [(start, min(stop, len(signal))) for start, stop, label in stretches if label in hidden]
    return replace(
        record,
        episodes=episodes,
        stretches=stretches,
        labels=frozenset(stretch.label for stretch in (*stretches, *episodes)),
        unscored=tuple((start, stop) for start, stop in spans if start < stop),
    )


def rhythm_stretches(annotations: Annotations, signal: Signal, symbols: str = "+") -> tuple[Episode, ...]:
    """List every rhythm that a note names. With `]` among the `symbols`, that also ends fibrillation."""
    return tuple(_noted(_marks(annotations, signal, symbols), len(signal)))


def rhythm_episodes(
    annotations: Annotations, signal: Signal, rhythms: Collection[str], hidden: Collection[str] = ()
) -> tuple[Episode, ...]:
    """List the stretches in `rhythms`, in order and without overlap. One goes on through what is `hidden`.

    `[` and `]` enclose flutter or fibrillation without saying which. They count for either,
    unless a rhythm note between them does say.
    """
    passed_over = {f"({label}" for label in (NOISE, *hidden) if label not in rhythms}
    marks = [mark for mark in _marks(annotations, signal, "+[]") if mark.note not in passed_over]
    return _episodes(marks, len(signal), rhythms)


def bracketed_episodes(annotations: Annotations, signal: Signal) -> tuple[Episode, ...]:
    """List the fibrillation from each `[` to its `]`, whatever the rhythm notes say."""
    return _episodes(_marks(annotations, signal, "[]"), len(signal), FIBRILLATION)


def _marks(annotations: Annotations, signal: Signal, symbols: str) -> list[Mark]:
    chosen = np.flatnonzero(np.isin(annotations.symbols, list(symbols))).tolist()
    samples = samples_at(annotations.seconds[chosen], signal).tolist()
    return [
        Mark(sample, str(annotations.symbols[position]), annotations.notes.get(position, ""))
        for sample, position in zip(samples, chosen, strict=True)
    ]


def _episodes(marks: Sequence[Mark], length: int, rhythms: Collection[str]) -> tuple[Episode, ...]:
    noted = list(_noted(marks, length))
    found = [episode for episode in noted if episode.label in rhythms]
    if asked := [rhythm for rhythm in FIBRILLATION if rhythm in rhythms]:
        named = [episode for episode in noted if episode.label in FIBRILLATION]
        found += [
            Episode(start, stop, asked[0])
            for start, stop in _bracketed(marks, length)
            if not any(episode.start < stop and start < episode.stop for episode in named)
        ]
    episodes: list[Episode] = []
    for start, stop, label in sorted(found):
        start, stop = max(start, episodes[-1].stop if episodes else 0), min(stop, length)
        if start < stop:
            episodes.append(Episode(start, stop, label))
    return tuple(episodes)


def _noted(marks: Sequence[Mark], length: int) -> Iterator[Episode]:
    start, rhythm = 0, ""
    for mark in marks:
        changes = mark.symbol == "+" and mark.note.startswith("(") and mark.note[1:] != rhythm
        if changes or (mark.symbol == "]" and rhythm in FIBRILLATION):
            if rhythm:
                yield Episode(start, mark.sample, rhythm)
            start, rhythm = mark.sample, mark.note[1:] if changes else ""
    if rhythm:
        yield Episode(start, length, rhythm)


def _bracketed(marks: Sequence[Mark], length: int) -> Iterator[tuple[int, int]]:
    start = None
    for mark in marks:
        if mark.symbol == "[" and start is None:
            start = mark.sample
        elif mark.symbol == "]" and start is not None:
            yield start, mark.sample
            start = None
    if start is not None:
        yield start, length
