"""`inject`, `keygen` and the refusals of `serve`."""

import gzip
import json
import re
import subprocess
import sys

import pytest
import zmq.auth

import skyweave
from tests.support.build import flight
from tests.support.cli import COMMAND, run
from tests.support.data import ROOT, data_file
from tests.support.live import line, serving, times

TABLE = (
    "Callsign;From;To;Min speed (kt);Max speed (kt);Ready\r\n"
    "b;A;D;100;200;12:05\r\na;A;D;100;200;12:01\r\n"
)
FLIGHTS = [flight("b", "A", "D", ready_s=300), flight("a", "A", "D", ready_s=60)]
POSITION = "MSG,3,1,1,4CA1FA,1,2026/04/03,12:00:{:02}.000,,,,10000,,,0.5,0.25,,,0,0,0,0\n"


@pytest.fixture
def server(tmp_path):
    with serving(line(epoch="2026-04-03T12:00:00Z"), tmp_path / "state") as running:
        yield running


@pytest.mark.parametrize(
    "text", [TABLE, json.dumps(FLIGHTS), json.dumps({"waypoints": [], "flights": FLIGHTS})]
)
def test_flights_are_filed_in_order_with_the_clock_following(server, tmp_path, text):
    (path := tmp_path / "flights").write_text(text)
    assert run("inject", path, "--to", server.requests, "--ahead", 200)[:2] == (
        0,
        "2 flights planned, 0 rejected.\n",
    )
    plan = server.service.snapshot()["plan"]
    assert {f["id"]: times(f)["A"] for f in plan["flights"]} == {"a": 60, "b": 300}
    assert plan["history"]["now_s"] == 100
    again = run("inject", path, "--to", server.requests, "--json")
    assert (again.status, json.loads(again.out)["rejected"][0]["code"]) == (1, "duplicate")


def test_positions_snap_to_the_services_waypoints_and_old_flights_can_start_now(server, tmp_path):
    (path := tmp_path / "flights.csv").write_text(
        "id,origin_lat,origin_lon,destination,approach_category,ready_s\na,0,0.054,D,C,30\n"
    )
    with skyweave.Client(server.requests) as client:
        client.advance(5000)
    assert "--from-now" in run("inject", path, "--to", server.requests).err
    assert run("inject", path, "--to", server.requests, "--from-now").status == 0
    [planned] = server.service.snapshot()["plan"]["flights"]
    assert times(planned)["B"] == 5000


def test_a_bad_row_is_named_and_nothing_is_sent(server, tmp_path):
    (path := tmp_path / "flights.csv").write_text(TABLE.replace("200;12:01", "fast;12:01"))
    finished = run("inject", path, "--to", server.requests)
    assert finished.status == 2
    assert "line 3, column 'Max speed (kt)'" in finished.err
    assert server.service.seq == 0


def test_speed_sets_the_pace(server, tmp_path, monkeypatch):
    pauses_s = []
    monkeypatch.setattr("skyweave.live.replay.time", FrozenTime(pauses_s))
    (path := tmp_path / "log").write_text("".join(POSITION.format(s) for s in (10, 50, 30)))
    assert run("inject", path, "--to", server.requests, "--speed", 4).status == 0
    assert pauses_s == [0, 5, 10]
    [state] = server.service.tracks.latest(server.service.now_s)
    assert (state.time_s, server.service.now_s) == (50, 50), (
        "the scenario's own day keeps its times"
    )


class FrozenTime:
    def __init__(self, pauses_s):
        self.sleep = pauses_s.append

    def monotonic(self):
        return 0.0


@pytest.mark.parametrize(
    ("name", "taken"),
    [("aircraft.json", 54), ("sbs_los_angeles.txt", 74), ("sbs_adelaide.txt", 78)],
)
@pytest.mark.parametrize("clock", ["manual", "wall"])
def test_real_receivers_are_replayed_whole(tmp_path, name, taken, clock):
    with serving(line(), tmp_path, clock=clock) as server:
        path = data_file(f"data/traffic/receiver/{name}")
        tally = json.loads(run("inject", path, "--to", server.requests, "--json").out)
    assert (tally["accepted"], tally["dropped"]) == (taken, 0)


def test_standard_input_takes_a_compressed_table(server):
    command = [*COMMAND, "inject", "-", "--to", server.requests]
    done = subprocess.run(command, input=gzip.compress(TABLE.encode()), capture_output=True)
    assert (done.returncode, done.stdout) == (0, b"2 flights planned, 0 rejected.\n")


@pytest.mark.parametrize(
    "text",
    [
        POSITION.format(7),
        '{"icao24": "a", "timestamp": "2026-04-03T12:00:07Z", "latitude": 1, "longitude": 2}\n',
    ],
)
def test_a_feed_on_standard_input_is_sent_before_it_ends(server, text):
    command = [*COMMAND, "inject", "-", "--to", server.requests]
    with (
        skyweave.Client(server.requests) as client,
        client.subscribe(server.changes) as follower,
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as feed,
    ):
        follower.receive(1)
        feed.stdin.write(text.encode())
        feed.stdin.flush()
        assert follower.receive(60) is not None
        assert feed.communicate()[0].startswith(b"1 position taken")


def test_keygen_writes_certificates_that_pyzmq_reads_and_never_overwrites(tmp_path):
    finished = run("keygen", tmp_path / "keys" / "ops.1")
    public, secret = zmq.auth.load_certificate(path := tmp_path / "keys" / "ops.1.key_secret")
    assert finished.out.strip().encode() == public == zmq.curve_public(secret)
    assert zmq.auth.load_certificate(path.with_suffix(".key")) == (public, None)
    assert path.stat().st_mode & 0o077 == 0
    assert run("keygen", tmp_path / "keys" / "ops.1").status == 2
    assert zmq.auth.load_certificate(path) == (public, secret)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--bind", "tcp://*:5555"], "--insecure"),
        (["--publish", "tcp://0.0.0.0:5556"], "--insecure"),
        (["--http", "0.0.0.0:8080"], "--insecure"),
        (["--bind", "5555"], "tcp://HOST:PORT"),
        (["--http", "eighty"], "HOST:PORT"),
        (["--key", "own.key_secret"], "go together"),
        (["--key", "own.key", "--allow", "own.key"], "holds no secret key"),
        (["--key", "own.key_secret", "--allow", "line.json"], "holds no public key"),
        (["--actors", "each"], "give auto or a number"),
    ],
)
def test_serve_refuses_before_it_binds_or_writes(tmp_path, monkeypatch, flags, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("skyweave.live.server.open_gateway", None)
    skyweave.save(line(), "line.json")
    run("keygen", "own")
    finished = run("serve", "line.json", "--state", "state", *flags)
    assert (finished.status, message in finished.err) == (2, True), finished.err
    assert not (tmp_path / "state").exists()


def test_a_port_in_use_is_named(server, tmp_path):
    skyweave.save(line(), path := tmp_path / "line.json")
    finished = run("serve", path, "--state", tmp_path / "other", "--bind", server.requests)
    assert (finished.status, "--bind: cannot bind" in finished.err) == (2, True)


def test_the_manuals_ten_line_client_works(tmp_path):
    code = re.search(r"```python\n(import uuid.*?)```", (ROOT / "docs/live.md").read_text(), re.S)[
        1
    ]
    assert len(code.strip().split("\n")) <= 10
    with serving(skyweave.load_example("three-arrivals"), tmp_path) as server:
        code = code.replace("tcp://127.0.0.1:5555", server.requests)
        done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.startswith("planned"), done.stderr
