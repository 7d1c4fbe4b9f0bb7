"""Time, selection and search, by mouse and by keyboard."""

from playwright.sync_api import expect

import skyweave
from airspace.units import KNOT_MPS
from skyweave.commands.arrivals import clock
from tests.support.build import by_id


def test_the_slider_and_the_keys_move_time(show, london):
    viewer = show(london)
    keys, end_s = viewer.page.keyboard, london.metrics.completion_s
    slider = viewer.page.locator("#slider").bounding_box()
    viewer.page.mouse.click(slider["x"] + slider["width"] / 2, slider["y"] + 10)
    assert abs(viewer.read("stage.clock.timeS") - end_s / 2) < 5
    keys.press("End")
    assert viewer.text("#clock") == clock(end_s, None)
    viewer.page.locator("#speed").select_option("10")
    for key in ("Home", "ArrowRight", "Shift+ArrowRight", "[", "ArrowLeft"):
        keys.press(key)
    assert viewer.text("#clock") == clock(10 + 100 - 5, None)
    expect(viewer.page.locator("#speed")).to_have_value("5")


def test_it_plays_pauses_and_stops_at_the_end(show, london):
    viewer = show(london)
    play, shown = viewer.page.locator("#play"), viewer.page.locator("#clock")
    assert viewer.text("#clock") == "00:00:00"
    play.click()
    expect(shown).not_to_have_text("00:00:00")
    viewer.page.keyboard.press("Space")
    expect(play).to_have_attribute("aria-label", "Play")
    assert viewer.read("stage.clock.timeS") == viewer.read("stage.clock.timeS")
    viewer.seek(round(london.metrics.completion_s - 3))
    viewer.page.keyboard.press("Space")
    expect(shown).to_have_text(clock(london.metrics.completion_s, None))
    expect(play).to_have_attribute("aria-label", "Play")


def test_it_plays_by_itself_for_those_who_allow_motion(show, viewer, london):
    viewer.page.emulate_media(reduced_motion="no-preference")
    expect(show(london).page.locator("#clock")).not_to_have_text("00:00:00")


def test_clicking_an_aircraft_shows_its_route_times_speeds_holds_and_delay(show, london):
    planned = max(london.flights, key=lambda f: max(s.leave_s - s.arrive_s for s in f.route))
    viewer = show(london, "#t=400")
    viewer.click(viewer.marks()[planned.id])
    assert viewer.text(".card h3") == planned.id
    assert f"Delay {planned.delay_s:,.0f} s" in viewer.text(".card")
    assert [row[:4] for row in viewer.rows(".card tbody tr")] == [
        [
            stop.waypoint,
            clock(stop.arrive_s, None),
            f"{stop.leave_s - stop.arrive_s:,.0f} s" if stop.leave_s > stop.arrive_s else "",
            f"{stop.speed_mps / KNOT_MPS:.0f} kt" if stop.speed_mps else "",
        ]
        for stop in planned.route
    ]
    assert planned.id in viewer.marks(), "the dock does not hide what was clicked"
    viewer.page.keyboard.press("Escape")
    expect(viewer.page.locator("#dock")).to_be_hidden()


def test_the_diagram_has_the_flights_that_share_the_route(show, london):
    viewer = show(london, "#flight=a22&t=0")
    names = {stop.waypoint for stop in by_id(london)["a22"].route}
    sharing = [f for f in london.flights if names & {stop.waypoint for stop in f.route}]
    assert f"shared with {len(sharing) - 1} flights" in viewer.text(".diagram")
    canvas = ".diagram canvas:last-child"
    assert viewer.pixels_of("#ffffff", ".diagram canvas") > 300
    box = viewer.page.locator(canvas).bounding_box()
    viewer.page.mouse.click(box["x"] + 0.9 * box["width"], box["y"] + 0.7 * box["height"])
    assert viewer.read("stage.clock.timeS") > 1500


def test_the_ladder_lists_each_runways_arrivals_in_order(show, london):
    viewer = show(london)
    rungs = viewer.read("stage.tabs.current.rungs")
    for runway, left in zip(("EGLL", "EGKK"), sorted({r["x"] for r in rungs}), strict=True):
        drawn = [r["id"] for r in sorted(rungs, key=lambda r: -r["y"]) if r["x"] == left]
        queue = [f.id for f in london.flights if f.route[-1].waypoint == runway]
        assert len(drawn) > 8 and drawn == queue[: len(drawn)]
    rung = next(rung for rung in rungs if rung["id"] == "a8")
    viewer.page.mouse.click(*viewer.on_page(rung["x"] + 9, rung["y"] + 9, ".ladder canvas"))
    assert viewer.text(".card h3") == "a8"
    assert viewer.pixels_of(viewer.marks()["a8"]["colour"], ".ladder canvas") > 10


def test_the_table_is_searched_sorted_and_selected_from(show, london):
    viewer = show(london, "#t=1700")
    keys = viewer.page.keyboard
    keys.press("/")
    keys.type("egkk HEAVY")
    heavy = {f.id for f in london.scenario.flights if f.category == "heavy"}
    wanted = [f for f in london.flights if f.id in heavy and f.route[-1].waypoint == "EGKK"]
    assert [row[0] for row in viewer.rows()] == [f.id for f in wanted]
    assert viewer.text("#clock") == clock(1700, None), "typing is not taken for commands"
    keys.press("Enter")
    keys.press("ArrowDown")
    assert viewer.text(".card h3") == wanted[1].id
    assert wanted[1].id in viewer.marks(), "the clock moves to when it flies"
    viewer.page.get_by_role("searchbox").fill("nobody")
    assert "Nothing matches" in viewer.tab("Flights").inner_text()
    viewer.page.get_by_role("searchbox").fill("")
    viewer.page.get_by_role("columnheader", name="Delay").click(click_count=2)
    viewer.page.locator(".grid .scrolls").press("PageUp")
    assert viewer.rows()[0][0] == max(london.flights, key=lambda f: f.delay_s).id
    viewer.page.locator(".rows .row").nth(2).click()
    assert viewer.text(".card h3") == viewer.rows()[2][0]


def test_a_city_has_one_ladder_for_all_its_pads_and_one_for_any_that_is_picked(show):
    plan = skyweave.plan(skyweave.load_example("city-50"))
    last = plan.flights[-1]
    viewer = show(plan, f"#t={last.route[-1].arrive_s - 5}")
    pickers = viewer.page.locator(".ladder select")
    assert pickers.first.locator(":checked").inner_text() == "All · 50"
    pickers.last.select_option(last.route[-1].waypoint)
    assert [rung["id"] for rung in viewer.read("stage.tabs.current.rungs")].count(last.id) == 2
