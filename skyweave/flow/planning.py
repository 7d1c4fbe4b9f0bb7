"""Plans a flow instance: briefs the master, runs it on an engine, and checks what comes back."""

from pydantic import Field

from agents.flow.host import FlowHost
from coordinator.flow.job import coordinate_flow
from protocols.codec import Message, decode, encode
from protocols.flow.instance import FlowInstance
from protocols.flow.job import FlowOutcome
from protocols.flow.plan import FlowPlan
from protocols.job import Progress
from protocols.options import Seed
from skyweave.engine import Actors, Engine, EngineName
from skyweave.engine.job import Job, OnProgress, rare_garbage_collection, run_job
from skyweave.files.flow import check_flow, load_flow
from skyweave.files.problems import validated
from skyweave.files.text import PathLike
from skyweave.flow.assembly import assemble_flow_plan
from skyweave.flow.briefing import Compiled
from skyweave.verification import require_sound

_FLIGHTS_FOR_AN_ACTOR = 500
"""For `auto`. Pricing fewer takes less time than a message does."""


class _Options(Message):
    gap: float = Field(ge=0, le=1)
    seed: Seed


def plan_flow(
    instance: FlowInstance | PathLike,
    *,
    gap: float = 0.0,
    time_limit_s: float | None = None,
    seed: int = 0,
    engine: EngineName = "inline",
    actors: Actors = "auto",
    address: str | None = None,
    on_progress: OnProgress | None = None,
) -> FlowPlan:
    """Gives each flight a departure, a route, levels and a landing within every capacity.

    The arguments mean what the flags of `skyweave flow` mean. A flight that cannot be fitted in is
    in the result's `unplanned`, with its reason. The result has passed the verifier.
    """
    options = validated(_Options, {"gap": gap, "seed": seed}, "options")
    runner = Engine(engine, actors, address)
    with rare_garbage_collection():
        if isinstance(instance, FlowInstance):
            check_flow(instance)
        else:
            instance = load_flow(instance)
        compiled = Compiled(instance)
        request = compiled.request(options.gap, options.seed)
        agents = len(compiled.flights)
        if actors == "auto":
            agents = min(agents // _FLIGHTS_FOR_AN_ACTOR + 1, 8)
        job = Job(coordinate_flow, FlowHost, encode(request), agents, time_limit_s=time_limit_s)
        outcome = decode(FlowOutcome, run_job(job, runner, on_progress))
        if on_progress is not None:
            on_progress(Progress(stage="Verifying"))
        result = assemble_flow_plan(compiled, request.briefing.routes, outcome)
        require_sound(result)
        return result
