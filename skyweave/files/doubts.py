"""What is allowed in a scenario but is more often a slip than meant."""

import re
from collections.abc import Iterator

from airspace.separation import WAKE_S
from protocols.record import nearest
from protocols.references import Flaw
from protocols.scenario import Scenario

_RUNWAY = re.compile(r"(.*RW)(\d\d)([LCR]?)")
_WAKE_LETTERS = {"J": "super", "H": "heavy", "M": "medium", "L": "light"}


def doubts_about(scenario: Scenario) -> Iterator[Flaw]:
    yield from _categories(scenario)
    yield from _segments_of_no_length(scenario)
    yield from _opposed_runways(scenario)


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
    """A runway's two directions lie along one line and share no waypoint, so no rule binds them."""
    used = {name for flight in scenario.flights for name in (flight.origin, *flight.destinations)}
    for k, flight in enumerate(scenario.flights):
        if match := _RUNWAY.fullmatch(flight.origin):
            side = {"L": "R", "R": "L"}.get(match[3], match[3])
            if (opposite := f"{match[1]}{(int(match[2]) + 17) % 36 + 1:02}{side}") in used:
                yield Flaw(
                    ("flights", k, "origin"),
                    f"it departs from {flight.origin} while other flights use {opposite}, and the "
                    "two directions are not kept apart; use one direction at a time",
                )
                return
