"""The command and the file that it writes. These need no browser."""

import json
import re
from itertools import accumulate, combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import skyweave
from skyweave.viewer.page import render
from skyweave.viewer.plans import plan_data
from tests.support.cli import run
from tests.support.data import ROOT

SAMPLE = ROOT / "tests/samples/plan-1.json"

# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
VISIONS = {
    "typical": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritan": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


def test_view_writes_the_page_beside_the_result_and_says_where(tmp_path, london):
    skyweave.save(london, tmp_path / "day.plan.json.gz")
    finished = run("view", tmp_path / "day.plan.json.gz")
    assert (finished.status, finished.out) == (0, "")
    assert (tmp_path / "day.plan.html").as_uri() in finished.err
    assert (tmp_path / "day.plan.html").read_text(encoding="utf-8").startswith("<!doctype html>")


def test_demo_ends_by_saying_where_the_page_is(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    finished = run("demo")
    page = tmp_path / "london-32.plan.html"
    assert finished.err.splitlines()[-1].endswith(page.as_uri())
    run("view", "london-32.plan.json", "-o", "again.html")
    assert page.read_bytes() == (tmp_path / "again.html").read_bytes()


def test_bad_input_is_refused_and_nothing_is_overwritten(tmp_path):
    plan, page = tmp_path / "plan.json", tmp_path / "page.html"
    plan.write_bytes(SAMPLE.read_bytes())
    page.write_text("old")
    for arguments, complaint in (
        ([plan, "-o", plan], "one of the inputs"),
        ([SAMPLE, plan, "-o", plan], "one of the inputs"),
        ([SAMPLE.with_name("scenario-1.json"), "-o", page], "name a result"),
        ([plan, tmp_path / "absent.json", "-o", page], "absent.json"),
        ([tmp_path / "no" / "absent.json"], "absent.json"),
    ):
        finished = run("view", *arguments)
        assert finished.status == 2 and complaint in finished.err
    assert (plan.read_bytes(), page.read_text()) == (SAMPLE.read_bytes(), "old")


def test_plans_with_no_flight_in_common_are_compared_with_a_warning(tmp_path, london):
    flights = [f.model_copy(update={"id": f"x{f.id}"}) for f in london.scenario.flights[:2]]
    other = skyweave.plan(london.scenario.model_copy(update={"flights": flights}))
    with pytest.warns(skyweave.InputWarning, match="share no flight"):
        skyweave.view(london, tmp_path / "page.html", compare=other)


def test_the_page_gets_every_stop_to_the_millisecond(london):
    data = plan_data(london)
    for packed, flight in zip(data["flights"], london.flights, strict=True):
        times_s = [time for stop in flight.route for time in (stop.arrive_s, stop.leave_s)]
        unpacked_s = [total / 1000 for total in accumulate(packed["steps_ms"])]
        assert unpacked_s == pytest.approx(times_s, abs=0.000501)
        places = [data["places"][number] for number in packed["places"]]
        assert places == [(s.waypoint, s.lat, s.lon, s.alt_m) for s in flight.route]


@settings(max_examples=30)
@given(st.lists(st.text() | st.sampled_from(["</script>", "<!--", "$title", "\ud800"])))
def test_no_text_escapes_from_the_scene(pieces):
    scene = {"title": "".join(pieces)}
    page = render(scene).encode().decode()
    assert page.lower().count("<script") == page.lower().count("</script") == 2
    carried = re.search(r'<script id="scene"[^>]*>([^<]*)</script>', page)[1]
    assert json.loads(carried) == scene


@pytest.mark.parametrize("vision", VISIONS)
def test_the_colours_of_delay_differ_for_colour_blind_readers(vision):
    palette = (ROOT / "skyweave/viewer/web/widgets/palette.js").read_text(encoding="utf-8")
    colours = re.findall(r"#(\w{6})", re.search(r"DELAY_COLOURS = \[.*?\]", palette, re.S)[0])

    def lab(colour):
        rgb = np.array(list(bytes.fromhex(colour))) / 255
        seen = (VISIONS[vision] @ ((rgb + 0.055) / 1.055) ** 2.4).clip(0.001, 1)
        to_xyz = [[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]]
        x, y, z = np.cbrt(to_xyz @ seen)
        return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])

    assert len(colours) == 5
    assert min(np.linalg.norm(lab(a) - lab(b)) for a, b in combinations(colours, 2)) > 15
