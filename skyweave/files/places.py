"""Replaces the positions among a scenario's flights with the waypoints that they snap to."""

from collections.abc import Callable, Collection
from contextlib import suppress
from functools import cached_property
from typing import Any

from pydantic import TypeAdapter, ValidationError

from protocols.places import Gazetteer, Place, position_in
from protocols.references import Flaw, Path
from protocols.scenario import MAX_DESTINATIONS, Segment, Waypoint
from skyweave.files.problems import flaws_in

ENDS = ("origin", "destination")
UNKNOWN = "?"
"""Stands in for a place whose flaw is reported here, so that the model reports no second one."""


class Snapper:
    """Works on a scenario before it is validated, and leaves what is malformed to the model."""

    def __init__(
        self,
        document: dict[str, Any],
        waypoint_ids: Collection[str],
        gazetteer: Callable[[], Gazetteer] | None = None,
    ) -> None:
        """`gazetteer` stands in for the document's own waypoints and segments."""
        self._document, self._ids, self._given_gazetteer = document, waypoint_ids, gazetteer
        self.flaws: list[Flaw] = []
        self._far: list[tuple[float, Path, str]] = []

    def snap_flights(self) -> None:
        flights = self._document.get("flights")
        for k, flight in enumerate(flights if isinstance(flights, list) else ()):
            for end in ENDS if isinstance(flight, dict) else ():
                self._snap_end(flight, end, ("flights", k))

    def doubts(self) -> list[Flaw]:
        if not self._far:
            return []
        away_m, path, name = max(self._far, key=lambda far: far[0])
        others = f" ({len(self._far) - 1:,} more are far too)" if len(self._far) > 1 else ""
        message = f"snapped to {name!r}, {away_m:,.0f} m away{others}; check that the map covers it"
        return [Flaw(path, message)]

    def _snap_end(self, flight: dict[str, Any], end: str, path: Path) -> None:
        given = flight.get(end)
        if f"{end}_lat" in flight or f"{end}_lon" in flight:
            beside = {a: flight.pop(f"{end}_{a}") for a in ("lat", "lon") if f"{end}_{a}" in flight}
            # A waypoint's id outranks its position. Any other text there is only a label.
            if str(given) not in self._ids:
                flight[end] = self._snapped(beside, (*path, end))
        elif isinstance(given, list) and given and all(type(n) is float for n in given):
            self.flaws.append(Flaw((*path, end), 'write a position as {"lat": 51.5, "lon": -0.12}'))
            flight[end] = UNKNOWN
        elif isinstance(given, list) and len(given) <= MAX_DESTINATIONS:
            flight[end] = [self._named(one, (*path, end, k)) for k, one in enumerate(given)]
        elif given is not None:
            flight[end] = self._named(given, (*path, end))

    def _named(self, given: Any, path: Path) -> Any:
        if isinstance(given, str) and given not in self._ids:
            given = position_in(given) or given
        return self._snapped(given, path) if isinstance(given, dict) else given

    def _snapped(self, given: dict[str, Any], path: Path) -> str:
        try:
            place = Place.model_validate(given)
            if self._gazetteer is None:
                return UNKNOWN
            name, away_m = self._gazetteer.snap(place)
        except ValidationError as error:
            self.flaws += (Flaw(path + flaw.path, flaw.message) for flaw in flaws_in(error))
        except ValueError as error:
            self.flaws.append(Flaw(path, str(error)))
        else:
            if away_m > self._gazetteer.reach_m / 4:
                self._far.append((away_m, path, name))
            return name
        return UNKNOWN

    @cached_property
    def _gazetteer(self) -> Gazetteer | None:
        if self._given_gazetteer is not None:
            return self._given_gazetteer()
        with suppress(ValidationError):
            return Gazetteer(
                TypeAdapter(list[Waypoint]).validate_python(self._document.get("waypoints")),
                TypeAdapter(list[Segment]).validate_python(self._document.get("segments") or []),
            )
        return None
