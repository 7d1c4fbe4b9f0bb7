"""Turns what the coordinator found into a resolution file."""

import math

from protocols.conflicts.messages import Finding, Outcome
from protocols.conflicts.resolution import Conflict, Manoeuvre, Method, Resolution, Unresolved
from protocols.conflicts.traffic import Traffic
from skyweave.conflicts.advisories import Phrases, clock

OPTIMAL_WITHIN = 1e-3


def assemble_resolution(traffic: Traffic, method: Method, outcome: Outcome) -> Resolution:
    phrases, bound = Phrases(traffic), outcome.bound
    moves = []
    for k, aircraft in enumerate(traffic.aircraft):
        if outcome.moves is None:
            move = Manoeuvre(id=aircraft.id, profile=outcome.profiles[k])
        else:
            speed, turn = outcome.moves.change[k]
            move = Manoeuvre(
                id=aircraft.id,
                speed_factor=1 + speed,
                turn_deg=math.degrees(turn) + 0.0,
                level_change=outcome.moves.levels[k],
                resume_s=outcome.resume_s[k],
            )
        advisory = phrases.advisory(aircraft, move)
        moves.append(move.model_copy(update={"advisory": advisory}) if advisory else move)
    proven = bound is not None and outcome.cost - bound <= OPTIMAL_WITHIN * outcome.cost + 1e-12
    return Resolution(
        traffic=traffic,
        method=method,
        aircraft=moves,
        conflicts=[_conflict(traffic, finding) for finding in outcome.findings],
        unresolved=[
            Unresolved(aircraft=_ids(traffic, f), code=f.code, reason=_reason(traffic, f, phrases))
            for f in outcome.findings
            if f.code is not None
        ],
        cost=outcome.cost,
        status="optimal" if proven else "feasible",
        bound=bound,
        bounds=outcome.steps,
    )


def _conflict(traffic: Traffic, finding: Finding) -> Conflict:
    return Conflict(
        aircraft=_ids(traffic, finding),
        start_s=round(finding.start_s, 3),
        closest_s=round(finding.closest_s, 3),
        distance_m=round(finding.distance_m, 3),
    )


def _ids(traffic: Traffic, finding: Finding) -> tuple[str, str]:
    return traffic.aircraft[finding.first].id, traffic.aircraft[finding.second].id


def _reason(traffic: Traffic, finding: Finding, phrases: Phrases) -> str:
    nearest = f"{phrases.distance(finding.distance_m)} apart at {clock(finding.closest_s)}"
    loss = f"they lose separation at {clock(finding.start_s)} and would be {nearest}"
    match finding.code:
        case "too_close":
            return f"they are too close from the start, and would be {nearest}"
        case "outside":
            return f"{loss}; both are beyond the border, so warn the next sector"
        case "unsolvable" if (
            traffic.aircraft[finding.first].fixed and traffic.aircraft[finding.second].fixed
        ):
            return f"{loss}; neither may be moved"
        case "unsolvable":
            allowed = " or ".join(traffic.manoeuvres)
            return f"{loss}; " + (
                f"no change of {allowed} within the limits solves it along with the rest"
                if allowed
                else "no manoeuvre is allowed"
            )
    return f"{loss}; no solution was found, so allow more time or wider limits"
