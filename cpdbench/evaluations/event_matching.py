"""Which alarms hit which episodes. Both are rows of start and end in seconds, in order."""

from typing import NamedTuple

import numpy as np

from cpdbench.core.arrays import Bools, Floats, Ints

# SzCORE (Dan et al. 2024), in seconds.
MERGE_BELOW = 90
SPLIT_ABOVE = 300
EARLY, LATE = 30, 60
TICKS_PER_SECOND = 10


class Matching(NamedTuple):
    episodes: Floats  # as they are scored
    alarms: Floats
    first_alarm: Ints  # that hits each episode; -1 if none does
    true_alarm: Bools  # whether each alarm hits an episode


def by_overlap(episodes: Floats, alarms: Floats) -> Matching:
    """Match them so that any overlap is a hit."""
    return Matching(episodes, alarms, _first_overlap(episodes, alarms), _first_overlap(alarms, episodes) >= 0)


def by_szcore(episodes: Floats, alarms: Floats, scored: Floats, duration: float) -> Matching:
    """Match them as SzCORE does: near events merge, long ones split, and an alarm may be early or late."""
    episodes, alarms = _split(_merged(episodes)), _split(_merged(alarms))
    episodes, alarms = (each[_first_overlap(each, scored) >= 0] for each in (episodes, alarms))
    # Overlap is judged on a grid, as in the standard's own scorer. An alarm between two ticks hits nothing.
    reach = np.rint(np.clip(episodes + np.array([-EARLY, LATE]), 0, duration) * TICKS_PER_SECOND)
    ticks = np.rint(alarms * TICKS_PER_SECOND)
    lasting = np.flatnonzero(ticks[:, 1] > ticks[:, 0])
    first = np.append(lasting, -1)[_first_overlap(reach, ticks[lasting])]
    true_alarm = np.zeros(len(alarms), dtype=bool)
    true_alarm[lasting] = _first_overlap(ticks[lasting], reach) >= 0
    return Matching(episodes, alarms, first, true_alarm)


def _first_overlap(these: Floats, those: Floats) -> Ints:
    """Give for each of `these` the position of the first of `those` that overlaps it, or -1."""
    first = np.searchsorted(those[:, 1], these[:, 0], "right")
    return np.where(np.append(those[:, 0], np.inf)[first] < these[:, 1], first, -1)


def _merged(events: Floats) -> Floats:
    if not len(events):
        return events
    apart = events[1:, 0] - events[:-1, 1] >= MERGE_BELOW
    return np.column_stack([events[np.append(True, apart), 0], events[np.append(apart, True), 1]])


def _split(events: Floats) -> Floats:
    pieces = []
    for start, end in events:
        while end - start > SPLIT_ABOVE:
            pieces.append((start, start + SPLIT_ABOVE))
            start += SPLIT_ABOVE
        pieces.append((start, end))
    return np.array(pieces).reshape(-1, 2)
