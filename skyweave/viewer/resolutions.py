"""A resolution as the page reads it. The tracks are the very ones that the verifier checks."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from protocols.conflicts.resolution import Manoeuvre, Resolution
from protocols.conflicts.traffic import CLEAR_LOOK_AHEADS, Aircraft, Traffic
from skyweave.verifiers.resolution.paths import FOR_EVER_S, Piece, onward, way_back
from skyweave.verifiers.resolution.terms import is_flyable
from skyweave.viewer.plans import epoch_data

_QUIET_S = 600.0
"""How long traffic with no conflict and no look-ahead is shown for."""
_CHORD_M = 100_000.0
_SAMPLING_ERROR = 5e-4
"""As a share of the aircraft's radius, for what acceleration puts between two samples."""
_MOST_SAMPLES = 50

_UNMOVED = Manoeuvre(id="")


def is_drawable(result: Resolution) -> bool:
    aircraft, moves = result.traffic.aircraft, result.aircraft
    return [one.id for one in aircraft] == [move.id for move in moves] and all(
        map(is_flyable, aircraft, moves)
    )


def resolution_data(result: Resolution) -> dict[str, Any]:
    traffic, end_s = result.traffic, _end_s(result)
    left = {frozenset(pair.aircraft) for pair in result.unresolved}
    return {
        "credit": traffic.credit,
        "epoch_s": epoch_data(traffic.epoch),
        "on_globe": traffic.on_globe,
        "on_routes": traffic.on_routes,
        "end_s": end_s,
        "look_ahead_s": None
        if traffic.on_routes or math.isinf(traffic.horizon_s)
        else traffic.horizon_s,
        "vertical_m": traffic.separation.vertical_m,
        **result.model_dump(include={"method", "cost", "bound", "status", "bounds"}),
        "aircraft": [
            _aircraft_data(traffic, aircraft, move, end_s)
            for aircraft, move in zip(traffic.aircraft, result.aircraft, strict=True)
        ],
        "conflicts": [
            {**conflict.model_dump(), "resolved": frozenset(conflict.aircraft) not in left}
            for conflict in result.conflicts
        ],
        "unresolved": [
            {"id": " and ".join(pair.aircraft), "code": pair.code, "reason": pair.reason}
            for pair in result.unresolved
        ],
    }


def _end_s(result: Resolution) -> float:
    """Late enough for every conflict to be over and everyone to be back on track."""
    traffic = result.traffic
    if traffic.on_routes:
        each = zip(traffic.aircraft, result.aircraft, strict=True)
        paths = (onward(traffic, one, way) for one, move in each for way in (move, _UNMOVED))
        return max((piece.end_s for path in paths for piece in path), default=1.0)
    over_s = [2 * conflict.closest_s + 30 for conflict in result.conflicts]
    over_s += [2.1 * move.resume_s for move in result.aircraft if move.resume_s]
    if math.isinf(traffic.horizon_s):
        return min(max(over_s, default=_QUIET_S), FOR_EVER_S)
    return min(max([traffic.horizon_s, *over_s]), CLEAR_LOOK_AHEADS * traffic.horizon_s)


def _aircraft_data(
    traffic: Traffic, aircraft: Aircraft, move: Manoeuvre, end_s: float
) -> dict[str, Any]:
    radius_m = traffic.term(aircraft, "radius_m", traffic.separation.horizontal_m / 2)
    resume_s = end_s if move.resume_s is None else min(move.resume_s, end_s)
    before = list(_until(onward(traffic, aircraft, _UNMOVED), end_s))
    after = [
        *_until(onward(traffic, aircraft, move), resume_s),
        *_until(way_back(traffic, aircraft, move), end_s),
    ]
    retimed = move.profile is not None and any(
        not math.isclose(speed, aircraft.speed_mps) for speed in move.profile.speeds_mps
    )
    moved = retimed or (move.speed_factor, move.turn_deg, move.level_change) != (1, 0, 0)
    return {
        **move.model_dump(exclude={"profile"}),
        "radius_m": radius_m,
        "speed_mps": aircraft.speed_mps,
        "before": _track(before, radius_m),
        "after": _track(after, radius_m) if moved else None,
    }


def _until(pieces: Iterable[Piece], end_s: float) -> Iterator[Piece]:
    return (p._replace(end_s=min(p.end_s, end_s)) for p in pieces if p.start_s <= end_s)


def _track(pieces: list[Piece], radius_m: float) -> list[list[float]]:
    """Rows of time, place and height, between which the page moves at a steady speed."""
    rows = [_row(pieces[0], 0.0)]
    for piece in pieces:
        span_s = piece.end_s - piece.start_s
        # Sampling a steady acceleration a every t seconds is out by a t² / 8.
        count = span_s * math.sqrt(
            abs(piece.acceleration) / (8 * _SAMPLING_ERROR * max(radius_m, 1))
        )
        if piece.course.on_globe:
            count = max(count, piece.speed_mps * span_s / _CHORD_M)
        samples = min(max(math.ceil(count), 1), _MOST_SAMPLES)
        if span_s > 0 or len(rows) == 1:
            rows += [_row(piece, span_s * (k + 1) / samples) for k in range(samples)]
    return rows


def _row(piece: Piece, after_s: float) -> list[float]:
    x, y, z = piece.course.flown(
        (piece.speed_mps + piece.acceleration * after_s / 2) * after_s
    ).place
    if piece.course.on_globe:
        place = [
            round(math.degrees(math.atan2(*sides)), 8) for sides in ((z, math.hypot(x, y)), (y, x))
        ]
    else:
        place = [round(x, 3), round(y, 3)]
    height_m = round(piece.alt_m + piece.climb_mps * after_s, 3)
    return [round(piece.start_s + after_s, 4), *place, height_m]
