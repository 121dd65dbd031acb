"""Whether a detector could find a dataset's onsets without reading the signal."""

import numpy as np

from cpdbench.core.errors import InputError
from cpdbench.results.results_folder import ResultsFolder

MOST_RECORDS, LEAST_RECORDS = 20, 3  # that are looked at
MOST_OF_THEM = 0.8


def measured_giveaway(folder: ResultsFolder, dataset: str) -> str:
    """Give a sentence if the onset follows from the baseline's length, as it may in a user's dataset."""
    try:
        outlines = [record.outline() for record in folder.stored(dataset)[:MOST_RECORDS]]
    except InputError:  # the store is missing, as the report says elsewhere
        return ""
    outlines = [outline for outline in outlines if outline.onset is not None]
    if len(outlines) < LEAST_RECORDS:
        return ""
    baseline, onset = np.array([o.seconds([o.baseline, o.onset or 0]) for o in outlines]).T
    rounding = np.array([4 / outline.fs for outline in outlines])
    guesses = {
        "at one fixed time": np.full(len(onset), np.median(onset)),
        "a fixed time after the baseline's end": baseline + np.median(onset - baseline),
    }
    if baseline.all():
        guesses["at a fixed multiple of the baseline's length"] = baseline * np.median(onset / baseline)
    for when, guess in guesses.items():
        if (np.abs(onset - guess) <= rounding).mean() >= MOST_OF_THEM:
            return f"This dataset gives the onset away: it comes {when}."
    return ""
