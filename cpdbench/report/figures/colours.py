"""One colour per detector, from schemes that colour-blind readers can tell apart."""

from collections.abc import Iterable
from itertools import cycle

from cpdbench.results.results_folder import ResultsFolder

# Okabe and Ito's, without the yellow that is lost on white, then some of Paul Tol's muted scheme.
_DETECTORS = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"),
    *("#332288", "#999933", "#882255", "#117733", "#AA4499", "#44AA99"),
)
_NULLS = ("#000000", "#666666", "#999999", "#BBBBBB")


def in_turn(labels: Iterable[str]) -> dict[str, str]:
    return dict(zip(labels, cycle(_DETECTORS)))


def detector_colours(folders: Iterable[ResultsFolder]) -> dict[str, str]:
    """Give each label a colour. A grid's points share one if it is tuned, or if colours would run out."""
    entries = {label: entry for folder in folders for label, entry in folder.detectors.items()}
    tuned = {entry.family for entry in entries.values() if entry.tuned}
    needed = sum(not e.null and (e.tuned or e.family not in tuned) for e in entries.values())
    crowded = needed > len(_DETECTORS)
    schemes = {False: cycle(_DETECTORS), True: cycle(_NULLS)}
    given: dict[str, str] = {}
    for label, entry in entries.items():
        key = entry.family if crowded or entry.family in tuned else label
        given[label] = given[key] = given.get(key) or next(schemes[entry.null])
    return {label: given[label] for label in entries}
