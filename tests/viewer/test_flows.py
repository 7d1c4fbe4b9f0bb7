"""Load against capacity, before and after a flow plan."""

import skyweave
from tests.support.flow import flight, instance

OVER, FULL = "#e8504f", "#4f9df5"
ODD = "</script><b>x"


def test_the_overload_is_shown_before_and_is_gone_after(show):
    flights = [flight(ODD, "ab", depart_by=0), flight("y", "ab"), flight("slow", "c", 30)]
    viewer = show(skyweave.plan_flow(instance(flights, {"b": 1})))

    def cell(side, period):
        x, y = viewer.read(f"stage.board.corner({side}, 0, {period})")
        return x + 3, y + 3

    colours = [viewer.colour_at(*cell(s, t), "#loads canvas") for s in (0, 1) for t in (1, 2)]
    assert colours == [OVER, "#0c1520", FULL, FULL]
    assert viewer.rows()[:2] == [[ODD, "P–Q", "0", "0", "0"], ["y", "P–Q", "1", "1", "0"]]  # noqa: RUF001
    viewer.page.mouse.click(*viewer.on_page(*cell(0, 1), "#loads canvas"))
    assert viewer.text("#pointer") == "b, period 1: 2 before, 1 after, capacity 1"
    assert viewer.rows("#dock tbody tr")[0] == ["Peak load", "2", "1"]
    viewer.read("stage.select('y')")
    assert viewer.rows("#dock tbody tr") == [["a", "1", "2", "1"], ["b", "2", "3", "1"]]
    assert "cannot land before period 30" in viewer.tab("Problems").inner_text()
