"""Metrics, problems and comparisons; odd plans; and the layout."""

import pytest
from playwright.sync_api import expect

import skyweave
from protocols.plan import BoundStep
from skyweave.viewer import page
from tests.support.build import by_id, flight, link, point, scenario

MARKUP = [
    "</script><script>alert(1)</script>",
    '<img src="x.png" onerror="alert(2)">',
    "<!--<script> $title ${x} &amp; \\u003c",
    "__proto__",
]


@pytest.mark.parametrize("plain_bytes", [10**6, 0], ids=["plain", "compressed"])
def test_markup_in_names_stays_text(show, monkeypatch, plain_bytes):
    monkeypatch.setattr(page, "_PLAIN_BYTES", plain_bytes)
    start, end, island, name = "<b>A", "</select>B", "<i>C", "</title></h1><u>name"
    flights = [flight(id, start, end, ready_s=70 * k, category=id) for k, id in enumerate(MARKUP)]
    flights.append(flight("<s>lost</s>", island, end))
    points = [point(start, 0), point(end, 30_000), point(island, 0, 9000)]
    plan = skyweave.plan(scenario(points, [link(start, end)], flights, name=name, credit=name))
    viewer = show(plan, "#t=250")
    assert (viewer.text("#title"), viewer.page.title()) == (name, f"{name} · Skyweave")
    assert viewer.text(".ladder select") == f"{end} · 4"
    for id in MARKUP:
        viewer.click(viewer.marks()[id])
        assert viewer.text(".card h3") == id
    viewer.tab("Flights")
    assert [row[:3] for row in viewer.rows()] == [[id, start, end] for id in MARKUP]
    assert name in viewer.tab("Metrics").inner_text()
    problems = viewer.tab("Problems").inner_text()
    assert "<s>lost</s>" in problems and plan.unplanned[0].reason in problems
    assert "1 unplanned" in viewer.text("#chips")
    assert viewer.page.locator("img, u, s").count() == 0


@pytest.mark.parametrize("waypoints", [0, 1, 2])
def test_an_empty_plan_draws_its_airspace_and_says_so(show, waypoints):
    points = [point("A", 0), point("B", 30_000)][:waypoints]
    viewer = show(skyweave.plan(scenario(points, [link("A", "B")][: waypoints // 2], [])))
    assert viewer.text("#notice") == "No flight is planned."
    assert len(viewer.read("stage.scope.room.labels")) == waypoints
    for key in ("Space", "End", "+", "c"):
        viewer.page.keyboard.press(key)
    for name in ("Arrivals", "Flights", "Metrics", "Problems"):
        assert viewer.tab(name).inner_text().strip()
        assert not {"NaN", "Infinity", "undefined", "∞"} & set(viewer.text("body").split())
    assert viewer.text("#clock") == "00:00:00"
    assert 0 < viewer.metres_per_pixel() < 100


def test_a_flight_that_starts_at_its_destination_can_be_selected(show):
    plan = skyweave.plan(scenario([point("A", 0)], [], [flight("f", "A", "A", ready_s=-30)]))
    viewer = show(plan, "#flight=f")
    assert viewer.rows(".card tbody tr") == [["A", "−00:00:30", "", "", "0 ft"]]  # noqa: RUF001
    assert set(viewer.marks()) == {"f"}


def test_drones_get_metric_units_and_an_epoch_gives_utc(show):
    points = [point("A", 0, alt_m=30), point("B", 900, alt_m=30)]
    drone = flight("d", "A", "B", speeds=(5, 15))
    given = scenario(points, [link("A", "B")], [drone], epoch="2026-03-01T23:59:30Z")
    viewer = show(skyweave.plan(given), "#flight=d&t=10")
    assert viewer.text("#clock") == "23:59:40Z"
    assert viewer.rows(".card tbody tr") == [
        ["A", "23:59:30", "", "15 m/s", "30 m"],
        ["B", "00:00:30+1d", "", "", "30 m"],
    ]


def test_metrics_and_the_bounds_of_a_benders_run(show, london):
    rounds = [(None, 4000.0), (1000.0, 3000.0), (1500.0, 2000.0)]
    steps = [BoundStep(iteration=k, lower=a, upper=b) for k, (a, b) in enumerate(rounds, 1)]
    viewer = show(
        london.model_copy(
            update={"bounds": steps, "bound": 1500.0, "bound_covers": "routes within max_detour"}
        )
    )
    text = viewer.tab("Metrics").inner_text()
    figures = dict(viewer.rows(".block tbody tr"))
    assert figures["Total delay"] == f"{london.metrics.total_delay_s:,.0f} s"
    assert figures["Distance"] == f"{london.metrics.total_distance_m / 1852:,.0f} NM"
    assert figures["Worst delay"] == f"{max(f.delay_s for f in london.flights):,.0f} s"
    assert "After 3 steps: best 2,000 (solid), lower bound 1,500 (dashed), gap 25%" in text
    assert "The bound covers routes within max_detour." in text
    for colour in ("#f9a03c", "#4f9df5"):
        assert viewer.pixels_of(colour, '[aria-label="Benders bounds"] canvas') > 5


def test_two_plans_are_compared(show, london):
    other = skyweave.plan(london.scenario, sequencing="filed")
    viewer = show(london, "#t=600", compare=other)
    viewer.tab("Metrics")
    totals = [plan.metrics.total_delay_s for plan in (london, other)]
    expected = [*(f"{total:,.0f} s" for total in totals), f"{totals[1] - totals[0]:+,.0f} s"]
    assert ["Total delay", *expected] in viewer.rows(".block tbody tr")
    viewer.tab("Flights")
    viewer.page.get_by_role("columnheader", name="Change").click(click_count=2)
    worst = max(other.flights, key=lambda f: f.delay_s - by_id(london)[f.id].delay_s)
    assert viewer.rows()[0][0::3] == [worst.id, f"{worst.delay_s:,.0f} s"]
    first = viewer.marks()
    viewer.page.keyboard.press("c")
    expect(viewer.page.locator("#tiles")).to_contain_text(f"Total delay{totals[1]:,.0f} s")
    second = viewer.marks()
    assert set(second) == {f.id for f in other.flights if f.route[-1].arrive_s >= 600}
    assert any(abs(first[id]["x"] - second[id]["x"]) > 5 for id in first.keys() & second.keys())


def test_a_plan_that_breaks_a_rule_is_drawn_and_not_called_verified(show, london):
    broken = london.model_copy(update={"flights": london.flights[1:]})
    with pytest.warns(skyweave.InputWarning, match="breaks a rule"):
        viewer = show(broken)
    assert "violation" in viewer.text("#chips") and "Verified" not in viewer.text("#chips")
    assert skyweave.verify(broken).violations[0].message in viewer.tab("Problems").inner_text()


def test_nothing_is_clipped_at_any_common_size(show, london):
    viewer = show(london, "#t=400&flight=a13", compare=london)
    spilling = """[...document.querySelectorAll(
        'html, header, footer, aside, #tabs, #legend, #tiles dd, .card, .card-head > *, .row > *'
    )].filter((e) => e.scrollWidth > e.clientWidth || e.scrollHeight > e.clientHeight + 1)
      .map((e) => e.outerHTML.slice(0, 80))"""
    viewer.tab("Flights")
    for width, height in ((1920, 1080), (1440, 900), (1280, 720)):
        viewer.page.set_viewport_size({"width": width, "height": height})
        viewer.read("0")
        assert viewer.read(spilling) == []
