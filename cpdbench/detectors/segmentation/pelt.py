"""The partition of least penalised cost, exactly, for any of the costs (Killick et al. 2012).

A start is a sample at which the last segment may begin. Time advances a block at a time, so that a start's
totals at all the times of a block come from vector instructions.

PELT's own rule drops no start while nothing changes, which takes quadratic time. So starts that are well
behind are put aside in groups. Splitting never raises a cost. If a group's least total was M at time u,
none of it can therefore be below M + cost(u, t) at time t. It is looked at again only once that bound
reaches the best total, or to join a younger group.
"""

import numpy as np

from cpdbench.core.arrays import Floats, Ints
from cpdbench.detectors.segmentation.costs import LINE, SQUARES, Sums, channel_cost, segment_cost
from cpdbench.numerics.compiled import inlined, kernel_on_given_arrays, unsigned

BLOCK = 32  # samples
LAG = 12  # samples; the variance of a shorter stretch can be near 0, which would bound nothing
MARGIN = 1e-9  # of a total; only what is clearly beaten is passed over, so that rounding decides nothing


def pelt(sums: Sums, penalty: float, min_size: int) -> Ints:
    """Find, for each prefix of the series, the start of the last segment in its best partition."""
    length, channels = sums.first.shape
    best, previous = np.zeros(length), np.zeros(length, np.int64)
    lists, bounds = np.empty((3, length + 1), np.int64), np.empty(length)
    block = np.zeros((2, channels + 2, BLOCK))  # the mean takes three channels at a time
    _search(sums, penalty, min_size, best, previous, lists, bounds, block, np.zeros((4, BLOCK)))
    return previous


@kernel_on_given_arrays
def _search(
    sums: Sums,
    penalty: float,
    min_size: int,
    best: Floats,
    previous: Ints,
    lists: Ints,
    bounds: Floats,
    block: Floats,
    scratch: Floats,
) -> None:
    """Fill in `best`, the least total of each prefix, and `previous`, the start of its last segment.

    A start s is dropped at time t once best[s] + cost(s, t) > best[t], since no later segment from s can then
    beat one from t.
    The last four arguments are room to work in. The caller makes it, so that this need not count references.
    """
    form, first, second, _ = sums
    # The groups come first in `starts`, oldest first. Those from offsets[groups] up to `alive` are awake.
    starts, offsets, since = lists[0], lists[1], lists[2]
    least, winner, totals, steps = scratch[0], scratch[1], scratch[2], scratch[3]
    end, width, alive, groups = len(first), len(least), 1, 0
    starts[0] = offsets[0] = 0
    for now in range(min_size, end, width):
        for k in range(width):
            least[k], steps[k], row = np.inf, k, unsigned(min(now + k, end - 1))
            for channel in range(first.shape[1]):
                block[0, channel, k] = first[row, channel]
            for channel in range(second.shape[1]):
                block[1, channel, k] = second[row, channel]

        judged = alive
        while judged > offsets[groups]:
            for i in range(offsets[groups], judged):
                _totals(sums, block, starts[i], now, best[unsigned(starts[i])], steps, totals)
                _offer(starts[i], -1.0, totals, steps, least, winner)
            judged = offsets[groups]
            for group in range(groups):
                _totals(sums, block, since[group], now, bounds[group], steps, totals)
                near = 0
                for k in range(width):
                    near += totals[k] <= least[k] + MARGIN * (abs(least[k]) + penalty)
                if near:
                    groups = group
                    break

        # No segment's squared error is below 0, which shows at a glance that most new starts cannot win yet.
        worst = _highest_error(least, block[1, 0]) if form == SQUARES else np.inf
        for step in range(min(width, end - now)):
            best[unsigned(now + step)] = least[step] + penalty
            previous[unsigned(now + step)] = int(winner[step])
            start = now + step + 1 - min_size  # which this answer has made usable
            if start >= min_size:
                starts[unsigned(alive)], alive = start, alive + 1
                if form != SQUARES or best[unsigned(start)] + second[unsigned(start), 0] <= worst:
                    _totals(sums, block, start, now, best[unsigned(start)], steps, totals)
                    if _offer(start, float(step), totals, steps, least, winner) and form == SQUARES:
                        worst = _highest_error(least, block[1, 0])

        # Judged at a time that every later one can start a segment from. The textbook's rule forgets that.
        then = now + width - max(min_size, 0 if form in (SQUARES, LINE) else LAG)
        if then >= min_size and now + width < end:
            while groups and 2 * (alive - offsets[groups]) >= offsets[groups] - offsets[groups - 1]:
                groups -= 1
            aside, alive, bounds[groups] = _sorted_out(
                sums, penalty, best, starts, offsets[groups], alive, then
            )
            if aside > offsets[groups]:
                since[groups], offsets[groups + 1] = then, aside
                groups += 1


@kernel_on_given_arrays
def _sorted_out(
    sums: Sums, penalty: float, best: Floats, starts: Ints, awake: int, alive: int, then: int
) -> tuple[int, int, float]:
    """Drop the beaten starts, and put those that are well behind first.

    Returns where those end, where all end, and the least total of those behind.
    """
    aside, kept, bound = awake, awake, np.inf
    for i in range(awake, alive):
        start, total = starts[unsigned(i)], -np.inf
        if start < then:
            total = best[unsigned(start)] + segment_cost(sums, start, then)
        if total <= best[unsigned(then)] + MARGIN * (abs(best[unsigned(then)]) + penalty):
            starts[unsigned(kept)] = start
            if total > best[unsigned(then)] - penalty / 2:
                starts[unsigned(kept)], starts[unsigned(aside)] = starts[unsigned(aside)], start
                bound, aside = min(bound, total), aside + 1
            kept += 1
    return aside, kept, bound


@kernel_on_given_arrays
def _highest_error(least: Floats, squares: Floats) -> float:
    """Give the highest of the block's totals as a squared error. The totals leave out the sum of squares."""
    highest = -np.inf
    for k in range(len(least)):
        highest = max(highest, least[k] + squares[k] * (1 + MARGIN))
    return highest


@inlined
def _offer(start: int, done: float, totals: Floats, steps: Floats, least: Floats, winner: Floats) -> bool:
    """Let a start win the steps after `done` at which it leads. Of equals, the oldest wins."""
    name, wins = float(start), 0
    for k in range(len(least)):
        wins += (totals[k] <= least[k]) & (steps[k] > done)
    for k in range(len(least) if wins else 0):
        better = ((totals[k] < least[k]) | ((totals[k] == least[k]) & (name < winner[k]))) & (steps[k] > done)
        least[k], winner[k] = totals[k] if better else least[k], name if better else winner[k]
    return wins > 0


@inlined
def _totals(
    sums: Sums, block: Floats, start: int, now: int, before: float, steps: Floats, totals: Floats
) -> None:
    """Set `totals` to `before` plus the cost of a segment from `start` to each of the block's times."""
    form, first, second, floor = sums
    length, row, channels = float(now - start), unsigned(start), first.shape[1]
    if form == SQUARES:  # three channels share a division and a pass
        for channel in range(0, channels, 3):
            one, two = block[0, unsigned(channel)], block[0, unsigned(channel + 1)]
            three = block[0, unsigned(channel + 2)]
            a = first[row, unsigned(channel)]
            b = first[row, unsigned(channel + 1)] if channel + 1 < channels else 0.0
            c = first[row, unsigned(channel + 2)] if channel + 2 < channels else 0.0
            for k in range(len(totals)):
                saved = ((one[k] - a) ** 2 + (two[k] - b) ** 2 + (three[k] - c) ** 2) / (length + steps[k])
                totals[k] = (totals[k] if channel else before) - saved
        return
    for channel in range(channels):
        firsts, moments = block[0, channel], block[1, channel]
        base, base_moment, least = first[row, channel], second[row, channel], floor[channel]
        for k in range(len(totals)):
            size = max(length + steps[k], 1.0)
            cost = channel_cost(form, firsts[k] - base, moments[k] - base_moment, least, start, size)
            totals[k] = (totals[k] if channel else before) + cost
