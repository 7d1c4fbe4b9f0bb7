"""Writes the page for any result."""

import warnings
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from protocols.conflicts.resolution import Resolution
from protocols.flow.plan import FlowPlan
from protocols.plan import Plan
from protocols.tours.result import Tour
from protocols.trajectory import FlownTrajectory
from skyweave.errors import InputError, InputWarning
from skyweave.files.output import check_writable, write_text
from skyweave.files.results import AnyResult, load_result
from skyweave.files.text import PathLike
from skyweave.verification import verify
from skyweave.viewer import tours
from skyweave.viewer.circuits import circuit_page
from skyweave.viewer.flows import flow_data
from skyweave.viewer.page import Scene, render
from skyweave.viewer.plans import plan_data
from skyweave.viewer.resolutions import is_drawable, resolution_data

_MAX_VIOLATIONS = 1000


def view(
    result: AnyResult | PathLike, path: PathLike, *, compare: Plan | PathLike | None = None
) -> None:
    """Writes a result as one HTML file that works offline. `compare` is a second plan.

    A result that breaks a rule is still drawn, with a warning, and the page lists what it breaks.
    """
    given = [result] if compare is None else [result, compare]
    files = [None if isinstance(each, BaseModel) else each for each in given]
    check_writable(path, files)
    results = [each if isinstance(each, BaseModel) else load_result(each) for each in given]
    first, labels = results[0], _labels(files)
    if compare is None and isinstance(first, Tour) and (benchmark := first.benchmark):
        faults = [fault["message"] for fault in _verdict(first, labels[0])["violations"]]
        page = circuit_page(first, benchmark, benchmark.name or labels[0] or "Tour", faults)
    else:
        page = render(_scene(results, labels))
    write_text(path, [page])


def bare_name(path: PathLike) -> str:
    """`london.plan.json.gz` gives `london.plan`."""
    name = Path(path).name
    for suffix in (".gz", ".bz2", ".json"):
        if name.lower().endswith(suffix) and len(name) > len(suffix):
            name = name[: -len(suffix)]
    return name


def _labels(files: list[PathLike | None]) -> list[str]:
    labels = ["" if file is None else bare_name(file) for file in files]
    if len(set(labels)) < len(labels):
        return [
            "" if f is None else f"{Path(f).resolve().parent.name}/{bare_name(f)}" for f in files
        ]
    return labels


def _scene(results: list[AnyResult], labels: list[str]) -> Scene:
    if any(isinstance(result, FlownTrajectory) for result in results):
        raise InputError("a trajectory has no page; `skyweave fly --plot FILE` draws it")
    if len(results) == 1 and isinstance(results[0], Resolution):
        return _resolution_scene(results[0], labels[0])
    if len(results) == 1 and isinstance(results[0], Tour):
        return _tour_scene(results[0], labels[0])
    if len(results) == 1 and isinstance(results[0], FlowPlan):
        title, verdict = results[0].instance.name or labels[0], _verdict(results[0], labels[0])
        return {
            "kind": "flow",
            "title": title or "Flow",
            "verdict": verdict,
            **flow_data(results[0]),
        }
    plans = [result for result in results if isinstance(result, Plan)]
    if len(plans) < len(results):
        raise InputError("only plans can be compared; name two plans, or one result")
    if len(plans) == 2:
        first, second = ({flight.id for flight in plan.scenario.flights} for plan in plans)
        if first and second and first.isdisjoint(second):
            message = "the two plans share no flight id, so only their totals can be compared"
            warnings.warn(message, InputWarning, stacklevel=3)
    return {
        "kind": "plan",
        "title": plans[0].scenario.name or labels[0] or "Plan",
        "labels": labels if len(plans) > 1 else [],
        "plans": [
            {**plan_data(plan), "verdict": _verdict(plan, label)}
            for plan, label in zip(plans, labels, strict=True)
        ],
    }


def _resolution_scene(result: Resolution, label: str) -> Scene:
    if not is_drawable(result):
        raise InputError(
            f"{label or 'the result'}: its manoeuvres do not fit its traffic, so it cannot be "
            "drawn; `skyweave verify` says where"
        )
    return {
        "kind": "resolution",
        "title": result.traffic.name or label or "Conflict resolution",
        "verdict": _verdict(result, label),
        **resolution_data(result),
    }


def _tour_scene(tour: Tour, label: str) -> Scene:
    if tour.mission is None or not tours.is_drawable(tour, tour.mission):
        raise InputError(
            f"{label or 'the result'}: its stops do not fit its mission, so it cannot be drawn; "
            "`skyweave verify` says where"
        )
    return {
        "kind": "tour",
        "title": tour.mission.name or label or "Surveillance tour",
        "verdict": _verdict(tour, label),
        **tours.tour_data(tour, tour.mission),
    }


def _verdict(result: AnyResult, label: str) -> dict[str, Any]:
    violations = verify(result, closest_approach=False).violations
    if violations:
        message = f"{label or 'the result'} breaks a rule: {violations[0].message}"
        warnings.warn(f"{message}; the page lists every violation", InputWarning, stacklevel=4)
    listed = [{"rule": v.rule, "message": v.message} for v in violations[:_MAX_VIOLATIONS]]
    return {"broken": len(violations), "violations": listed}
