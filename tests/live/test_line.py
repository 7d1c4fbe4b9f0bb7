"""How batches reach the coordinator actor."""

import socket
import threading

import msgpack
import pytest

from protocols.briefing import briefing_for
from protocols.codec import encode
from protocols.line import Line
from protocols.options import PlanOptions
from protocols.tower import Recovery, Situation
from skyweave.engine import Engine
from skyweave.live.engines import CoordinatorLostError, coordinator_on
from tests.support.live import line


def test_long_messages_sent_ahead_of_long_replies_do_not_stall():
    ours, theirs = map(Line, socket.socketpair())
    answering = threading.Thread(target=theirs.answer, args=[bytes.upper], daemon=True)
    answering.start()
    messages = [b"a" * 2**22, b"", b"b" * 2**22, b"c"]
    for message in messages:
        ours.send(message)
    assert [ours.receive() for _ in messages] == [message.upper() for message in messages]
    ours.close()
    answering.join()


def test_half_a_reply_is_no_reply():
    near, far = socket.socketpair()
    with near, far:
        far.sendall((100).to_bytes(8) + b"half")
        far.close()
        with pytest.raises(ConnectionError):
            Line(near).receive()


def test_with_a_line_or_without_a_bug_is_told_from_a_loss_and_a_start_mends_it(monkeypatch):
    briefing = encode(briefing_for(line(), PlanOptions()))
    calm = Situation(wind=None, closures=[])
    recovery = encode(Recovery(now_s=0, next_number=0, situation=calm, landings={}, rows=[]))
    advance = msgpack.packb({"commands": [{"type": "advance", "to_s": 5}]})
    with coordinator_on(Engine("ray", 1)) as coordinator:
        for reachable in (True, True, False, False):
            if not reachable:
                monkeypatch.setattr(Line, "offered", lambda join: join("/no/such/path") or None)
            coordinator.start(briefing, recovery)
            assert (coordinator._line is not None) == reachable
            good, bad, after = map(coordinator.send, (advance, msgpack.packb({}), advance))
            assert msgpack.unpackb(good())["now_s"] == 5
            with pytest.raises(Exception, match="commands"):
                bad()
            if not reachable:
                with pytest.raises(CoordinatorLostError):
                    after()
