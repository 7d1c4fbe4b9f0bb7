"""A flight that only the limit on detours stops is told which limit would do."""

import skyweave
from tests.support.build import flight, link, point, route, scenario
from tests.support.live import Stepped

ADVICE = "a longer way round is free, so try --max-detour 2.3"


def blocked(*, bypass):
    """Two flights of one speed reach B together. By E the way is sqrt(5) times as long."""
    places = [point("A", -6000), point("B", 0), point("C", 6000), point("E", 0, 12_000)]
    pairs = ["AB", "BC", "SB", *(["AE", "EC"] if bypass else [])]
    flights = [flight("first", "S", "B", (100, 100), priority=1), flight("f", "A", "C", (100, 100))]
    return scenario([*places, point("S", 0, -6000)], [link(*pair) for pair in pairs], flights)


def test_the_suggested_limit_plans_the_flight_and_a_lower_one_does_not():
    given = blocked(bypass=True)
    for limit in (1.5, 2.2):
        [refused] = skyweave.plan(given, max_detour=limit).unplanned
        assert (refused.code, refused.reason.endswith(ADVICE)) == ("no_slot", True)
    assert route(skyweave.plan(given, max_detour=2.3), "f") == ["A", "E", "C"]


def test_no_limit_is_suggested_where_none_would_help():
    [refused] = skyweave.plan(blocked(bypass=False)).unplanned
    assert "detour" not in refused.reason


def test_the_live_service_suggests_it_too(tmp_path):
    given = blocked(bypass=True)
    with Stepped(given, tmp_path) as service:
        _, reply = service.submit(*given.model_dump(exclude_none=True)["flights"])
    assert (reply["type"], reply["reason"].endswith(ADVICE)) == ("rejected", True)
