"""Follows a BlueSky scenario's commands to learn each aircraft's start, route and speeds."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from statistics import fmean
from typing import NamedTuple

from skyweave.errors import InputError
from skyweave.importing.navdata import bluesky_commands as values
from skyweave.importing.navdata.bluesky_commands import Command, Speed
from skyweave.importing.navdata.fixes import Fix, Gazetteer
from skyweave.importing.navdata.xplane_files import NavData

_ALIASES = {"CREATE": "CRE", "DELETE": "DEL", "SPEED": "SPD", "WPTYPE": "ADDWPT"}
_TURN_MODES = re.compile(r"FLY-?(BY|OVER|TURN)|TURN-?(RAD|SP|HDG|BANK|PHI).*|TAKE-?OFF")
_RUNWAY = re.compile(r"RWY?(\d\d?[LRC]?)")


class Point(NamedTuple):
    name: str
    """Empty for a position given in figures."""
    choices: list[Fix]
    alt_m: float | None = None
    speed: Speed | None = None


@dataclass
class Aircraft:
    callsign: str
    type: str = ""
    created_s: float = 0.0
    start: Point | None = None
    """None for a route template, whose callsign is a parameter such as `%0`."""
    heading_deg: float | None = None
    route: list[Point] = field(default_factory=list)
    destination: Point | None = None
    deleted_s: float | None = None
    selected_alt_m: float | None = None
    selected_speed: Speed | None = None


class Traffic:
    def __init__(self, commands: list[Command], navigation: NavData) -> None:
        self.aircraft: list[Aircraft] = []
        self.ignored = Counter[str]()
        self.defined = 0
        self._aloft: dict[str, Aircraft] = {}
        self._own = Gazetteer()
        self._known = Gazetteer([*navigation.fixes, *_airports(navigation)])
        for command in sorted(commands, key=_order):
            try:
                self._follow(command)
            except ValueError as error:
                raise InputError(f"{command.place}: {error}; correct it") from None

    def _follow(self, command: Command) -> None:
        verb, *words = command.words
        if words and (verb in self._aloft or verb.startswith("%")):
            verb, words = words[0], [verb, *words[1:]]
        verb = _ALIASES.get(verb, verb)
        callsign, words = (words[0], words[1:]) if words else ("", [])
        if callsign.startswith("%") and verb == "ADDWPT" and callsign not in self._aloft:
            self._enter(Aircraft(callsign))
        aircraft = self._aloft.get(callsign)
        if verb == "DEFWPT":
            self._define(callsign, words)
        elif verb == "CRE" and aircraft is None:
            self._create(callsign, words, command.time_s)
        elif aircraft is None or not self._instruct(aircraft, verb, words, command.time_s):
            self.ignored[verb] += 1

    def _enter(self, aircraft: Aircraft) -> None:
        self.aircraft.append(aircraft)
        self._aloft[aircraft.callsign] = aircraft

    def _define(self, name: str, words: list[str]) -> None:
        if not words or values.degrees(words[0], "NS") is None:
            raise ValueError("expected DEFWPT name,latitude,longitude")
        self._own.add(self._position(words)[0].choices[0]._replace(name=name))
        self.defined += 1

    def _create(self, callsign: str, words: list[str], time_s: float) -> None:
        if not callsign or len(words) < 2:
            raise ValueError("expected CRE callsign,type,position,heading,height,speed")
        start, rest = self._position(words[1:])
        heading, height, speed = [*rest, "", "", ""][:3]
        start = start._replace(
            alt_m=values.height_m(height or "0"), speed=Speed.of(speed) if speed else None
        )
        heading_deg = values.number(heading.rstrip("TM"), "a heading") if heading else None
        self._enter(Aircraft(callsign, words[0], time_s, start, heading_deg))

    def _instruct(self, aircraft: Aircraft, verb: str, words: list[str], time_s: float) -> bool:
        """False if the command says nothing that a scenario can hold."""
        at_start = time_s == aircraft.created_s
        match verb, words:
            case "ADDWPT", [first, *_] if _TURN_MODES.fullmatch(first):
                return False
            case "ADDWPT", _:
                self._add_waypoint(aircraft, words)
            case "AFTER" | "BEFORE", [anchor, "ADDWPT", *rest]:
                self._add_waypoint(
                    aircraft, rest, (anchor, "") if verb == "AFTER" else ("", anchor)
                )
            case "DEST", [_, *_]:
                aircraft.destination = self._position(words)[0]
            case "DEL", _:
                self._aloft.pop(aircraft.callsign).deleted_s = time_s
            case "SPD", [speed, *_] if at_start:
                aircraft.selected_speed = Speed.of(speed)
            case "ALT", [height, *_] if at_start:
                aircraft.selected_alt_m = values.height_m(height)
            case "HDG", [heading, *_] if at_start:
                aircraft.heading_deg = values.number(heading.rstrip("TM"), "a heading")
            case _:
                return False
        return True

    def _add_waypoint(
        self, aircraft: Aircraft, words: list[str], anchors: tuple[str, str] | None = None
    ) -> None:
        point, rest = self._position(words)
        height, speed, after, before = [*rest, "", "", "", ""][:4]
        after, before = anchors or (after, before)
        names = [known.name or None for known in aircraft.route]
        at = names.index(before) if before in names else len(names)
        point = point._replace(
            alt_m=values.height_m(height) if height else None,
            speed=Speed.of(speed) if speed else None,
        )
        aircraft.route.insert(names.index(after) + 1 if after in names else at, point)

    def _position(self, words: list[str]) -> tuple[Point, list[str]]:
        """The position that the words start with, and the words after it."""
        first, second = [*words, "", ""][:2]
        if not first:
            raise ValueError("expected a position: a name, or latitude,longitude")
        lat = values.degrees(first, "NS")
        if lat is not None and not (first.isdecimal() and self._own.named(first)):
            if (lon := values.degrees(second, "EW")) is None:
                raise ValueError(f"expected a longitude after {first}")
            return Point("", [Fix("", lat, lon)]), words[2:]
        name, _, runway = first.partition("/")
        rest = words[1:]
        if _RUNWAY.fullmatch(second):
            runway, rest = second, words[2:]
        on_runway = _RUNWAY.fullmatch(runway)
        choices = self._known.named(f"{name}/RW{on_runway[1]}") if on_runway else []
        return Point(name, choices or self._own.named(name) or self._known.named(name)), rest


def _order(command: Command) -> tuple[bool, float, int]:
    """Files sorted as text put an aircraft's commands before the CRE of the same second."""
    verb = command.words[0]
    return verb != "DEFWPT", command.time_s, {"DEL": 0, "CRE": 1}.get(verb, 2)


def _airports(navigation: NavData) -> list[Fix]:
    """nav.dat lists no airports, but a glideslope stands beside its runway's touchdown zone."""
    at: dict[str, list[Fix]] = defaultdict(list)
    for airport, glideslope in navigation.glideslopes:
        at[airport].append(glideslope)
    return [
        *(fix._replace(name=f"{name}/RW{fix.name}") for name, fixes in at.items() for fix in fixes),
        *(
            Fix(name, fmean(fix.lat for fix in fixes), fmean(fix.lon for fix in fixes))
            for name, fixes in at.items()
        ),
    ]
