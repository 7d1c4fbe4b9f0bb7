"""The map shows what the plan says, judged by the page's pixels, pointer and scale bar."""

import math
from itertools import combinations

import pytest
from playwright.sync_api import expect

import skyweave
from tests.support.build import by_id, flight, link, point, scenario
from tests.support.page import gap_m, planned_state

ALARM = "#ff8fc7"


def assert_drawn_as_planned(viewer, planned, time_s, headings=True):
    mark, (place, course) = viewer.marks()[planned.id], planned_state(planned, time_s)
    assert viewer.colour_at(mark["x"], mark["y"]) is not None
    seen = viewer.position_under(mark["x"], mark["y"])
    assert gap_m(seen, place) < 1.5 * viewer.metres_per_pixel()
    if headings:
        assert abs(math.remainder(mark["heading"] - course, math.tau)) < math.radians(2)


def test_aircraft_are_where_the_plan_puts_them(show, london):
    viewer = show(london)
    for time_s, names in ((100, ["a4", "a19"]), (700.5, ["a3", "a22"]), (1400, ["a15"])):
        viewer.seek(time_s)
        flying = {f.id for f in london.flights if f.route[-1].arrive_s >= time_s}
        assert set(viewer.marks()) == flying
        assert viewer.text("#count") == f"{len(flying)} in the air"
        for name in names:
            assert_drawn_as_planned(viewer, by_id(london)[name], time_s)


def test_north_is_up_and_the_scale_bar_is_true(show, london):
    viewer = show(london, "#t=100")
    marks, flights = viewer.marks(), by_id(london)
    north_west, south_east = (planned_state(flights[name], 100)[0] for name in ("a4", "a14"))
    right, down = (marks["a14"][axis] - marks["a4"][axis] for axis in "xy")
    assert right > 0 and down > 0
    drawn_m = math.hypot(right, down) * viewer.metres_per_pixel()
    assert drawn_m == pytest.approx(gap_m(north_west, south_east), rel=0.005)


def test_dragging_pans_and_the_wheel_zooms_about_the_pointer(show, london):
    viewer = show(london, "#t=100")
    first, mouse = viewer.marks()["a3"], viewer.page.mouse
    mouse.move(300, 300)
    mouse.down()
    mouse.move(240, 340, steps=2)
    mouse.up()
    moved, before_m = viewer.marks()["a3"], viewer.metres_per_pixel()
    assert (moved["x"], moved["y"]) == pytest.approx((first["x"] - 60, first["y"] + 40))
    mouse.move(*viewer.on_page(moved["x"], moved["y"]))
    mouse.wheel(0, -500)
    viewer.read("0")
    assert viewer.metres_per_pixel() < before_m / 2
    assert viewer.marks()["a3"]["x"] == pytest.approx(moved["x"], abs=2)
    assert_drawn_as_planned(viewer, by_id(london)["a3"], 100)
    viewer.page.keyboard.press("0")
    assert viewer.marks()["a3"]["x"] == pytest.approx(first["x"])


def test_a_holding_aircraft_circles_its_fix_and_leaves_from_it(show, london):
    planned, stop = max(
        ((f, stop) for f in london.flights for stop in f.route),
        key=lambda pair: pair[1].leave_s - pair[1].arrive_s,
    )
    viewer = show(london)

    def mark_at(time_s):
        viewer.seek(round(time_s, 1))
        return viewer.marks()[planned.id]

    entry, leaving = mark_at(stop.arrive_s + 0.1), mark_at(stop.leave_s - 0.1)
    lap = [mark_at(stop.arrive_s + seconds) for seconds in (30, 90, 150, 200)]
    gaps = [math.hypot(m["x"] - entry["x"], m["y"] - entry["y"]) for m in (leaving, *lap)]
    assert gaps[0] < 1 and all(5 < gap < 50 for gap in gaps[1:])
    assert math.cos(lap[1]["heading"] - entry["heading"]) == pytest.approx(-1, abs=0.01)


@pytest.mark.parametrize(
    ("ends", "headings"),
    [
        ([(-17.0, 179.6), (-17.2, -179.5)], True),
        ([(35.8, 140.4), (37.6, -122.4)], False),
        ([(89.0, 10.0), (89.2, -160.0)], False),
    ],
    ids=["across 180°", "across the Pacific", "over the pole"],
)
def test_routes_are_great_circles_with_no_seam(show, ends, headings):
    places = [{"id": id, "lat": lat, "lon": lon} for id, (lat, lon) in zip("AB", ends, strict=True)]
    plan = skyweave.plan(scenario(places, [link("A", "B")], [flight("f", "A", "B")]))
    viewer = show(plan)
    assert gap_m(*ends) / viewer.metres_per_pixel() > 300, "the route fills the map"
    for share in (0.1, 0.45, 0.8):
        time_s = round(share * plan.metrics.completion_s)
        viewer.seek(time_s)
        mark = viewer.marks()["f"]
        assert viewer.colour_at(mark["x"], mark["y"]) == mark["colour"]
        assert viewer.colour_at(mark["x"], mark["y"], "#ground"), "it flies along its segment"
        assert_drawn_as_planned(viewer, plan.flights[0], time_s, headings)


@pytest.mark.parametrize(
    "place",
    [
        {"waypoint": "C"},
        {"segment": ["B", "C"]},
        {"area": {"type": "Polygon", "coordinates": [[[0, 0.05], [0.1, 0.05], [0.05, 0.1]]]}},
    ],
    ids=["waypoint", "segment", "area"],
)
def test_a_closure_shows_while_it_lasts(show, place):
    points = [point("A", 0), point("B", 30_000), point("C", 30_000, 15_000)]
    closures = [{**place, "from_s": 100, "to_s": 200}]
    links, flights = [link("A", "B"), link("B", "C")], [flight("f", "A", "B")]
    viewer = show(skyweave.plan(scenario(points, links, flights, closures=closures)))
    painted = []
    for time_s in (99, 101, 201):
        viewer.seek(time_s)
        viewer.read("0")
        painted.append(viewer.pixels_of(ALARM, "#ground") > 10)
    assert painted == [False, True, False]


def test_a_busy_segment_is_drawn_wider(show):
    points = [point("A", 0), point("B", 30_000), point("C", 0, 9000), point("D", 30_000, 9000)]
    many = [flight(f"m{k}", "A", "B", ready_s=200 * k) for k in range(9)]
    links = [link("A", "B"), link("C", "D")]
    viewer = show(skyweave.plan(scenario(points, links, [*many, flight("one", "C", "D")])), "#t=80")
    busy, quiet = (
        sum(
            viewer.colour_at(mark["x"], mark["y"] + down, "#ground") is not None
            for down in range(-4, 5)
        )
        for mark in map(viewer.marks().get, ("m0", "one"))
    )
    assert busy > quiet > 0


def test_no_label_covers_another_or_an_aircraft(show, london):
    viewer = show(london)
    for time_s in (0, 330, 800):
        viewer.seek(time_s)
        marks = viewer.marks().values()
        boxes = viewer.read("[...stage.scope.room.labels, ...stage.scope.room.beneath.labels]")
        tags = [mark["label"] for mark in marks if mark["label"]]
        assert len(tags) >= 0.8 * len(marks)
        for a, b in combinations(boxes, 2):
            assert overlap(a, b) <= 0
        for mark in marks:
            symbol = {"x": mark["x"] - 4, "y": mark["y"] - 4, "width": 8, "height": 8}
            assert all(overlap(symbol, box) <= 0 for box in tags)


def overlap(a, b):
    return min(
        min(a[start] + a[size], b[start] + b[size]) - max(a[start], b[start])
        for start, size in (("x", "width"), ("y", "height"))
    )


def test_a_dense_network_stays_under_its_traffic_while_it_is_dragged(show):
    points = [point(f"P{k}", 100 * k, 400 * (k % 2)) for k in range(600)]
    links = [link(f"P{k}", f"P{k + 1}") for k in range(599)]
    viewer = show(skyweave.plan(scenario(points, links, [flight("f", "P0", "P599")])))
    first = viewer.marks()["f"]
    slid = viewer.page.evaluate("""() => {
        stage.scope.pan(40, -25);
        const [ground, traffic] = ["ground", "traffic"].map(
            (id) => document.getElementById(id).getBoundingClientRect());
        return [ground.x - traffic.x, ground.y - traffic.y];
    }""")
    assert slid == pytest.approx([40, -25], abs=0.01)
    expect(viewer.page.locator("#ground")).to_have_css("transform", "none")
    mark = viewer.marks()["f"]
    assert (mark["x"], mark["y"]) == pytest.approx((first["x"] + 40, first["y"] - 25))
    assert viewer.colour_at(mark["x"] + 10, mark["y"] - 2, "#ground")
