"""Deliveries over real streets, and the whole capacity study of Bae 2018, chapter 5."""

import csv
import tempfile
from collections.abc import Iterator
from pathlib import Path

import skyweave
from benchmarks.harness import Figure, at_most, data_file, timed_command

MAPS = (
    *("West-Oakland.osm.bz2", "nyc_graph.graphml", "Helsinki.osm.pbf"),
    *("london.osm.pbf", "baltimore.osm.pbf", "campo-grande.osm.gz"),
)
THESIS_DRONE = "--min-speed", "1.389", "--max-speed", "6.944", "--endurance", "900"
THESIS_COMPLETION_S = {
    "one-to-many": (674.8, 457.4),
    "many-to-one": (278.9, 518.6),
    "few-to-many": (474.7, 416.0),
    "many-to-few": (572.6, 735.4),
}
"""With 50 drones, by FCFS and by LCFS (table 5.6)."""


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        skyweave.save(skyweave.load_example("city-50"), folder / "town.json")
        study = timed_command("capacity", folder / "town.json", "-o", folder, *THESIS_DRONE)
        yield at_most("the whole study, inline, whole process", study.wall_s, 600, digits=0)
        yield from findings(folder)
        for name in MAPS:
            yield deliveries_over(name, folder)


def deliveries_over(name: str, folder: Path) -> Figure:
    city, plan = folder / "city.json", folder / "plan.json"
    imported = timed_command("import", data_file(f"data/roads/{name}"), "-o", city)
    scenario = skyweave.generate_demand(city, "few-to-many", 300)
    skyweave.save(scenario, city)
    planned = timed_command("plan", city, "--engine", "inline", "-o", plan)
    report = skyweave.verify(plan, closest_approach=False)
    return Figure(
        f"`{name}`, {len(scenario.waypoints):,} waypoints",
        f"import {imported.wall_s:.1f} s; {report.planned} flights in {planned.wall_s:.1f} s",
        "300, verified",
        report.ok and report.planned == 300,
    )


def findings(folder: Path) -> Iterator[Figure]:
    summary = _rows(folder / "summary.csv")
    unplanned = sum(int(row["unplanned"]) for row in _rows(folder / "runs.csv"))
    yield at_most("its unplanned flights", unplanned, 0, unit="", digits=0)
    for rate in _rows(folder / "rates.csv"):
        name = rate["operation"]
        both = [row for row in summary if (row["operation"], row["drones"]) == (name, "50")]
        thesis = "thesis: {:.0f} / {:.0f} s".format(*THESIS_COMPLETION_S[name])
        yield Figure(f"{name}, completion", f"{_spread(both, 'completion_s')} s", thesis)
        yield Figure(f"{name}, mean delay", f"{_spread(both, 'mean_delay_s', digits=1)} s")
        yield Figure(f"{name}, total flight time", f"{_spread(both, 'total_flight_time_s')} s")
        conflicts = _spread(both[:1], "airborne_conflicts", scale=100, digits=1)
        yield Figure(f"{name}, airborne conflicts if unplanned", f"{conflicts}% of pairs")
        hourly = f"{_spread([rate], 'rate_per_hour')} an hour"
        yield Figure(f"{name}, rate at 15 s of mean delay", hourly)


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def _spread(rows: list[dict[str, str]], name: str, scale: float = 1, digits: int = 0) -> str:
    bounds = [(scale * float(row[name]), scale * float(row[f"ci95_high_{name}"])) for row in rows]
    return " / ".join(f"{mean:,.{digits}f} ± {high - mean:.{digits}f}" for mean, high in bounds)
