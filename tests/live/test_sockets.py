"""The protocol as a program sees it that has only pyzmq and msgpack."""

import json
import math
import socket as bare
import threading
import urllib.error
import urllib.request

import msgpack
import pytest
import zmq
from prometheus_client.parser import text_string_to_metric_families

import skyweave
from protocols.live import MAX_MESSAGE_BYTES
from protocols.references import References
from skyweave.live.security import curve_from, make_keys, read_keys
from tests.support.build import flight
from tests.support.live import line, plain_socket, serving, verified


def message(kind, request_id="r", **fields):
    return msgpack.packb({"v": 1, "type": kind, "request_id": request_id, **fields})


def ask(socket, data):
    socket.send(data)
    return msgpack.unpackb(socket.recv_multipart()[-1])


def nested(depth):
    return [nested(depth - 1)] if depth else 0


@pytest.fixture
def server(tmp_path):
    with serving(line(), tmp_path, http="127.0.0.1:0") as running:
        yield running


@pytest.mark.parametrize("kind", [zmq.REQ, zmq.DEALER])
def test_a_repeated_id_gets_the_first_answer_and_changes_nothing(server, kind):
    with plain_socket(kind, server.requests) as socket:
        first = ask(socket, message("submit", 7, flight=flight("f", "A", "D")))
        assert (first["v"], first["request_id"], first["type"]) == (1, 7, "planned")
        empty = ask(socket, message("cancel", "c", flight_id="f")), ask(socket, message("snapshot"))
        assert ask(socket, message("submit", 7, flight=flight("f", "A", "D"))) == first
        assert ask(socket, message("submit", 7, flight=flight("g", "A", "D"))) == first
        assert ask(socket, message("cancel", "c", flight_id="f")) == empty[0]
        assert ask(socket, message("snapshot", "again")) == empty[1] | {"request_id": "again"}


BAD = [
    (b"", "malformed"),
    (b"\xc1", "malformed"),
    (b'{"v": 1}', "malformed"),
    (b"\xdd\xff\xff\xff\xff", "malformed"),
    (b"\x91" * 5000 + b"\x00", "malformed"),
    (b"\x81\x90\x00", "malformed"),
    (msgpack.packb([1]), "malformed"),
    (message("status")[:-1], "malformed"),
    (message("status", None), "malformed"),
    (message("status", "x" * 201), "malformed"),
    (message("status", 1, v=2), "version"),
    (message("status", 2, v=True), "version"),
    (message("launch", 3), "unknown_type"),
    (message(["submit"], 4), "unknown_type"),
    (message("submit", 5, flight=nested(20)), "malformed"),
    (message("submit", 6, flight=msgpack.ExtType(1, b"x")), "malformed"),
    (message("submit", 7), "bad_request"),
    (message("submit", 8, flight=flight("f", "A", "D", (100, 50))), "bad_request"),
    (message("submit", 9, flight=flight("f", "A", "D", ready_s=float("nan"))), "bad_request"),
    (message("close", 10, closure={"waypoint": "B"}), "bad_request"),
    (message("close", 11, closure={"id": "c", "segment": ["A", "D"]}), "bad_request"),
    (message("close", 12, closure={"id": "c", "area": {"type": []}}), "bad_request"),
    (message("reopen", 13, closure={"id": "c"}), "unknown_closure"),
    (message("wind", 14, east=3), "bad_request"),
    (message("track", 15, states=[{"id": "x", "lat": 95, "lon": 0}]), "bad_request"),
    (message("advance", 16, to_s=float("inf")), "bad_request"),
    (message("cancel", 17, flight_id="f"), "unknown_flight"),
    (message("offer", 18), "unknown_type"),
    (message("reopen", 20), "bad_request"),
    (message("close", 21, id="c", closure={"id": "d", "waypoint": "B"}), "bad_request"),
]


def test_a_bad_message_gets_an_error_and_changes_nothing(server):
    with plain_socket(zmq.REQ, server.requests) as socket:
        for data, code in BAD:
            reply = ask(socket, data)
            assert (reply["type"], reply["code"]) == ("error", code), data[:80]
            assert reply["reason"]
        status = ask(socket, message("status"))
    assert (status["seq"], status["restarts"], status["counts"]["planned"]) == (0, 0, 0)


def test_status_too_gives_a_used_id_its_first_answer_and_does_not_replace_it(server):
    with plain_socket(zmq.REQ, server.requests) as socket:
        submit = message("submit", flight=flight("f", "A", "D"))
        first = ask(socket, submit)
        assert [ask(socket, message("status")), ask(socket, submit)] == [first, first]


@pytest.mark.parametrize("name", [{"id": "c"}, {"closure_id": "c"}, {"closure": "c"}])
def test_the_id_of_a_closure_may_stand_beside_the_type(stepped, name):
    live = stepped(line())
    assert live.ask("close", id="c", closure={"waypoint": "B"})["type"] == "ok"
    assert live.ask("reopen", **name)["type"] == "ok"
    assert [event["closure_id"] for event in live.published("reopened")] == ["c"]


def test_a_bug_in_reading_one_request_leaves_the_service_running(server, monkeypatch):
    with plain_socket(zmq.REQ, server.requests) as socket:
        submit = message("submit", flight=flight("f", "A", "D"))
        with monkeypatch.context() as patch:
            patch.setattr(References, "of_flight", lambda *_: 1 / 0)
            assert ask(socket, submit)["code"] == "internal"
        assert ask(socket, submit)["type"] == "planned"


def test_an_ipc_path_that_is_a_file_or_in_use_is_refused_and_left_alone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (notes := tmp_path / "notes").write_text("mine")
    with serving(line(), tmp_path / "first", bind="ipc://used") as first:
        for path, complaint in (("notes", "is no socket"), ("used", "in use")):
            with (
                pytest.raises(skyweave.InputError, match=complaint),
                serving(line(), tmp_path / "second", bind=f"ipc://{path}"),
            ):
                pass
        with skyweave.Client(first.requests) as client:
            assert client.status()["seq"] == 0
    assert notes.read_text() == "mine"
    with bare.socket(bare.AF_UNIX) as killed:
        killed.bind("left")
    with serving(line(), tmp_path / "second", bind="ipc://left") as second:
        assert second.requests == "ipc://left"


def test_a_client_that_reads_no_snapshots_is_not_queued_them_without_end(tmp_path, monkeypatch):
    monkeypatch.setattr("skyweave.live.unread.MAX_UNREAD_BYTES", 2**21)
    with (
        serving(line(credit="x" * 2**20), tmp_path) as server,
        plain_socket(zmq.DEALER, server.requests, rcvhwm=1, rcvbuf=4096) as deaf,
        skyweave.Client(server.requests) as other,
    ):
        for k in range(40):
            deaf.send(message("snapshot", k))
        deaf.send(message("advance", "last", to_s=1))
        while other.status()["now_s"] < 1:
            pass
        assert other.snapshot()["type"] == "snapshot"
        replies = [msgpack.unpackb(deaf.recv()) for _ in range(40)]
        assert [reply["request_id"] for reply in replies] == list(range(40))
        assert {reply.get("code") for reply in replies} == {None, "busy"}


def test_an_oversized_message_costs_only_its_own_connection(server):
    with (
        plain_socket(zmq.DEALER, server.requests) as big,
        skyweave.Client(server.requests) as other,
    ):
        with big.get_monitor_socket(zmq.EVENT_DISCONNECTED) as monitor:
            big.send(message("submit", flight=flight("f", "A", "D"), pad="x" * MAX_MESSAGE_BYTES))
            assert monitor.poll(60_000)
            big.disable_monitor()
        assert other.submit(flight("f", "A", "D"))["type"] == "planned"


def test_a_full_queue_answers_busy_and_the_same_request_succeeds_later(tmp_path):
    held, go_on = threading.Event(), threading.Event()
    with (
        serving(line(), tmp_path, max_queue=2) as server,
        server.service.listening(lambda _: (held.set(), go_on.wait(60))),
        plain_socket(zmq.DEALER, server.requests) as socket,
    ):
        socket.send(message("advance", 1, to_s=1))
        assert held.wait(60)
        for k in (2, 3):
            socket.send(message("advance", k, to_s=k))
        assert ask(socket, message("advance", 4, to_s=4))["code"] == "busy"
        assert ask(socket, message("status"))["queue_depth"] == 2
        go_on.set()
        assert [msgpack.unpackb(socket.recv())["request_id"] for _ in range(3)] == [1, 2, 3]
        assert ask(socket, message("advance", 4, to_s=4))["now_s"] == 4


def subscribed(server, socket):
    """Publishes until the subscription has taken effect, and reads up to the last change."""
    socket.subscribe(b"")
    for _ in range(600):
        server.service.announce([{"type": "clock"}])
        if socket.poll(50):
            break
    server.service.announce([{"type": "last"}])
    while socket.recv_multipart()[0] != b"last":
        pass


def test_changes_are_published_as_a_topic_and_a_map_without_gaps(server):
    with (
        plain_socket(zmq.SUB, server.changes) as socket,
        skyweave.Client(server.requests) as client,
    ):
        subscribed(server, socket)
        start = client.snapshot()["seq"]
        planned = client.submit(flight("f", "A", "D"))
        client.add_closure({"id": "c", "waypoint": "E"})
        client.reopen("c")
        client.advance(500)
        frames = [socket.recv_multipart() for _ in range(5)]
    assert [topic for topic, _ in frames] == [
        b"planned",
        b"closed",
        b"reopened",
        b"clock",
        b"landed",
    ]
    changes = [msgpack.unpackb(data) for _, data in frames]
    assert [change["seq"] - start for change in changes] == [1, 2, 3, 4, 5]
    assert changes[0]["flight"] == planned["flight"]


def test_a_stalled_subscriber_holds_nobody_up_and_heals_afterwards(server):
    with skyweave.Client(server.requests) as client, client.subscribe(server.changes) as follower:
        assert follower.receive(1)["type"] == "snapshot"
        with plain_socket(zmq.SUB, server.changes, rcvhwm=1, rcvbuf=1024) as stalled:
            subscribed(server, stalled)
            for _ in range(8):  # Far more than the queues and the kernel's buffers hold.
                server.service.announce([{"type": "noise", "text": "x" * 2000}] * 2500)
            planned = client.submit(flight("f", "A", "D"))
        received = []
        while "f" not in follower.flights:
            received.append(follower.receive(60)["type"])
    assert "snapshot" in received
    assert follower.flights == {"f": planned["flight"]}


def test_a_subscriber_that_missed_the_last_change_finds_out(server, tmp_path):
    silent = f"ipc://{tmp_path}/x"[:100]
    with skyweave.Client(server.requests) as client, client.subscribe(silent) as follower:
        follower.receive(1)
        client.submit(flight("f", "A", "D"))
        assert follower.receive(60)["type"] == "snapshot"
        assert list(follower.flights) == ["f"]


def test_a_subscriber_finds_where_its_own_service_publishes(server):
    with (
        skyweave.Client(server.requests, timeout_s=math.inf) as client,
        client.subscribe() as follower,
    ):
        follower.receive(1)
        for to_s in range(1, 20):  # The first may go out while it is still connecting.
            client.advance(to_s)
            if follower.receive(60)["type"] == "clock":
                return
    pytest.fail("it only ever healed by snapshots")


def test_a_subscriber_notices_changes_from_a_new_journal(server):
    with (
        zmq.Context.instance().socket(zmq.XPUB) as publisher,
        skyweave.Client(server.requests) as client,
    ):
        publisher.linger, publisher.rcvtimeo = 0, 60_000
        port = publisher.bind_to_random_port("tcp://127.0.0.1")
        with client.subscribe(f"tcp://127.0.0.1:{port}") as follower:
            follower.receive(1)
            publisher.recv()
            for seq in (1, 2, 1, 2, 3):
                publisher.send_multipart([b"clock", msgpack.packb({"seq": seq, "type": "clock"})])
            assert [follower.receive(60)["type"] for _ in range(3)] == [
                "clock",
                "clock",
                "snapshot",
            ]


def test_a_client_resends_across_a_restart_and_says_so_when_it_gives_up(tmp_path):
    with serving(line(), tmp_path) as server:
        endpoint = server.requests
    with skyweave.Client(endpoint, timeout_s=0.1) as hasty, skyweave.Client(endpoint) as patient:
        with pytest.raises(skyweave.ServiceError, match="no answer from") as raised:
            hasty.submit(flight("abandoned", "A", "D"))
        assert raised.value.code == "timeout"
        sender = threading.Thread(target=patient.submit, args=[flight("f", "A", "D")])
        sender.start()
        with serving(line(), tmp_path, bind=endpoint):
            sender.join()
            assert [f["id"] for f in verified(patient.snapshot())["flights"]] == ["f"]


def test_the_wall_clock_runs_by_itself_and_lands_flights(tmp_path):
    with (
        serving(line(), tmp_path, clock="wall") as server,
        skyweave.Client(server.requests) as client,
        client.subscribe(server.changes) as follower,
    ):
        for request in (lambda: client.advance(5), lambda: client.report("f", "A", 1e6)):
            with pytest.raises(skyweave.ServiceError, match="clock"):
                request()
        follower.receive(1)
        arrival_s = client.submit(flight("f", "A", "B", (1e4, 1e4)))["flight"]["route"][-1][
            "arrive_s"
        ]
        while follower.seq < 2:
            follower.receive(60)
        assert follower.flights == {}
        assert client.status()["now_s"] >= arrival_s
    with serving(line(), tmp_path, clock="wall") as server:
        assert server.service.now_s > arrival_s


def test_an_unlisted_key_gets_nothing_from_either_socket(tmp_path):
    own, listed, unlisted = (make_keys(tmp_path / name) for name in ("own", "in/a", "out/b"))

    def keyed(pair):
        return {
            "curve_serverkey": read_keys(own[0])[0],
            "curve_publickey": read_keys(pair[0])[0],
            "curve_secretkey": read_keys(pair[1], "secret")[0],
        }

    with (
        serving(line(), tmp_path / "state", curve=curve_from(own[1], [tmp_path / "in"])) as server,
        plain_socket(zmq.DEALER, server.requests, **keyed(unlisted)) as asking,
        plain_socket(zmq.SUB, server.changes, **keyed(unlisted)) as listening,
        plain_socket(zmq.DEALER, server.requests) as asking_bare,
        plain_socket(zmq.SUB, server.changes) as listening_bare,
        plain_socket(zmq.SUB, server.changes, **keyed(listed)) as admitted,
        skyweave.Client(server.requests, key=listed[1], server_key=own[0]) as client,
    ):
        for socket in (asking, asking_bare):
            if socket.poll(0, zmq.POLLOUT):
                socket.send(message("submit", flight=flight("other", "C", "D")))
        for socket in (listening, listening_bare):
            socket.subscribe(b"")
        subscribed(server, admitted)
        assert not asking.poll(500)
        assert client.submit(flight("f", "A", "D"))["type"] == "planned"
        assert admitted.recv_multipart()[0] == b"planned"
        assert not any(s.poll(100) for s in (asking, listening, asking_bare, listening_bare))
        assert client.status()["counts"]["planned"] == 1


def get(url):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as response:
        return response.read().decode()


def test_health_and_metrics(server):
    with skyweave.Client(server.requests) as client:
        client.submit(flight("f", "A", "D"))
        client.status()
    assert json.loads(get(f"{server.url}/healthz"))["status"] == "ok"
    samples = {
        (sample.name, *sorted(sample.labels.values())): sample.value
        for family in text_string_to_metric_families(get(f"{server.url}/metrics"))
        for sample in family.samples
    }
    assert samples["skyweave_flights", "planned"] == 1
    assert samples["skyweave_requests_total", "planned", "submit"] == 1
    with pytest.raises(urllib.error.HTTPError, match="404"):
        get(f"{server.url}/nothing")
    server.service.inbox.close()
    with pytest.raises(urllib.error.HTTPError, match="503"):
        get(f"{server.url}/healthz")
