import contextlib
import json
import sqlite3

import pytest

from tests.support.build import flight, point
from tests.support.live import line


def seen(name, east_m, north_m=0, **more):
    return point(name, east_m, north_m, **more)


def test_the_latest_state_is_kept_and_stale_or_out_of_order_ones_are_dropped(stepped):
    live = stepped(line())
    live.ask("advance", to_s=100)
    states = [seen("x", k, time_s=time_s) for k, time_s in enumerate([90, 95, 92, 95])]
    reply = live.ask("track", states=[*states, seen("old", 0, time_s=39), seen("y", 0, rssi=-3)])
    assert (reply["accepted"], reply["dropped"]) == (3, 3)
    assert [(s.id, s.time_s) for s in live.service.tracks.latest(100)] == [("x", 95), ("y", 100)]
    live.ask("advance", to_s=158)
    assert live.service.status()["counts"]["tracks"] == 1
    assert live.published("alert") == []


@pytest.mark.parametrize(
    ("state", "strays"),
    [
        (seen("f", 3000, 2900, time_s=130), False),  # Half of 60 s at 100 m/s is 3,000 m.
        (seen("f", 3000, 3100, time_s=130), True),
        (seen("f", 5800, time_s=190), True),
        (seen("f", 3000, time_s=130, alt_ft=1100), True),
        (seen("4ca1fa", 3000, 3100, time_s=130, callsign="f"), True),
        (seen("other", 3000, 3100, time_s=130), False),
        (seen("f", -9000, time_s=10), False),
        (seen("f", 4000, time_s=10), True),
    ],
)
def test_one_of_ours_far_from_its_planned_place_raises_an_alert(stepped, state, strays):
    live = stepped(line())
    live.submit(flight("f", "A", "D", ready_s=100))
    live.ask("track", states=[state])
    alerts = [(alert["flight_id"], alert["code"]) for alert in live.published("alert")]
    assert alerts == [("f", "off_plan")] * strays


def test_a_stray_is_announced_once_and_cleared_once(stepped):
    live = stepped(line())
    live.submit(flight("f", "A", "D"))
    listed = []
    for time_s, north_m in enumerate([4000, 5000, 2900, 100, 0]):
        live.ask("track", states=[seen("f", 100 * time_s, north_m, time_s=time_s)])
        listed.append(len(live.ask("snapshot")["alerts"]))
    assert listed == [1, 1, 1, 0, 0]
    live.restart()
    live.ask("cancel", flight_id="f")
    kinds = [(event["seq"], event["type"]) for event in live.events]
    assert kinds == [(1, "planned"), (2, "alert"), (3, "cleared"), (4, "cancelled")]


def test_a_restart_withdraws_the_alerts_and_advice_that_it_has_forgotten(stepped):
    live = stepped(line())
    live.submit(flight("gone", "A", "D"), flight("f", "A", "D", ready_s=60))
    live.ask("track", states=[seen(name, 3000, 9000, time_s=70) for name in ("gone", "f")])
    live.ask("cancel", flight_id="gone")
    conflicts = [
        {"type": kind, "flight_id": name, "code": "conflict"}
        for kind, name in (("alert", "x"), ("alert", "y"), ("cleared", "y"))
    ]
    advice = {"type": "advisory", "aircraft": [{"id": "x"}], "unresolved": []}
    live.beside(live.service.announce, [*conflicts, advice])
    seq = live.service.seq
    for _ in range(2):
        live.restart()
        assert live.service.seq == seq + 3
    with contextlib.closing(sqlite3.connect(live.folder / "journal.sqlite")) as journal:
        rows = journal.execute("SELECT event FROM alerts WHERE seq > ?", [seq])
        ended = [(e["type"], e["flight_id"], e["code"]) for e in (json.loads(r[0]) for r in rows)]
    assert ended == [("cleared", "f", "off_plan"), ("cleared", "x", "conflict")]
