"""`fly`, held to an integration of its own controls, and to OpenAP's fuel flow."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import skyweave
from airspace.units import FOOT_M, KNOT_MPS
from protocols.trajectory import FlownTrajectory
from skyweave.verifiers.trajectory import faults_of
from tests.support.build import METRES_PER_DEGREE, flight, link, point, scenario
from tests.support.cli import run


def along(places, speeds_mps, *, wind=None, **more):
    """A plan for one flight that must fly each leg at its given speed."""
    points = [point(name, *place, alt_m=3000) for name, place in zip("ABCD", places, strict=False)]
    links = [link(a, b, min_speed_mps=v) for a, b, v in zip("ABC", "BCD", speeds_mps, strict=False)]
    filed = flight("f", "A", points[-1]["id"], (1, 1000), **more)
    capped = [{**segment, "max_speed_mps": segment["min_speed_mps"]} for segment in links]
    plan = skyweave.plan(scenario(points, capped, [filed], wind=wind))
    return plan.model_copy(update={"scenario": scenario(points, links, [filed], wind=wind)})


def columns(result, *names):
    return (np.array([getattr(sample, name) for sample in result.samples]) for name in names)


def test_a3_meets_its_times_and_is_drawn(tmp_path):
    skyweave.save(skyweave.plan(skyweave.load_example("heathrow-23")), tmp_path / "plan.json")
    done = run("fly", tmp_path / "plan.json", "--flight", "a3", "-o", tmp_path / "a3.json")
    assert done.status == 0
    assert "a3 (A320" in done.out
    result = json.loads((tmp_path / "a3.json").read_text())
    assert [p["waypoint"] for p in result["passings"]] == [
        "HON",
        "TOBID",
        "SOPIT",
        "WCO",
        "BNN",
        "LON",
    ]
    assert result["max_time_error_s"] < 5
    assert (tmp_path / "a3.png").read_bytes().startswith(b"\x89PNG")


@pytest.fixture(scope="module")
def corner():
    plan = along(
        [(0, 0), (20e3, 0), (20e3, 20e3)], [130, 115], wind={"east_mps": 15, "north_mps": -9}
    )
    return skyweave.fly(plan, "f", mass_kg=60_000)


def test_its_bank_and_speed_really_lead_along_its_track(corner):
    time_s, speed, bank, heading, lat, lon = columns(
        corner, "time_s", "speed_mps", "bank_deg", "heading_deg", "lat", "lon"
    )

    def rates(t, state):
        v, tilt = np.interp(t, time_s, speed), np.radians(np.interp(t, time_s, bank))
        return v * np.sin(state[2]) + 15, v * np.cos(state[2]) - 9, 9.80665 * np.tan(tilt) / v

    start = 0, 0, np.radians(heading[0])
    east, north, _ = solve_ivp(rates, time_s[[0, -1]], start, t_eval=time_s, max_step=1).y
    assert np.hypot(east - lon * METRES_PER_DEGREE, north - lat * METRES_PER_DEGREE).max() < 30
    assert np.hypot(east[-1] - 20e3, north[-1] - 20e3) < 50
    assert 20 < np.abs(bank).max() <= 30


def test_level_flight_burns_what_openap_says():
    import openap

    result = skyweave.fly(along([(0, 0), (30e3, 0)], [140]), "f", type="b738", mass_kg=62_000)
    time_s, speed, mass = columns(result, "time_s", "speed_mps", "mass_kg")
    flow = openap.FuelFlow("B738").enroute(
        mass, speed / KNOT_MPS, 3000 / FOOT_M, acc=np.gradient(speed, time_s)
    )
    assert result.fuel_kg == pytest.approx(np.trapezoid(flow, time_s), rel=0.03)


def test_a_cost_index_buys_time_with_fuel():
    plan = along([(0, 0), (25e3, 0)], [130])
    thrifty, hasty = (
        skyweave.fly(plan, "f", cost_index=ci, time_tolerance_s=60) for ci in (0, 200)
    )
    assert hasty.passings[-1].time_error_s < thrifty.passings[-1].time_error_s - 10
    assert hasty.fuel_kg > thrifty.fuel_kg


@pytest.mark.parametrize(
    ("places", "speeds_mps", "more", "leg", "why"),
    [
        ([(0, 0), (2e4, 0), (6e4, 0)], [140, 330], {}, "BC", "greatest there is"),
        ([(0, 0), (5e3, 0)], [30], {}, "AB", "least there is"),
        # Each speed can be flown, but not the change from one to the other.
        ([(0, 0), (5e3, 0), (9e3, 0)], [195, 85], {}, "BC", "best trajectory takes"),
    ],
)
def test_a_schedule_that_cannot_be_flown_is_refused_by_its_leg(places, speeds_mps, more, leg, why):
    result = skyweave.fly(along(places, speeds_mps, **more), "f")
    assert (result.status, result.leg.start + result.leg.end) == ("unflyable", leg)
    assert why in result.leg.reason
    assert not result.samples


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"wind": skyweave.Wind()}, "does not move as"),
        ({"limits": {"max_bank_deg": 10}}, "turns too tightly"),
        ({"limits": {"max_acceleration_mps2": 0.01}}, "changes speed too fast"),
        ({"options": {"track_tolerance_m": 100}}, "misses B"),
        ({"options": {"time_tolerance_s": 1e-4}}, "not abeam"),
    ],
)
def test_the_verifier_sees_each_kind_of_fault(corner, change, fault):
    [(name, value)] = change.items()
    value = getattr(corner, name).model_copy(update=value) if isinstance(value, dict) else value
    assert any(fault in found for found in faults_of(corner.model_copy(update={name: value})))


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--flight", "f", "--type", "A320", "--plot", "no.svg"], 1, "cannot fly from A to B"),
        (["--flight", "f"], 2, "name one with --type"),
        (["--flight", "g"], 2, "no flight 'g'"),
        (["--flight", "f", "--type", "ZZZZ"], 2, "give --type one of"),
        (["--flight", "f", "--type", "A320", "--mass", "5"], 2, "42,600 kg empty"),
        (["--flight", "f", "--plot", "x.doc"], 2, "ends in .png"),
    ],
)
def test_the_command_explains_itself(tmp_path, monkeypatch, arguments, status, message):
    monkeypatch.chdir(tmp_path)
    skyweave.save(along([(0, 0), (900, 0)], [15], category="drone"), "plan.json")
    done = run("fly", "plan.json", *arguments)
    assert (done.status, message in done.out + done.err) == (status, True), done


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "casadi", None)
    with pytest.raises(skyweave.SkyweaveError, match=r'pip install "\.\[fly\]"'):
        skyweave.fly(along([(0, 0), (9e3, 0)], [130]), "f")


def test_the_first_format_still_reads():
    text = (Path(__file__).parent / "samples" / "trajectory-1.json").read_text()
    result = FlownTrajectory.model_validate_json(text)
    assert result.status == "flyable"
    assert not list(faults_of(result))
