"""Turns one aircraft's reports into flights that it can really have flown.

A report is believed when it belongs to the longest chain in which each can be reached from the one
before. Where a second long chain contradicts the first, nothing says which is true, so both stay.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from airspace.arrays import Flags, Ints, Table
from airspace.geometry import EARTH_RADIUS_M, Floats
from skyweave.missions.silences import SILENCE_S, UNSEEN_CLIMB_MPS, upwards_m

ANY_HEIGHT_M = 1e5
SHORT_GAP_S = 300.0
"""A silence up to this long is always bridged."""
LONG_GAP_S = 1800.0
"""One up to this long is bridged if the aircraft kept up a flying speed across it, or was flying
high at both ends, as in a holding stack."""
CARRIED_ON_S = 60.0
"""One that appears or vanishes in flight is taken to fly straight for this long unheard."""

_FLYING_MPS = 30.0
_FASTEST_MPS = 450.0
_POSITION_NOISE_M = 3000.0
_LANDED_S = 20.0
_RIVAL_S = 30.0
_RUNS_BACK = 200
_RIVAL_REPORTS = 6
_MOST_RIVALS = 4
_LONGEST_ROLL_S = 90.0
_HIGH_M = 1000.0

Reachable = Callable[[Ints, Ints], Flags]


@dataclass(frozen=True)
class Reports(Table):
    """In order of time, and at one moment the best first. A missing height or speed is NaN."""

    time_s: Floats
    point: Floats
    alt_m: Floats
    speed_mps: Floats
    on_ground: Flags
    doubt_m: Floats
    """How far the true height may be from `alt_m`."""

    def apart_m(self, a: Ints, b: Ints) -> Floats:
        return np.asarray(EARTH_RADIUS_M * np.linalg.norm(self.point[a] - self.point[b], axis=-1))

    def around(self, ahead_s: float) -> Ints:
        """For each report, the nearest that is so much later or earlier, or else the outermost."""
        rows = np.searchsorted(self.time_s, self.time_s + ahead_s) - (ahead_s < 0)
        return np.clip(rows, 0, len(rows) - 1)

    def speeds_mps(self, a: Ints, b: Ints) -> Floats:
        """From the positions, since reported speeds go stale."""
        return self.apart_m(a, b) / np.maximum(np.abs(self.time_s[b] - self.time_s[a]), 1e-3)

    @property
    def fresh(self) -> Flags:
        """Feeds repeat the last position until they hear another."""
        return np.concatenate([[True], (self.point[1:] != self.point[:-1]).any(axis=1)])


def flights_in(reports: Reports) -> Iterator[Reports]:
    """Stretches of flight, with a height at every report."""
    for airborne in _airborne(reports):
        for placed in _believed_positions(airborne):
            for unbroken in _unbroken(placed[np.unique(placed.time_s, return_index=True)[1]]):
                yield from _believed_heights(unbroken)


def carried_on(flight: Reports, heard_s: Floats, recorded_s: tuple[float, float]) -> Reports:
    """With a guess at each end where it flies out of hearing. `heard_s` has all its reports."""
    flying = _flying(flight)
    for end, sign, edge_s in ((0, -1, recorded_s[0]), (-1, 1, recorded_s[1])):
        time_s, inner = flight.time_s[end], flight.around(-sign * SILENCE_S)[end]
        beyond_s = sign * (heard_s - time_s)
        unheard_s = min(CARRIED_ON_S, sign * (edge_s - time_s))
        if not flying[end] or unheard_s < 1 or ((beyond_s > 0) & (beyond_s <= unheard_s)).any():
            continue
        if (baseline_s := abs(time_s - flight.time_s[inner])) < SILENCE_S / 4:
            continue
        rows = np.arange(len(flight.time_s))
        point, alt_m = (
            column[end] + (column[end] - column[inner]) * unheard_s / baseline_s
            for column in (flight.point, flight.alt_m)
        )
        flight = flight[np.append(rows, rows[-1]) if end else np.append(0, rows)]
        flight.time_s[end] = round(time_s + sign * unheard_s, 3)
        flight.point[end], flight.alt_m[end] = point / np.linalg.norm(point), alt_m
    return flight


def _airborne(reports: Reports) -> Iterator[Reports]:
    """The ground flag flickers, so only a lasting one ends a flight."""
    flying = _flying(reports)
    on_ground = reports.on_ground & ~_stuck(reports, flying)
    aloft, grounded = np.flatnonzero(~on_ground), np.flatnonzero(on_ground)
    if not len(aloft):
        return
    if len(grounded):  # It keeps reporting its landing speed while it taxis.
        reports = replace(reports, speed_mps=np.zeros_like(reports.speed_mps))
    before, after = aloft[:-1], aloft[1:]
    span_s = reports.time_s[after] - reports.time_s[before]
    landed = np.isin(before + 1, grounded) & (span_s > _LANDED_S)
    landed &= reports.apart_m(before, after) < 2 * _FLYING_MPS * span_s
    slow = np.cumsum(~flying)
    landed &= slow[after] > slow[before]
    for rows in np.split(aloft, np.flatnonzero(landed) + 1):
        yield reports[rows]


def _stuck(reports: Reports, flying: Flags) -> Flags:
    """Where it says that it is on the ground, at a flying speed, for longer than a runway lasts."""
    stuck, rows = np.zeros_like(flying), np.flatnonzero(reports.on_ground & flying)
    for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1):
        stuck[run] = len(run) >= _RIVAL_REPORTS and np.ptp(reports.time_s[run]) > _LONGEST_ROLL_S
    return stuck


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
    high = (reports.alt_m[:-1] > _HIGH_M) & (reports.alt_m[1:] > _HIGH_M)
    flew_on = reports.speeds_mps(rows[:-1], rows[1:]) >= _FLYING_MPS
    flew_on |= high & (speeds_beside_mps(reports) >= _FLYING_MPS)
    for part in np.split(
        rows, np.flatnonzero(gap_s > np.where(flew_on, LONG_GAP_S, SHORT_GAP_S)) + 1
    ):
        yield reports[part]


def speeds_beside_mps(reports: Reports) -> Floats:
    """For each step between reports, the lesser of the speeds just before and just after it."""
    rows = np.arange(len(reports.time_s))
    before, after = (reports.speeds_mps(rows, reports.around(s)) for s in (-SILENCE_S, SILENCE_S))
    return np.minimum(np.minimum(before[:-1], after[1:]), _FASTEST_MPS)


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
        doubt_m = UNSEEN_CLIMB_MPS * unseen_s
        between = np.setdiff1d(np.arange(chain[0], chain[-1]), chain, assume_unique=True)
        gaps_m = upwards_m(np.diff(time_s[chain]), np.diff(alt_m[chain]))
        doubt_m[between] = gaps_m[np.searchsorted(chain, between) - 1]
        mended = replace(
            reports,
            alt_m=np.interp(time_s, time_s[chain], alt_m[chain]),
            doubt_m=np.minimum(doubt_m, ANY_HEIGHT_M),
        )
        yield mended[rows.min() : rows.max() + 1]


def _flying(reports: Reports) -> Flags:
    """Whether it moves faster than anything taxis."""
    if len(reports.time_s) == 1:
        return reports.speed_mps > _FLYING_MPS
    return reports.speeds_mps(reports.around(-10), reports.around(10)) > _FLYING_MPS


def _chains(reports: Reports, rows: Ints, reachable: Reachable) -> Iterator[Ints]:
    """The longest chain among `rows`, and then each one left out that is too long to dismiss."""
    runs = _runs(rows, reachable)
    yield (longest := _longest(reports, runs, reachable))
    left = np.zeros(len(reports.time_s), dtype=bool)
    left[rows], left[longest] = True, False
    for run in runs:
        if left[run[0]] and _is_rival(reports, run):
            left[run] = False
            yield run
    # Two aircraft under one id take turns, so that neither has a run of any length.
    for _ in range(_MOST_RIVALS):
        if left.sum() < _RIVAL_REPORTS:
            return
        chain = _longest(reports, _runs(np.flatnonzero(left), reachable), reachable)
        left[chain] = False
        for part in np.split(chain, np.flatnonzero(np.diff(reports.time_s[chain]) > SILENCE_S) + 1):
            if len(part) >= _RIVAL_REPORTS and _is_rival(reports, part):
                yield part


def _runs(rows: Ints, reachable: Reachable) -> list[Ints]:
    return np.split(rows, np.flatnonzero(~reachable(rows[:-1], rows[1:])) + 1)


def _is_rival(reports: Reports, rows: Ints) -> bool:
    return bool(np.ptp(reports.time_s[rows]) >= _RIVAL_S and _flying(reports[rows]).mean() > 0.5)


def _longest(reports: Reports, runs: list[Ints], reachable: Reachable) -> Ints:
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
    return np.concatenate([runs[k] for k in reversed(chosen)])
