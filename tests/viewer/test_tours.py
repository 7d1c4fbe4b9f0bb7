"""A drone's tour, with the traffic moving."""

import pytest

import skyweave
from tests.support.build import METRES_PER_DEGREE
from tests.support.missions import flown, mission, northbound, target
from tests.support.page import gap_m

ALARM, LEVEL, CLEAR = "#ff8fc7", "#fbe870", "#4f9df5"
NAME = "</script><b>a</b>"
STAYS = [("base", 0, 0), (NAME, 100, 160), ("base", 260, 260)]


def among(*traffic):
    return mission([target(NAME, 10_000, dwell_s=20)], traffic, name="<i>Survey</i>")


def test_the_drone_and_the_traffic_are_where_the_file_puts_them(show):
    traffic = northbound("level", 5000, 130), northbound("above", 10_000, 130, 1100)
    free = {"order": ["base", NAME, "base"], "cost": 220, "cost_with_holds": 260}
    viewer = show(flown(among(*traffic), *STAYS, traffic_free=free))
    assert viewer.text("#title") == "<i>Survey</i>" and "Verified" in viewer.text("#chips")
    assert viewer.rows()[1] == ["1", NAME, "3,280 ft", "00:01:40", "40 s"]
    for time_s, name, east_m, north_m in ((30, "drone", 3000, 0), (135, "level", 5000, 500)):
        viewer.seek(time_s)
        mark = viewer.marks()[name]
        expected = north_m / METRES_PER_DEGREE, east_m / METRES_PER_DEGREE
        assert (
            gap_m(viewer.position_under(mark["x"], mark["y"]), expected)
            < 2 * viewer.metres_per_pixel()
        )
    assert [viewer.marks()[name]["colour"] for name in ("level", "above")] == [LEVEL, CLEAR]
    assert f"over {NAME}" in viewer.text("#dock") and "level, 2.7 NM" in viewer.text("#dock")
    viewer.page.locator(".rows .row").nth(1).click()
    assert viewer.text("#clock") == "00:01:40"
    assert "220 s" in viewer.tab("Metrics").inner_text()


def test_a_loss_in_a_hold_is_shown(show):
    with pytest.warns(skyweave.InputWarning, match="breaks a rule"):
        viewer = show(flown(among(northbound("x", 10_500, 130)), *STAYS), "#t=130")
    assert viewer.marks()["x"]["colour"] == ALARM
    assert "500.0 m from x" in viewer.tab("Problems").inner_text()


def test_a_mission_without_a_tour_shows_its_reason_and_its_traffic(show):
    why = {"code": "blocked", "targets": [NAME], "reason": "it is <u>never</u> clear"}
    sky = among(northbound("x", 5000, 100))
    viewer = show(skyweave.Tour(mission=sky, status="infeasible", unflyable=why), "#t=100")
    assert why["reason"] in viewer.text("#panels") and list(viewer.marks()) == ["x"]
    assert viewer.pixels_of(ALARM, "#ground") > 10


def test_stops_that_lead_nowhere_are_refused(tmp_path):
    with pytest.raises(skyweave.InputError, match="do not fit its mission"):
        skyweave.view(flown(among(), STAYS[0], ("b", 1, 1), STAYS[2]), tmp_path / "page.html")


def test_a_benchmark_is_a_plain_picture(viewer, tmp_path):
    (file := tmp_path / "kite.tsp").write_text(
        "NAME: <b>kite</b>\nTYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\n"
        "NODE_COORD_SECTION\n1 0 0\n2 40 30\n3 40 0\n4 0 30\nEOF\n"
    )
    skyweave.view(skyweave.tour(file), page := tmp_path / "page.html")
    viewer.page.goto(page.as_uri())
    assert viewer.text("h1") == "<b>kite</b>" and "cost 140" in viewer.text("p")
    corners = viewer.page.locator("polyline").get_attribute("points").split()
    assert corners[0] == corners[4] == "0.0,750.0" and corners[2] == "1000.0,0.0"
    assert viewer.errors == []
