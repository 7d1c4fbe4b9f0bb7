"""Who moves, and who does not, when things change. Every time here can be worked out by hand."""

import pytest

import skyweave
from tests.support.build import flight, link, point, scenario
from tests.support.data import case
from tests.support.live import line, times, verified


def trip(name, ready_s, speeds=(50, 100), **more):
    return flight(name, "A", "D", speeds, ready_s=ready_s, **more)


def test_three_arrivals_get_the_published_times(stepped):
    given = skyweave.load_example("three-arrivals")
    replies = stepped(given).submit(*(f.model_dump() for f in given.flights))
    arrivals_s = [reply["flight"]["route"][-1]["arrive_s"] for reply in replies]
    assert arrivals_s == pytest.approx([209.48, 269.48, 329.48], abs=0.01)
    assert [reply["flight"]["sequence"] for reply in replies] == [1, 2, 3]


def test_a_flight_that_cannot_be_planned_is_rejected_and_leaves_no_trace(stepped):
    live = stepped(line())
    replies = live.submit(
        trip("f", 0), trip("f", 500), trip("g", 10), flight("h", "D", "A"), flight("i", "A", "d")
    )
    codes = [reply.get("code") for reply in replies]
    assert codes == [None, "duplicate", "no_slot", "no_route", "unknown_waypoint"]
    assert (list(live.plans()), len(live.events)) == (["f"], 1)


def test_nothing_is_planned_to_leave_in_the_past(stepped):
    live = stepped(line())
    live.ask("advance", to_s=1000)
    over, waiting, unstated = live.submit(
        trip("over", 0, max_wait_s=500),
        trip("waiting", 0, max_wait_s=2000),
        flight("now", "C", "D"),
    )
    assert over["code"] == "too_late"
    assert times(waiting["flight"])["A"] == times(unstated["flight"])["C"] == 1000


def test_an_airborne_flight_may_be_filed_while_on_its_first_leg(stepped):
    live = stepped(line())
    live.ask("advance", to_s=40)
    fast, slow = live.submit(trip("fast", 0, (200, 200)), trip("slow", 0))
    assert fast["code"] == "too_late"
    assert times(slow["flight"]) == {"A": 0, "B": 60, "C": 120, "D": 180}


def test_a_late_report_moves_the_follower_and_nobody_else(stepped):
    live = stepped(line())
    live.submit(trip("late", 0), trip("next", 60), trip("far", 400))
    before = live.plans()
    live.ask("advance", to_s=75)
    reply = live.ask("report", flight_id="late", waypoint="B", time_s=75)
    after = live.plans()
    assert (reply["replanned"], reply["unplanned"]) == (["late", "next"], [])
    assert times(after["late"]) == {"A": 0, "B": 75, "C": 135, "D": 195}
    assert (times(after["next"])["A"], times(after["next"])["D"]) == (60, 255)
    assert [after[name]["version"] for name in ("late", "next")] == [2, 2]
    assert after["far"] == before["far"]


def test_a_flight_with_speed_in_hand_regains_its_plan(stepped):
    live = stepped(line())
    live.submit(trip("f", 0, target_s=300, early_cost=1), trip("next", 180))
    planned = times(live.plans()["f"])
    reply = live.ask("report", flight_id="f", waypoint="B", time_s=planned["B"] + 5)
    assert reply["replanned"] == ["f"]
    assert times(live.plans()["f"]) == planned | {"B": planned["B"] + 5}


def test_reports_on_time_stale_or_wrong_change_no_plan(stepped):
    live = stepped(line())
    live.submit(trip("f", 0))
    before = live.plans()

    def report(waypoint, time_s, name="f"):
        reply = live.ask("report", flight_id=name, waypoint=waypoint, time_s=time_s)
        return reply.get("code", reply.get("replanned"))

    assert [report("B", 60), report("A", 9)] == [[], []]
    codes = [report("C", 50), report("E", 70), report("B", 60, "g")]
    assert codes == ["out_of_order", "not_on_route", "unknown_flight"]
    assert live.plans() == before


def test_a_follower_that_cannot_slow_down_is_under_an_alert_until_it_is_clear(stepped):
    live = stepped(line())
    live.submit(trip("late", 0, (100, 100)), trip("next", 60, (100, 100)))
    live.ask("advance", to_s=80)
    reply = live.ask("report", flight_id="late", waypoint="B", time_s=80)
    assert sorted(reply["unplanned"]) == ["late", "next"]
    assert sorted(alert["flight_id"] for alert in live.published("alert")) == ["late", "next"]
    assert live.plans() == {}
    [newcomer] = live.submit(flight("new", "C", "D", (100, 100), ready_s=130, max_wait_s=999))
    assert times(newcomer["flight"])["C"] == 240, "60 s behind where `next` is expected"
    assert live.ask("cancel", flight_id="late")["replanned"] == ["next"]
    assert [event["flight_id"] for event in live.published("cleared")] == ["next"]


def test_a_reported_landing_is_not_moved_to_make_room(stepped):
    live = stepped(line())
    live.submit(trip("late", 0), trip("next", 60, (100, 100)))
    reply = live.ask("report", flight_id="late", waypoint="D", time_s=200)
    assert reply["unplanned"] == ["next"]
    assert [event["flight_id"] for event in live.published("landed")] == ["late"]


def test_two_flights_reported_too_close_raise_an_alert(stepped):
    live = stepped(line())
    live.submit(trip("late", 0), trip("next", 60))
    live.ask("advance", to_s=65)
    live.ask("report", flight_id="late", waypoint="A", time_s=20)
    [alert] = live.published("alert")
    assert (alert["code"], alert["other_id"]) == ("separation_lost", "next")
    assert len(live.plans()) == 2


def test_a_report_revives_a_flight_that_the_clock_had_landed(stepped):
    live = stepped(line())
    live.submit(trip("f", 0))
    live.ask("advance", to_s=200)
    assert live.plans() == {}
    live.ask("report", flight_id="f", waypoint="C", time_s=190)
    assert (times(live.plans()["f"])["D"], live.plans()["f"]["sequence"]) == (250, 1)


def test_a_closure_turns_an_airborne_flight_at_its_next_waypoint(stepped):
    live = stepped(line(bypass=True))
    live.submit(trip("f", 0), flight("elsewhere", "E", "D", ready_s=900))
    live.ask("advance", to_s=30)
    reply = live.ask("close", closure={"id": "c", "waypoint": "C"})
    assert (reply["replanned"], reply["unplanned"]) == (["f"], [])
    assert times(live.plans()["f"]) == pytest.approx(
        {"A": 0, "B": 60, "E": 160, "D": 260}, abs=0.01
    )
    assert live.ask("reopen", closure={"id": "c"})["replanned"] == [], "it need not move again"


def test_a_closure_of_what_has_been_flown_moves_nobody(stepped):
    live = stepped(line())
    live.submit(trip("f", 0))
    live.ask("advance", to_s=70)
    before = live.plans()
    assert live.ask("close", closure={"id": "c", "segment": ["A", "B"]})["replanned"] == []
    assert live.plans() == before


def test_with_no_way_left_the_airborne_are_alerted_and_the_rest_wait(stepped):
    live = stepped(line())
    live.submit(trip("air", 0), trip("ground", 100, max_wait_s=900))
    live.ask("advance", to_s=10)
    assert live.ask("close", closure={"id": "c", "waypoint": "C"})["unplanned"] == ["air", "ground"]
    assert [(e["flight_id"], e["code"]) for e in live.published("alert")] == [("air", "closed")]
    assert [event["flight_id"] for event in live.published("unplanned")] == ["ground"]
    live.restart()
    assert live.ask("reopen", closure={"id": "c"})["replanned"] == ["air", "ground"]
    assert len(live.plans()) == 2


def test_a_flight_inside_a_new_closure_is_under_an_alert_until_it_is_out(stepped):
    live = stepped(line())
    live.submit(trip("f", 0))
    live.ask("advance", to_s=30)
    live.ask("close", closure={"id": "c", "segment": ["A", "B"]})
    assert [alert["code"] for alert in live.ask("snapshot")["alerts"]] == ["inside_closure"]
    live.ask("advance", to_s=61)
    assert times(live.plans()["f"])["D"] == 180


def test_a_headwind_slows_what_remains_and_leaves_the_past(stepped):
    live = stepped(line())
    live.submit(trip("f", 0))
    live.ask("advance", to_s=90)
    before = live.plans()["f"]
    assert live.ask("wind", east_mps=-25)["replanned"] == ["f"]
    after = live.plans()["f"]
    assert times(after) == {"A": 0, "B": 60, "C": 130, "D": 210}
    assert after["route"][0] == before["route"][0]


def test_a_tailwind_changes_speeds_and_keeps_the_times(stepped):
    live = stepped(line())
    live.submit(trip("f", 10))
    live.ask("wind", wind={"east_kmh": 36})
    after = live.plans()["f"]
    assert (times(after)["D"], after["route"][0]["speed_mps"], after["version"]) == (190, 90, 2)


def test_a_wind_with_no_fields_is_calm_as_in_a_scenario(stepped):
    live = stepped(line())
    live.submit(trip("f", 10))
    live.ask("wind", east_mps=10)
    assert live.ask("wind")["replanned"] == ["f"]
    assert live.plans()["f"]["route"][0]["speed_mps"] == 100


def test_higher_priority_takes_the_slot_of_one_flight(stepped):
    live = stepped(line())
    live.submit(
        *(trip(name, t, max_wait_s=999) for name, t in (("a", 100), ("b", 160), ("c", 220)))
    )
    [equal] = live.submit(trip("equal", 100, max_wait_s=999))
    assert (times(equal["flight"])["A"], equal["replanned"]) == (280, [])
    [urgent] = live.submit(trip("urgent", 100, max_wait_s=999, priority=1))
    assert (times(urgent["flight"])["A"], urgent["replanned"]) == (100, ["a"])
    assert times(live.plans()["a"])["A"] == 340


def test_priority_grounds_another_only_as_a_last_resort_and_never_strands_one(stepped):
    live = stepped(line())
    live.submit(trip("air", 100), trip("ground", 300, max_wait_s=5))
    refused, patient, urgent = live.submit(
        trip("refused", 100, priority=1),
        trip("patient", 300, max_wait_s=999, priority=1),
        trip("urgent", 300, priority=1),
    )
    assert refused["code"] == "no_slot"
    assert (times(patient["flight"])["A"], patient["unplanned"]) == (360, [])
    assert urgent["unplanned"] == ["ground"]
    assert "gave way to urgent" in live.published("unplanned")[0]["reason"]


def test_a_flight_in_a_stack_stays_there_for_a_closure(stepped):
    places = [point("A", 0), point("H", 6000, hold={"min_s": 60, "max_s": 900}), point("D", 12_000)]
    live = stepped(scenario(places, [link("A", "H"), link("H", "D")], []))
    live.ask("close", closure={"id": "c", "waypoint": "D", "to_s": 300})
    live.submit(trip("f", 0, (100, 100)))
    live.ask("advance", to_s=100)
    live.restart()
    live.ask("close", closure={"id": "c", "waypoint": "D", "to_s": 500})
    stack = live.plans()["f"]["route"][1]
    assert (stack["arrive_s"], stack["leave_s"]) == pytest.approx((60, 440))


def test_the_recorded_heathrow_day_is_planned_whole(stepped):
    day = skyweave.load(case("heathrow-2017-08-01"))
    live = stepped(day)
    for k, filed in enumerate(sorted(day.flights, key=lambda filed: filed.ready_s)):
        _, reply = live.batch(
            {"type": "advance", "to_s": filed.ready_s},
            {"type": "submit", "flight": filed.model_dump()},
        )
        assert reply["type"] == "planned", reply
        if k % 20 == 0:
            assert verified(live.ask("snapshot"))["unplanned"] == []
    live.ask("advance", to_s=200_000)
    assert len(live.published("landed")) == 684
