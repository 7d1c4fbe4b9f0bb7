"""Traffic at one moment, from surveillance of different ages."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from airspace.arrays import dot
from airspace.conflicts.motion import Tracks
from airspace.geometry import lat_lon
from airspace.units import FOOT_M
from skyweave.files.surveillance import Sighting

MAX_AGE_S = 60.0
CEILING_M = 41_000 * FOOT_M
_HIGHEST_M = 1e6
"""What a traffic file takes. One wild report must not cost the others their alerts."""
_LEVEL_FLIGHT_MPS = 300 * FOOT_M / 60
_LEVEL_M, _LEVEL_TOLERANCE_M = 1000 * FOOT_M, 200 * FOOT_M


def is_usable(state: Sighting) -> bool:
    figures = state.lat, state.lon, state.alt_m, state.ground_speed_mps, state.track_deg
    return not state.on_ground and None not in figures


def aircraft_at(
    states: Iterable[Sighting], now_s: float, vertical_m: float
) -> list[dict[str, Any]]:
    """Records of a traffic file. Each usable state is carried on from its own time to `now_s`."""
    states = list(states)
    lat, lon, speed, track, height, rate, seen_s = (
        np.array(
            [
                (
                    s.lat,
                    s.lon,
                    s.ground_speed_mps,
                    s.track_deg,
                    s.alt_m,
                    s.vertical_rate_mps,
                    s.unix_s,
                )
                for s in states
            ],
            dtype=float,
        )
        .reshape(-1, 7)
        .T
    )
    age_s, rate = np.nan_to_num(now_s - seen_s), np.nan_to_num(rate)
    if vertical_m > 2 * _LEVEL_TOLERANCE_M:
        # Reports wobble, so two aircraft that hold adjacent levels would seem 975 ft apart.
        rate = np.where(np.abs(rate) < _LEVEL_FLIGHT_MPS, 0.0, rate)
        level = np.round(height / _LEVEL_M) * _LEVEL_M
        height = np.where(
            (rate == 0) & (np.abs(height - level) < _LEVEL_TOLERANCE_M + 1e-6), level, height
        )
    now = Tracks.over_globe(lat, lon, speed, track).after(age_s)
    moved = age_s * speed != 0
    lat, lon = np.where(moved, lat_lon(now.position), (lat, lon))
    north, east = (Tracks.over_globe(lat, lon, np.ones(len(lat)), track * 0 + to) for to in (0, 90))
    turned = np.degrees(
        np.arctan2(dot(now.velocity, east.velocity), dot(now.velocity, north.velocity))
    )
    columns = {
        "lat": lat,
        "lon": lon,
        "alt_m": (height + rate * age_s).clip(-1000, _HIGHEST_M),
        "speed_mps": speed,
        "track_deg": np.where(moved, turned, track) % 360,
    }
    records = []
    for k, state in enumerate(states):
        record = {"id": state.id, "callsign": state.callsign}
        records.append(record | {name: float(values[k]) for name, values in columns.items()})
        if rate[k]:
            records[-1]["vertical_rate_mps"] = float(rate[k])
    return records
