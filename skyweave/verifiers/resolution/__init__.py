"""Checks a resolution from its file alone, with none of the solvers' geometry."""

import math
from collections.abc import Iterator

from protocols.conflicts.resolution import Manoeuvre, Resolution
from protocols.conflicts.traffic import CLEAR_LOOK_AHEADS
from skyweave.verifiers.report import Approach, Report, Violation, gather
from skyweave.verifiers.resolution.nearness import TOLERANCE_M, Passes, Paths, all_passes, passes_of
from skyweave.verifiers.resolution.paths import onward, way_back
from skyweave.verifiers.resolution.terms import broken_limits, cost_of, is_flyable

_OPTIMAL_WITHIN = 1e-3


def verify_resolution(result: Resolution) -> Report:
    """`planned` counts the aircraft, and `unplanned` the conflicts that are left unresolved."""
    violations, approach = list(_misfits(result)), None
    if not violations:
        flights = _Flights(result)
        violations = gather(
            _limits(result), flights.lists(), flights.separation(), _figures(result)
        )
        approach = flights.closest_approach()
    return Report(
        violations=violations,
        planned=len(result.aircraft),
        unplanned=len(result.unresolved),
        closest_approach=approach,
    )


def _misfits(result: Resolution) -> Iterator[Violation]:
    ids = [aircraft.id for aircraft in result.traffic.aircraft]
    if [move.id for move in result.aircraft] != ids:
        message = "the manoeuvres are not one for each aircraft, in the traffic's order"
        yield Violation(rule="listing", flights=[], message=message)
        return
    pairs = [one.aircraft for one in result.conflicts] + [one.aircraft for one in result.unresolved]
    named = {name for pair in pairs for name in pair}
    for name in sorted(named - set(ids)):
        yield Violation(rule="listing", flights=[name], message=f"{name} is not in the traffic")
    for aircraft, move in zip(result.traffic.aircraft, result.aircraft, strict=True):
        if not is_flyable(aircraft, move):
            message = f"{move.id} has a manoeuvre that such an aircraft cannot fly"
            yield Violation(rule="limits", flights=[move.id], message=message)


def _limits(result: Resolution) -> Iterator[Violation]:
    for aircraft, move in zip(result.traffic.aircraft, result.aircraft, strict=True):
        for fault in broken_limits(result.traffic, aircraft, move):
            yield Violation(rule="limits", flights=[move.id], message=f"{move.id} {fault}")


def _figures(result: Resolution) -> Iterator[Violation]:
    each = zip(result.traffic.aircraft, result.aircraft, strict=True)
    cost, bound = sum(cost_of(result.traffic, *one) for one in each), result.bound
    if not math.isclose(cost, result.cost, rel_tol=1e-6, abs_tol=1e-12):
        yield Violation(
            rule="cost", flights=[], message=f"the cost is {cost:.8g}, not {result.cost:.8g}"
        )
    if bound is not None and bound > cost * (1 + 1e-6) + 1e-12:
        yield Violation(
            rule="bound", flights=[], message=f"the bound {bound:.8g} is above the cost"
        )
    proven = bound is not None and bound >= cost * (1 - 1.001 * _OPTIMAL_WITHIN) - 2e-12
    if result.status == "optimal" and not proven:
        yield Violation(
            rule="bound", flights=[], message="it is called optimal, but no bound proves it"
        )


class _Flights:
    def __init__(self, result: Resolution) -> None:
        traffic = result.traffic
        self._ids = [aircraft.id for aircraft in traffic.aircraft]
        number = {name: k for k, name in enumerate(self._ids)}
        self._listed, self._excused = (
            {
                (min(pair), max(pair))
                for pair in ([number[n] for n in one.aircraft] for one in named)
            }
            for named in (result.conflicts, result.unresolved)
        )
        half_m = traffic.separation.horizontal_m / 2
        radii_m = [traffic.term(aircraft, "radius_m", half_m) for aircraft in traffic.aircraft]
        each = list(zip(traffic.aircraft, result.aircraft, strict=True))
        idle = Manoeuvre(id="")
        planned = Paths((onward(traffic, one, idle) for one, _ in each), radii_m)
        flown = Paths((onward(traffic, *one) for one in each), radii_m)
        back = Paths((way_back(traffic, *one) for one in each), radii_m)

        soon_s = math.inf if traffic.on_routes else traffic.horizon_s
        clear_s, level_m = CLEAR_LOOK_AHEADS * soon_s, traffic.separation.vertical_m
        surely_m = level_m - 1e-3
        self._certain = _lost(all_passes(planned, planned, soon_s, surely_m))
        doubtful = (self._listed | self._excused) - set(self._certain)
        near = passes_of(planned, doubtful, soon_s, level_m - 5e-7)
        self._unfounded = doubtful - {p for p, one in near.items() if one.spare_m < TOLERANCE_M}
        self._passes = all_passes(flown, flown, soon_s, surely_m)
        if clear_s > soon_s:
            self._passes |= passes_of(flown, self._certain, clear_s, surely_m)
        self._returns = all_passes(back, flown, clear_s, surely_m)
        self._returns |= _lost(all_passes(back, back, clear_s, surely_m))

    def lists(self) -> Iterator[Violation]:
        for pair in sorted(set(self._certain) - self._listed):
            yield self._violation("listing", pair, "are in conflict, but are not listed")
        for pair in sorted(self._unfounded):
            yield self._violation("listing", pair, "are listed, but were never in conflict")

    def separation(self) -> Iterator[Violation]:
        checks = (("separation", "", self._passes), ("resume", " after one resumes", self._returns))
        for rule, when, passes in checks:
            for pair, one in sorted(_lost(passes).items()):
                if pair not in self._excused:
                    fault = f"are {one.distance_m:,.1f} m apart at {one.time_s:,.1f} s{when}"
                    needed = f"and must keep {one.distance_m - one.spare_m:,.1f} m"
                    yield self._violation(rule, pair, f"{fault}, {needed}")

    def closest_approach(self) -> Approach | None:
        if not self._passes:
            return None
        (a, b), one = min(self._passes.items(), key=lambda item: item[1])
        return Approach(
            flights=(self._ids[a], self._ids[b]),
            distance_m=math.hypot(one.distance_m, one.vertical_m),
            horizontal_m=one.distance_m,
            vertical_m=one.vertical_m,
            time_s=one.time_s,
        )

    def _violation(self, rule: str, pair: tuple[int, int], fault: str) -> Violation:
        names = [self._ids[k] for k in pair]
        return Violation(rule=rule, flights=names, message=f"{' and '.join(names)} {fault}")


def _lost(passes: Passes) -> Passes:
    return {pair: one for pair, one in passes.items() if one.spare_m < -TOLERANCE_M}
