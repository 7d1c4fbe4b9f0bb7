"""`skyweave flow-generate`, `flow-build` and `flow-apply`: what comes before and after `flow`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from skyweave.commands import flags
from skyweave.commands.hints import reading_scenario
from skyweave.commands.terminal import counted, say, show
from skyweave.errors import InputError

if TYPE_CHECKING:
    from protocols.flow.instance import FlowInstance

_DISTANCES = ("chasing_periods", "chasing_levels", "opposing_periods", "opposing_levels")
_GENERATOR_FLAGS = {
    "flights": "--count",
    "sectors": "--sector-count",
    "airports": "--airport-count",
}
"""Those whose names differ from the keywords of `generate_flow`."""

Written = Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="Write it here.")]
Levels = Annotated[int, typer.Option(metavar="N", help="How many flight levels there are.")]
Separation = Annotated[
    str | None,
    typer.Option(
        metavar="N,N,N,N", help="Chasing periods and levels, then opposing periods and levels."
    ),
]
ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario file.")]
FlightsFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Take the scenario's flights from this file.")
]


def generate(
    output: Written,
    flights: Annotated[int, typer.Option("--count", metavar="N", help="How many flights.")] = 75,
    sectors: Annotated[
        int, typer.Option("--sector-count", metavar="N", help="How many hexagonal sectors.")
    ] = 13,
    airports: Annotated[
        int, typer.Option("--airport-count", metavar="N", help="How many airports.")
    ] = 6,
    levels: Levels = 9,
    periods: Annotated[int, typer.Option(metavar="N", help="How many quarters of an hour.")] = 44,
    capacity_share: Annotated[
        float,
        typer.Option(metavar="X", help="Each sector's capacity, as a share of its peak demand."),
    ] = 0.7,
    storm: Annotated[
        float, typer.Option(metavar="X", help="The share of capacity lost under a moving storm.")
    ] = 0.0,
    max_level_change: Annotated[
        int, typer.Option(metavar="N", help="From one sector to the next.")
    ] = 3,
    alternatives: Annotated[
        int, typer.Option(metavar="N", help="The most alternative routes for a flight.")
    ] = 0,
    separation: Separation = None,
    seed: flags.Seed = 0,
) -> None:
    """Draw a random flow instance."""
    import skyweave
    from skyweave.files.output import check_writable

    check_writable(output)
    try:
        instance = skyweave.generate_flow(
            flights=flights,
            sectors=sectors,
            airports=airports,
            levels=levels,
            periods=periods,
            capacity_share=capacity_share,
            storm=storm,
            max_level_change=max_level_change,
            alternatives=alternatives,
            separation=_distances(separation),
            seed=seed,
        )
    except InputError as error:
        raise InputError(*map(_with_generator_flag, error.problems)) from None
    _write(instance, output)


def build(
    scenario: ScenarioFile,
    output: Written,
    flights: FlightsFile = None,
    sectors: Annotated[
        Path | None, typer.Option(metavar="FILE", help="GeoJSON polygons, one feature a sector.")
    ] = None,
    grid: Annotated[
        float | None, typer.Option(metavar="M", help="Or square sectors, this many metres across.")
    ] = None,
    period: Annotated[
        float | None,
        typer.Option(metavar="S", help="A period's length.  [default: about a sector's crossing]"),
    ] = None,
    capacity: Annotated[
        int | None, typer.Option(metavar="N", help="Flights in a sector that states no capacity.")
    ] = None,
    airport_capacity: Annotated[
        int | None,
        typer.Option(metavar="N", help="Take-offs, and landings, at a place in a period."),
    ] = None,
    max_delay_periods: Annotated[int, typer.Option(metavar="N", help="The longest delay.")] = 60,
    levels: Levels = 1,
    separation: Separation = None,
) -> None:
    """Make a flow instance from a scenario and sectors."""
    import skyweave
    from skyweave.files.output import check_writable

    check_writable(output, [scenario, flights, sectors])
    with reading_scenario(scenario):
        loaded = skyweave.load(scenario, flights)
    instance = skyweave.flow_from_scenario(
        loaded,
        sectors=sectors,
        grid_m=grid,
        period_s=period,
        capacity=capacity,
        airport_capacity=airport_capacity,
        max_delay_periods=max_delay_periods,
        levels=levels,
        separation=_distances(separation),
    )
    _write(instance, output)


def apply(
    plan: Annotated[Path, typer.Argument(metavar="FLOW_PLAN", help="What `flow` wrote.")],
    scenario: ScenarioFile,
    output: Written,
    flights: FlightsFile = None,
) -> None:
    """Write a flow plan's ground delays into a scenario's ready times."""
    import skyweave
    from skyweave.files.output import check_writable

    check_writable(output, [plan, scenario, flights])
    result = skyweave.load_result(plan)
    if not isinstance(result, skyweave.FlowPlan):
        raise InputError(
            f"{plan}: its format is {result.format!r}; name what `skyweave flow` wrote"
        )
    with reading_scenario(scenario):
        before = skyweave.load(scenario, flights)
    after = skyweave.apply_slots(result, before)
    skyweave.save(after, output)
    delays_s = [b.ready_s - a.ready_s for a, b in zip(before.flights, after.flights, strict=True)]
    later = f"{sum(map(bool, delays_s)):,} of {counted(len(delays_s), 'flight')}"
    show(f"{later} made ready later, by {sum(delays_s):,.0f} s in all.")
    say(f"Wrote {output}")
    raise typer.Exit(1 if result.unplanned else 0)


def _with_generator_flag(problem: str) -> str:
    keyword, _, fault = problem.removeprefix("options: ").partition(": ")
    return f"{_GENERATOR_FLAGS[keyword]}: {fault}" if keyword in _GENERATOR_FLAGS else problem


def _distances(text: str | None) -> dict[str, int] | None:
    if text is None:
        return None
    numbers = text.replace(",", " ").split()
    if len(numbers) != len(_DISTANCES) or not all(n.isdecimal() and len(n) < 9 for n in numbers):
        raise InputError(f"--separation: {text!r} cannot be used; give four numbers, as in 1,1,1,1")
    return dict(zip(_DISTANCES, map(int, numbers), strict=True))


def _write(instance: "FlowInstance", output: Path) -> None:
    import skyweave

    skyweave.save(instance, output)
    sizes = len(instance.flights), len(instance.sectors), len(instance.airports)
    listed = ", ".join(map(counted, sizes, ("flight", "sector", "airport")))
    show(f"{listed}, {counted(instance.periods, 'period')} of {instance.period_s:,.10g} s.")
    say(f"Wrote {output}")
