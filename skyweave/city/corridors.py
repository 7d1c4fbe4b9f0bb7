"""Corridors above streets: one-way layers stacked by direction (Bae 2018, section 5.2)."""

from itertools import pairwise
from typing import Any

import numpy as np

from airspace.geometry import course_rad
from protocols.scenario import Scenario
from skyweave.city.streets import Ints, Streets

LOWEST_LAYER_M = 30.0
LAYER_SPACING_M = 10.0
SEPARATION = {"default_s": 5.0, "vertical_m": LAYER_SPACING_M / 2}


def corridors_above(streets: Streets, layers: int, name: str, credit: str | None) -> Scenario:
    """Every point has a waypoint in each layer, and a two-way shaft that joins them."""
    prefixes = {1: ["N"], 2: ["E", "W"]}.get(layers) or [f"L{k + 1}_" for k in range(layers)]
    points = np.flatnonzero(streets.degree).tolist()
    ids = {point: [prefix + streets.names[point] for prefix in prefixes] for point in points}
    waypoints = [
        {
            "id": ids[point][layer],
            "lat": float(streets.lat[point]),
            "lon": float(streets.lon[point]),
            "alt_m": LOWEST_LAYER_M + layer * LAYER_SPACING_M,
        }
        for layer in range(layers)
        for point in points
    ]
    segments: list[dict[str, Any]] = []
    for (a, b), (out, back) in zip(
        streets.links.tolist(), _layers_of(streets, layers).tolist(), strict=True
    ):
        segments.append({"from": ids[a][out], "to": ids[b][out], "two_way": out == back})
        if out != back:
            segments.append({"from": ids[b][back], "to": ids[a][back]})
    segments += [
        {"from": below, "to": above, "two_way": True, "length_m": LAYER_SPACING_M}
        for point in points
        for below, above in pairwise(ids[point])
    ]
    parts = {"separation": SEPARATION, "waypoints": waypoints, "segments": segments}
    return Scenario.model_validate({"name": name, "credit": credit, **parts})


def _layers_of(streets: Streets, layers: int) -> Ints:
    """For each link, out and back. The layers share out the compass, clockwise from north."""
    # In whole millionths of a half turn, so that rounding cannot put both ways in one layer.
    half_turn = 10**6
    out = np.rint(course_rad(*streets.ends(streets.links)) / np.pi * half_turn).astype(np.int64)
    courses = np.column_stack([out, out + half_turn]) % (2 * half_turn)
    return courses * layers // (2 * half_turn)
