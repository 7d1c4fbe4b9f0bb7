"""Resolves traffic: briefs the coordinator, runs it on an engine, and checks what comes back."""

from collections.abc import Sequence
from typing import Any

from agents.conflicts.host import ConflictHost
from airspace.conflicts.detection import TooDenseError
from airspace.conflicts.routes import Routes
from coordinator.conflicts.job import coordinate_resolution
from protocols.codec import Message, decode, encode
from protocols.conflicts.briefing import routes_of, sky_of
from protocols.conflicts.messages import Outcome, Request, pack
from protocols.conflicts.resolution import Method, Resolution
from protocols.conflicts.traffic import CostForm, ManoeuvreKind, Traffic
from protocols.job import Progress
from protocols.options import Seed
from skyweave.conflicts.assembly import assemble_resolution
from skyweave.engine import Actors, Engine, EngineName
from skyweave.engine.job import Job, OnProgress, rare_garbage_collection, run_job
from skyweave.errors import InputError
from skyweave.files.problems import validated
from skyweave.files.text import PathLike
from skyweave.files.traffic import amended, load_traffic
from skyweave.verification import require_sound

MAX_PERIODS = 1000
_MAX_AGENTS = 4
"""For `auto`. A round of Benders asks 48 questions, and a dozen are worth a message."""


class _Options(Message):
    method: Method
    seed: Seed


def resolve(
    traffic: Traffic | PathLike,
    *,
    manoeuvres: Sequence[ManoeuvreKind] | None = None,
    method: Method = "auto",
    cost_form: CostForm | None = None,
    time_limit_s: float | None = None,
    seed: int = 0,
    engine: EngineName = "inline",
    actors: Actors = "auto",
    address: str | None = None,
    on_progress: OnProgress | None = None,
) -> Resolution:
    """Finds the cheapest changes of speed, heading and level that keep all the aircraft apart.

    The arguments mean what the flags of `skyweave resolve` mean. A conflict that cannot be solved
    is in the result's `unresolved`, with its reason. The result has passed the verifier.
    """
    validated(_Options, {"method": method, "seed": seed}, "options")
    runner = Engine(engine, actors, address)
    with rare_garbage_collection():
        traffic = traffic if isinstance(traffic, Traffic) else load_traffic(traffic)
        traffic = _as_asked(traffic, manoeuvres, method, cost_form)
        agents = len(traffic.aircraft)
        if traffic.on_routes:
            from coordinator.conflicts.vctp.job import coordinate_routes

            coordinate, packed, agents = coordinate_routes, pack(_routes(traffic)), 1
        else:
            coordinate, packed = coordinate_resolution, pack(sky_of(traffic))
        request = encode(Request(traffic=packed, method=method, seed=seed))
        agents = min(agents, _MAX_AGENTS) if actors == "auto" else agents
        job = Job(coordinate, ConflictHost, request, agents, time_limit_s=time_limit_s)
        try:
            outcome = decode(Outcome, run_job(job, runner, on_progress))
        except TooDenseError as error:
            raise InputError(f"the traffic: {TooDenseError.ADVICE}") from error
        if on_progress is not None:
            on_progress(Progress(stage="Verifying"))
        result = assemble_resolution(traffic, method, outcome)
        require_sound(result)
        return result


def _as_asked(
    traffic: Traffic, manoeuvres: Sequence[str] | None, method: Method, cost_form: CostForm | None
) -> Traffic:
    """The traffic with the rules that are in force, so that the result says what they were."""
    if isinstance(manoeuvres, str):
        manoeuvres = manoeuvres.split(",")
    changes: dict[str, Any] = {"cost_form": cost_form}
    usable = ["speed", "heading", "level"]
    if traffic.on_routes:
        if method == "benders" or cost_form == "squared":
            raise InputError(
                "aircraft on routes are retimed by linear programmes with absolute costs; "
                "use the method auto or milp, and leave out the cost"
            )
        usable, why = ["speed"], "aircraft on routes change only their speed"
        changes["cost_form"] = "absolute"
    elif method == "milp":
        usable, why = ["speed", "level"], "milp has no turns; use another method, or speed,level"
    if manoeuvres is None:
        manoeuvres = [kind for kind in traffic.manoeuvres if kind in usable]
    traffic = amended(traffic, **changes, manoeuvres=list(dict.fromkeys(manoeuvres)))
    if not set(traffic.manoeuvres) <= set(usable):
        raise InputError(f"manoeuvres: {why}")
    return traffic


def _routes(traffic: Traffic) -> Routes:
    routes = routes_of(traffic)
    for aircraft, time_s in zip(traffic.aircraft, routes.end_s - routes.start_s, strict=True):
        if time_s < 1e-3:
            raise InputError(
                f"aircraft {aircraft.id!r}: its route has no length; add a point ahead"
            )
        if time_s > MAX_PERIODS * traffic.period_s:
            raise InputError(
                f"aircraft {aircraft.id!r}: its route takes {time_s:,.0f} s, which is more than "
                f"{MAX_PERIODS:,} periods; raise period_s, or shorten the route"
            )
    return routes
