"""Optimises one flight's real trajectory through its plan, as in appendix A of Bae (2018)."""

from importlib.util import find_spec

from airspace.aircraft_types import TYPE_OF_CATEGORY, missing_extra
from protocols.plan import Plan
from protocols.scenario import Wind
from protocols.trajectory import FlownTrajectory, FlyOptions, Limits, UnflyableLeg
from skyweave.errors import InputError, SkyweaveError
from skyweave.files.problems import validated
from skyweave.files.results import load_plan
from skyweave.files.text import PathLike
from skyweave.selection import planned_flight
from skyweave.verifiers.trajectory import faults_of

_MAX_BANK_DEG = 30.0
_CIVIL_ACCELERATION_MPS2 = 0.6096
"""2 ft/s², the limit for civil flights in EUROCONTROL's BADA."""


def fly(
    plan: Plan | PathLike,
    flight: str,
    *,
    type: str | None = None,
    mass_kg: float | None = None,
    cost_index: float = 0.0,
    time_tolerance_s: float = 5.0,
    track_tolerance_m: float = 3704.0,
) -> FlownTrajectory:
    """Finds how a real aircraft would fly one flight of a plan, or the leg that it cannot fly.

    The arguments mean what the flags of `skyweave fly` mean. Needs the `fly` extra.
    """
    if not all(find_spec(package) for package in ("casadi", "openap")):
        raise SkyweaveError(missing_extra("fly", "fly"))
    from skyweave.flying.aeroplane import Aeroplane
    from skyweave.flying.collocation import optimise
    from skyweave.flying.phases import phases_of
    from skyweave.flying.refusal import beyond_tolerance, outside_envelope

    source = "the plan" if isinstance(plan, Plan) else plan
    if not isinstance(plan, Plan):
        plan = load_plan(plan)
    planned = planned_flight(plan, flight, source)
    filed = next((filed for filed in plan.scenario.flights if filed.id == flight), None)
    if filed is None:
        raise InputError(f"{source}: {flight!r} is not in its scenario; plan it again")
    designator = type or filed.type or TYPE_OF_CATEGORY.get(filed.category)
    if designator is None:
        raise InputError(
            f"{source}: {flight!r} has no type, and its category {filed.category!r} suggests none; "
            "fly models jet aeroplanes, so name one with --type"
        )
    choices = {
        "mass_kg": mass_kg,
        "cost_index": cost_index,
        "time_tolerance_s": time_tolerance_s,
        "track_tolerance_m": track_tolerance_m,
    }
    options = validated(FlyOptions, choices, "options")
    phases = phases_of(planned.route, plan.scenario, filed)
    if not phases:
        raise InputError(f"{source}: {flight!r} is not in the air for any time; name another")
    aeroplane = Aeroplane(designator, options.mass_kg, sum(phase.taken_s for phase in phases))
    refused = FlownTrajectory(
        flight=flight,
        options=options.model_copy(update={"type": aeroplane.type, "mass_kg": aeroplane.mass_kg}),
        limits=Limits(
            max_bank_deg=_MAX_BANK_DEG,
            max_acceleration_mps2=filed.max_acceleration_mps2 or _CIVIL_ACCELERATION_MPS2,
        ),
        wind=plan.scenario.wind or Wind.model_validate({}),
        status="unflyable",
    )
    leg: UnflyableLeg | None = outside_envelope(phases, aeroplane, refused)
    if leg is None:
        attempt = optimise(phases, aeroplane, refused)
        leg = beyond_tolerance(phases, attempt, refused)
    if leg is not None:
        return refused.model_copy(update={"leg": leg})
    burnt_kg = attempt.samples[0].mass_kg - attempt.samples[-1].mass_kg
    minutes = (attempt.samples[-1].time_s - attempt.samples[0].time_s) / 60
    figures = {
        "fuel_kg": round(burnt_kg, 3),
        "cost": round(burnt_kg + options.cost_index * minutes, 3),
        "max_time_error_s": max(abs(passing.time_error_s) for passing in attempt.passings),
        "max_track_error_m": round(max(attempt.off_track_m), 1),
    }
    flown = {"status": "flyable", "passings": attempt.passings, "samples": attempt.samples}
    result = refused.model_copy(update=flown | figures)
    if fault := next(faults_of(result), None):
        raise SkyweaveError(
            f"the verifier rejected the trajectory, so it is withheld: {fault}. "
            "This is a bug in Skyweave; please report it with the input"
        )
    return result
