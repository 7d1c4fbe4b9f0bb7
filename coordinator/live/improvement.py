"""Searches a working copy of the live timetable for changes that are worth publishing."""

from collections.abc import Iterator

import networkx as nx

from airspace.timetable import Trajectory
from coordinator.desk import Desk
from coordinator.sequencing.incumbent import NOISE, Incumbent
from coordinator.sequencing.search import improve
from protocols.hosting import Control, Fleet
from protocols.tower import WorkingCopy

Plans = dict[int, Trajectory]


def worthwhile_changes(
    copy: WorkingCopy, least_gain: float, fleet: Fleet, control: Control
) -> list[list[Trajectory]]:
    """Groups of new trajectories. Each gains at least `least_gain`, and fits without the others."""
    desk = Desk(copy.briefing, copy.missions, fleet, control)
    for trajectory in copy.trajectories:
        desk.ledger.impose(trajectory)
    desk.collect_quotes(list(desk.missions))
    old = {flight: plan for flight in desk.quotes if (plan := desk.ledger.planned(flight))}
    searched = Incumbent(desk, old)
    improve(searched, patience=20 * len(old) ** 2)
    _put_back_the_needless(searched, old)
    new = {
        flight: plan
        for flight in old
        if (plan := desk.ledger.planned(flight)) and plan != old[flight]
    }
    for flight in new:
        desk.ledger.impose(old[flight])
    groups = list(_independent_groups(desk, new))
    # Each group must pass on its own what the search passed as a whole, priorities included.
    judge = Incumbent(desk, old)
    return [list(group.values()) for group in groups if judge.offer(group, max(least_gain, NOISE))]


def _put_back_the_needless(incumbent: Incumbent, old: Plans) -> None:
    """A search wanders among equally good plans, and users want times that stay put."""
    moved = [flight for flight in old if incumbent.desk.ledger.planned(flight) != old[flight]]
    # Each one put back may make room for another.
    while moved != (still := [f for f in moved if not incumbent.offer({f: old[f]}, -NOISE)]):
        moved = still


def _independent_groups(desk: Desk, new: Plans) -> Iterator[Plans]:
    """A flight that takes another's present place can only move together with it."""
    needs: nx.Graph[int] = nx.Graph()
    needs.add_nodes_from(new)
    for flight, plan in new.items():
        needs.add_edges_from((flight, o) for o in desk.ledger.timetable.obstacles(plan) if o in new)
    for group in nx.connected_components(needs):
        yield {flight: new[flight] for flight in sorted(group)}
