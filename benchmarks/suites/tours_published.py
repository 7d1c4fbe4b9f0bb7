"""Tours of the TSPLIB and time-dependent files, against their published values."""

import csv
from collections.abc import Iterator
from typing import Any

from benchmarks.harness import Figure, at_least, at_most, data_file
from benchmarks.suites.tours import timed

LARGE = ("a280", "pcb442", "rat783", "pr1002")


def figures() -> Iterator[Figure]:
    lines = data_file("data/tsplib/best_known.csv").read_text(encoding="utf-8").splitlines()
    listed = {row["instance"]: float(row["value"]) for row in csv.DictReader(lines)}

    def gap(name: str, **options: Any) -> tuple[float, bool, float]:
        """In per cent, beyond the rounding of the listed value; whether proven; and the time."""
        path = data_file(f"data/tsplib/{name}.{'json' if '/' in name else 'tsp'}")
        tour, spent_s = timed(path, ignore_windows=name.startswith("tdtsp/"), **options)
        over = float("inf") if tour.cost is None else tour.cost - listed[name]
        return (100 * over / listed[name]) * (abs(over) > 0.006), tour.status == "optimal", spent_s

    small = [name for name in listed if "/" not in name and name not in LARGE]
    for label, names in (
        ("15-customer files", [name for name in listed if "/15_" in name]),
        ("TSPLIB files of up to 130 nodes", [name for name in small if name != "d198"]),
    ):
        runs = [gap(name, method="exact", time_limit_s=60) for name in names]
        met = sum(proven and over == 0 for over, proven, _ in runs)
        yield at_least(f"{label} that `exact` proves at the listed value", met, len(names))
        yield Figure("the slowest of those", f"{max(s for _, _, s in runs):.1f} s")
    for label, names in (
        ("TSPLIB files of up to 200 nodes", small),
        ("files of `tdtsp`", [name for name in listed if name.startswith("tdtsp/")]),
        ("files of `tdtsptw`", [name for name in listed if name.startswith("tdtsptw/")]),
    ):
        gaps = [gap(name, method="search", time_limit_s=10)[0] for name in names]
        yield at_most(f"`search` in 10 s, worst of the {len(names)} {label}", max(gaps), 1, "%", 2)
        yield Figure("of those, at the listed value or below", f"{sum(g <= 0 for g in gaps)}")
    gaps = [gap(name, method="search", time_limit_s=10)[0] for name in LARGE]
    names_text = ", ".join(f"`{name}`" for name in LARGE)
    yield Figure(f"`search` in 10 s on {names_text}", ", ".join(f"{g:.2f} %" for g in gaps))
