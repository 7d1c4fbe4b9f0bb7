"""The coordinator works on one batch while the one before is written."""

import sqlite3
import threading

import msgpack
import pytest

from coordinator.live.tower import Tower
from skyweave.live.engines import CoordinatorLostError, _Seat, _unless_lost
from skyweave.live.inbox import Item
from skyweave.live.journal import Journal
from tests.support.build import flight
from tests.support.live import line, times


@pytest.fixture
def live(stepped, monkeypatch):
    """Its coordinator does a batch as soon as it is sent, as an actor would."""

    def send(seat, batch):
        try:
            results = seat.handle(batch)
        except CoordinatorLostError:
            results = b""
        return lambda: _unless_lost(results)

    monkeypatch.setattr(_Seat, "runs_apart", True)
    monkeypatch.setattr(_Seat, "send", send)
    return stepped(line())


def worked(live, messages):
    """The replies in the order sent, to messages that were all waiting when work began."""
    replies = []

    def answer(reply, _):
        replies.append(msgpack.unpackb(reply))
        if len(replies) == len(messages):
            threading.Thread(target=live.service.inbox.close).start()

    for request_id, content in messages:
        live.service.inbox.put(Item(request_id, live._reader.read(content, 0), answer))
    live.service.work()
    live.restart()
    return replies


def submits(names):
    return [(n, {"type": "submit", "flight": flight(n, "A", "D", max_wait_s=999)}) for n in names]


def departures(flights):
    return {f["id"]: times(f)["A"] for f in flights}


def fail_once(monkeypatch, owner, method, failure):
    works, failures = getattr(owner, method), [failure]

    def failing(*arguments):
        if failures:
            raise failures.pop()
        return works(*arguments)

    monkeypatch.setattr(owner, method, failing)


def test_the_second_half_is_planned_before_the_first_is_written(live, monkeypatch):
    steps = []
    for owner, method in ((Tower, "handle"), (Journal, "write")):
        works = getattr(owner, method)
        monkeypatch.setattr(
            owner, method, lambda *given, m=method, w=works: (steps.append(m), w(*given))[1]
        )
    replies = worked(live, submits("abcd"))
    assert steps[:4] == ["handle", "handle", "write", "write"]
    assert departures(r["flight"] for r in replies) == {"a": 0, "b": 60, "c": 120, "d": 180}


def test_a_batch_that_rested_on_one_never_written_is_done_again(live, monkeypatch):
    fail_once(monkeypatch, Journal, "write", sqlite3.OperationalError("disk I/O error"))
    replies = worked(live, submits("abcd"))
    assert [reply.get("code") for reply in replies] == ["storage", "storage", None, None]
    told = departures(reply["flight"] for reply in replies[2:])
    assert told == departures(live.plans().values()) == {"c": 0, "d": 60}
    assert [event["seq"] for event in live.events] == [1, 2]


def test_both_batches_are_done_once_and_in_order_after_the_coordinator_dies(live, monkeypatch):
    fail_once(monkeypatch, Tower, "handle", CoordinatorLostError())
    replies = worked(live, submits("abcd"))
    told = departures(reply["flight"] for reply in replies)
    assert told == departures(live.plans().values()) == {"a": 0, "b": 60, "c": 120, "d": 180}


def test_a_repeat_waits_for_the_first_answer_in_the_batch_before(live):
    replies = worked(live, submits("abab"))
    assert replies[2:] == replies[:2]
    assert len(live.events) == 2


def test_snapshots_in_a_batch_are_shared_only_while_nothing_changes(stepped, monkeypatch):
    live, handle, calls = stepped(line()), Tower.handle, []
    monkeypatch.setattr(Tower, "handle", lambda *given: (calls.append(1), handle(*given))[1])
    look, [(_, submit)] = {"type": "snapshot"}, submits("a")
    replies = live.batch(look, look, submit, look, look)
    del replies[2]
    assert [(r["seq"], len(r["plan"]["flights"])) for r in replies] == [(0, 0)] * 2 + [(1, 1)] * 2
    assert (len({reply["request_id"] for reply in replies}), len(calls)) == (4, 3)
