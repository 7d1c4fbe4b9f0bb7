"""Keeps few points of a flight, and makes up for the rest with a margin on the separation."""

from collections.abc import Iterator
from math import ceil

import numpy as np

from airspace.arrays import Ints
from airspace.geometry import EARTH_RADIUS_M, Floats, along, lat_lon, unit_vectors
from protocols.conflicts.traffic import Minima
from protocols.tours.mission import MAX_MARGIN_M, Track
from skyweave.missions.cleaning import ANY_HEIGHT_M, Reports, speeds_beside_mps
from skyweave.missions.silences import SILENCE_S, sideways_m, upwards_m

HORIZONTAL_SHARE = 0.02
VERTICAL_SHARE = 0.05
"""A point is dropped if the track without it passes within these shares of the separation."""


def thinned(flight: Reports, name: str, callsign: str | None, minima: Minima) -> Iterator[Track]:
    """Every report lies within the margins of its track. Where that takes a wide margin, the
    stretch is a track of its own, so that the rest of the flight does not pay for it."""
    if len(flight.time_s) == 1:
        flight = flight[np.zeros(2, dtype=np.intp)]
        flight.time_s[1] += 1.0
    across_m, up_m = HORIZONTAL_SHARE * minima.horizontal_m, VERTICAL_SHARE * minima.vertical_m
    path = _without_repeats(flight)
    kept = _kept(flight, path, across_m, up_m)
    lat, lon = (np.round(degrees, 6) for degrees in lat_lon(path[kept]))
    time_s, alt_m = flight.time_s[kept], np.round(flight.alt_m[kept], 2)
    wide_m, tall_m = _margins(flight, kept, unit_vectors(lat, lon), alt_m)
    grade = np.ceil(np.log2(np.maximum(np.maximum(wide_m / across_m, tall_m / up_m) / 2, 1)))
    points = list(zip(time_s.tolist(), lat.tolist(), lon.tolist(), alt_m.tolist(), strict=True))
    for part in np.split(np.arange(len(grade)), np.flatnonzero(np.diff(grade)) + 1):
        yield Track(
            id=name,
            callsign=callsign,
            horizontal_margin_m=min(ceil(wide_m[part].max()), MAX_MARGIN_M),
            vertical_margin_m=min(ceil(10 * tall_m[part].max() - 1e-6) / 10, ANY_HEIGHT_M),
            points=points[part[0] : part[-1] + 2],
        )


def _without_repeats(flight: Reports) -> Floats:
    """While its position was only being repeated, it was on its way to the next one."""
    heard = flight[flight.fresh]
    return _at(flight.time_s, heard.time_s, heard.point)


def _at(moments_s: Floats, time_s: Floats, points: Floats) -> Floats:
    place = np.interp(moments_s, time_s, np.arange(len(time_s)))
    before = place.astype(np.intp)
    return along(points[before], points[np.minimum(before + 1, len(time_s) - 1)], place - before)


def _kept(flight: Reports, path: Floats, across_m: float, up_m: float) -> Ints:
    """Douglas and Peucker's splitting, in space and time, of every stretch at once."""
    time_s, alt_m = flight.time_s, flight.alt_m
    keep = np.zeros(len(time_s), dtype=bool)
    lagging = EARTH_RADIUS_M * np.linalg.norm(path - flight.point, axis=1) > 2 * across_m
    edges = np.flatnonzero(
        (np.diff(time_s) > SILENCE_S) | np.diff(flight.doubt_m > 0) | np.diff(lagging)
    )
    keep[[0, -1, *edges, *(edges + 1)]] = True
    open_rows = np.flatnonzero(~keep)
    while len(open_rows):
        kept = np.flatnonzero(keep)
        stretch = np.searchsorted(kept, open_rows)
        a, b = kept[stretch - 1], kept[stretch]
        share = (time_s[open_rows] - time_s[a]) / (time_s[b] - time_s[a])
        off = np.linalg.norm(along(path[a], path[b], share) - path[open_rows], axis=1)
        above_m = alt_m[a] + (alt_m[b] - alt_m[a]) * share - alt_m[open_rows]
        error = np.maximum(EARTH_RADIUS_M * off / across_m, np.abs(above_m) / up_m)
        # Splitting near the middle, among bad points, keeps a zigzag from taking a round a point.
        merit = np.where(error > 1, error * np.sqrt(np.minimum(share, 1 - share)), 0.0)
        best = np.zeros(len(kept))
        np.maximum.at(best, stretch, merit)
        keep[open_rows[(merit > 0) & (merit == best[stretch])]] = True
        open_rows = open_rows[(best[stretch] > 0) & ~keep[open_rows]]
    return np.flatnonzero(keep)


def _margins(flight: Reports, kept: Ints, points: Floats, alt_m: Floats) -> tuple[Floats, Floats]:
    """For each stretch between kept points. Repeated positions count: they may have been true."""
    time_s = flight.time_s
    off = np.linalg.norm(_at(time_s, time_s[kept], points) - flight.point, axis=1)
    above_m = np.abs(np.interp(time_s, time_s[kept], alt_m) - flight.alt_m) + flight.doubt_m
    rows, span_s = np.arange(len(time_s)), np.diff(time_s)
    aside_m = sideways_m(span_s, flight.apart_m(rows[:-1], rows[1:]), speeds_beside_mps(flight))

    def worst(errors_m: Floats, unseen_m: Floats) -> Floats:
        steps_m = np.maximum(errors_m[:-1], errors_m[1:]) + unseen_m
        return np.maximum.reduceat(steps_m, kept[:-1])

    return worst(EARTH_RADIUS_M * off, aside_m), worst(
        above_m, upwards_m(span_s, np.diff(flight.alt_m))
    )
