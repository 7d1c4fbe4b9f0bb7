"""What is on disk, what is refused, and what a failure leaves behind."""

import contextlib
import sqlite3
from pathlib import Path

import pytest

from coordinator.live.filing import Filing
from coordinator.live.tower import Tower
from skyweave import InputError
from skyweave.live.engines import CoordinatorLostError
from skyweave.live.journal import open_journal
from tests.support.build import flight
from tests.support.live import line, times

SAMPLE = Path(__file__).parents[1] / "samples" / "journal-1.sql"


def query(folder, statement):
    with contextlib.closing(sqlite3.connect(folder / "journal.sqlite")) as database, database:
        return database.execute(statement).fetchall()


def refusal(folder, scenario, clock="manual"):
    with pytest.raises(InputError) as raised, open_journal(folder, scenario, clock):
        pass
    return str(raised.value)


def test_a_folder_serves_one_server_one_scenario_and_one_clock(stepped):
    live = stepped(line())
    assert "another server is using" in refusal(live.folder, line())
    live.close()
    assert "different scenario" in refusal(live.folder, line(bypass=True))
    assert "--clock manual" in refusal(live.folder, line(), "wall")
    query(live.folder, """UPDATE facts SET value = '"skyweave.journal/9"' WHERE name = 'format'""")
    assert "upgrade Skyweave" in refusal(live.folder, line())


def test_what_is_not_a_journal_is_refused_and_left_as_it_is(tmp_path):
    (path := tmp_path / "journal.sqlite").write_text("my notes\n" * 500)
    assert "cannot be used as a journal" in refusal(tmp_path, line())
    assert "it is a file" in refusal(path, line())
    assert path.read_text() == "my notes\n" * 500


def test_a_change_is_on_disk_before_anyone_hears_of_it(stepped):
    live, seen = stepped(line()), []
    with live.service.listening(
        lambda _: seen.append(query(live.folder, "SELECT id FROM flights"))
    ):
        live.submit(flight("f", "A", "D"))
    assert seen == [[("f",)]]


def test_a_repeat_gets_the_first_answer_within_a_batch_and_after_a_restart(stepped):
    live = stepped(line())
    message = {"type": "submit", "request_id": "once", "flight": flight("f", "A", "D")}
    first, second = live.batch(message, message)
    live.ask("advance", to_s=10_000)
    live.restart()
    assert [first, second, *live.batch(message)] == [first] * 3
    assert len(live.published("planned")) == 1


def test_landed_flights_leave_memory_and_stay_on_record(stepped):
    live = stepped(line())
    live.submit(flight("f", "A", "D"), flight("g", "A", "D", ready_s=100))
    live.ask("cancel", flight_id="g")
    live.ask("advance", to_s=1000)
    assert live.beside(live.service.borrow, 0).trajectories == []
    assert live.journal.recovery().rows == []
    live.restart()
    [again] = live.submit(flight("f", "A", "D", ready_s=1000))
    assert again["flight"]["sequence"] == 2
    arrival = "json_extract(record, '$.route[3].arrive_s')"
    recorded = query(live.folder, f"SELECT id, state, {arrival} FROM flights")
    assert recorded == [("f", "landed", 180), ("g", "cancelled", 280), ("f", "planned", 1180)]


def test_a_flight_that_has_just_landed_still_keeps_others_behind_it(stepped):
    live = stepped(line())
    live.submit(flight("f", "A", "D"))
    live.ask("advance", to_s=181)
    live.restart()
    [reply] = live.submit(flight("g", "D", "D", max_wait_s=500))
    assert times(reply["flight"]) == {"D": 240}


def test_a_batch_whose_coordinator_dies_at_the_last_moment_is_done_once(stepped, monkeypatch):
    live, handle, deaths = stepped(line()), Tower.handle, [CoordinatorLostError]

    def dying(tower, request):
        results = handle(tower, request)
        if deaths:
            raise deaths.pop()
        return results

    monkeypatch.setattr(Tower, "handle", dying)
    [reply] = live.submit(flight("f", "A", "D"))
    assert (reply["type"], len(live.events), live.service.status()["restarts"]) == ("planned", 1, 1)


def test_a_request_that_breaks_the_coordinator_fails_alone(stepped, monkeypatch):
    live = stepped(line())
    monkeypatch.setattr(Filing, "cancel", lambda *_: 1 / 0)
    replies = live.batch(
        {"type": "submit", "flight": flight("f", "A", "D")},
        {"type": "cancel", "flight_id": "f"},
        {"type": "submit", "flight": flight("g", "A", "D", ready_s=60)},
    )
    assert [reply.get("code") for reply in replies] == [None, "internal", None]
    assert list(live.plans()) == ["f", "g"]


def test_a_full_disk_changes_nothing_and_the_request_can_be_sent_again(stepped):
    live = stepped(line())
    flights = [flight(str(k) * 999, "A", "D", ready_s=60 * k) for k in range(9)]
    messages = [{"type": "submit", "request_id": f["id"][:9], "flight": f} for f in flights]
    live.journal._database.execute("PRAGMA max_page_count = 1")
    assert {reply["code"] for reply in live.batch(*messages)} == {"storage"}
    assert (live.plans(), live.events) == ({}, [])
    live.journal._database.execute("PRAGMA max_page_count = 100000")
    assert {reply["type"] for reply in live.batch(*messages)} == {"planned"}


def test_a_journal_of_the_first_format_is_still_resumed(stepped, tmp_path):
    (tmp_path / "state").mkdir()
    with contextlib.closing(sqlite3.connect(tmp_path / "state" / "journal.sqlite")) as database:
        database.executescript(SAMPLE.read_text())
    live = stepped(line(bypass=True))
    plans = live.plans()
    assert (list(times(plans["late"])), times(plans["late"])["A"]) == (["A", "B", "E", "D"], 5)
    [repeat] = live.batch({"type": "snapshot", "request_id": "first"})
    assert (repeat["type"], repeat["flight"]["id"]) == ("planned", "late")
    assert live.ask("reopen", closure={"id": "works"})["replanned"] == ["stuck"]
