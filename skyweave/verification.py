"""Hands any result to its verifier."""

from pydantic import BaseModel

from protocols.conflicts.resolution import Resolution
from protocols.flow.plan import FlowPlan
from protocols.tours.result import Tour
from protocols.trajectory import FlownTrajectory
from skyweave.errors import InputError, SkyweaveError
from skyweave.files.results import AnyResult, load_result
from skyweave.files.text import PathLike
from skyweave.verifiers.benchmark import verify_benchmark
from skyweave.verifiers.flow import verify_flow_plan
from skyweave.verifiers.mission import verify_mission
from skyweave.verifiers.plan import verify_plan
from skyweave.verifiers.report import Report
from skyweave.verifiers.resolution import verify_resolution
from skyweave.verifiers.trajectory import verify_trajectory


def verify(result: AnyResult | PathLike, *, closest_approach: bool = True) -> Report:
    """Checks a result, or a result file, against every rule, independently of the solvers."""
    if not isinstance(result, BaseModel):
        result = load_result(result)
    if isinstance(result, Resolution):
        return verify_resolution(result)
    if isinstance(result, FlownTrajectory):
        return verify_trajectory(result)
    if isinstance(result, FlowPlan):
        return verify_flow_plan(result)
    if isinstance(result, Tour):
        if result.mission is None and result.benchmark is not None:
            return verify_benchmark(result, result.benchmark)
        if result.mission is None:
            raise InputError("the tour holds no mission to check it against; solve it again")
        return verify_mission(result, result.mission)
    return verify_plan(result, measure_approach=closest_approach)


def require_sound(result: AnyResult) -> None:
    """The last step of every solver: a result that breaks a rule is never handed out."""
    if violations := verify(result, closest_approach=False).violations:
        raise SkyweaveError(
            f"the verifier rejected the result, so it is withheld: {violations[0].message}. "
            "This is a bug in Skyweave; please report it with the input"
        )
