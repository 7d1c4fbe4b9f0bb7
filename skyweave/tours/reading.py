"""Tells a mission from a published problem by its content, and reads it."""

from protocols.plan import Plan
from protocols.tours.benchmarks import Benchmark, TimeDependent
from protocols.tours.mission import Mission
from skyweave.errors import InputError
from skyweave.files.documents import parse_json
from skyweave.files.mission import mission_in, with_traffic
from skyweave.files.text import PathLike, read_text
from skyweave.files.tsplib import is_time_dependent, is_tsplib, parse_tsplib, time_dependent_in


def read_problem(
    given: Mission | PathLike, traffic: Plan | PathLike | None, ignore_windows: bool
) -> Mission | Benchmark:
    problem: Mission | Benchmark
    if isinstance(given, Mission):
        problem = given if traffic is None else with_traffic(given, traffic)
    elif not (text := read_text(given)).lstrip().startswith(("{", "[")) and is_tsplib(text):
        problem = parse_tsplib(text, given)
    elif is_time_dependent(document := parse_json(text, given)):
        problem = time_dependent_in(document, given)
    else:
        problem = mission_in(document, given, traffic)
    if traffic is not None and not isinstance(problem, Mission):
        raise InputError(f"{given}: a benchmark has no place on the globe; leave out the traffic")
    return _without_windows(problem) if ignore_windows else problem


def _without_windows(problem: Mission | Benchmark) -> Mission | Benchmark:
    if isinstance(problem, TimeDependent):
        return problem.model_copy(update={"time_windows": None})
    if isinstance(problem, Mission):
        shut = {"earliest_s": None, "latest_s": None}
        targets = [target.model_copy(update=shut) for target in problem.targets]
        underway = problem.underway and problem.underway.model_copy(update=shut)
        return problem.model_copy(update={"targets": targets, "underway": underway})
    return problem
