import pytest

import skyweave
from protocols.live import TrackState
from skyweave.conflicts.probe import ConflictProbe, probe_rules
from skyweave.live.probing import Probing
from tests.support.live import line, serving


def state(name, lon, track_deg, lat=0.0, **more):
    cruising = {"alt_m": 10_668, "ground_speed_mps": 230}
    return {"id": name, "lat": lat, "lon": lon, "track_deg": track_deg, **cruising, **more}


def told(probe, now_s, *states):
    events = (
        probe.alerts([TrackState.model_validate(one) for one in states], now_s) + probe.advice()
    )
    return [(event["type"], event.get("flight_id")) for event in events]


def test_an_alert_comes_once_outlasts_a_wobble_and_ends_with_its_advice():
    probe = ConflictProbe(skyweave.Traffic.model_validate(probe_rules(300, None, None)))
    a, blind = state("a", 0, 90), state("blind", 0, 90, alt_m=None)
    assert told(probe, 0, a, state("b", 1, 270, lat=0.09), blind) == [], "they pass 10 km apart"
    raised = told(probe, 1, a, state("b", 1, 270, lat=0.08))
    assert raised == [("alert", "a"), ("alert", "b"), ("advisory", None)]
    assert told(probe, 2, a, state("b", 1, 270, lat=0.09)) == []
    assert told(probe, 40, a, state("b", 1, 270, lat=0.08)) == [("advisory", None)]
    ended = told(probe, 41, a, state("b", 1, 270, lat=0.1))
    assert ended == [("cleared", "a"), ("cleared", "b"), ("advisory", None)]


def test_a_scenario_for_drones_gets_minima_for_drones():
    probe = ConflictProbe(skyweave.Traffic.model_validate(probe_rules(20, None, None)))
    low = {"alt_m": 100, "ground_speed_mps": 15}
    a = state("a", 0, 90, **low)
    assert told(probe, 0, a, state("b", 0.005, 270, lat=0.001, **low)) == []
    assert ("alert", "a") in told(probe, 1, a, state("b", 0.005, 270, **low))


def test_a_service_publishes_alerts_and_advice_and_keeps_them_for_snapshots(tmp_path):
    with (
        serving(line(), tmp_path, tasks=(Probing(300),)) as server,
        skyweave.Client(server.requests) as client,
        client.subscribe(server.changes) as changes,
    ):

        def next_of(kind):
            return next(e for e in iter(lambda: changes.receive(60), None) if e["type"] == kind)

        client.advance(100)
        client.track([state("a", 0, 90), state("b", 1, 270, callsign="WEST1")])
        alert, advisory = next_of("alert"), next_of("advisory")
        assert (alert["flight_id"], alert["code"]) == ("a", "conflict")
        assert "WEST1" in alert["reason"]
        assert alert["conflicts"][0]["closest_s"] == pytest.approx(100 + 111_195 / 460, abs=0.1)
        assert advisory["at_s"] == 100
        snapshot = client.snapshot()
        assert [one["flight_id"] for one in snapshot["alerts"]] == ["a", "b"]
        assert snapshot["advisory"]["aircraft"] == advisory["aircraft"]

        client.advance(200)  # Nothing more was heard of them.
        assert next_of("advisory")["aircraft"] == []
        assert (client.snapshot()["alerts"], client.snapshot()["advisory"]) == ([], None)


def test_one_wild_report_does_not_silence_the_probe():
    probe = ConflictProbe(skyweave.Traffic.model_validate(probe_rules(300, None, None)))
    wild = state("wild", 9, 0, alt_m=1e6, vertical_rate_mps=900, time_s=1)
    assert ("alert", "a") in told(probe, 30, state("a", 0, 90), state("b", 1, 270), wild)
