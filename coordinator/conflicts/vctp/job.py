"""Repeated linearisation: solve, look for losses in continuous time, add their rows, and again.

Rows are only ever added, so the iteration cannot cycle.
"""

from collections import defaultdict

import networkx as nx
import numpy as np

from airspace.conflicts.costs import SPEED
from airspace.conflicts.routes import Episode, Profile, Routes, episodes
from coordinator.conflicts.vctp.meetings import Meeting, Order
from coordinator.conflicts.vctp.model import NO_TIMING, RouteModel
from coordinator.conflicts.vctp.vnds import search_orders
from protocols.codec import decode, encode
from protocols.conflicts.messages import Finding, Outcome, Request, unpack
from protocols.conflicts.resolution import SpeedProfile
from protocols.hosting import Control, Fleet
from protocols.job import Progress

_MAX_LINEARISATIONS = 40
_EXACT_MEETINGS = 4

Pair = tuple[int, int]


def coordinate_routes(request: bytes, fleet: Fleet, control: Control) -> bytes:
    asked = decode(Request, request)
    return encode(_Retimer(unpack(Routes, asked.traffic), asked.method == "milp", control).run())


class _Retimer:
    def __init__(self, routes: Routes, exact: bool, control: Control) -> None:
        self._routes, self._exact, self._control = routes, exact, control
        knots = map(routes.knots_s, range(len(routes)))
        self._planned = [Profile(knots_s, np.zeros(len(knots_s))) for knots_s in knots]
        self._meetings: dict[Pair, list[Meeting]] = defaultdict(list)
        self._first_losses = episodes(routes, self._planned)
        self._conflicts: dict[Pair, Episode] = {}
        for episode in self._first_losses:
            self._conflicts.setdefault(episode[:2], episode)
        self._excuses = {pair: code for pair in self._conflicts if (code := self._excuse(pair))}

    def run(self) -> Outcome:
        profiles, losses = list(self._planned), self._first_losses
        best, left = self._planned, set(self._conflicts)
        for iteration in range(_MAX_LINEARISATIONS):
            if self._control.remaining_s() <= 0 or not (
                changed := self._linearise(profiles, losses)
            ):
                break
            for meetings in self._groups():
                if not changed.isdisjoint(meetings) and self._control.remaining_s() > 0:
                    self._retime(profiles, meetings)
            losses = episodes(self._routes, profiles)
            safe, lost = self._made_safe(profiles, losses)
            if (len(lost), self._cost(safe)) < (len(left), self._cost(best)):
                best, left = safe, lost
            done, stage = len(self._conflicts) - len(left), f"Linearisation {iteration + 1}"
            self._control.report(Progress(stage=stage, done=done, total=len(self._conflicts)))
        return self._outcome(best, left)

    def _excuse(self, pair: Pair) -> str | None:
        both = list(pair)
        if self._conflicts[pair].start_s <= self._routes.start_s[both].max():
            return "too_close"
        return "outside" if self._routes.outside[both].all() else None

    def _linearise(self, profiles: list[Profile], losses: list[Episode]) -> set[Meeting]:
        changed = set()
        for episode in losses:
            if (pair := episode[:2]) in self._excuses:
                continue
            known = self._meetings[pair]
            meeting = next((m for m in known if m.from_s <= episode.closest_s <= m.to_s), None)
            if meeting is None:
                meeting = Meeting(*pair, episode.start_s, episode.end_s, pair in self._conflicts)
                known.append(meeting)
            if meeting.order is not Order.WAIVED:
                meeting.linearise(self._routes, profiles, episode)
                changed.add(meeting)
                if losses is self._first_losses and not meeting.possible(self._routes):
                    self._excuses[pair] = "unsolvable"
        return changed

    def _groups(self) -> list[list[Meeting]]:
        graph: nx.Graph[int] = nx.Graph([p for p in self._meetings if p not in self._excuses])
        return [
            [
                m
                for pair in sorted(map(sorted, graph.edges(part)))
                for m in self._meetings[pair[0], pair[1]]
            ]
            for part in nx.connected_components(graph)
        ]

    def _retime(self, profiles: list[Profile], meetings: list[Meeting]) -> None:
        routes, remaining_s, known = (
            self._routes,
            self._control.remaining_s,
            dict(enumerate(profiles)),
        )
        free = {aircraft for meeting in meetings for aircraft in (meeting.first, meeting.second)}
        model = RouteModel(routes, known, free, meetings, remaining_s)
        if self._exact or len(meetings) <= _EXACT_MEETINGS:
            timing = model.solve({}, relaxed=False)
            if timing is not NO_TIMING:  # The LP sheds the integrality tolerance.
                timing = model.solve(timing.orders, relaxed=True)
        elif (timing := search_orders(routes, known, meetings, model, remaining_s)) is NO_TIMING:
            for meeting in meetings:
                meeting.order = None
            timing = search_orders(routes, known, meetings, model, remaining_s)
        for meeting, order in timing.orders.items():
            meeting.order = order
        for aircraft, profile in timing.profiles.items():
            profiles[aircraft] = profile

    def _made_safe(
        self, profiles: list[Profile], losses: list[Episode]
    ) -> tuple[list[Profile], set[Pair]]:
        """Puts aircraft back on their plans until they cause no conflict."""
        while caused := {k for loss in losses if loss[:2] not in self._conflicts for k in loss[:2]}:
            profiles = [self._planned[k] if k in caused else p for k, p in enumerate(profiles)]
            losses = episodes(self._routes, profiles)
        return list(profiles), {loss[:2] for loss in losses}

    def _cost(self, profiles: list[Profile]) -> float:
        costs, total = self._routes.costs, 0.0
        for k, profile in enumerate(profiles):
            steps = np.diff(profile.change)
            total += np.where(steps > 0, costs.rise[k, SPEED], costs.fall[k, SPEED]) @ np.abs(steps)
            total += self._routes.schedule_cost[k] * np.abs(profile.lead_s(profile.knots_s)).sum()
        return total

    def _outcome(self, profiles: list[Profile], left: set[Pair]) -> Outcome:
        cost, findings = self._cost(profiles), []
        for pair, loss in sorted(self._conflicts.items(), key=lambda item: item[1].start_s):
            figures = {name: value for name, value in loss._asdict().items() if name != "end_s"}
            code = self._excuses.get(pair, "not_found") if pair in left else None
            findings.append(Finding(**figures, code=code))
        return Outcome(
            findings=findings,
            cost=cost,
            # A linearised model bounds nothing, but no cost is below 0.
            bound=0.0 if cost == 0 and left <= set(self._excuses) else None,
            profiles=[
                SpeedProfile(times_s=knots_s.tolist(), speeds_mps=(speed * (1 + change)).tolist())
                for (knots_s, change), speed in zip(profiles, self._routes.speed_mps, strict=True)
            ],
        )
