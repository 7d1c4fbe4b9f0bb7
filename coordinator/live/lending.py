"""Lends a copy of the timetable to an improver, and takes back its offer if that still stands."""

from itertools import pairwise

from airspace.timetable import Trajectory
from coordinator.live.desk import LiveDesk
from coordinator.live.strip import Strip
from protocols.tower import Offer, WorkingCopy


def working_copy(desk: LiveDesk, horizon_s: float) -> WorkingCopy:
    frozen_until_s = desk.now_s + horizon_s
    movable = [strip for strip in desk.strips.values() if _movable(desk, strip, frozen_until_s)]
    missions = []
    for strip in movable:
        filed = strip.mission
        window = max(filed.ready_s, frozen_until_s), filed.ready_s + filed.max_wait_s
        mission = desk.remainder(strip, (min(window), window[1]))
        if filed.target_s is None:  # A later `ready_s` must not change what delay costs.
            mission = mission.model_copy(update={"target_s": filed.ready_s + strip.free_flow_s})
        missions.append(mission)
    return WorkingCopy(
        now_s=desk.now_s,
        briefing=desk.briefing,
        missions=missions,
        free_flow_s={strip.number: strip.free_flow_s for strip in movable},
        versions={strip.number: strip.version for strip in movable},
        trajectories=[
            t._replace(entry_only=False) for t in desk.ledger.timetable.trajectories.values()
        ],
    )


def take_offer(desk: LiveDesk, offer: Offer) -> bool:
    """Enters every trajectory of the offer in the ledger, or none."""
    frozen_until_s = desk.now_s + offer.horizon_s
    for trajectory in offer.trajectories:
        strip = desk.strips.get(trajectory.flight)
        if strip is None or strip.version != offer.versions.get(strip.number):
            return False
        if not _movable(desk, strip, frozen_until_s) or not _serves(desk, strip, trajectory):
            return False
        if trajectory.times[0] < frozen_until_s:
            return False
    flights = dict.fromkeys(trajectory.flight for trajectory in offer.trajectories)
    before = {flight: desk.ledger.lift(flight) for flight in flights}
    for trajectory in offer.trajectories:
        if not desk.holds(trajectory):
            desk.restore(before)
            return False
        desk.ledger.commit(trajectory)
    return True


def _movable(desk: LiveDesk, strip: Strip, frozen_until_s: float) -> bool:
    waiting = strip.state == "planned" and not strip.passed(desk.now_s)
    return waiting and strip.expected.times[0] >= frozen_until_s


def _serves(desk: LiveDesk, strip: Strip, trajectory: Trajectory) -> bool:
    mission, nodes, links = strip.mission, trajectory.nodes, desk.briefing.network.links
    return (
        (trajectory.category, trajectory.entry_only) == (mission.category, False)
        and len(set(nodes)) == len(nodes) == len(trajectory.times) > 0
        and nodes[0] == mission.origin
        and nodes[-1] in mission.destinations
        and all(head in links[tail] for tail, head in pairwise(nodes))
    )
