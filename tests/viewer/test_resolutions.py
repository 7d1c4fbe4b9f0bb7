"""Tracks before and after a resolution, with safety discs."""

import math

import pytest

import skyweave
from protocols.conflicts.resolution import Resolution
from tests.support.build import METRES_PER_DEGREE
from tests.support.data import ROOT
from tests.support.page import ahead, gap_m

ALARM = "#ff8fc7"
WEST, EAST = "<b>W</b>", "</script>E"


def head_on(places, moves, **more):
    """They would meet after 200 s, 40 km from each start."""
    aircraft = [
        {"id": id, **place, "alt_m": 9000, "speed_mps": 200, "track_deg": track}
        for id, place, track in zip((WEST, EAST), places, (90, 270), strict=True)
    ]
    conflict = {"aircraft": [WEST, EAST], "start_s": 176.85, "closest_s": 200, "distance_m": 0}
    cost = sum(
        0.5 * math.radians(move.get("turn_deg", 0)) ** 2 + 0.02 * abs(move.get("level_change", 0))
        for move in moves
    )
    return Resolution.model_validate(
        {
            "traffic": {"aircraft": aircraft},
            "aircraft": [{"id": id, **move} for id, move in zip((WEST, EAST), moves, strict=True)],
            "conflicts": [conflict],
            "cost": cost,
            **more,
        }
    )


IN_A_PLANE = [{"x_m": 0, "y_m": 0}, {"x_m": 80_000, "y_m": 0}]
HALF_WAY = 40_000 / METRES_PER_DEGREE
ACROSS_180 = [{"lat": 0, "lon": 180 - HALF_WAY}, {"lat": 0, "lon": HALF_WAY - 180}]
TURN = {"turn_deg": 15, "resume_s": 260, "advisory": "turn <i>right</i> 15 degrees"}


def test_before_they_lose_separation_and_after_they_do_not(show):
    viewer = show(head_on(ACROSS_180, [TURN, {}]))
    assert "Verified" in viewer.text("#chips")
    viewer.tab("Conflicts").locator(".rows .row").click()
    assert viewer.text("#clock") == "00:03:20"
    assert viewer.text(".card h3") == WEST and TURN["advisory"] in viewer.text(".card")
    assert viewer.pixels_of(ALARM, "#traffic") == 0
    mark = viewer.marks()[WEST]
    turned = ahead((0, 180 - HALF_WAY), math.radians(105), 40_000)
    assert (
        gap_m(viewer.position_under(mark["x"], mark["y"]), turned) < 2 * viewer.metres_per_pixel()
    )
    viewer.page.get_by_role("button", name="Before").click()
    west, east = viewer.marks().values()
    assert (west["x"], west["y"]) == pytest.approx((east["x"], east["y"]), abs=0.1)
    assert viewer.pixels_of(ALARM, "#traffic") > 50


def test_a_disc_is_to_scale_and_the_aircraft_rejoins_its_track(show):
    viewer = show(head_on(IN_A_PLANE, [TURN, {}]), "#t=540")
    viewer.page.keyboard.press("0")
    west, east = (viewer.marks()[id] for id in (WEST, EAST))
    assert west["y"] == pytest.approx(east["y"], abs=0.1)
    assert west["heading"] == pytest.approx(math.pi / 2)
    radius = 2.5 * 1852 / viewer.metres_per_pixel()
    inside, outside = (viewer.colour_at(east["x"] + radius + gap, east["y"]) for gap in (-3, 3))
    assert inside and not outside
    assert viewer.rows(".panel:not([hidden]) .rows .row") == [
        [WEST, "15° R", "", "", "00:04:20"],
        [EAST, "", "", "", ""],
    ]


def test_discs_a_level_apart_overlap_without_alarm(show):
    viewer = show(head_on(IN_A_PLANE, [{"level_change": 1}, {}]), "#t=200")
    assert len(viewer.marks()) == 2 and viewer.pixels_of(ALARM, "#traffic") == 0


def test_an_unresolved_conflict_shows_with_its_reason(show):
    left = [{"aircraft": [WEST, EAST], "code": "unsolvable", "reason": "neither may be moved"}]
    viewer = show(head_on(IN_A_PLANE, [{}, {}], unresolved=left), "#t=200")
    assert viewer.pixels_of(ALARM, "#traffic") > 50
    assert "neither may be moved" in viewer.tab("Problems").inner_text()


def test_an_aircraft_on_a_route_follows_its_corners_and_its_speeds(show):
    route = [{"x_m": 9000, "y_m": 0}, {"x_m": 9000, "y_m": 11_000}]
    aircraft = [
        {"id": "r", "x_m": 0, "y_m": 0, "speed_mps": 100, "route": route},
        {
            "id": "mark",
            "x_m": 0,
            "y_m": 30_000,
            "speed_mps": 100,
            "route": [{"x_m": 0, "y_m": 6e4}],
        },
    ]
    profile = {"times_s": [0, 100, 200], "speeds_mps": [100, 80, 140]}
    moves = [{"id": "r", "profile": profile}, {"id": "mark"}]
    result = Resolution.model_validate(
        {"traffic": {"aircraft": aircraft}, "aircraft": moves, "cost": 0}
    )
    with pytest.warns(skyweave.InputWarning):
        viewer = show(result, "#t=150")
    marks, scale = viewer.marks(), viewer.metres_per_pixel()
    east_m, south_m = ((marks["r"][axis] - marks["mark"][axis]) * scale for axis in "xy")
    assert (east_m, 45_000 - south_m) == pytest.approx((9000, 80 * 50 + 0.3 * 50**2), abs=40)


def test_an_empty_sky_says_so(show):
    empty = Resolution.model_validate({"traffic": {"aircraft": []}, "aircraft": [], "cost": 0})
    assert show(empty).text("#notice") == "There is no aircraft."


def test_what_cannot_be_drawn_or_compared_is_refused(tmp_path):
    result, page = head_on(IN_A_PLANE, [TURN, {}]), tmp_path / "page.html"
    with pytest.raises(skyweave.InputError, match="only plans can be compared"):
        skyweave.view(result, page, compare=ROOT / "tests/samples/plan-1.json")
    with pytest.raises(skyweave.InputError, match="do not fit its traffic"):
        skyweave.view(result.model_copy(update={"aircraft": result.aircraft[:1]}), page)
    assert not page.exists()
