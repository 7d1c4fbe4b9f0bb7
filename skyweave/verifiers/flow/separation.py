"""Compares the flights that enter each sector from another, pair by pair."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache

from protocols.flow.instance import FlowInstance
from skyweave.verifiers.flow.flights import Flown, Stay
from skyweave.verifiers.report import Violation


class _Compass:
    def __init__(self, instance: FlowInstance) -> None:
        self._listed = instance.opposing is not None
        self._against: dict[tuple[str, str], set[str]] = defaultdict(set)
        for entry in instance.opposing or ():
            self._against[entry.from_, entry.to].update(entry.opposed_by)
        self._positions = {
            s.id: (s.lat, s.lon)
            for s in instance.sectors
            if s.lat is not None and s.lon is not None
        }
        self._ways_in: dict[str, set[str]] = defaultdict(set)
        for flight in instance.flights:
            for route in flight.routes:
                for k in range(1, len(route.sectors)):
                    self._ways_in[route.sectors[k]].add(route.sectors[k - 1])

    def opposing(self, sector: str, one: str, other: str) -> bool:
        if self._listed:
            return other in self._against[one, sector] or one in self._against[other, sector]
        bearings = self._bearing(sector, one), self._bearing(sector, other)
        if bearings[0] is None or bearings[1] is None:
            return False
        return math.cos(bearings[0] - bearings[1]) < -1e-6

    def chasing(self, sector: str, one: str, other: str) -> bool:
        """Whether some way in, which may be one of the two, opposes neither."""
        return any(
            not self.opposing(sector, way, one) and not self.opposing(sector, way, other)
            for way in self._ways_in[sector]
        )

    def _bearing(self, sector: str, source: str) -> float | None:
        if sector not in self._positions or source not in self._positions:
            return None
        (lat, lon), (far_lat, far_lon) = self._positions[sector], self._positions[source]
        across = ((far_lon - lon + 180) % 360 - 180) * math.cos(math.radians(lat))
        return math.atan2(across, far_lat - lat) if across or far_lat != lat else None


def conflicts(instance: FlowInstance, flown: list[Flown]) -> Iterator[Violation]:
    if (rules := instance.separation) is None:
        return
    compass = _Compass(instance)
    opposing, chasing = cache(compass.opposing), cache(compass.chasing)
    by_sector: dict[str, list[Stay]] = defaultdict(list)
    for one in flown:
        for stay in one.stays():
            if stay.came_from is not None:
                by_sector[stay.sector].append(stay)
    for sector, stays in by_sector.items():
        stays.sort(key=lambda stay: stay.first)
        for k, early in enumerate(stays):
            for j in range(k + 1, len(stays)):
                late = stays[j]
                behind = late.first - early.first <= rules.chasing_periods
                inside = late.first <= early.last + rules.opposing_periods
                if not behind and not inside:
                    break
                apart, ways = (
                    abs(late.level - early.level),
                    (sector, early.came_from, late.came_from),
                )
                if early.flight == late.flight:
                    continue
                if inside and apart <= rules.opposing_levels and opposing(*ways):
                    yield _violation("opposing", early, late)
                elif behind and apart <= rules.chasing_levels and chasing(*ways):
                    yield _violation("chasing", early, late)


def _violation(rule: str, early: Stay, late: Stay) -> Violation:
    return Violation(
        rule=rule,
        flights=[early.flight, late.flight],
        message=f"{late.flight} enters {late.sector} from {late.came_from} in period {late.first} "
        f"at level {late.level}, too near {early.flight}, which is there from {early.came_from} "
        f"in periods {early.first} to {early.last} at level {early.level}",
    )
