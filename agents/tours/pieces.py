"""A mission's labels: pieces of a line that gives the cost of being somewhere at each tick.

Where holding is limited, or traffic passes overhead, an earlier arrival cannot stand in for a later
one. So pieces are compared only at the ticks that they share.
"""

import numpy as np

from agents.tours.timing import Sourced, firsts, pairs, spread
from airspace.tours.tables import Floats, Indices

FIRST, LAST, COST, SLOPE, AIR, TAKE_OFF = range(6)
"""The rows: the first and last tick, the cost at the first and its rise by the tick, and, where
endurance is tracked, the least time in the air and the latest take-off."""

_FEW_PAIRS = 1000


def cut(pieces: Floats, first: Floats | float, last: Floats | float) -> Indices:
    """Narrows the pieces in place, and says which are left."""
    later = np.clip(first, pieces[FIRST], pieces[LAST] + 1)
    pieces[COST] += pieces[SLOPE] * (later - pieces[FIRST])
    pieces[FIRST] = later
    np.minimum(pieces[LAST], last, out=pieces[LAST])
    return np.flatnonzero(later <= pieces[LAST])


def joined(pieces: Floats, lines: list[Floats | Indices]) -> Sourced:
    """Joins the pieces that agree in all of `lines` and touch. Sorts by the first of `lines`."""
    order = np.lexsort([pieces[FIRST], *lines[::-1]])
    line = np.zeros(len(order))
    line[firsts(*(key[order] for key in lines))] = 1
    reach = np.maximum.accumulate(pairs(np.cumsum(line), pieces[LAST, order])).imag
    line[1:] += pieces[FIRST, order[1:]] > reach[:-1] + 1
    starts = np.flatnonzero(line)
    whole = pieces.take(order[starts], axis=1)
    whole[LAST] = reach[np.append(starts[1:], len(order))[: len(starts)] - 1]
    return order[starts], whole


def cheapest(pieces: Floats, states: Indices, grain: float) -> Sourced:
    """Trims from each piece the ends at which another of its state is no worse.

    `grain` is a cost too small to matter.
    """
    heights = np.rint((pieces[COST] - pieces[SLOPE] * pieces[FIRST]) / grain)
    kept, pieces = joined(pieces, [states, pieces[SLOPE], heights, *pieces[AIR:]])
    left = np.arange(len(kept))
    # Each piece first meets only those that start next. That shortens most, and so parts them.
    for neighbours in (1, 3, 8, 30, 30):
        left = left[np.lexsort([pieces[FIRST, left], states[kept[left]]])]
        kept, pieces = kept[left], pieces.take(left, axis=1)
        reach = np.searchsorted(
            pairs(states[kept], pieces[FIRST]), pairs(states[kept], pieces[LAST]), side="right"
        )
        overlaps = reach - np.arange(1, len(kept) + 1)
        few = overlaps.sum() < max(len(kept), _FEW_PAIRS)
        early, offsets = spread(overlaps if few else np.minimum(overlaps, neighbours))
        if not len(early):
            return kept, pieces
        late = early + offsets + 1
        left = _trim(pieces, np.append(late, early), np.append(early, late), grain)
        if few and len(left) > 0.95 * len(kept):
            break
    return kept[left], pieces.take(left, axis=1)


def _trim(pieces: Floats, victims: Indices, rivals: Indices, grain: float) -> Indices:
    victim, rival = pieces.take(victims, axis=1), pieces.take(rivals, axis=1)
    low, high = np.maximum(victim[FIRST], rival[FIRST]), np.minimum(victim[LAST], rival[LAST])
    # A tie goes to the lower index, so that two pieces never remove each other.
    lead = victim[COST] + victim[SLOPE] * (low - victim[FIRST])
    lead -= (grain + 1e-13 * lead) * (rivals > victims)
    lead -= rival[COST] + rival[SLOPE] * (low - rival[FIRST])
    rise = victim[SLOPE] - rival[SLOPE]
    with np.errstate(over="ignore"):
        crossing = low - lead / np.where(rise == 0, 1.0, rise)
    low = np.where(rise > 0, np.maximum(low, np.ceil(crossing)), low)
    high = np.where(rise < 0, np.minimum(high, np.floor(crossing)), high)
    beaten = (low <= high) & ((rise != 0) | (lead >= 0))
    if len(pieces) > AIR:
        beaten &= (rival[AIR] <= victim[AIR]) & (rival[TAKE_OFF] >= victim[TAKE_OFF])
    first, last = pieces[FIRST].copy(), pieces[LAST].copy()
    front, back = beaten & (low == victim[FIRST]), beaten & (high == victim[LAST])
    np.maximum.at(first, victims[front], high[front] + 1)
    np.minimum.at(last, victims[back], low[back] - 1)
    return cut(pieces, first, last)


class Openings:
    """For each of many rows, the closed spans of time that lie between its open intervals."""

    def __init__(self, intervals: Floats, rows: int) -> None:
        owners = intervals[:, 0].astype(np.intp)
        self.rows = np.repeat(np.arange(rows), np.bincount(owners, minlength=rows) + 1)
        self.opens, self.closes = np.full(len(self.rows), -np.inf), np.full(len(self.rows), np.inf)
        before = np.arange(len(owners)) + owners
        self.closes[before], self.opens[before + 1] = intervals[:, 1], intervals[:, 2]
        self._by_close = pairs(self.rows, self.closes)

    def next(self, rows: Indices, times: Floats) -> Indices:
        """The opening that holds each time, or else the one after it."""
        return self._by_close.searchsorted(pairs(rows, times))

    def split(self, pieces: Floats, rows: Indices) -> tuple[Indices, Floats, Floats]:
        """The parts of the pieces that lie in openings, with their sources and closing times."""
        first = self.next(rows, pieces[FIRST])
        last, longer = first.copy(), np.flatnonzero(self.closes[first] < pieces[LAST])
        last[longer] = self.next(rows[longer], pieces[LAST, longer])
        sources, offsets = spread(last - first + (self.opens[last] <= pieces[LAST]))
        parts, openings = pieces.take(sources, axis=1), first[sources] + offsets
        cut(parts, self.opens[openings], self.closes[openings])
        return sources, parts, self.closes[openings]
