"""The columns of waypoint, segment and flight tables."""

import re
from collections.abc import Collection
from typing import Any

from skyweave.files.headers import Columns
from skyweave.files.tables import Table, parse_table
from skyweave.files.text import PathLike

_SPEED_ALIASES = {"minimum_speed": "min_speed", "maximum_speed": "max_speed"}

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
        text=frozenset({"id", "origin", "destination", "category", "approach_category"}),
        numbers=frozenset(
            {"min_speed_mps", "max_speed_mps", "ready_s", "max_wait_s", "endurance_s"}
            | {"priority", "target_s", "early_cost", "late_cost"}
        ),
        required=("id", "origin", "destination"),
        aliases={
            **dict.fromkeys(("callsign", "call_sign", "flight", "flight_id"), "id"),
            **dict.fromkeys(("wake", "wake_category"), "category"),
            **dict.fromkeys(("to", "destinations"), "destination"),
            "from": "origin",
            "ready_time": "ready",
            "target_time": "target",
            **_SPEED_ALIASES,
        },
        moments=frozenset({"ready_s", "target_s"}),
    ),
}


def parse_scenario_table(
    text: str, source: PathLike, part: str, waypoints: Collection[str] = ()
) -> Table:
    """`part` is waypoints, segments or flights. The records come shaped as in a scenario."""
    table = parse_table(text, source, COLUMNS[part])
    for record in table.records:
        _nest_hold(record)
        cell = record.get("destination")
        if cell is not None and cell not in waypoints and re.search("[|;,]", cell):
            record["destination"] = [name.strip() for name in re.split("[|;,]", cell)]
    return table


def _nest_hold(record: dict[str, Any]) -> None:
    names = [name for name in record if name.startswith("hold_")]
    if names:
        record["hold"] = {name.removeprefix("hold_"): record.pop(name) for name in names}
