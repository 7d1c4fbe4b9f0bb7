"""Builds a `Network` from waypoints and directed segments, adding the crossing points."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from airspace.arrays import Flags
from airspace.diagrams import rows_of
from airspace.geometry import Floats, along, course_rad, distance_m, lat_lon, unit_vectors
from airspace.lines import Lines
from airspace.network import NO_LEG, Edges, Network, Nodes
from airspace.sites import Sites, find_meetings

_LENGTH_ROUNDING_M = 0.5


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


def build_network(fixes: Sequence[Fix], tracks: Sequence[Track], vertical_m: float) -> Network:
    return _Builder(fixes, tracks, vertical_m).network()


class _Builder:
    def __init__(self, fixes: Sequence[Fix], tracks: Sequence[Track], vertical_m: float) -> None:
        self.fixes, self.tracks = fixes, tracks
        self.lat = np.array([fix.lat for fix in fixes], dtype=float)
        self.lon = np.array([fix.lon for fix in fixes], dtype=float)
        heights = np.array([fix.alt_m for fix in fixes], dtype=float)
        pairs = sorted({(min(t.start, t.end), max(t.start, t.end)) for t in tracks})
        self.line_of = {pair: line for line, pair in enumerate(pairs)}
        ends = np.array(pairs, dtype=np.intp).reshape(-1, 2)
        self.lines = Lines(unit_vectors(self.lat, self.lon), heights, ends)
        rows = rows_of(self.lat, self.lon, heights, ends)
        meetings = find_meetings(self.lines, vertical_m, self._to_scale(), rows)
        self.sites = Sites(self.lines, len(fixes), *meetings)
        self.crossing_fixes = self._crossing_fixes()
        self.stacks = {self.sites.of(k) for k, fix in enumerate(fixes) if fix.hold_s}
        self.nodes = Nodes([], [], [], [], [])
        self.edges = Edges([], [], [], [], [], [], [], [], [])
        self.gates: dict[tuple[int, bool], int] = {}
        self.legs: dict[tuple[int, int, int], int] = {}
        self.poles: dict[int, Floats] = {}

    def network(self) -> Network:
        doors = [self._add_stop(fix, self.sites.of(k)) for k, fix in enumerate(self.fixes)]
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

    def _to_scale(self) -> Flags:
        """By line, whether it is as long as it is drawn. If not, it is flown somewhere else."""
        to_scale, drawn_m = np.zeros(len(self.line_of), dtype=bool), self.lines.length_m.tolist()
        for start, end, length_m, _, _ in self.tracks:
            line = self.line_of[(start, end) if start < end else (end, start)]
            if length_m is None or abs(length_m - drawn_m[line]) <= _LENGTH_ROUNDING_M:
                to_scale[line] = True
        return to_scale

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
        line = self.line_of[u, v]
        marks = self.sites.marks.get(line, [])
        placed = zip(marks, self.crossing_fixes.get(line, ()), strict=True)
        stops = [(mark.share, *self._add_stop(fix, mark.site)) for mark, fix in placed]
        first, last = (head, tail) if backward else (tail, head)
        chain = [(0.0, first, first), *stops, (1.0, last, last)]
        sites = [self.sites.of(u), *(mark.site for mark in marks), self.sites.of(v)]
        for piece, (low, high) in enumerate(pairwise(chain)):
            leg_end = self._leg_end(line, *sites[piece : piece + 2])
            source, target = (high, low) if backward else (low, high)
            self._add_edge(
                source[2],
                target[1],
                leg_end ^ backward,
                length_m * (high[0] - low[0]),
                course,
                track.min_speed_mps,
                track.max_speed_mps,
                0.0,
                0.0,
            )

    def _leg_end(self, line: int, near: int, far: int) -> int:
        """Segments that lie on top of each other share the leg between two sites."""
        if near != far:
            key, turned = (min(near, far), max(near, far), -1), near > far
        elif self.sites.marks.get(line):
            # A leg within one site has no lower-numbered end, so the first line sets its direction.
            pole = self.lines.pole[line]
            key, turned = (near, far, -1), bool(pole @ self.poles.setdefault(near, pole) < 0)
        else:
            key, turned = (near, far, line), False
        return 2 * self.legs.setdefault(key, len(self.legs)) + turned

    def _crossing_fixes(self) -> dict[int, list[Fix]]:
        """By line. Placed all at once, since numpy is slow for one point at a time."""
        marks = [(line, mark) for line, own in self.sites.marks.items() for mark in own]
        on = np.array([line for line, _ in marks], dtype=np.intp)
        shares = np.array([mark.share for _, mark in marks], dtype=float)
        lats, lons = lat_lon(along(self.lines.start[on], self.lines.end[on], shares))
        places = zip(
            *(c.tolist() for c in (lats, lons, self.lines.height_m(on, shares))), strict=True
        )
        names = self._site_names()
        fixes: dict[int, list[Fix]] = defaultdict(list)
        for (line, mark), (lat, lon, alt_m) in zip(marks, places, strict=True):
            fixes[line].append(Fix(names[mark.site], lat, lon, alt_m, None))
        return fixes

    def _site_names(self) -> dict[int, str]:
        labels = [f"{self.fixes[u].name}-{self.fixes[v].name}" for u, v in self.line_of]
        taken, names = {fix.name for fix in self.fixes}, {}
        for site, meeting in self.sites.first_meetings.items():
            name = f"X({labels[meeting.line]},{labels[meeting.other]})"
            while name in taken:
                name += "'"
            taken.add(name)
            names[site] = name
        return names
