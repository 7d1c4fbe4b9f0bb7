"""Plans a scenario: briefs the coordinator, runs it on an engine, and checks what comes back."""

from agents.host import AircraftHost
from coordinator.planner import coordinate_plan
from coordinator.results import assemble_plan
from protocols.briefing import briefing_for, mission_for
from protocols.codec import decode, encode
from protocols.job import PlanOutcome, PlanRequest, Progress
from protocols.options import Objective, PlanOptions, Sequencing, Slots
from protocols.plan import Plan
from protocols.scenario import Scenario
from skyweave.engine import Actors, Engine, EngineName
from skyweave.engine.job import Job, OnProgress, rare_garbage_collection, run_job
from skyweave.files.problems import validated
from skyweave.files.scenario import check_scenario, load
from skyweave.files.text import PathLike
from skyweave.verification import require_sound

DEFAULT_TIME_LIMIT_S = 60.0
"""For `search` and `benders`, which on a large case would otherwise never end."""

_HOST_BYTES_PER_EDGE = 1500
_OBJECTS_TO_A_COLLECTION = 1_000_000


def plan(
    scenario: Scenario | PathLike,
    *,
    sequencing: Sequencing = "fcfs",
    slots: Slots = "gaps",
    objective: Objective = "cost",
    max_detour: float = 1.5,
    balance_airports: bool = False,
    max_shift: int | None = None,
    time_limit_s: float | None = None,
    seed: int = 0,
    engine: EngineName = "inline",
    actors: Actors = "auto",
    address: str | None = None,
    on_progress: OnProgress | None = None,
) -> Plan:
    """Gives each flight a route and times that keep it clear of all the others.

    The arguments mean what the flags of `skyweave plan` mean. A flight that cannot be planned is
    in the plan's `unplanned`, with its reason. The plan has passed the verifier.
    """
    choices = {
        "sequencing": sequencing,
        "slots": slots,
        "objective": objective,
        "max_detour": max_detour,
        "balance_airports": balance_airports,
        "max_shift": max_shift,
        "seed": seed,
    }
    options, runner = validated(PlanOptions, choices, "options"), Engine(engine, actors, address)
    if time_limit_s is None and options.improves:
        time_limit_s = DEFAULT_TIME_LIMIT_S
    with rare_garbage_collection(_OBJECTS_TO_A_COLLECTION):
        if isinstance(scenario, Scenario):
            check_scenario(scenario)
        else:
            scenario = load(scenario)
        briefing = briefing_for(scenario, options)
        missions = [mission_for(flight, k, briefing) for k, flight in enumerate(scenario.flights)]
        job = Job(
            coordinate_plan,
            AircraftHost,
            encode(PlanRequest(briefing=briefing, missions=missions, time_limit_s=time_limit_s)),
            agents=len(missions),
            host_bytes=_HOST_BYTES_PER_EDGE * len(briefing.network.edges.tail),
            time_limit_s=time_limit_s,
        )
        outcome = decode(PlanOutcome, run_job(job, runner, on_progress))
        if on_progress is not None:
            on_progress(Progress(stage="Verifying"))
        result = assemble_plan(scenario, briefing, dict(enumerate(missions)), outcome)
        require_sound(result)
        return result
