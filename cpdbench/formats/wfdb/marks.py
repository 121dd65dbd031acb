"""Truth from WFDB annotations that mark no rhythm: by their symbols, or by their notes."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from cpdbench.core.record import Episode, Record
from cpdbench.formats.events import matches
from cpdbench.formats.wfdb.annotations import Annotations
from cpdbench.formats.wfdb.rhythms import samples_at
from cpdbench.numerics.runs import true_runs

ABOUT_SYMBOLS = "Annotation symbols that count as episodes. Each holds until the next annotation"
ABOUT_NOTES = "Patterns such as `stand*`. An annotation whose note matches one is a true change"
REMARKS = ('"', "+", "~", "|")  # a comment, a rhythm, the signal's quality and an artefact


def with_symbols(record: Record, annotations: Annotations, symbols: Collection[str]) -> Record:
    """Make episodes of the runs of these `symbols`. Time that no annotation covers is not scored.

    Each holds until the next, and the last for as long as the others usually do.
    """
    kept = ~np.isin(annotations.symbols, [symbol for symbol in REMARKS if symbol not in symbols])
    order = np.argsort(annotations.seconds[kept], kind="stable")
    found, seconds = annotations.symbols[kept][order], annotations.seconds[kept][order]
    length = len(record.signal)
    end = seconds[-1] + np.median(np.diff(seconds)) if len(seconds) > 1 else record.signal.seconds(length)
    edges = np.clip(samples_at(np.append(seconds, end), record.signal), 0, length).tolist()
    stretches = sorted(
        Episode(edges[first], edges[last], str(symbol))
        for symbol in np.unique(found)
        for first, last in true_runs(found == symbol)
        if edges[first] < edges[last]
    )
    return replace(
        record,
        episodes=tuple(stretch for stretch in stretches if stretch.label in symbols),
        stretches=tuple(stretches),
        labels=record.labels | set(found.tolist()),
        unscored=tuple((start, stop) for start, stop in ((0, edges[0]), (edges[-1], length)) if start < stop),
    )


def with_notes(record: Record, annotations: Annotations, patterns: Collection[str]) -> Record:
    chosen = [position for position, note in annotations.notes.items() if matches(note, patterns)]
    points = np.unique(samples_at(annotations.seconds[chosen], record.signal))
    return replace(
        record, changepoints=tuple(points.tolist()), labels=record.labels | set(annotations.notes.values())
    )
