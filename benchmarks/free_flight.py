"""Random traffic for the conflict benchmarks, the first two drawn as in Martín Campo (2010).

The thesis gives the distributions but not the size of its airspace or its speeds. Ours are chosen
to be crowded, and the suite reports how many conflicts they hold.
"""

import math
import random
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from protocols.conflicts.traffic import Traffic

_SECTOR_NM = 70
_SLOWEST_KT, _FASTEST_KT = 400, 500
_REGION_NM = 400


def sector(seed: int, aircraft: int = 50, levels: int = 10) -> Traffic:
    """For VAC: eight directions, own radii, and some aircraft off their plans. All terms count."""
    draw = random.Random(seed)
    fleet: list[dict[str, Any]] = []
    while len(fleet) < aircraft:
        one = {
            "id": len(fleet) + 1,
            "x_nm": draw.uniform(0, _SECTOR_NM),
            "y_nm": draw.uniform(0, _SECTOR_NM),
            "alt_ft": 30_000 + 1000 * draw.randrange(levels),
            "track_deg": 45 * draw.randrange(8),
            "speed_kt": draw.uniform(_SLOWEST_KT, _FASTEST_KT),
            "radius_nm": draw.choices([2.5, 2.6, 2.7, 2.8, 2.9, 3.0], [85, 3, 3, 3, 3, 3])[0],
        }
        for name in ("speed_changes", "level_changes"):
            one[name] = draw.choices([0, 1, 2], [80, 15, 5])[0]
        other_kt, other_ft = (
            draw.uniform(_SLOWEST_KT, _FASTEST_KT),
            30_000 + 1000 * draw.randrange(levels),
        )
        one["planned_speed_kt"] = other_kt if draw.random() < 0.1 else one["speed_kt"]
        one["planned_alt_ft"] = other_ft if draw.random() < 0.1 else one["alt_ft"]
        if all(other["alt_ft"] != one["alt_ft"] or _apart_nm(one, other) > 6 for other in fleet):
            fleet.append(one)
    # The thesis divides a change of speed by the range of speeds.
    per_factor = (_SLOWEST_KT + _FASTEST_KT) / 2 / (_FASTEST_KT - _SLOWEST_KT)
    defaults = {
        "min_speed_kt": _SLOWEST_KT,
        "max_speed_kt": _FASTEST_KT,
        "min_alt_ft": 30_000,
        "max_alt_ft": 30_000 + 1000 * (levels - 1),
        "max_level_change": levels - 1,
        "speed_cost": 0.2 * per_factor,
        "planned_speed_cost": 0.2 * per_factor,
        **dict.fromkeys(
            ("level_cost", "speed_repeat_cost", "level_repeat_cost", "planned_level_cost"), 0.2
        ),
    }
    rules = {"manoeuvres": ["speed", "level"], "cost_form": "absolute", "defaults": defaults}
    return Traffic.model_validate({**rules, "aircraft": fleet})


def _apart_nm(a: dict[str, Any], b: dict[str, Any]) -> float:
    return math.hypot(a["x_nm"] - b["x_nm"], a["y_nm"] - b["y_nm"])


def airways(seed: int, aircraft: int = 50, periods: int = 72) -> Traffic:
    """For VCTP: crooked routes between random airports, all on one level, a minute a period."""
    draw = random.Random(seed)
    airports: list[complex] = []
    while len(airports) < 20 + seed % 11:
        place = complex(draw.uniform(0, _REGION_NM), draw.uniform(0, _REGION_NM))
        if all(abs(place - other) > 40 for other in airports):
            airports.append(place)
    fleet: list[dict[str, Any]] = []
    tracks: list[NDArray[np.complex128]] = []
    while len(fleet) < aircraft:
        start, end = draw.sample(airports, 2)
        points, speed_kt = [start], draw.uniform(420, 480)
        while abs(end - points[-1]) > 60:
            bend = draw.choice([0, 1, -1, 2, -2]) * math.pi / 16
            ahead = (end - points[-1]) / abs(end - points[-1])
            points.append(points[-1] + 40 * ahead * complex(math.cos(bend), math.sin(bend)))
        points.append(end)
        minutes = 60 * sum(abs(b - a) for a, b in pairwise(points)) / speed_kt
        if not periods / 2 < minutes < periods:
            continue
        start_min = draw.randrange(int(periods - minutes) + 1)
        marks = np.cumsum([0, *(abs(b - a) for a, b in pairwise(points))])
        flown = (np.arange(0, periods, 0.1) - start_min) * speed_kt / 60
        track = np.interp(flown, marks, np.array(points), left=np.nan, right=np.nan)
        if not any(_beyond_speed(track, other) for other in tracks):
            tracks.append(track)
            first, *route = ({"x_nm": point.real, "y_nm": point.imag} for point in points)
            fleet.append(
                {
                    "id": len(fleet) + 1,
                    **first,
                    "speed_kt": speed_kt,
                    "start_min": start_min,
                    "route": route,
                }
            )
    defaults = {"min_speed_kt": _SLOWEST_KT - 20, "max_speed_kt": _FASTEST_KT + 20}
    return Traffic.model_validate({"defaults": defaults, "aircraft": fleet})


def _beyond_speed(a: NDArray[np.complex128], b: NDArray[np.complex128]) -> bool:
    """Whether two tracks meet head-on, or within six minutes of an airport: speed cannot help."""
    near = np.abs(a - b)[1:] < 7
    opposed = (np.diff(a) * np.diff(b).conj()).real < -0.5 * np.abs(np.diff(a) * np.diff(b))
    aloft = np.pad(~np.isnan(a + b), 60)
    return bool((near & (opposed | ~aloft[1:-120] | ~aloft[121:])).any())


def continent(seed: int, aircraft: int = 10_000) -> Traffic:
    """Cruising traffic over an area like Europe's, on 13 levels, with a tenth changing level."""
    draw = random.Random(seed)
    fleet = [
        {
            "id": k,
            "lat": draw.uniform(36, 60),
            "lon": draw.uniform(-10, 30),
            "alt_ft": 29_000 + 1000 * draw.randrange(13),
            "speed_kt": draw.uniform(380, 520),
            "track_deg": draw.uniform(0, 360),
            "vertical_rate_mps": draw.choices([0, 7, -7], [18, 1, 1])[0],
        }
        for k in range(aircraft)
    ]
    return Traffic.model_validate({"aircraft": fleet})
