"""Builds a `Network` from waypoints and directed segments, adding the crossing points."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from airspace.crossings import SAME_PLACE_M, Crossing, find_crossings
from airspace.geometry import along, course_rad, distance_m, lat_lon, unit_vectors
from airspace.network import NO_LEG, Edges, Network, Nodes


class Fix(NamedTuple):
    name: str
    lat: float
    lon: float
    alt_m: float
    hold_s: tuple[float, float] | None


class Track(NamedTuple):
    """A directed segment between two fixes, given by index."""

    start: int
    end: int
    length_m: float | None
    min_speed_mps: float
    max_speed_mps: float


class _Mark(NamedTuple):
    """A crossing point on a line, `share` of the way from its lower-numbered fix."""

    share: float
    site: int


def build_network(fixes: Sequence[Fix], tracks: Sequence[Track], vertical_m: float) -> Network:
    return _Builder(fixes, tracks, vertical_m).network()


class _Builder:
    """A *site* is one spot in the sky: fixes and crossing points that coincide share one."""

    def __init__(self, fixes: Sequence[Fix], tracks: Sequence[Track], vertical_m: float) -> None:
        self.fixes, self.tracks = fixes, tracks
        self.lat = np.array([fix.lat for fix in fixes], dtype=float)
        self.lon = np.array([fix.lon for fix in fixes], dtype=float)
        self.points = unit_vectors(self.lat, self.lon)
        self.lines = sorted({(min(t.start, t.end), max(t.start, t.end)) for t in tracks})
        self.parents = list(range(len(fixes)))
        self.crossing_names: dict[int, str] = {}
        ends = np.array(self.lines, dtype=np.int64).reshape(-1, 2)
        heights = np.array([fix.alt_m for fix in fixes], dtype=float)
        self.marks = self._mark_lines(find_crossings(self.points, heights, ends, vertical_m))
        self.crossing_fixes = self._crossing_fixes()
        self.stacks = {self._site(k) for k, fix in enumerate(fixes) if fix.hold_s}
        self.nodes = Nodes([], [], [], [], [])
        self.edges = Edges([], [], [], [], [], [], [], [], [])
        self.gates: dict[tuple[int, bool], int] = {}
        self.legs: dict[tuple[int, int, int], int] = {}

    def network(self) -> Network:
        doors = [self._add_stop(fix, self._site(k)) for k, fix in enumerate(self.fixes)]
        start = np.array([track.start for track in self.tracks], dtype=np.int64)
        end = np.array([track.end for track in self.tracks], dtype=np.int64)
        ends = self.lat[start], self.lon[start], self.lat[end], self.lon[end]
        for track, direct_m, course in zip(
            self.tracks, distance_m(*ends).tolist(), course_rad(*ends).tolist(), strict=True
        ):
            length_m = direct_m if track.length_m is None else track.length_m
            self._add_track(track, doors[track.start][1], doors[track.end][0], length_m, course)
        return Network(
            self.nodes,
            self.edges,
            entries={fix.name: door[0] for fix, door in zip(self.fixes, doors, strict=True)},
            exits={fix.name: door[1] for fix, door in zip(self.fixes, doors, strict=True)},
            gate_count=len(self.gates),
            leg_count=len(self.legs),
        )

    def _site(self, point: int) -> int:
        while self.parents[point] != point:
            self.parents[point] = self.parents[self.parents[point]]
            point = self.parents[point]
        return point

    def _mark_lines(self, crossings: list[Crossing]) -> dict[tuple[int, int], list[_Mark]]:
        found: dict[tuple[int, int], list[_Mark]] = defaultdict(list)
        lines_at: dict[int, Crossing] = {}
        for crossing in crossings:
            point = len(self.parents)
            self.parents.append(point)
            lines_at[point] = crossing
            found[self.lines[crossing.line]].append(_Mark(crossing.share, point))
            found[self.lines[crossing.other]].append(_Mark(crossing.other_share, point))
        distinct = {line: self._merge_coincident(line, marks) for line, marks in found.items()}
        taken = {fix.name for fix in self.fixes}
        for point, crossing in lines_at.items():
            if self._site(point) not in self.crossing_names:
                name = f"X({self._label(crossing.line)},{self._label(crossing.other)})"
                while name in taken:
                    name += "'"
                taken.add(name)
                self.crossing_names[self._site(point)] = name
        return {
            line: [_Mark(mark.share, self._site(mark.site)) for mark in marks]
            for line, marks in distinct.items()
        }

    def _label(self, line: int) -> str:
        return "-".join(self.fixes[k].name for k in self.lines[line])

    def _merge_coincident(self, line: tuple[int, int], marks: list[_Mark]) -> list[_Mark]:
        """Joins marks that coincide with each other or with an end, and returns the rest."""
        u, v = line
        near = SAME_PLACE_M / float(distance_m(self.lat[u], self.lon[u], self.lat[v], self.lon[v]))
        kept = [_Mark(0.0, u)]
        for mark in sorted(marks):
            if 1 - mark.share <= near and mark.share > 0.5:
                self.parents[self._site(mark.site)] = self._site(v)
            elif mark.share - kept[-1].share <= near:
                self.parents[self._site(mark.site)] = self._site(kept[-1].site)
            else:
                kept.append(mark)
        return kept[1:]

    def _add_stop(self, fix: Fix, site: int) -> tuple[int, int]:
        """Returns the stop's entry and exit. Whatever passes through a stack uses both gates."""
        entry = self._add_node(fix, site, leaving=False)
        if site not in self.stacks:
            return entry, entry
        exit_ = self._add_node(fix, site, leaving=True)
        if fix.hold_s is None or fix.hold_s[0] > 0:
            self._add_edge(entry, exit_, NO_LEG, 0.0, 0.0, 0.0, math.inf, 0.0, 0.0)
        if fix.hold_s is not None:
            self._add_edge(entry, exit_, NO_LEG, 0.0, 0.0, 0.0, math.inf, *fix.hold_s)
        return entry, exit_

    def _add_node(self, fix: Fix, site: int, *, leaving: bool) -> int:
        nodes = self.nodes
        nodes.name.append(fix.name)
        nodes.lat.append(fix.lat)
        nodes.lon.append(fix.lon)
        nodes.alt_m.append(fix.alt_m)
        nodes.gate.append(self.gates.setdefault((site, leaving), len(self.gates)))
        return len(nodes.name) - 1

    def _add_edge(self, tail: int, head: int, leg_end: int, *figures: float) -> None:
        edges = self.edges
        edges.tail.append(tail)
        edges.head.append(head)
        edges.leg_end.append(leg_end)
        columns = (
            edges.length_m,
            edges.course_rad,
            edges.min_speed_mps,
            edges.max_speed_mps,
            edges.min_hold_s,
            edges.max_hold_s,
        )
        for column, figure in zip(columns, figures, strict=True):
            column.append(figure)

    def _add_track(
        self, track: Track, tail: int, head: int, length_m: float, course: float
    ) -> None:
        backward = track.start > track.end
        u, v = sorted((track.start, track.end))
        marks = self.marks.get((u, v), [])
        placed = zip(marks, self.crossing_fixes.get((u, v), ()), strict=True)
        stops = [(mark.share, *self._add_stop(fix, mark.site)) for mark, fix in placed]
        first, last = (head, tail) if backward else (tail, head)
        chain = [(0.0, first, first), *stops, (1.0, last, last)]
        sites = [self._site(u), *(mark.site for mark in marks), self._site(v)]
        for piece, (low, high) in enumerate(pairwise(chain)):
            # Segments that lie on top of each other share the leg between two sites.
            near, far = sites[piece : piece + 2]
            key = (u, v, piece) if near == far else (min(near, far), max(near, far), -1)
            leg = self.legs.setdefault(key, len(self.legs))
            source, target = (high, low) if backward else (low, high)
            self._add_edge(
                source[2],
                target[1],
                2 * leg + (backward != (near > far)),
                length_m * (high[0] - low[0]),
                course,
                track.min_speed_mps,
                track.max_speed_mps,
                0.0,
                0.0,
            )

    def _crossing_fixes(self) -> dict[tuple[int, int], list[Fix]]:
        """Placed all at once, since numpy is slow for one point at a time."""
        marks = [(u, v, mark) for (u, v), own in self.marks.items() for mark in own]
        ends = np.array([(u, v) for u, v, _ in marks], dtype=np.int64).reshape(-1, 2)
        shares = [mark.share for _, _, mark in marks]
        lats, lons = lat_lon(along(self.points[ends[:, 0]], self.points[ends[:, 1]], shares))
        fixes: dict[tuple[int, int], list[Fix]] = defaultdict(list)
        for (u, v, mark), lat, lon in zip(marks, lats.tolist(), lons.tolist(), strict=True):
            low, high = self.fixes[u].alt_m, self.fixes[v].alt_m
            alt_m = low + mark.share * (high - low)
            fixes[u, v].append(Fix(self.crossing_names[mark.site], lat, lon, alt_m, None))
        return fixes
