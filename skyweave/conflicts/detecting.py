"""Lists the conflicts in traffic, without resolving them."""

import numpy as np

from airspace.conflicts import detection
from protocols.conflicts.briefing import sky_of
from protocols.conflicts.resolution import Conflict
from protocols.conflicts.traffic import Traffic
from skyweave.errors import InputError
from skyweave.files.text import PathLike
from skyweave.files.traffic import load_traffic


def detect(traffic: Traffic | PathLike) -> list[Conflict]:
    """The pairs that will lose separation within the look-ahead, soonest first."""
    traffic = traffic if isinstance(traffic, Traffic) else load_traffic(traffic)
    if traffic.on_routes:
        from skyweave.conflicts.resolving import resolve

        return resolve(traffic, manoeuvres=[]).conflicts
    sky, aircraft = sky_of(traffic), traffic.aircraft
    try:
        found = detection.detect(sky)
    except detection.TooDenseError as error:
        raise InputError(f"the traffic: {error.ADVICE}") from error
    figures = np.round([detection.onsets_s(sky, found), found.closest_s, found.distance_m], 3)
    rows = sorted(zip(figures[0], found.first, found.second, *figures[1:], strict=True))
    return [
        Conflict(
            aircraft=(aircraft[a].id, aircraft[b].id), start_s=start, closest_s=at, distance_m=gap
        )
        for start, a, b, at, gap in rows
    ]
