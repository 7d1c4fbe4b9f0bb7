"""The checks of a scenario that span its records: repeated ids and names that lead nowhere."""

import unicodedata
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from protocols.record import nearest
from protocols.scenario import Closure, Flight, Scenario, Segment, Waypoint

Path = tuple[str | int, ...]

_MAX_SUGGESTIONS, _MAX_COMPARISONS = 25, 500_000
"""Each suggestion reads every name, so a file with a mistake in every row gets only the first."""


class Flaw(NamedTuple):
    path: Path
    message: str


class References:
    def __init__(self, waypoints: Collection[str], segments: Sequence[Segment]) -> None:
        self._waypoints = waypoints
        self._segments = segments
        self._guesses: dict[str, str | None] = {}
        self._most_guesses = min(_MAX_SUGGESTIONS, 1 + _MAX_COMPARISONS // (1 + len(waypoints)))

    def of_flight(self, flight: Flight) -> Iterator[Flaw]:
        yield from self.of_waypoint("origin", flight.origin)
        for name in flight.destinations:
            yield from self.of_waypoint("destination", name)

    def of_segment(self, segment: Segment) -> Iterator[Flaw]:
        yield from self.of_waypoint("from", segment.from_)
        yield from self.of_waypoint("to", segment.to)

    def of_closure(self, closure: Closure) -> Iterator[Flaw]:
        if closure.waypoint is not None:
            yield from self.of_waypoint("waypoint", closure.waypoint)
        if closure.segment is not None:
            start, end = closure.segment
            unknown = [*self.of_waypoint("segment", start), *self.of_waypoint("segment", end)]
            yield from unknown
            if not unknown and all({s.from_, s.to} != {start, end} for s in self._segments):
                yield Flaw(("segment",), f"no segment joins {start!r} and {end!r}; correct an end")

    def of_waypoint(self, field: str, name: str) -> Iterator[Flaw]:
        if name in self._waypoints:
            return
        if name not in self._guesses and len(self._guesses) < self._most_guesses:
            self._guesses[name] = nearest(name, self._waypoints)
        guess = self._guesses.get(name)
        mend = f"did you mean {guess!r}?" if guess else "add it to the waypoints or correct it"
        if guess and unicodedata.normalize("NFC", guess) == unicodedata.normalize("NFC", name):
            mend += " Its accents are encoded another way, so copy it from the waypoints"
        yield Flaw((field,), f"unknown waypoint {name!r}; {mend}")


def find_flaws(scenario: Scenario) -> Iterator[Flaw]:
    references = References({waypoint.id for waypoint in scenario.waypoints}, scenario.segments)
    yield from _repeated_ids("waypoints", scenario.waypoints)
    for k, segment in enumerate(scenario.segments):
        yield from _under(("segments", k), references.of_segment(segment))
    yield from _contradicting_segments(scenario.segments)
    yield from _repeated_ids("flights", scenario.flights)
    for k, flight in enumerate(scenario.flights):
        yield from _under(("flights", k), references.of_flight(flight))
    for k, closure in enumerate(scenario.closures):
        yield from _under(("closures", k), references.of_closure(closure))


def _under(parent: Path, flaws: Iterator[Flaw]) -> Iterator[Flaw]:
    for flaw in flaws:
        yield Flaw(parent + flaw.path, flaw.message)


def _repeated_ids(table: str, records: Sequence[Waypoint | Flight]) -> Iterator[Flaw]:
    seen: set[str] = set()
    for k, record in enumerate(records):
        if record.id in seen:
            yield repeated_id(table, k, record.id)
        seen.add(record.id)


def repeated_id(table: str, index: int, name: str) -> Flaw:
    return Flaw((table, index, "id"), f"the id {name!r} is repeated; give each its own")


def _contradicting_segments(segments: Sequence[Segment]) -> Iterator[Flaw]:
    """A segment may be listed twice, as exports often do, but not with other figures."""
    seen: dict[tuple[str, str], tuple[float | None, ...]] = {}
    for k, segment in enumerate(segments):
        figures = segment.length_m, segment.min_speed_mps, segment.max_speed_mps
        ends = segment.from_, segment.to
        for start, end in (ends, ends[::-1]) if segment.two_way else (ends,):
            if seen.setdefault((start, end), figures) != figures:
                yield Flaw(
                    ("segments", k),
                    f"the segment from {start!r} to {end!r} is repeated with another length "
                    "or speed limit; keep one",
                )
                break
