"""The coordinator's job for `resolve`."""

import math

import numpy as np

from airspace.conflicts.sky import Sky
from coordinator.benders import Bounds, run_benders
from coordinator.conflicts.closing import Closing
from coordinator.conflicts.recovery import Recovery
from coordinator.conflicts.resolver import Resolver
from coordinator.conflicts.situation import Situation
from coordinator.conflicts.tactics import Tactics
from protocols.codec import decode, encode
from protocols.conflicts.messages import Finding, Moves, Outcome, Request, unpack
from protocols.hosting import Control, Fleet
from protocols.job import Progress
from protocols.plan import BoundStep

_MAX_STEPS_KEPT = 200


def coordinate_resolution(request: bytes, fleet: Fleet, control: Control) -> bytes:
    asked = decode(Request, request)
    control.report(Progress(stage="Detecting conflicts"))
    situation = Situation(unpack(Sky, asked.traffic))
    control = Closing(control, situation)
    patient = math.isfinite(control.remaining_s())
    tactics = Tactics(asked.method, asked.seed, control.remaining_s, patient)
    return encode(_resolve(situation, fleet, tactics, control))


def _resolve(situation: Situation, fleet: Fleet, tactics: Tactics, control: Control) -> Outcome:
    resolver = Resolver(situation, fleet, tactics)
    steps: list[BoundStep] = []
    while resolver.busy and control.remaining_s() > 0:
        left = len(resolver.left)
        # Each cluster closes its own gap, so the loop ends when none has a question.
        bounds = Bounds(0.0, resolver.cost or math.inf, relative_gap=-1.0, absolute_gap=-1.0)
        run_benders(resolver, bounds, control)
        steps = steps + bounds.steps if len(resolver.left) == left else []
    cost, bound = resolver.cost, max(min(resolver.bound, resolver.cost), 0.0)
    steps.append(BoundStep(iteration=len(steps), lower=bound, upper=cost))
    control.report(Progress(stage="Finding the ways back"))
    return Outcome(
        findings=_findings(situation, resolver),
        cost=cost,
        bound=bound if resolver.fewest_left else None,
        steps=steps[:: -math.ceil(len(steps) / _MAX_STEPS_KEPT)][::-1],
        moves=Moves.of(resolver.accepted),
        resume_s=Recovery(situation.sky, resolver.accepted, resolver.left).times_s(),
    )


def _findings(situation: Situation, resolver: Resolver) -> list[Finding]:
    found, left = situation.conflicts, np.isin(situation.keys, resolver.left)
    findings = []
    for k in np.lexsort((situation.keys, situation.onsets_s.round(3))).tolist():
        first, code = int(found.first[k]), situation.excuses.get(k) if left[k] else None
        if left[k] and code is None:
            code = "unsolvable" if resolver.is_unsolvable(first) else "not_found"
        findings.append(
            Finding(
                first=first,
                second=found.second[k],
                start_s=situation.onsets_s[k],
                closest_s=found.closest_s[k],
                distance_m=found.distance_m[k],
                code=code,
            )
        )
    return findings
