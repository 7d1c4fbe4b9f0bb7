"""A BlueSky scenario in which each aircraft's own flight management meets the planned times.

Every waypoint gets a required time of arrival and no speed, since a speed would override it.
"""

import json
import math
import re
from collections.abc import Iterator
from itertools import pairwise

from airspace.aircraft_types import TYPE_OF_CATEGORY
from airspace.atmosphere import calibrated_airspeed_mps
from airspace.places import Located, apart_m, bearing_rad, between
from airspace.units import FOOT_M, KNOT_MPS, NAUTICAL_MILE_M
from protocols.plan import PlannedFlight, Stop
from protocols.scenario import Flight
from skyweave.exporting.job import ExportJob, plain_names
from skyweave.exporting.track import is_drone
from skyweave.exporting.turns import rounded
from skyweave.files.output import write_text
from skyweave.files.text import PathLike

_ROTORCRAFT = ((18.0, "M600"), (23.0, "M200"), (math.inf, "EC35"))
"""BlueSky's types by their greatest speed. It flies a type that it does not know as a B744."""
_NOT_CALLSIGNS = r"all|wind|[^a-z].*|[ns][\d_-]*"
"""BlueSky reads these as keywords or as latitudes."""
_SAME_PLACE_M = 1.0
_APPROACH_M, _APPROACH_MPS, _BRAKING_MPS2 = 1000 * FOOT_M, 75.0, 1.0

Timed = tuple[float, str]


def callsigns(flights: list[PlannedFlight]) -> dict[str, str]:
    plain = plain_names((flight.id for flight in flights), _NOT_CALLSIGNS)
    return {name: callsign.upper() for name, callsign in plain.items()}


def start_s(flights: list[PlannedFlight]) -> float:
    """The second of the plan at which BlueSky's clock starts."""
    return math.floor(min((flight.route[0].arrive_s for flight in flights), default=0.0))


def write(job: ExportJob, path: PathLike) -> None:
    script = _Script(job)
    timed = [(script.zero_s, command) for command in _settings(job)]
    header = [
        f"Skyweave plan {json.dumps(job.scenario.name or '')}",
        f"00:00:00 is second {script.zero_s} of the plan.",
    ]
    if job.scenario.credit:
        header.append(json.dumps(job.scenario.credit))
    for name, flight in zip(callsigns(job.flights).values(), job.flights, strict=True):
        timed += script.flight(name, flight, job.filed[flight.id])
        if name != flight.id.upper():
            header.append(f"{name} is {json.dumps(flight.id)}")
    timed.sort(key=lambda line: line[0])
    lines = (f"{script.clock(time_s)}>{command}\n" for time_s, command in timed)
    write_text(path, [*(f"# {line}\n" for line in header), *lines])


def _settings(job: ExportJob) -> Iterator[str]:
    # Otherwise a speed under 2 m/s is read as a Mach number.
    yield "CASMACHTHR 0"
    yield "CDMETHOD ON"
    yield "RESO OFF"
    drones = all(is_drone(job.filed[flight.id]) for flight in job.flights)
    yield f"ZONER {10 / NAUTICAL_MILE_M if drones else 3:.4f}"
    # A little under the minimum, so that levels exactly that far apart are no loss.
    yield f"ZONEDH {0.99 * job.scenario.separation.vertical_m / FOOT_M:.2f}"
    if job.flights:
        end = job.flights[0].route[-1]
        yield f"PAN {_position(end)}"
        from_deg, wind_mps = _wind(job)
        if wind_mps:
            yield f"WIND {_position(end)},{from_deg:.2f},{wind_mps / KNOT_MPS:.2f}"


class _Script:
    def __init__(self, job: ExportJob) -> None:
        self.zero_s = start_s(job.flights)
        self._names: dict[str, str] = {}
        self._wind_from_deg, self._wind_mps = _wind(job)

    def clock(self, time_s: float) -> str:
        minutes, hundredths = divmod(max(round(100 * (time_s - self.zero_s)), 0), 6000)
        return f"{minutes // 60:02}:{minutes % 60:02}:{hundredths / 100:05.2f}"

    def flight(self, callsign: str, flight: PlannedFlight, filed: Flight) -> Iterator[Timed]:
        route = flight.route
        points = route if is_drone(filed) else _with_time_to_slow(rounded(route, filed))
        first = points[0]
        ahead = [b for a, b in pairwise(points) if apart_m(a, b) >= _SAME_PLACE_M]
        heading = math.degrees(bearing_rad(first, ahead[0])) % 360 if ahead else 0.0
        speed = _speed(first.speed_mps or 0.0, first.alt_m)
        state = f"{_position(first)},{heading:.1f},{_feet(first.alt_m)},{speed}"
        commands = [f"CRE {callsign},{_type_of(filed)},{state}"]
        # Climb and descend evenly over each leg, as the plan does.
        commands += f"SWTOC {callsign},OFF", f"SWTOD {callsign},OFF"
        # BlueSky turns everything like an aeroplane; a steep bank stands for a tight corner.
        commands.append(f"BANK {callsign},{75 if is_drone(filed) else 30}")
        for point in ahead:
            if (position := _position(point)) not in self._names:
                # The number keeps it apart from a real fix of that name in BlueSky's own data.
                label = plain_names([point.waypoint[:12]], "")[point.waypoint[:12]].upper()
                self._names[position] = f"P{len(self._names) + 1}-{label}"
                commands.append(f"DEFWPT {self._names[position]},{position}")
        names = [self._names[_position(point)] for point in ahead]
        for k, point in enumerate(ahead):
            if names[k] in names[:k]:
                # A time is tied to a name, so each visit needs its own.
                names[k] += f"-{callsign}-{k}"
                commands.append(f"DEFWPT {names[k]},{_position(point)}")
            commands.append(f"ADDWPT {callsign},{names[k]},{_feet(point.alt_m)}")
            commands.append(f"RTA {callsign},{names[k]},{self.clock(point.arrive_s)}")
        if ahead and (ahead[-1] is points[-1] or not is_drone(filed)):
            commands.append(f"AT {callsign},{names[-1]},DO DEL {callsign}")
        else:
            yield route[-1].leave_s + 1, f"DEL {callsign}"
        if ahead:
            commands += f"LNAV {callsign},ON", f"VNAV {callsign},ON"
        yield from ((first.arrive_s, command) for command in commands)
        if is_drone(filed):
            onward = [(point.arrive_s, name) for point, name in zip(ahead, names, strict=True)]
            yield from self._standstills(callsign, route, onward)

    def _standstills(
        self, callsign: str, route: list[Stop], onward: list[tuple[float, str]]
    ) -> Iterator[Timed]:
        """Hovering, and climbing on the spot, are flown by the clock, facing into the wind."""
        for stop, after in pairwise(route):
            on_the_spot = apart_m(stop, after) < _SAME_PLACE_M and after.alt_m != stop.alt_m
            until_s = after.arrive_s if on_the_spot else stop.leave_s
            if until_s <= stop.arrive_s:
                continue
            yield stop.arrive_s, f"HDG {callsign},{self._wind_from_deg:.1f}"
            yield stop.arrive_s, f"SPD {callsign},{_speed(self._wind_mps, stop.alt_m)}"
            if on_the_spot and (taken_s := after.arrive_s - stop.leave_s) > 0:
                rate_fpm = 60 * abs(after.alt_m - stop.alt_m) / FOOT_M / taken_s
                yield stop.leave_s, f"ALT {callsign},{_feet(after.alt_m)},{rate_fpm:.0f}"
            if name := next((name for due_s, name in onward if due_s > until_s), None):
                yield until_s, f"DIRECT {callsign},{name}"
                yield until_s, f"VNAV {callsign},ON"


def _with_time_to_slow(points: list[Stop]) -> list[Stop]:
    """BlueSky slows a descending aeroplane to its approach speed below 1,000 ft, unforeseen by its
    flight management. A point at that height, due early by the time to be lost, makes up for it.
    """
    if len(points) < 2 or not points[-1].alt_m < _APPROACH_M < points[-2].alt_m:
        return points
    high, low = points[-2:]
    share = (_APPROACH_M - low.alt_m) / (high.alt_m - low.alt_m)
    left_m, left_s = share * apart_m(high, low), share * (low.arrive_s - high.arrive_s)
    if left_m <= _APPROACH_MPS * left_s:
        return points
    fast = left_m / left_s
    slow = math.sqrt(max(fast**2 - 2 * _BRAKING_MPS2 * left_m, _APPROACH_MPS**2))
    slowing_s = (fast - slow) / _BRAKING_MPS2
    needed_s = slowing_s + (left_m - slowing_s * (fast + slow) / 2) / slow
    time_s = max(low.arrive_s - needed_s, (high.arrive_s + low.arrive_s - left_s) / 2)
    gate = Stop(low.waypoint, *between(low, high, share), _APPROACH_M, time_s, time_s, None)
    return [*points[:-1], gate, low]


def _speed(true_mps: float, alt_m: float) -> str:
    """BlueSky does not scale a figure between 0.1 and 1, so that one is given in m/s."""
    knots = calibrated_airspeed_mps(true_mps, alt_m) / KNOT_MPS
    return f"{knots * KNOT_MPS if 0.1 < round(knots, 2) < 1 else knots:.2f}"


def _wind(job: ExportJob) -> tuple[float, float]:
    """Where it comes from in degrees, and its speed."""
    east, north = (w.east_mps, w.north_mps) if (w := job.scenario.wind) else (0.0, 0.0)
    return math.degrees(math.atan2(-east, -north)) % 360, math.hypot(east, north)


def _type_of(flight: Flight) -> str:
    if is_drone(flight):
        return next(name for fastest, name in _ROTORCRAFT if flight.max_speed_mps <= fastest)
    if flight.type and re.fullmatch("[A-Z0-9]{2,4}", flight.type):
        return flight.type
    return TYPE_OF_CATEGORY.get(flight.category, "A320")


def _position(place: Located) -> str:
    return f"{place.lat:.7f},{place.lon:.7f}"


def _feet(alt_m: float) -> str:
    """BlueSky takes a height of 0 or below as none given."""
    return f"{max(alt_m / FOOT_M, 0.1):.1f}"
