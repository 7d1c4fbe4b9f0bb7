"""What is allowed in a scenario but is more often a slip than meant."""

import re
from collections.abc import Iterator

import numpy as np

from airspace.diagrams import rows_of
from airspace.separation import WAKE_S
from protocols.record import nearest
from protocols.references import Flaw
from protocols.scenario import Scenario
from skyweave.files.swaps import MEND, belongs_swapped, swapped_among

_RUNWAY = re.compile(r"(.*RW)(\d\d)([LCR]?)")
_WAKE_LETTERS = {"J": "super", "H": "heavy", "M": "medium", "L": "light"}


def doubts_about(scenario: Scenario) -> Iterator[Flaw]:
    yield from _categories(scenario)
    yield from _segments_of_no_length(scenario)
    yield from _opposed_runways(scenario)
    yield from _diagram(scenario)
    yield from _swapped(scenario)
    yield from _other_days(scenario)


def _swapped(scenario: Scenario) -> Iterator[Flaw]:
    lat, lon = [w.lat for w in scenario.waypoints], [w.lon for w in scenario.waypoints]
    for k, doubt in swapped_among(lat, lon):
        yield Flaw(("waypoints", k), doubt)
    for k, closure in enumerate(scenario.closures if lat else ()):
        if closure.area is not None:
            east, north = closure.area.coordinates[0][0][0][:2]
            # A sample of the waypoints places them well enough, and there may be many areas.
            step = 1 + len(lat) // 200
            if belongs_swapped(north, east, lat[::step], lon[::step]):
                far = "it lies far from the waypoints, and near them the other way round"
                yield Flaw(("closures", k, "area"), f"{far}; {MEND} GeoJSON gives longitude first")
                return


def _other_days(scenario: Scenario) -> Iterator[Flaw]:
    """00:05 after an epoch of 23:50 is taken on the epoch's own day. Unix time counts from 1970."""
    for k, flight in enumerate(scenario.flights if scenario.epoch else ()):
        if -86_400 < flight.ready_s < -43_200:
            doubt = f"it is {-flight.ready_s / 3600:.1f} h before the epoch"
            yield Flaw(("flights", k, "ready_s"), f"{doubt}; for a time next day, give its date")
            return
        if flight.ready_s > 1e9 and scenario.epoch and scenario.epoch.year > 1970:
            doubt = "it is decades after the epoch; for Unix times, make the epoch 1970-01-01"
            yield Flaw(("flights", k, "ready_s"), doubt)
            return


def _categories(scenario: Scenario) -> Iterator[Flaw]:
    """A misspelt category falls back to `default_s`, which may be less than it needs."""
    rules = scenario.separation
    named = set(rules.pairs_s).union(*rules.pairs_s.values(), WAKE_S if rules.preset else ())
    first_use = {f.category: k for k, f in reversed(list(enumerate(scenario.flights)))}
    for category, k in sorted(first_use.items(), key=lambda use: use[1])[:100]:
        if category in named:
            continue
        fallback = f"{category!r} is not in the separation table, so it gets {rules.default_s:g} s"
        guess = _WAKE_LETTERS.get(category.upper()) or nearest(category, named, likeness=0.75)
        if category in WAKE_S and category != "medium":
            yield Flaw(
                ("flights", k, "category"), f'{fallback}; add "preset": "wake" if you mean it'
            )
        elif guess in named:
            yield Flaw(("flights", k, "category"), f"{fallback}; did you mean {guess!r}?")


def _segments_of_no_length(scenario: Scenario) -> Iterator[Flaw]:
    position = {waypoint.id: (waypoint.lat, waypoint.lon) for waypoint in scenario.waypoints}
    flat = [
        k
        for k, segment in enumerate(scenario.segments)
        if segment.length_m is None and position[segment.from_] == position[segment.to]
    ]
    if flat:
        others = f" (as are {len(flat) - 1:,} more)" if len(flat) > 1 else ""
        yield Flaw(
            ("segments", flat[0]),
            f"its ends are at one position, so it is flown in no time{others}; give its length_m",
        )


def _opposed_runways(scenario: Scenario) -> Iterator[Flaw]:
    """A runway's two directions share their segments' rules, but a landing roll is no segment."""
    used = {name for flight in scenario.flights for name in flight.destinations}
    for k, flight in enumerate(scenario.flights):
        for field, name in (("origin", flight.origin), ("destination", flight.destinations[0])):
            if (opposite := _other_direction(name)) in used:
                yield Flaw(
                    ("flights", k, field),
                    f"it uses {name} while other flights land on {opposite}, and no plan covers "
                    "their roll along the runway; use one direction at a time",
                )
                return


def _other_direction(runway: str) -> str | None:
    if not (match := _RUNWAY.fullmatch(runway)):
        return None
    side = {"L": "R", "R": "L"}.get(match[3], match[3])
    return f"{match[1]}{(int(match[2]) + 17) % 36 + 1:02}{side}"


def _diagram(scenario: Scenario) -> Iterator[Flaw]:
    """Whoever meant the positions would expect flights on that line to be kept apart."""
    waypoints, index = scenario.waypoints, {w.id: k for k, w in enumerate(scenario.waypoints)}
    lat, lon, alt_m = np.array([(w.lat, w.lon, w.alt_m) for w in waypoints]).reshape(-1, 3).T
    ends = np.array([(index[s.from_], index[s.to]) for s in scenario.segments], np.intp)
    if (rows := rows_of(lat, lon, alt_m, ends)) is None:
        return
    part = np.full(len(waypoints), -1)
    part[ends] = rows[:, None]
    ahead = lat if np.ptp(lat) > np.ptp(lon) else (lon - lon[0] + 180) % 360
    order = np.lexsort((ahead, part))
    low, high = np.sort(np.argsort(order)[ends], axis=1).T
    for k in np.flatnonzero(high - low > 1).tolist():
        if scenario.segments[k].length_m is None:
            yield Flaw(
                ("segments", k),
                f"it passes over {waypoints[order[low[k] + 1]].id}, but waypoints that all stand "
                "in one level row are taken as a diagram, so it is planned as a route of its own; "
                "lead it through that waypoint, or give its length_m if you mean this",
            )
            return
