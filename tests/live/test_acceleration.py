from tests.support.build import flight, link, point, scenario
from tests.support.live import verified


def test_a_wind_that_would_make_a_turn_abrupt_replans_the_flight(stepped):
    points = [point("A", 0), point("B", 6000), point("C", 0, 100)]
    live = stepped(scenario(points, [link("A", "B", max_speed_mps=100), link("B", "C")], []))
    late = {"ready_s": 100, "target_s": 260, "early_cost": 1, "max_acceleration_mps2": 0.05}
    live.submit(flight("f", "A", "C", (40, 100), **late))
    # The same times would now need 65 m/s out and 85 m/s back.
    assert live.ask("wind", east_mps=10)["replanned"] == ["f"]
    out, back, _ = (stop["speed_mps"] for stop in live.plans()["f"]["route"])
    assert abs(out - back) <= 0.05 * 81
    verified(live.ask("snapshot"))
