"""Turns one aircraft's reports into flights that it can really have flown.

A report is believed when it belongs to the longest chain in which each can be reached from the one
before. Where a second long chain contradicts the first, nothing says which is true, so both stay.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from airspace.arrays import Flags, Ints, Table
from airspace.geometry import EARTH_RADIUS_M, Floats

ANY_HEIGHT_M = 1e5
SHORT_GAP_S = 300.0
"""A silence up to this long is always bridged."""
LONG_GAP_S = 1800.0
"""One up to this long is bridged if the aircraft kept up a flying speed across it."""

_FLYING_MPS = 30.0
_FASTEST_MPS = 450.0
_POSITION_NOISE_M = 3000.0
_LANDED_S = 20.0
_RIVAL_S = 30.0
_RUNS_BACK = 200
_UNSEEN_CLIMB_MPS = 15.0

Reachable = Callable[[Ints, Ints], Flags]


@dataclass(frozen=True)
class Reports(Table):
    """In order of time. A height or a speed that is missing is NaN."""

    time_s: Floats
    point: Floats
    alt_m: Floats
    speed_mps: Floats
    on_ground: Flags
    doubt_m: Floats
    """How far the true height may be from `alt_m`."""

    def apart_m(self, a: Ints, b: Ints) -> Floats:
        return np.asarray(EARTH_RADIUS_M * np.linalg.norm(self.point[a] - self.point[b], axis=-1))

    @property
    def fresh(self) -> Flags:
        """Feeds repeat the last position until they hear another."""
        return np.concatenate([[True], (self.point[1:] != self.point[:-1]).any(axis=1)])


def flights_in(reports: Reports) -> Iterator[Reports]:
    """Stretches of flight, with a height at every report."""
    for airborne in _airborne(reports):
        for placed in _believed_positions(airborne):
            for unbroken in _unbroken(placed):
                yield from _believed_heights(unbroken)


def _airborne(reports: Reports) -> Iterator[Reports]:
    """The ground flag flickers, so only a lasting one ends a flight."""
    aloft, grounded = np.flatnonzero(~reports.on_ground), np.flatnonzero(reports.on_ground)
    if not len(aloft):
        return
    if len(grounded):  # It keeps reporting its landing speed while it taxis.
        reports = replace(reports, speed_mps=np.zeros_like(reports.speed_mps))
    before, after = aloft[:-1], aloft[1:]
    span_s = reports.time_s[after] - reports.time_s[before]
    landed = np.isin(before + 1, grounded) & (span_s > _LANDED_S)
    landed &= reports.apart_m(before, after) < 2 * _FLYING_MPS * span_s
    for rows in np.split(aloft, np.flatnonzero(landed) + 1):
        yield reports[rows]


def _believed_positions(reports: Reports) -> Iterator[Reports]:
    fresh = reports.fresh
    heard = reports[fresh]

    def reachable(a: Ints, b: Ints) -> Flags:
        span_s = heard.time_s[b] - heard.time_s[a]
        return heard.apart_m(a, b) <= _POSITION_NOISE_M + _FASTEST_MPS * span_s

    for chain in _chains(heard, np.arange(len(heard.time_s)), reachable):
        yield reports[np.isin(np.cumsum(fresh) - 1, chain)]


def _unbroken(reports: Reports) -> Iterator[Reports]:
    rows, gap_s = np.arange(len(reports.time_s)), np.diff(reports.time_s)
    flew_on = (gap_s <= LONG_GAP_S) & (reports.apart_m(rows[:-1], rows[1:]) >= _FLYING_MPS * gap_s)
    for part in np.split(rows, np.flatnonzero((gap_s > SHORT_GAP_S) & ~flew_on) + 1):
        yield reports[part]


def _believed_heights(reports: Reports) -> Iterator[Reports]:
    time_s, alt_m = reports.time_s, reports.alt_m
    known, flying = np.flatnonzero(~np.isnan(alt_m)), np.flatnonzero(_flying(reports))
    if not len(known):
        if len(flying):
            blind = np.zeros_like(time_s)
            yield replace(reports, alt_m=blind, doubt_m=blind + ANY_HEIGHT_M)
        return

    def reachable(a: Ints, b: Ints) -> Flags:
        span_s = time_s[b] - time_s[a]
        # A dive may be steep, but not for long.
        return np.abs(alt_m[b] - alt_m[a]) <= np.minimum(100 + 60 * span_s, 600 + 30 * span_s)

    for rank, chain in enumerate(_chains(reports, known, reachable)):
        # Before its first height and after its last, it counts for as long as it is plainly flying.
        rows = chain if rank else np.concatenate([chain, flying])
        unseen_s = np.maximum(np.maximum(time_s[chain[0]] - time_s, time_s - time_s[chain[-1]]), 0)
        mended = replace(
            reports,
            alt_m=np.interp(time_s, time_s[chain], alt_m[chain]),
            doubt_m=np.minimum(_UNSEEN_CLIMB_MPS * unseen_s, ANY_HEIGHT_M),
        )
        yield mended[rows.min() : rows.max() + 1]


def _flying(reports: Reports) -> Flags:
    """Whether it moves faster than anything taxis. Reported speeds go stale; positions show it."""
    time_s, rows = reports.time_s, np.arange(len(reports.time_s))
    if len(rows) == 1:
        return reports.speed_mps > _FLYING_MPS
    a = np.maximum(np.searchsorted(time_s, time_s - 10) - 1, 0)
    b = np.minimum(np.searchsorted(time_s, time_s + 10), rows[-1])
    return np.asarray(reports.apart_m(a, b) > _FLYING_MPS * (time_s[b] - time_s[a]))


def _chains(reports: Reports, rows: Ints, reachable: Reachable) -> Iterator[Ints]:
    """The longest chain among `rows`, and then each run left out that is too long to dismiss."""
    runs = np.split(rows, np.flatnonzero(~reachable(rows[:-1], rows[1:])) + 1)
    if len(runs) == 1:
        yield rows
        return
    fresh, lasts = reports.fresh, np.array([run[-1] for run in runs])
    score = np.array([fresh[run].sum() + 1e-3 * len(run) for run in runs])
    previous = np.full(len(runs), -1)
    for k in range(1, len(runs)):
        earlier = np.arange(max(0, k - _RUNS_BACK), k)
        earlier = earlier[reachable(lasts[earlier], runs[k][:1])]
        if len(earlier):
            previous[k] = earlier[score[earlier].argmax()]
            score[k] += score[previous[k]]
    chosen = [int(score.argmax())]
    while previous[chosen[-1]] >= 0:
        chosen.append(int(previous[chosen[-1]]))
    yield np.concatenate([runs[k] for k in reversed(chosen)])
    for k in sorted(set(range(len(runs))).difference(chosen)):
        ends = runs[k][:1], runs[k][-1:]
        span_s = (reports.time_s[ends[1]] - reports.time_s[ends[0]])[0]
        if span_s >= _RIVAL_S and reports.apart_m(*ends)[0] > _FLYING_MPS * span_s:
            yield runs[k]
