"""`search` on the large OR-Library landing files."""

from collections.abc import Iterator

from benchmarks.harness import Figure
from benchmarks.suites.sequencing import best_known, landing_cost


def figures() -> Iterator[Figure]:
    for number in (9, 11, 13):
        known = best_known(number)
        found = {runways: landing_cost(number, runways, 60) for runways in known}
        yield Figure(
            f"airland{number} on 1 to {len(known)} runways, 60 s",
            "; ".join(f"{cost:,.2f}" for cost in found.values()),
            "within 1% or 1 of " + "; ".join(f"{cost:,.2f}" for cost in known.values()),
            all(found[k] <= max(1.01 * cost, cost + 1) for k, cost in known.items()),
        )
