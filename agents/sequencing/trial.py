"""Tries a new order for a few flights on the host's mirror, and leaves the mirror as it was."""

import math
from collections.abc import Mapping

from agents.aircraft import Aircraft
from airspace.timetable import Timetable, Trajectory
from protocols.sequencing import Trial, TrialRequest


def run_trial(request: TrialRequest, aircraft: Mapping[int, Aircraft], mirror: Timetable) -> Trial:
    before = {step.flight: mirror.remove(step.flight) for step in request.steps}
    try:
        for flight in before:
            mission = aircraft[flight].mission
            if mission.airborne and mirror.fits(entry := mission.entry):
                mirror.add(entry)
        return Trial(trajectories=_plan_in_turn(request, aircraft, mirror))
    finally:
        for flight, trajectory in before.items():
            mirror.remove(flight)
            if trajectory is not None:
                mirror.add(trajectory)


def _plan_in_turn(
    request: TrialRequest, aircraft: Mapping[int, Aircraft], mirror: Timetable
) -> list[Trajectory]:
    planned, left = [], request.budget
    for step in request.steps:
        mirror.remove(step.flight)
        price = step.price
        deadline_s = price.target_s + left / price.late if price.late else math.inf
        trajectory = aircraft[step.flight].propose(step, deadline_s)
        if trajectory is None or (left := left - price.of(trajectory.times[-1])) < 0:
            break
        mirror.add(trajectory)
        planned.append(trajectory)
    return planned
