"""`skyweave capacity`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from skyweave.commands import delivery_flags, flags
from skyweave.commands.terminal import progress_display, say, show, show_json, show_table
from skyweave.engine import EngineName
from skyweave.errors import InputError, SkyweaveError

if TYPE_CHECKING:
    from protocols.study import CapacityStudy, Estimate

_COLUMNS = (
    ("flight time (s)", "total_flight_time_s", 1.0, 0),
    ("completion (s)", "completion_s", 1.0, 0),
    ("distance (km)", "total_distance_m", 1e-3, 1),
    ("conflicts (%)", "conflicts", 100.0, 1),
    ("mean delay (s)", "mean_delay_s", 1.0, 1),
)


def capacity(
    scenario: delivery_flags.Network,
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="FOLDER", help="Write here, or resume the study that is here."
        ),
    ],
    operation: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LIST",
            help="Of one-to-many, many-to-one, few-to-many, many-to-few.  [default: all]",
        ),
    ] = None,
    sizes: Annotated[
        str, typer.Option(metavar="LIST", help="Fleet sizes: 10,20,40 or FIRST:LAST:STEP.")
    ] = "5:50:5",
    sequencing: Annotated[
        list[str] | None,
        typer.Option(metavar="LIST", help="Of fcfs, lcfs, filed.  [default: fcfs,lcfs]"),
    ] = None,
    runs: Annotated[int, typer.Option(metavar="N", help="Random demands for each case.")] = 100,
    delay_limit: Annotated[
        float, typer.Option(metavar="S", help="Find the rate at which mean delay passes this.")
    ] = 15.0,
    rate_runs: Annotated[
        int | None,
        typer.Option(metavar="N", help="Searches for that rate.  [default: --runs, up to 10]"),
    ] = None,
    depots: delivery_flags.DepotCount = None,
    depot: delivery_flags.NamedDepots = None,
    min_speed: delivery_flags.MinSpeed = 5.0,
    max_speed: delivery_flags.MaxSpeed = 15.0,
    endurance: delivery_flags.Endurance = None,
    category: delivery_flags.Category = "drone",
    seed: flags.Seed = 0,
    engine: Annotated[
        EngineName, typer.Option(help="Run the plans as Ray tasks, or in this process.")
    ] = "inline",
    actors: Annotated[
        str, typer.Option(metavar="auto|each|N", help="On Ray, N is the most tasks at once.")
    ] = "auto",
    address: flags.Address = None,
    as_json: flags.Json = False,
) -> None:
    """Study how a network copes as its delivery traffic grows."""
    import skyweave

    lists: dict[str, Any] = {"operations": _words(operation), "sequencings": _words(sequencing)}
    try:
        with progress_display() as on_progress:
            study = skyweave.study_capacity(
                scenario,
                output,
                **{name: words for name, words in lists.items() if words},
                sizes=_parse_sizes(sizes),
                runs=runs,
                delay_limit_s=delay_limit,
                rate_runs=rate_runs,
                depots=delivery_flags.parse_depots(depots, depot),
                min_speed_mps=min_speed,
                max_speed_mps=max_speed,
                endurance_s=endurance,
                category=category,
                seed=seed,
                engine=engine,
                actors=flags.parse_actors(actors),
                address=address,
                on_progress=on_progress,
            )
    except KeyboardInterrupt:
        raise SkyweaveError(
            f"interrupted; the runs so far are kept in {output}, and the same command resumes them"
        ) from None
    if as_json:
        show_json(study)
    else:
        _show_study(study)
    say(f"Wrote tables and plots to {output}")
    if unplanned := round(sum(row.runs * row.figures["unplanned"].mean for row in study.fleets)):
        say(f"Unplanned flights, which the other figures leave out: {unplanned:,}; see runs.csv")
    raise typer.Exit(1 if unplanned else 0)


def _words(given: list[str] | None) -> list[str]:
    return ",".join(given or ()).replace(",", " ").split()


def _parse_sizes(text: str) -> list[int]:
    try:
        if ":" not in text:
            return [int(word) for word in _words([text])]
        first, last, step = map(int, text.split(":"))
        if step > 0 and 0 <= last - first < 10_000 * step:
            return list(range(first, last + 1, step))
    except ValueError:
        pass
    raise InputError(f"--sizes: {text!r} cannot be used; give a list as 10,20,40, or 5:50:5")


def _show_study(study: "CapacityStudy") -> None:
    largest = max(row.drones for row in study.fleets)
    show(f"With {largest:,} drones ready at once (means, with 95% intervals):")
    figures = [heading for heading, *_ in _COLUMNS]
    rows = (
        [row.operation, row.sequencing]
        + [_shown(row.figures[name], scale, digits) for _, name, scale, digits in _COLUMNS]
        for row in study.fleets
        if row.drones == largest
    )
    show_table(["operation", "order", *figures], rows, right=figures)
    show("Conflicts are the pairs that would have one if nobody planned. The plans have none.")
    if study.rates:
        show()
        show(f"The rate at which mean delay passes {study.rates[0].delay_limit_s:g} s:")
        figures = ["flights an hour", "depots allow"]
        rates = (
            [row.operation, _shown(row.rate_per_hour, 1, 0), f"{row.depot_limit_per_hour:,.0f}"]
            for row in study.rates
        )
        show_table(["operation", *figures], rates, right=figures)


def _shown(estimate: "Estimate", scale: float, digits: int) -> str:
    mean = f"{estimate.mean * scale:,.{digits}f}"
    if estimate.high is None:
        return mean
    return f"{mean} ± {(estimate.high - estimate.mean) * scale:,.{digits}f}"
