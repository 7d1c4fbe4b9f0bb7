"""The least distance between any two aircraft, in continuous time.

Legs are cut at the ticks of one clock, so that only pieces of the same tick can meet. Two pieces
are taken as straight, which makes their least distance a quadratic's minimum. Holding aircraft are
left out: a stack keeps them apart by level, which the plan does not model.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from skyweave.verifiers import sphere
from skyweave.verifiers.plan.chart import TOLERANCE_S
from skyweave.verifiers.plan.traffic import Traffic
from skyweave.verifiers.report import Approach
from skyweave.verifiers.sphere import Floats, Ints

_PIECE_M = 1000.0
"""Over this length a chord sags 2 cm below its arc."""
_PIECES = 1_000_000
_BATCH_PIECES = 50_000


class _Pieces(NamedTuple):
    leg: Ints
    tick: Ints
    from_s: Floats
    to_s: Floats
    start: Floats
    end: Floats


def closest_approach(traffic: Traffic) -> Approach | None:
    """None if no two aircraft are ever on their way at the same time."""
    legs = traffic.legs[traffic.arrive_s[traffic.legs + 1] > traffic.leave_s[traffic.legs]]
    # Figures this far out break rules of their own, and their squares would overflow.
    if not len(legs) or np.abs([traffic.alt_m, traffic.arrive_s, traffic.leave_s]).max() > 1e12:
        return None
    left_s, reached_s = traffic.leave_s[legs], traffic.arrive_s[legs + 1]
    taken_s = reached_s - left_s
    top_mps = (sphere.arc_m(traffic.points[legs], traffic.points[legs + 1]) / taken_s).max()
    tick_s = min(_PIECE_M / max(top_mps, 1e-9), float(np.median(taken_s)))
    tick_s = max(tick_s, taken_s.sum() / _PIECES, 1e-3)
    first, last = (np.floor(time / tick_s).astype(np.int64) for time in (left_s, reached_s))
    owner, step = sphere.spread(last - first + 1)
    order = np.argsort(first[owner] + step, kind="stable")
    leg, tick = legs[owner[order]], (first[owner] + step)[order]
    cuts = np.unique(np.searchsorted(tick, tick[::_BATCH_PIECES]))[1:]
    best = None
    for batch_leg, batch_tick in zip(np.split(leg, cuts), np.split(tick, cuts), strict=True):
        best = _improve(traffic, _pieces(traffic, batch_leg, batch_tick, tick_s), best)
    return best


def _pieces(traffic: Traffic, leg: Ints, tick: Ints, tick_s: float) -> _Pieces:
    left_s, reached_s = traffic.leave_s[leg], traffic.arrive_s[leg + 1]
    from_s, to_s = (((tick + k) * tick_s).clip(left_s, reached_s) for k in (0, 1))
    ends = []
    for time_s in (from_s, to_s):
        share = (time_s - left_s) / (reached_s - left_s)
        height_m = traffic.alt_m[leg] + share * (traffic.alt_m[leg + 1] - traffic.alt_m[leg])
        position = sphere.between(traffic.points[leg], traffic.points[leg + 1], share)
        ends.append(position * (sphere.RADIUS_M + height_m)[:, None])
    return _Pieces(leg, tick, from_s, to_s, *ends)


def _improve(traffic: Traffic, pieces: _Pieces, best: Approach | None) -> Approach | None:
    """Widens the search until no pair beyond it could beat the best."""
    whole_earth_m = 4 * sphere.RADIUS_M
    longest_m = sphere.norm(pieces.end - pieces.start).max() + 1e-6
    apart = (pieces.tick - pieces.tick[0]) * 8.0 * whole_earth_m
    tree = KDTree(np.column_stack([(pieces.start + pieces.end) / 2, apart]), balanced_tree=False)
    reach_m = longest_m if best is None else min(longest_m, best.distance_m)
    while True:
        pairs = tree.query_pairs(reach_m + longest_m, output_type="ndarray")
        found = _nearest(traffic, pieces, pairs[:, 0], pairs[:, 1])
        if found is not None and (best is None or found.distance_m < best.distance_m):
            best = found
        if reach_m >= (whole_earth_m if best is None else best.distance_m):
            return best
        reach_m = min(4 * reach_m, whole_earth_m if best is None else best.distance_m)


def _nearest(traffic: Traffic, pieces: _Pieces, a: Ints, b: Ints) -> Approach | None:
    from_s = np.maximum(pieces.from_s[a], pieces.from_s[b])
    to_s = np.minimum(pieces.to_s[a], pieces.to_s[b])
    keep = (from_s <= to_s) & (traffic.flight[pieces.leg[a]] != traffic.flight[pieces.leg[b]])
    keep &= ~_share_a_stack(traffic, pieces.leg[a], pieces.leg[b])
    if not keep.any():
        return None
    a, b, from_s, to_s = a[keep], b[keep], from_s[keep], to_s[keep]
    offset = _at(pieces, a, from_s) - _at(pieces, b, from_s)
    drift = _at(pieces, a, to_s) - _at(pieces, b, to_s) - offset
    share = (-sphere.dot(offset, drift) / np.maximum(sphere.dot(drift, drift), 1e-18)).clip(0, 1)
    distance_m = sphere.norm(offset + share[:, None] * drift)
    k = int(distance_m.argmin())
    time_s = (from_s + share * (to_s - from_s))[[k, k]]
    both = np.array([a[k], b[k]])
    vertical_m = float(np.ptp(sphere.norm(_at(pieces, both, time_s))))
    first, second = sorted(traffic.id_at(leg) for leg in pieces.leg[both])
    return Approach(
        flights=(first, second),
        distance_m=float(distance_m[k]),
        horizontal_m=float(np.sqrt(max(distance_m[k] ** 2 - vertical_m**2, 0))),
        vertical_m=vertical_m,
        time_s=float(time_s[0]),
    )


def _at(pieces: _Pieces, k: Ints, time_s: Floats) -> Floats:
    share = (time_s - pieces.from_s[k]) / np.maximum(pieces.to_s[k] - pieces.from_s[k], 1e-12)
    return np.asarray(pieces.start[k] + share[:, None] * (pieces.end[k] - pieces.start[k]))


def _share_a_stack(traffic: Traffic, a: Ints, b: Ints) -> "np.typing.NDArray[np.bool_]":
    """One flies into a stack as the other flies out of it, and one of them holds there."""
    held = traffic.leave_s - traffic.arrive_s > TOLERANCE_S
    found = np.zeros(len(a), dtype=bool)
    for entering, leaving in ((a + 1, b), (b + 1, a)):
        same = traffic.place[entering] == traffic.place[leaving]
        found |= same & (held[entering] | held[leaving])
    return found
