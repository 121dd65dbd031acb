"""The best partition for one channel's mean, by functional pruning (Maidstone et al. 2017).

The axis of the last segment's mean is cut into pieces, each with the start that is best there.
A start without a piece can never be best again. Time advances a block at a time, so that the costs come from
vector instructions, and most new starts are seen to be beaten before they get a piece.
"""

import math

import numpy as np

from cpdbench.core.arrays import Floats, Ints
from cpdbench.numerics.compiled import kernel, unsigned

BLOCK = 24  # samples
MARGIN = 1e-8  # of a cost; only what is clearly beaten is dropped early, so that rounding decides nothing


def functional_pruning(total: Floats, penalty: float, min_size: int) -> Ints:
    """Find the start of the last segment of each prefix's best partition. `total` holds the running sums."""
    best, previous = np.zeros(len(total)), np.zeros(len(total), np.int64)
    room = 1024
    while True:
        starts, edges, scratch = np.zeros((3, room), np.int64), np.zeros((2, room)), np.zeros((4, BLOCK))
        if _search(total, penalty, min_size, best, previous, starts, edges, scratch):
            return previous
        room *= 8


@kernel
def _search(
    total: Floats,
    penalty: float,
    min_size: int,
    best: Floats,
    previous: Ints,
    starts: Ints,
    edges: Floats,
    scratch: Floats,
) -> bool:
    """Fill in `best` and `previous`. False if there is no room for the pieces."""
    owners, new_owners, hopeful = starts[0], starts[1], starts[2]
    highs, new_highs = edges[0], edges[1]  # each piece's upper edge
    least, winner, sums, steps = scratch[0], scratch[1], scratch[2], scratch[3]
    width, end = len(least), len(total)
    for k in range(width):
        steps[k] = k
    pieces, highs[0] = 1, np.inf
    known = min_size  # the starts before this have had their chance of a piece

    for first in range(min_size, end, width):
        last = first - min_size  # the latest start that all of this block can use
        for position in range(_hopeful(total, best, previous, known, last, min_size, hopeful, least, winner)):
            if 2 * pieces + 2 > len(owners):
                return False
            new, count, low = hopeful[position], 0, -np.inf
            new_best, new_total = best[unsigned(new)], total[unsigned(new)]
            for piece in range(pieces):
                owner, high = owners[unsigned(piece)], highs[unsigned(piece)]
                lead, rise = new_best - best[unsigned(owner)], new_total - total[unsigned(owner)]
                length = float(new - owner)
                if _beats(lead, rise, length, low) & _beats(lead, rise, length, high):  # it keeps all
                    new_owners[unsigned(count)] = owner
                    count += 1
                else:
                    left, right = _where_it_beats(lead, rise, length)
                    left, right = max(low, left), min(high, right)
                    follows_itself = count > 0 and new_owners[unsigned(count - 1)] == new
                    if (left >= right or left > low) and not follows_itself:
                        new_owners[unsigned(count)] = new
                        count += 1
                    if left < right:
                        if count:
                            new_highs[unsigned(count - 1)] = left
                        new_owners[unsigned(count)], new_highs[unsigned(count)] = owner, right
                        new_owners[unsigned(count + 1)] = new
                        count += 1 + (right < high)
                new_highs[unsigned(count - 1)] = low = high
            pieces = count
            owners, highs, new_owners, new_highs = new_owners, new_highs, owners, highs
        known = max(known, last + 1)

        for k in range(width):
            least[k], sums[k] = np.inf, total[unsigned(min(first + k, end - 1))]
        for piece in range(pieces):
            start = owners[unsigned(piece)]
            before, base = best[unsigned(start)], total[unsigned(start)]
            _offer(start, before, base, first, -1.0, sums, steps, least, winner)
        for step in range(min(width, end - first)):
            best[unsigned(first + step)] = least[step] + penalty
            previous[unsigned(first + step)] = int(winner[step])
            start = last + step + 1  # which this answer has made usable
            if start >= min_size:  # so young a start seldom wins, and that shows without a division
                before, base, length = best[unsigned(start)], total[unsigned(start)], float(first - start)
                wins, done = 0, float(step)
                for k in range(width):
                    gain, behind = (sums[k] - base) ** 2, before - MARGIN - least[k]
                    wins += (gain > behind * (length + steps[k])) & (steps[k] > done)
                if wins:
                    _offer(start, before, base, first, done, sums, steps, least, winner)
    return True


@kernel
def _offer(
    start: int,
    before: float,
    base: float,
    first: int,
    done: float,
    sums: Floats,
    steps: Floats,
    least: Floats,
    winner: Floats,
) -> None:
    """Let a start win those of the block's steps after `done` at which it costs the least so far."""
    length, name = float(first - start), float(start)
    for k in range(len(least)):
        cost = before - (sums[k] - base) ** 2 / (length + steps[k])
        better = (cost < least[k]) & (steps[k] > done)
        least[k], winner[k] = cost if better else least[k], name if better else winner[k]


@kernel
def _hopeful(
    total: Floats,
    best: Floats,
    previous: Ints,
    first: int,
    last: int,
    min_size: int,
    found: Ints,
    lows: Floats,
    highs: Floats,
) -> int:
    """Put into `found` those starts from `first` to `last` that a few rivals do not beat at every mean."""
    for i in range(last - first):  # the means at which it beats both the next start and the last
        start, following, latest = unsigned(first + i), unsigned(first + i + 1), unsigned(last)
        cost, base = best[start] - MARGIN, total[start]
        low, high = _where_it_beats(best[following] - cost, total[following] - base, 1.0)
        left, right = _where_it_beats(best[latest] - cost, total[latest] - base, float(last - first - i))
        lows[i], highs[i] = max(low, left), min(high, right)
    count, older = 0, first - 1 if first > min_size else 0
    for i in range(last - first):
        low, high, candidate = lows[i], highs[i], first + i
        beaten = low > high
        for rival in (previous[unsigned(candidate)], candidate - 1 if i else older, older):
            lead = best[unsigned(candidate)] - best[unsigned(rival)] - MARGIN
            rise, length = total[unsigned(candidate)] - total[unsigned(rival)], float(candidate - rival)
            beaten |= _beats(lead, rise, length, low) & _beats(lead, rise, length, high)
        found[unsigned(count)] = candidate
        count += not beaten
    found[unsigned(count)] = last
    return count + (last >= first)


@kernel
def _beats(lead: float, rise: float, length: float, mean: float) -> bool:
    """Say whether a start beats one `length` later, if the last segment has this mean.

    `lead` is how much less the best partition before it costs, and `rise` the sum of the samples between.
    """
    return lead + mean * (2 * rise - mean * length) > 0


@kernel
def _where_it_beats(lead: float, rise: float, length: float) -> tuple[float, float]:
    """Give the lowest and the highest such mean."""
    share = 1.0 / length
    middle = rise * share
    reach = math.sqrt(max(lead * share + middle * middle, 0.0))
    return middle - reach, middle + reach
