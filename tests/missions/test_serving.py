"""Missions in a live service: planned among its traffic, and planned again when that changes."""

import contextlib
import json
import random
import sqlite3

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import skyweave
from benchmarks.second_by_second import path_losses
from protocols.live import TrackState
from protocols.plan import PlannedFlight
from protocols.tours.sortie import Sortie
from skyweave.missions.progress import remainder
from skyweave.missions.sky import Plans, Sky
from skyweave.missions.tracks import planned_tracks, track_through
from tests.support.build import flight, link, point, scenario
from tests.support.data import ROOT
from tests.support.live import serving
from tests.support.missions import document, flown, mission, target

FAR = [target("far", 40_000)]
"""400 s away. The airway crosses that leg 30 km out."""


def airway():
    places = [point("S", 30_000, -10_000, alt_m=1000), point("N", 30_000, 10_000, alt_m=1000)]
    return scenario(places, [link("S", "N")], [])


def crossing(name, at_s):
    return flight(name, "S", "N", speeds=(100, 100), ready_s=at_s - 100)


@contextlib.contextmanager
def client_of(folder, **choices):
    with (
        serving(airway(), folder, **choices) as server,
        skyweave.Client(server.requests, timeout_s=120) as client,
    ):
        client.events = []
        with server.service.listening(client.events.append):
            client.changes = server.changes
            yield client


@pytest.fixture
def client(tmp_path):
    with client_of(tmp_path) as connected:
        yield connected


def path_of(sortie):
    times = ("arrive_s", "leave_s")
    return [(s[t], s["lat"], s["lon"], s["alt_m"]) for s in sortie["stops"] for t in times][1:]


def checked(client, *more, **terms):
    """The missions in a snapshot, each sampled against the flights and the other drones."""
    snapshot = client.snapshot()
    flights = planned_tracks(map(PlannedFlight.model_validate, snapshot["plan"]["flights"]))
    sorties = {sortie["mission_id"]: sortie for sortie in snapshot["missions"]}
    paths = {name: path_of(one) for name, one in sorties.items() if one["state"] == "planned"}
    for name, path in paths.items():
        drones = [track_through(other, way) for other, way in paths.items() if other != name]
        assert path_losses(path, mission(FAR, [*flights, *drones, *more], **terms)) == []
    return sorties


def names(sortie):
    return [stop["target"] for stop in sortie["stops"]]


def landing_s(sortie):
    return sortie["stops"][-1]["arrive_s"]


def test_a_tour_avoids_the_flights_and_gains_when_one_is_cancelled(client):
    client.submit(crossing("f", 300))
    wide = document(FAR, separation={"horizontal_m": 5000})
    reply = client.submit_mission("m", wide)
    assert (reply["type"], reply["version"], names(reply)) == ("tour", 1, ["base", "far", "base"])
    assert landing_s(checked(client)["m"]) == pytest.approx(800 + 50 * 2**0.5, abs=0.01)
    client.submit(crossing("later", 5000))
    assert checked(client)["m"]["version"] == 1, "a tour moves only when it must, or gains by it"
    client.cancel("f")
    after = checked(client)["m"]
    assert (after["version"], landing_s(after)) == (2, pytest.approx(800))
    client.advance(801)
    assert checked(client) == {} and client.status()["counts"]["missions"] == 0
    told = [(e["type"], e["state"]) for e in client.events if "mission_id" in e]
    assert told == [("tour", "planned"), ("tour", "planned"), ("tour_ended", "landed")]
    assert [e["seq"] for e in client.events] == list(range(1, len(client.events) + 1))


def test_in_flight_it_keeps_its_past_and_its_least_hold_and_survives_a_restart(tmp_path):
    with client_of(tmp_path) as client:
        fields = {"mission_id": "m", "mission": document(FAR, min_hold_s=60)}
        first = client.request("mission", request_id="once", **fields)
        client.advance(150)
        client.submit(crossing("f", 300))
        client.advance(200)  # The tour is mended before the clock moves.
        moved = checked(client)["m"]
        assert names(moved) == ["base", None, "far", "base"]
        start, turn, *_ = moved["stops"]
        assert start == first["stops"][0]
        assert (turn["arrive_s"], turn["leave_s"]) == pytest.approx((150, 210))
        assert turn["lon"] == pytest.approx(point("", 15_000)["lon"])
    with client_of(tmp_path) as client:
        assert checked(client)["m"] == moved
        assert client.request("mission", request_id="once", **fields) == first
        client.submit(crossing("g", 360))
        again = checked(client)["m"]
        assert again["version"] == 3 and again["stops"][1]["arrive_s"] == 150
        assert client.cancel_mission("m")["type"] == "ok"
    with client_of(tmp_path) as client:
        assert checked(client) == {}


def test_it_gives_up_a_target_to_get_home_and_takes_it_back_if_it_can(client):
    client.submit_mission("m", document(FAR, max_hold_s=0))
    client.advance(150)
    client.submit(crossing("f", 300))
    home = checked(client)["m"]
    assert (names(home), home["skipped"]) == (["base", None, "base"], ["far"]) and home["reason"]
    client.cancel("f")
    back = checked(client)["m"]
    assert (names(back)[-2:], back["skipped"], back["code"]) == (["far", "base"], [], None)


def test_it_breaks_off_a_dwell_rather_than_be_run_over(client):
    client.submit_mission("m", document([target("on", 30_000, dwell_s=200)]))
    client.advance(320)
    client.submit(crossing("f", 450))
    sortie = checked(client)["m"]
    assert sortie["state"] == "planned" and names(sortie)[:2] == ["base", None]
    assert sortie["stops"][1]["arrive_s"] == pytest.approx(300) and sortie["skipped"] == ["on"]


def test_a_tracked_aircraft_is_avoided_and_no_way_out_is_an_alert(client):
    client.submit_mission("m", document(FAR))
    state = point("x", 10_000, -10_000, alt_m=1000, ground_speed_mps=100, track_deg=0)
    client.track([state, point("m", 0, alt_m=1000)])
    guess = [(0, state["lat"], state["lon"], 1000), (200, -state["lat"], state["lon"], 1000)]
    waiting = checked(client, track_through("x", guess))["m"]
    assert waiting["version"] == 2
    client.track([state | point("x", 10_020, -10_030)])
    assert checked(client)["m"] == waiting, "the noise of surveillance moves nothing"
    client.advance(250)
    client.track([point("y", 23_500, alt_m=1000)])
    alert = checked(client)["m"]
    assert (alert["state"], alert["code"]) == ("alert", "no_safe_tour") and "from y" in alert[
        "reason"
    ]
    client.track([point("y", 23_500, alt_m=3000)])
    assert checked(client)["m"]["state"] == "planned"


def test_a_grounded_mission_waits_for_its_chance_and_then_expires(client):
    client.submit_mission("m", document(FAR, ready_s=100, max_wait_s=0, max_hold_s=0))
    client.submit(crossing("f", 400))
    assert (sortie := checked(client)["m"])["state"] == "unplanned" and not sortie["stops"]
    client.cancel("f")
    assert checked(client)["m"]["state"] == "planned"
    client.submit(crossing("g", 400))
    client.advance(101)
    assert checked(client) == {} and client.events[-1]["state"] == "expired"


def test_drones_avoid_each_other_and_bad_missions_are_turned_away(client):
    assert {client.submit_mission(n, mission(FAR, max_wait_s=9000))["type"] for n in "ab"} == {
        "tour"
    }
    assert landing_s(checked(client)["b"]) > 800
    assert client.submit_mission("a", document(FAR))["code"] == "duplicate"
    assert client.submit_mission("c", document(FAR, endurance_s=700))["code"] == "endurance"
    for spoilt, words in (
        (document("/etc/targets.csv"), "mission.targets"),
        (document(FAR, epoch="2020-01-01"), "epoch"),
        (document(FAR, underway=target("now", 5)), "underway"),
    ):
        with pytest.raises(skyweave.ServiceError, match=words):
            client.submit_mission("c", spoilt)
    with pytest.raises(skyweave.ServiceError, match="no mission 'c'"):
        client.cancel_mission("c")
    assert set(checked(client)) == {"a", "b"}


def test_a_mission_that_cannot_be_written_is_not_taken(client, tmp_path):
    with contextlib.closing(sqlite3.connect(tmp_path / "journal.sqlite")) as journal:
        journal.execute(
            "CREATE TRIGGER t BEFORE INSERT ON replies BEGIN SELECT RAISE(FAIL, 'no'); END"
        )
        with pytest.raises(skyweave.ServiceError) as refusal:
            client.submit_mission("m", document(FAR))
        assert refusal.value.code == "storage" and checked(client) == {}
        journal.execute("DROP TRIGGER t")
    assert client.submit_mission("m", document(FAR))["type"] == "tour"


def test_an_unsafe_tour_is_withdrawn_even_if_the_solver_fails(client, monkeypatch):
    client.submit_mission("m", document(FAR))
    client.advance(150)
    monkeypatch.setattr("skyweave.tours.touring.tour", None)
    client.submit(crossing("f", 300))
    assert checked(client)["m"]["state"] == "alert"


def as_tour(filed, sortie):
    """The whole sortie, with each point at which it was diverted as one more target."""
    stops = [
        stop | {"target": stop["target"] or f"turn {k}"} for k, stop in enumerate(sortie["stops"])
    ]
    turns = [
        {"id": stop["target"], **{name: stop[name] for name in ("lat", "lon", "alt_m")}}
        for stop in stops
        if stop["target"].startswith("turn")
    ]
    for turn in turns:  # What was spent on a dwell that was broken off is no hold.
        if any(turn["lon"] == one["lon"] for one in filed["targets"]):
            turn |= {"min_hold_s": 0, "max_hold_s": 1e6}
    kept = [one for one in filed["targets"] if one["id"] not in sortie["skipped"]]
    whole = skyweave.Mission.model_validate(filed | {"targets": kept + turns})
    return flown(whole, *((s["target"], s["arrive_s"], s["leave_s"]) for s in stops))


@pytest.mark.parametrize("seed", [3, 5, 8])
def test_whatever_happens_it_keeps_its_past_its_limits_and_its_distance(client, caplog, seed):
    rng = random.Random(seed)
    targets = [
        target(
            name, rng.uniform(23_000, 37_000), rng.uniform(-8000, 8000), dwell_s=rng.choice([0, 40])
        )
        | ({"earliest_s": 450, "latest_s": 1100} if name == "a" else {})
        for name in "abcd"
    ]
    filed = document(
        targets,
        ready_s=0,
        min_hold_s=rng.choice([0, 45]),
        max_hold_s=rng.choice([60, 200]),
        endurance_s=1500,
        separation=(wide := {"horizontal_m": 3000, "vertical_m": 100}),
    )
    sortie, now_s = client.submit_mission("m", filed), 0.0
    for k in range(14):
        client.advance(now_s := now_s + rng.uniform(5, 90))
        client.submit(crossing(f"f{k}", now_s + rng.uniform(100, 200)))
        if not (missions := client.snapshot()["missions"]):
            break
        before, [sortie] = sortie, missions
        assert skyweave.verify(as_tour(filed, sortie)).violations == []
        old, new = (
            [s for s in one["stops"] if s["target"] and s["leave_s"] < now_s]
            for one in (before, sortie)
        )
        assert old == new
        if sortie["state"] == "alert":
            break
        checked(client, separation=wide)
    assert sortie["version"] > 1 and "failed" not in caplog.text


def test_missions_in_a_version_1_journal_are_taken_up(tmp_path):
    with client_of(tmp_path) as client:
        client.advance(200)
    stored = (ROOT / "tests/samples/journal-1-missions.json").read_text()
    with contextlib.closing(sqlite3.connect(tmp_path / "journal.sqlite")) as journal, journal:
        journal.execute("INSERT INTO facts VALUES ('missions', ?)", [stored])
    with client_of(tmp_path) as client:
        assert checked(client)["m"]["stops"] == json.loads(stored)[0]["stops"]
        client.submit(crossing("g", 360))
        assert checked(client)["m"]["version"] == 3


def test_on_a_wall_clock_a_subscriber_hears_the_new_tour_unasked(tmp_path):
    with client_of(tmp_path, clock="wall") as client, client.subscribe(client.changes) as changes:
        asked_s = client.status()["now_s"]
        first = client.submit_mission("m", document(FAR))
        assert first["stops"][0]["leave_s"] > asked_s
        client.submit(crossing("f", first["stops"][0]["leave_s"] + 300))
        for _ in range(120):
            change = changes.receive(1) or {}
            if any(sortie.get("version") == 2 for sortie in change.get("missions", [change])):
                break
        assert landing_s(checked(client)["m"]) > landing_s(first)


@settings(max_examples=40)
@given(st.floats(0, 389.9), st.floats(0, 1))
def test_whatever_the_remainder_allows_keeps_the_limits_of_the_whole(time_s, share):
    """From any moment of a stay, any way of finishing it makes a sound tour."""
    stay = target("a", 10_000, dwell_s=30, earliest_s=150)
    filed = mission([stay], min_hold_s=80, max_hold_s=200, endurance_s=430)
    stops = [
        {"target": site.id, "arrive_s": a, "leave_s": b, **site.model_dump()}
        for site, a, b in (
            (filed.base, 0, 10),
            (filed.targets[0], 110, 290),
            (filed.base, 390, 390),
        )
    ]
    rest = remainder(Sortie(mission_id="m", filed=filed, stops=stops), time_s)
    assert rest.cost() == pytest.approx(390 - time_s)
    ahead = [(visit.target, visit.arrive_s, visit.leave_s) for visit, _ in rest.visits()]
    assert skyweave.verify(flown(rest.mission, *ahead)).ok
    if 110 < time_s < 290:
        here = rest.mission.underway
        least_s, greatest_s = rest.mission.hold_limits_s(here)
        least_s = max(least_s, 150 - time_s)
        leave_s = time_s + here.dwell_s + least_s + share * (greatest_s - least_s)
        stays = ("base", 0, 10), ("a", 110, leave_s), ("base", leave_s + 100, leave_s + 100)
        assert skyweave.verify(flown(filed, *stays)).ok


def test_a_mission_named_as_a_flight_does_not_hide_that_flight_astray():
    plans = Plans([track_through("m", [(0, 5, 5, 1000), (900, 5, 6, 1000)])], frozenset())
    seen = TrackState.model_validate(point("m", 20_000, alt_m=1000, time_s=10))
    assert len(Sky(plans, [seen], ["m"]).around(mission(FAR), [], cautious=False).traffic) == 1
