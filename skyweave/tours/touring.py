"""Finds a tour: briefs the coordinator, runs it on an engine, and checks what comes back."""

import time
import warnings

import numpy as np
from pydantic import Field

from agents.tours.host import TourHost
from airspace.tours.tables import Legs, Roads, Weights, legs_of
from coordinator.tours.job import coordinate_tour
from protocols.codec import Message, decode, encode
from protocols.conflicts.messages import pack
from protocols.job import Progress
from protocols.options import Seed
from protocols.plan import Plan
from protocols.tours.benchmarks import Benchmark, Tsplib
from protocols.tours.messages import Kind, Outcome, Request
from protocols.tours.mission import Mission, Objective
from protocols.tours.result import Method, Tour
from protocols.tours.statement import problem_of
from skyweave.engine import Actors, Engine, EngineName
from skyweave.engine.job import Job, OnProgress, rare_garbage_collection, run_job
from skyweave.errors import InputError, InputWarning
from skyweave.files.problems import validated
from skyweave.files.text import PathLike
from skyweave.missions.doubts import doubts_about_tour
from skyweave.tours.assembly import assemble_tour
from skyweave.tours.benchmarks import roads_of, weights_of
from skyweave.tours.reading import read_problem
from skyweave.verification import require_sound

Table = Weights | Roads | Legs


class _Options(Message):
    method: Method
    objective: Objective | None
    seed: Seed
    runs: int = Field(ge=1, le=256)


def tour(
    mission: Mission | PathLike,
    *,
    traffic: Plan | PathLike | None = None,
    method: Method = "auto",
    objective: Objective | None = None,
    ignore_windows: bool = False,
    time_limit_s: float | None = None,
    seed: int = 0,
    runs: int = 3,
    engine: EngineName = "inline",
    actors: Actors = "auto",
    address: str | None = None,
    on_progress: OnProgress | None = None,
) -> Tour:
    """Finds the order and the holds of a drone's round trip through other traffic.

    `mission` may also name a TSPLIB or time-dependent file. The other arguments mean what the flags
    of `skyweave tour` mean. A mission that cannot be flown gives a result with no stops, whose
    `unflyable` says why. The result has passed the verifier.
    """
    chosen = {"method": method, "objective": objective, "seed": seed, "runs": runs}
    validated(_Options, chosen, "options")
    if time_limit_s is not None and not time_limit_s > 0:
        raise InputError(f"time limit: {time_limit_s} cannot be used; give seconds above 0")
    runner, report = Engine(engine, actors, address), on_progress or (lambda _: None)
    with rare_garbage_collection():
        problem = read_problem(mission, traffic, ignore_windows)
        if objective is not None:
            if not isinstance(problem, Mission):
                raise InputError(f"{mission}: a benchmark has its own objective; leave that out")
            problem = problem.model_copy(update={"objective": objective})
        report(Progress(stage="Working out the legs"))
        started_s = time.monotonic()
        table = table_of(problem)
        if time_limit_s is not None:
            # Working out the legs counts, but may not leave the search with nothing.
            time_limit_s = max(time_limit_s - (time.monotonic() - started_s), time_limit_s / 4)
        request = encode(request_for(table, method, seed, runs))
        job = Job(coordinate_tour, TourHost, request, runs + 1, 6 * len(request), time_limit_s)
        outcome = decode(Outcome, run_job(job, runner, on_progress))
        report(Progress(stage="Verifying"))
        result = assemble_tour(problem, table, method, outcome)
        require_sound(result)
        for doubt in doubts_about_tour(result):
            warnings.warn(doubt, InputWarning, stacklevel=2)
        return result


def table_of(problem: Mission | Benchmark) -> Table:
    if isinstance(problem, Mission):
        return legs_of(problem_of(problem))
    return weights_of(problem) if isinstance(problem, Tsplib) else roads_of(problem)


def request_for(table: Table, method: Method, seed: int, runs: int) -> Request:
    kind: Kind
    if isinstance(table, Weights):
        kind, targets, windows = "weights", len(table.matrix) - 1, False
    else:
        kind, targets = "legs" if isinstance(table, Legs) else "roads", len(table.dwell) - 2
        windows = bool(table.earliest.any() or np.isfinite(table.latest[:-1]).any())
    return Request(
        kind=kind,
        problem=pack(table),
        targets=targets,
        windows=windows,
        method=method,
        seed=seed,
        runs=runs,
    )
