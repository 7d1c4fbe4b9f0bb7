"""`skyweave demand`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from skyweave.commands import delivery_flags, flags
from skyweave.commands.hints import reading_scenario
from skyweave.commands.terminal import counted, say, show

_COLUMNS = (
    *("id", "origin", "destination", "category", "min_speed_mps", "max_speed_mps"),
    *("ready_s", "max_wait_s", "endurance_s"),
)


def demand(
    scenario: delivery_flags.Network,
    operation: Annotated[
        Literal["one-to-many", "many-to-one", "few-to-many", "many-to-few"],
        typer.Option(help="From one depot or a few to many doors, or back."),
    ],
    count: Annotated[int, typer.Option(metavar="N", help="How many flights.")],
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A CSV table of the flights or, if named .json, the scenario with them.",
        ),
    ],
    rate: Annotated[
        float | None,
        typer.Option(metavar="N", help="Flights an hour, at random.  [default: all at once]"),
    ] = None,
    depots: delivery_flags.DepotCount = None,
    depot: delivery_flags.NamedDepots = None,
    min_speed: delivery_flags.MinSpeed = 5.0,
    max_speed: delivery_flags.MaxSpeed = 15.0,
    endurance: delivery_flags.Endurance = None,
    category: delivery_flags.Category = "drone",
    max_wait: Annotated[
        float | None,
        typer.Option(metavar="S", help="The longest wait on the ground.  [default: enough]"),
    ] = None,
    seed: flags.Seed = 0,
) -> None:
    """Draw delivery flights between depots and doors."""
    import skyweave
    from skyweave.city.demand import is_outbound
    from skyweave.files.output import check_writable
    from skyweave.files.sheets import write_sheet

    check_writable(output, [scenario])
    with reading_scenario(scenario):
        network = skyweave.load(scenario)
    result = skyweave.generate_demand(
        network,
        operation,
        count,
        rate_per_hour=rate,
        depots=delivery_flags.parse_depots(depots, depot),
        min_speed_mps=min_speed,
        max_speed_mps=max_speed,
        endurance_s=endurance,
        max_wait_s=max_wait,
        category=category,
        seed=seed,
    )
    flights, outbound = result.flights, is_outbound(operation)
    if output.name.lower().removesuffix(".gz").removesuffix(".bz2").endswith(".json"):
        skyweave.save(result, output)
    else:
        write_sheet(output, _COLUMNS, ([getattr(f, name) for name in _COLUMNS] for f in flights))
    used = sorted({flight.origin if outbound else flight.destinations[0] for flight in flights})
    when = f"over {flights[-1].ready_s:,.0f} s" if rate else "at once"
    way = "from" if outbound else "to"
    show(f"{counted(len(flights), 'flight')}, ready {when}, {way} {', '.join(used)}")
    say(f"Wrote {output}")
