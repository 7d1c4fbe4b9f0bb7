"""First come, first served into London."""

from collections.abc import Iterator

import skyweave
from benchmarks.harness import Figure, at_most, case, median_wall_s

REFERENCE_DELAY_S = {"heathrow-23": 2828, "london-32": 2902, "heathrow-2017-08-01": 89066}


def figures() -> Iterator[Figure]:
    yield at_most("`skyweave --help`", median_wall_s(5, "--help"), 0.5, digits=2)
    on_ray_s = median_wall_s(3, "plan", case("london-32"), "-o", "plan.json")
    yield at_most("`london-32` on Ray, 33 actors, whole process", on_ray_s, 25)
    day = ("plan", case("heathrow-2017-08-01"), "--engine", "inline", "-o", "plan.json")
    yield at_most("the recorded day, 684 flights, inline, whole process", median_wall_s(5, *day), 3)
    for name, reference_s in REFERENCE_DELAY_S.items():
        plan = skyweave.plan(case(name))
        delay_s = float("inf") if plan.unplanned else plan.metrics.total_delay_s
        yield at_most(f"`{name}`, total delay", delay_s, round(1.02 * reference_s), digits=0)
