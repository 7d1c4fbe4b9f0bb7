"""When each aircraft may undo its manoeuvre.

At that time it resumes its speed and turns back by twice its turn, and on meeting its old track it
follows that. The time is safe whether or not each of the others turns back at its own.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from airspace.arrays import Flags, Floats, Ints, dot
from airspace.conflicts.costs import SPEED, TURN
from airspace.conflicts.motion import SLACK_M, Tracks, closest, level_spells
from airspace.conflicts.sky import Manoeuvres, Sky

_LATEST_S = 6 * 3600.0


class Leg(NamedTuple):
    tracks: Tracks
    start_s: Floats
    end_s: Floats


class Recovery:
    def __init__(self, sky: Sky, manoeuvres: Manoeuvres, left: Ints) -> None:
        self._sky, self._flown, self._left = sky, sky.flown(manoeuvres), left
        self._turn, self._factor = manoeuvres.change[:, TURN], 1 + manoeuvres.change[:, SPEED]
        # An aircraft with a planned speed is being led to that, not back to the one it had.
        self._resumed = np.where(sky.costs.pull[:, SPEED] > 0, self._factor, 1.0)
        self._times_s = np.full(len(sky), np.nan)
        self._fastest = sky.tracks.speed_mps * np.maximum(self._factor, 1)
        self._stray_mps = self._fastest * (2 * np.abs(self._turn) + np.abs(self._factor - 1))
        """How fast the way back can part from the way on."""

    def times_s(self) -> list[float | None]:
        for aircraft in np.flatnonzero((self._turn != 0) | (self._factor != self._resumed)):
            self._times_s[aircraft] = self.earliest_s(int(aircraft))
        return [None if math.isnan(time) else time for time in self._times_s.tolist()]

    def earliest_s(self, aircraft: int) -> float:
        """Given the times found so far. NaN if no time is safe."""
        sky, flown = self._sky, self._flown
        others, start_s, end_s = self._neighbours(aircraft)
        me = flown.tracks.take([aircraft])
        passed_s, distance_m = closest(me, flown.tracks.take(others), start_s, end_s)
        minimum_m = sky.radius_m[aircraft] + sky.radius_m[others]
        near = distance_m < 3 * minimum_m
        stray_m = 1.1 * (self._stray_mps[aircraft] + self._stray_mps[others] + 1e-9) * sky.clear_s
        risky = distance_m < minimum_m + stray_m
        others, start_s, end_s = others[risky], start_s[risky], end_s[risky]
        latest_s = min(3 * passed_s[near].max(initial=0.0) + 60, 2 * sky.look_ahead_s, _LATEST_S)
        paths = self._paths(others, start_s, end_s)
        found, tried = math.nan, np.linspace(0, latest_s, 25)[1:]
        for _ in range(2):
            tried = np.ceil(tried)
            safe = self._safe(aircraft, tried, *paths)
            if not safe.any():
                break
            found = float(tried[safe.argmax()])
            tried = np.linspace(max(found - latest_s / 24, 0), found, 13)[1:]
        return found

    def _neighbours(self, aircraft: int) -> tuple[Ints, Floats, Floats]:
        sky, heights = self._sky, self._flown.heights
        gap = sky.tracks.position - sky.tracks.position[aircraft]
        reach_m = (self._fastest + self._fastest[aircraft] + 1e-9) * sky.clear_s
        near = np.sqrt(dot(gap, gap)) < reach_m + sky.radius_m + sky.radius_m[aircraft]
        first, second = np.divmod(self._left, len(sky))
        near[aircraft] = near[first[second == aircraft]] = near[second[first == aircraft]] = False
        others = np.flatnonzero(near)
        start, end = level_spells(heights.take([aircraft]), heights.take(others), sky.vertical_m)
        start_s, end_s = start.min(axis=0), np.minimum(end.max(axis=0), sky.clear_s)
        level = start_s < end_s
        return others[level], start_s[level], end_s[level]

    def _paths(self, others: Ints, start_s: Floats, end_s: Floats) -> tuple[Ints, Leg]:
        """The legs that the others may fly, and whose each is."""
        back = ~np.isnan(self._times_s[others])
        legs, owners = [Leg(self._flown.tracks.take(others), start_s, end_s)], [others]
        for leg in self._way_back(others[back], self._times_s[others[back]]) if back.any() else ():
            times = np.maximum(leg.start_s, start_s[back]), np.minimum(leg.end_s, end_s[back])
            legs.append(Leg(leg.tracks, *times))
            owners.append(others[back])
        return np.concatenate(owners), _joined(legs)

    def _safe(self, aircraft: int, tried: Floats, owners: Ints, theirs: Leg) -> Flags:
        mine = _joined(list(self._way_back(np.full(len(tried), aircraft), tried)))
        start_s = np.maximum(mine.start_s[:, None], theirs.start_s)
        end_s = np.minimum(mine.end_s[:, None], theirs.end_s)
        both = own, other = np.nonzero(start_s < end_s)
        _, distance_m = closest(
            mine.tracks.take(own), theirs.tracks.take(other), start_s[both], end_s[both]
        )
        minimum_m = self._sky.radius_m[aircraft] + self._sky.radius_m[owners[other]]
        return ~np.isin(np.arange(len(tried)), own[distance_m < minimum_m - SLACK_M] % len(tried))

    def _way_back(self, who: Ints, time_s: Floats) -> Iterator[Leg]:
        turn, share = self._turn[who], self._resumed[who] / np.maximum(self._factor[who], 1e-9)
        turned = self._flown.tracks.take(who).after(time_s).steered(share, -2 * turn)
        rejoin_s = time_s + time_s / share
        yield Leg(turned.after(-time_s), time_s, rejoin_s)
        rejoined = turned.after(rejoin_s - time_s).steered(1.0, turn)
        yield Leg(rejoined.after(-rejoin_s), rejoin_s, np.full(len(who), np.inf))


def _joined(legs: list[Leg]) -> Leg:
    columns = ((leg.tracks.position, leg.tracks.velocity, leg.start_s, leg.end_s) for leg in legs)
    position, velocity, start_s, end_s = map(np.concatenate, zip(*columns, strict=True))
    return Leg(Tracks(position, velocity, legs[0].tracks.on_globe), start_s, end_s)
