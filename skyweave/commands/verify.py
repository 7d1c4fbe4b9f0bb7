"""`skyweave verify`."""

from pathlib import Path
from typing import Annotated

import typer

from skyweave.commands import flags
from skyweave.commands.terminal import counted, show


def verify(
    result: Annotated[
        Path, typer.Argument(metavar="RESULT", help="A result file, such as a plan.")
    ],
    as_json: flags.Json = False,
) -> None:
    """Check a result against every rule, independently of the solver."""
    import skyweave

    loaded = skyweave.load_result(result)
    report = skyweave.verify(loaded)
    if as_json:
        print(report.model_dump_json(indent=1))
        raise typer.Exit(0 if report.ok else 1)
    for violation in report.violations:
        show(f"{violation.rule}: {violation.message}")
    verdict = "No rule is broken" if report.ok else counted(len(report.violations), "violation")
    if loaded.format == "skyweave.resolution/1":
        left = counted(report.unplanned, "conflict")
        show(f"{verdict}: {report.planned:,} aircraft, {left} listed as unresolved.")
    elif loaded.format == "skyweave.trajectory/1":
        show(f"{verdict}: {loaded.flight} is listed as {loaded.status}.")
    elif loaded.format == "skyweave.tour/1":
        flown = f"a tour with {counted(len(loaded.stops), 'stop')}"
        show(f"{verdict}: {flown if loaded.stops else 'the mission is listed as not flown'}.")
    else:
        show(f"{verdict}: {report.planned:,} planned, {report.unplanned:,} unplanned.")
    if nearest := report.closest_approach:
        show(
            f"Closest approach: {nearest.distance_m:,.1f} m ({nearest.horizontal_m:,.1f} m across, "
            f"{nearest.vertical_m:,.1f} m in height) between {' and '.join(nearest.flights)} "
            f"at {nearest.time_s:,.1f} s."
        )
    raise typer.Exit(0 if report.ok else 1)
