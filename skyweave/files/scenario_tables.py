"""The columns of waypoint, segment and flight tables."""

import re
from collections.abc import Collection
from itertools import product
from typing import Any

from protocols.places import position_in
from protocols.scenario import MAX_FLIGHTS, MAX_SEGMENTS, MAX_WAYPOINTS
from skyweave.files.headers import Columns
from skyweave.files.sheets import from_text
from skyweave.files.tables import Table, parse_table
from skyweave.files.text import PathLike

_MAX_ROWS = {"waypoints": MAX_WAYPOINTS, "segments": MAX_SEGMENTS, "flights": MAX_FLIGHTS}
_SPEED_ALIASES = {"minimum_speed": "min_speed", "maximum_speed": "max_speed"}
_END_WORDS = {
    "origin": ("origin", "from", "start", "pickup"),
    "destination": ("destination", "dest", "to", "end", "dropoff"),
}
_AXIS_WORDS = {"lat": ("lat", "latitude"), "lon": ("lon", "longitude", "lng", "long")}
_POSITION_ALIASES = {
    f"{end_word}_{axis_word}": f"{end}_{axis}"
    for (end, end_words), (axis, axis_words) in product(_END_WORDS.items(), _AXIS_WORDS.items())
    for end_word, axis_word in product(end_words, axis_words)
}

COLUMNS = {
    "waypoints": Columns(
        text=frozenset({"id"}),
        numbers=frozenset({"lat", "lon", "alt_m", "hold_min_s", "hold_max_s"}),
        required=("id", "lat", "lon"),
        aliases={
            **dict.fromkeys(("name", "ident", "waypoint", "fix"), "id"),
            **dict.fromkeys(("longitude", "lng", "long"), "lon"),
            **dict.fromkeys(("altitude", "height"), "alt"),
            "latitude": "lat",
            "min_hold": "hold_min",
            "max_hold": "hold_max",
        },
    ),
    "segments": Columns(
        text=frozenset({"from", "to", "two_way"}),
        numbers=frozenset({"length_m", "min_speed_mps", "max_speed_mps"}),
        required=("from", "to"),
        aliases={"source": "from", "target": "to", "twoway": "two_way", **_SPEED_ALIASES},
    ),
    "flights": Columns(
        text=frozenset({"id", "origin", "destination", "type", "category", "approach_category"}),
        numbers=frozenset(
            {"min_speed_mps", "max_speed_mps", "ready_s", "max_wait_s", "endurance_s"}
            | {"max_acceleration_mps2", "priority", "target_s", "early_cost", "late_cost"}
            | set(_POSITION_ALIASES.values())
        ),
        required=("id", "origin", "destination"),
        aliases={
            **dict.fromkeys(("callsign", "call_sign", "flight", "flight_id"), "id"),
            **dict.fromkeys(("wake", "wake_category"), "category"),
            **dict.fromkeys(("to", "destinations"), "destination"),
            **dict.fromkeys(("aircraft_type", "icao_type", "typecode"), "type"),
            "from": "origin",
            "ready_time": "ready",
            "target_time": "target",
            **_SPEED_ALIASES,
            **_POSITION_ALIASES,
        },
        moments=frozenset({"ready_s", "target_s", "max_wait_s", "endurance_s"}),
        stand_ins={end: frozenset({f"{end}_lat", f"{end}_lon"}) for end in _END_WORDS},
    ),
}


def parse_scenario_table(
    text: str, source: PathLike, part: str, waypoints: Collection[str] = ()
) -> Table:
    """`part` is waypoints, segments or flights. The records come shaped as in a scenario."""
    table = parse_table(text, source, COLUMNS[part], part, _MAX_ROWS[part])
    for record in table.records:
        _nest_hold(record)
        for end in _END_WORDS.keys() & record.keys():
            # The apostrophe that keeps a spreadsheet from running an id is not part of it.
            for bare in (record[end].removeprefix("'"), from_text(record[end])):
                if record[end] not in waypoints and bare in waypoints:
                    record[end] = bare
        cell = record.get("destination", "")
        if cell not in waypoints and re.search("[|;,]", cell) and not position_in(cell):
            record["destination"] = [name.strip() for name in re.split("[|;,]", cell)]
    return table


def _nest_hold(record: dict[str, Any]) -> None:
    names = [name for name in record if name.startswith("hold_")]
    if names:
        record["hold"] = {name.removeprefix("hold_"): record.pop(name) for name in names}
