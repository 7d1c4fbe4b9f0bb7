"""`skyweave flow`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from skyweave.commands import flags
from skyweave.commands.terminal import (
    counted,
    deliver,
    progress_display,
    show,
    show_table,
)

if TYPE_CHECKING:
    from protocols.flow.plan import FlowPlan

_MAX_ROWS = 100
_MAX_UNPLANNED = 20


def flow(
    instance: Annotated[Path, typer.Argument(metavar="INSTANCE", help="A flow instance.")],
    output: flags.Output = None,
    gap: Annotated[
        float,
        typer.Option(metavar="X", help="Stop within this share of the bound; 0.02 is 2%."),
    ] = 0.0,
    time_limit: flags.TimeLimit = None,
    seed: flags.Seed = 0,
    engine: flags.EngineFlag = "inline",
    actors: flags.ActorsFlag = "auto",
    address: flags.Address = None,
    as_json: flags.Json = False,
) -> None:
    """Choose ground holds, airborne holds and levels that keep within sector capacity."""
    import skyweave
    from skyweave.files.output import check_writable

    if output is not None:
        check_writable(output, [instance])
    with progress_display() as on_progress:
        result = skyweave.plan_flow(
            instance,
            gap=gap,
            time_limit_s=time_limit,
            seed=seed,
            engine=engine,
            actors=flags.parse_actors(actors),
            address=address,
            on_progress=on_progress,
        )
    deliver(result, output, _show, as_json=as_json)
    raise typer.Exit(1 if result.unplanned else 0)


def _show(result: "FlowPlan") -> None:
    flights = {flight.id: flight for flight in result.instance.flights}
    rows, waits, holds = [], 0, 0
    for slot in result.flights:
        route = flights[slot.id].routes[slot.route]
        wait = slot.depart - flights[slot.id].depart_from
        hold = slot.arrive - slot.depart - sum(route.crossing_periods)
        waits, holds = waits + wait, holds + hold
        way = " ".join(f"{s}:{level}" for s, level in zip(route.sectors, slot.levels, strict=True))
        figures = map(str, (slot.depart, slot.arrive, wait, hold))
        rows.append(
            (slot.id, *figures, way + (f" (alternative {slot.route})" if slot.route else ""))
        )
    if 0 < len(rows) <= _MAX_ROWS:
        numbers = ("depart", "arrive", "ground", "air")
        show_table(("flight", *numbers, "sector:level"), rows, right=numbers)
        show()
    for left in result.unplanned[:_MAX_UNPLANNED]:
        show(f"Unplanned, {left.id}: {left.reason}.")
    if len(result.unplanned) > _MAX_UNPLANNED:
        show(f"The result file lists {len(result.unplanned) - _MAX_UNPLANNED:,} more.")
    rerouted = sum(slot.route > 0 for slot in result.flights)
    show(
        f"{len(rows):,} of {counted(len(flights), 'flight')} planned, with "
        f"{counted(waits, 'period')} on the ground and {holds:,} in the air"
        + (f"; {rerouted:,} rerouted." if rerouted else ".")
    )
    if result.fewest_unplanned:
        show(f"No plan leaves out fewer than {counted(result.fewest_unplanned, 'flight')}.")
    elif result.unplanned:
        show("A plan for every flight was not found, but has not been ruled out.")
    verdict = "optimal" if result.status == "optimal" else f"gap {result.gap or 0:.2%}"
    show(f"Cost {result.cost:,.10g}, bound {result.bound or 0:,.10g} ({verdict}).")
