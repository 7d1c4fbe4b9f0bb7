"""Imports text as a file, and looks into what comes out."""

import skyweave
from tests.support.data import assert_outside_judge_passes


def imported(folder, *texts, **options):
    paths = [folder / f"file{k}" for k in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return skyweave.import_scenario(paths, **options)


def points(result):
    return {waypoint.id: waypoint for waypoint in result.scenario.waypoints}


def legs(result):
    """By each way that a segment can be flown."""
    segments = result.scenario.segments
    return {(s.to, s.from_): s for s in segments if s.two_way} | {
        (s.from_, s.to): s for s in segments
    }


def notes(result):
    return "\n".join(result.notes)


def assert_all_planned(scenario, folder):
    plan = skyweave.plan(scenario)
    assert plan.flights
    assert not plan.unplanned
    skyweave.save(scenario, folder / "scenario.json")
    skyweave.save(plan, folder / "plan.json")
    assert_outside_judge_passes(folder / "scenario.json", folder / "plan.json")
    return plan
