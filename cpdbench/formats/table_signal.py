"""From a table's samples to a signal, by the rules that all kinds of table share."""

import numpy as np

from cpdbench.core.errors import CorruptRecord
from cpdbench.formats.intervals import from_beats, from_intervals
from cpdbench.formats.missing_marks import without_marks
from cpdbench.formats.sample_times import Timed, timed_signal
from cpdbench.formats.tables.columns import TableSamples
from cpdbench.formats.tables.options import Columns


def timed(samples: TableSamples, options: Columns, name: str) -> Timed:
    """Make a signal or an RR series of the `samples`, whose arrays may change."""
    notes = samples.notes
    if options.missing is not None:
        samples.values[np.isin(samples.values, options.missing)] = np.nan
    elif samples.kind == "signal":
        for channel in samples.values.T:
            notes += without_marks(channel)
    try:
        with np.errstate(over="raise", divide="raise", invalid="raise"):
            if samples.kind == "signal":
                found = timed_signal(samples, options.lost_samples, name)
            else:
                found = (from_beats if samples.kind == "beats" else from_intervals)(samples, options, name)
    except (FloatingPointError, OverflowError):
        raise CorruptRecord(f"{name}: its times are too large or too close to compute with") from None
    return found._replace(notes=tuple(dict.fromkeys(notes + found.notes)))
