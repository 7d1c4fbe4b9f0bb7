"""The live page, fed by a real service over real sockets."""

import http.client
import json
import re
import signal
import subprocess
import threading
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

from hypothesis import given, settings
from hypothesis import strategies as st
from playwright.sync_api import expect

import skyweave
from skyweave.live import watching
from skyweave.viewer.feed import Feed
from tests.support.build import flight, link, point, scenario
from tests.support.cli import COMMAND
from tests.support.live import ANY_PORT, Stepped, serving
from tests.support.missions import document, target
from tests.support.page import gap_m, planned_state

AIRSPACE = scenario(
    [point("A", 0), point("B", 20_000), point("C", 40_000), point("D", 20_000, 15_000)],
    [link("A", "B"), link("B", "C"), link("D", "B")],
    [],
    name="live </title> test",
)
MARKUP = "</script> data: <img src=x>"


def waiting(name, origin="A", **more):
    return flight(name, origin, "C", max_wait_s=900, **more)


def test_the_page_follows_flights_closures_alerts_and_tracks(viewer, tmp_path):
    page = viewer.page
    with (
        serving(AIRSPACE, tmp_path, http="127.0.0.1:0") as server,
        skyweave.Client(server.requests) as client,
    ):
        client.request("submit", flight=waiting("early"))
        viewer.open(server.url)
        expect(page.locator("#chips")).to_have_text("● Live")
        viewer.tab("Flights")
        reply = client.request("submit", flight=waiting(MARKUP, "D", category="heavy", ready_s=100))
        client.request("advance", to_s=150)
        expect(page.locator("#clock")).to_have_text("00:02:30")
        expect(page.locator("#count")).to_have_text("2 in the air")
        mark, planned = viewer.marks()[MARKUP], skyweave.PlannedFlight(**reply["flight"])
        seen = viewer.position_under(mark["x"], mark["y"])
        assert gap_m(seen, planned_state(planned, 150)[0]) < 2 * viewer.metres_per_pixel()
        viewer.click(mark)
        assert viewer.text(".card h3") == MARKUP and "heavy" in viewer.text(".card")

        viewer.seek(300)
        assert viewer.text("#clock") == "00:05:00", "the slider looks ahead"
        page.keyboard.press("l")
        assert viewer.text("#clock") == "00:02:30"

        client.request("cancel", flight_id=MARKUP)
        expect(page.locator(".rows .row")).to_have_count(1)
        expect(page.locator("#dock")).to_be_hidden()

        client.request("close", closure={"id": "works", "waypoint": "C"})
        expect(page.locator("#chips")).to_contain_text("1 alert")
        assert viewer.marks()["early"]["colour"] == "#ff8fc7"
        assert "early" in viewer.tab("Problems").inner_text()
        assert viewer.pixels_of("#ff8fc7", "#ground") > 10
        client.request("reopen", closure={"id": "works"})
        expect(page.locator("#chips")).to_have_text("● Live")

        client.request("track", states=[{"id": "stranger", "lat": 0.1, "lon": 0.05}])
        expect(page.locator("#legend")).to_contain_text("last seen")
        assert viewer.pixels_of("#8c9fb3", "#traffic") >= 16
        conflict = {"type": "alert", "flight_id": "stranger", "code": "conflict", "reason": "near"}
        advice = {"type": "advisory", "aircraft": [{"id": "stranger", "advisory": "turn left"}]}
        server.service.announce([conflict, advice])
        expect(page.locator("#panels")).to_contain_text("turn left")
        assert viewer.pixels_of("#ff8fc7", "#traffic") >= 16
        client.request("advance", to_s=1000)
        expect(page.locator("#count")).to_have_text("0 in the air")
        assert viewer.errors == []
    assert set(viewer.requests) == {f"{server.url}/", f"{server.url}/events"}


@contextmanager
def served(folder, address):
    flags = ["--engine", "inline", "--clock", "wall", "--bind", ANY_PORT, "--publish", ANY_PORT]
    command = [*COMMAND, "serve", "airspace.json", "--state", "state", "--http", address, *flags]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield dict(place.split("=", 1) for place in process.stdout.readline().split()[1:])
        finally:
            process.send_signal(signal.SIGKILL)


def test_it_recovers_by_itself_when_the_server_is_killed_and_started_again(viewer, tmp_path):
    skyweave.save(AIRSPACE, tmp_path / "airspace.json")
    page = viewer.page
    with served(tmp_path, "127.0.0.1:0") as at, skyweave.Client(at["requests"]) as client:
        client.request("submit", flight=waiting("before"))
        viewer.open(at["http"]).tab("Flights")
        expect(page.locator(".rows .row")).to_have_count(1)
        expect(page.locator("#clock")).not_to_have_text(viewer.text("#clock"))
    expect(page.locator("#chips")).to_have_text("Reconnecting")
    assert "does not answer" in viewer.text("#notice")
    assert viewer.read("stage.clock.timeS") == viewer.read("stage.clock.timeS"), "it stands still"
    with (
        served(tmp_path, urlsplit(at["http"]).netloc) as at,
        skyweave.Client(at["requests"]) as client,
    ):
        client.request("submit", flight=waiting("after"))
        expect(page.locator(".rows .row")).to_have_text([re.compile("before"), re.compile("after")])
        expect(page.locator("#chips")).to_have_text("● Live")
        expect(page.locator("#notice")).to_be_hidden()
    assert all("Failed to load resource" in error for error in viewer.errors)


def fetch(server, method, path, **headers):
    connection = http.client.HTTPConnection(urlsplit(server.url).netloc, timeout=60)
    connection.request(method, path, headers=headers)
    return closing(connection.getresponse())


def test_it_is_read_only_and_open_pages_cannot_starve_the_health_check(tmp_path, monkeypatch):
    monkeypatch.setattr(watching, "_seats", threading.BoundedSemaphore(1))
    with (
        serving(AIRSPACE, tmp_path, http="127.0.0.1:0") as server,
        fetch(server, "GET", "/events") as stream,
    ):
        assert "plan" in json.loads(stream.readline().removeprefix(b"data: "))
        for method, path, status in (
            ("POST", "/events", 501),
            ("GET", "/events", 503),
            ("GET", "/healthz", 200),
        ):
            with fetch(server, method, path) as reply:
                assert reply.status == status


def test_a_page_that_falls_behind_starts_again_from_a_snapshot(tmp_path, monkeypatch):
    monkeypatch.setattr(watching, "MAX_BACKLOG", 2)
    with (
        serving(AIRSPACE, tmp_path) as server,
        skyweave.Client(server.requests) as client,
        closing(watching.messages(server.service)) as messages,
    ):
        assert next(messages)["plan"]["flights"] == []
        for name in "abc":
            client.request("submit", flight=waiting(name))
        assert [flight["id"] for flight in next(messages)["plan"]["flights"]] == ["a", "b", "c"]


def picture(messages):
    """What a page knows after these messages, but for sequence numbers, which are not resent."""
    known, places, flights = {"alerts": [], "wind": None}, [], {}
    for message in messages:
        places += message.get("places", [])
        for name in message.get("gone", []):
            flights.pop(name, None)
        for flight_data in message.get("flights", []):
            stops = [places[number] for number in flight_data["places"]]
            flights[flight_data["id"]] = {**flight_data, "places": stops, "sequence": None}
        known |= {
            k: message[k] for k in ("alerts", "unplanned", "closures", "wind") if k in message
        }
    stranded = {alert["id"] for alert in known["alerts"] if alert["stranded"]}
    unplanned = {
        entry["id"]: entry["code"] for entry in known["unplanned"] if entry["id"] not in stranded
    }
    times = {
        name: (f["places"], f["steps_ms"], f["category"], f["ready_s"])
        for name, f in flights.items()
    }
    return times, stranded, unplanned, sorted(c["name"] for c in known["closures"]), known["wind"]


NAMES = st.sampled_from("pqr")
CLOSURES = st.builds(lambda place: {"id": place, "waypoint": place}, st.sampled_from("BCD"))
REQUESTS = st.one_of(
    st.builds(lambda *a: ("submit", {"flight": waiting(*a)}), NAMES, st.sampled_from("AD")),
    st.builds(lambda name: ("cancel", {"flight_id": name}), NAMES),
    st.builds(lambda to_s: ("advance", {"to_s": to_s}), st.sampled_from([30, 100, 450, 2000])),
    st.builds(
        lambda kind, c: (kind, {"closure": c}), st.sampled_from(["close", "reopen"]), CLOSURES
    ),
    st.builds(lambda mps: ("wind", {"wind": {"east_mps": mps}}), st.integers(-9, 9)),
)


@settings(max_examples=25)
@given(st.lists(REQUESTS, min_size=4, max_size=10))
def test_following_the_changes_gives_what_a_new_snapshot_gives(tmp_path_factory, requests):
    with Stepped(AIRSPACE, tmp_path_factory.mktemp("state")) as service:
        service.submit(waiting("first"))
        feed = Feed(service.ask("snapshot"), None)
        messages = [feed.opening, feed.changes()]
        for kind, fields in requests:
            service.ask(kind, **fields)
            for event in service.events:
                feed.take(event)
            messages.append(feed.changes())
        fresh = Feed(service.ask("snapshot"), None)
        assert picture(messages) == picture([fresh.opening, fresh.changes()])


def test_the_page_shows_a_mission_and_its_alert_until_it_ends(viewer, tmp_path):
    chips = viewer.page.locator("#chips")
    with (
        serving(AIRSPACE, tmp_path, http="127.0.0.1:0") as server,
        skyweave.Client(server.requests, timeout_s=120) as client,
    ):
        client.submit_mission(MARKUP, document([target("far", 30_000, 10_000)]))
        viewer.open(server.url)
        expect(chips).to_contain_text("1 mission")
        client.advance(100)
        on_top = point("stranger", 9487, 3162, alt_m=1000)
        client.request("track", states=[on_top | {"time_s": 100}])
        client.snapshot()
        expect(chips).to_contain_text("1 alert")
        problems = viewer.tab("Problems").inner_text()
        assert MARKUP in problems and "no_safe_tour" in problems
        client.cancel_mission(MARKUP)
        expect(chips).to_have_text("● Live")
