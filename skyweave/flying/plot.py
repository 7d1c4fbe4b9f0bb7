"""A picture of a flown trajectory beside its plan."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from airspace.places import Located, offsets_m
from airspace.units import KNOT_MPS
from protocols.plan import Stop
from protocols.trajectory import FlownTrajectory
from skyweave.errors import InputError
from skyweave.exporting.track import track
from skyweave.files.output import replacing
from skyweave.files.text import PathLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PLANNED, _FLOWN, _FAULT = "#8a8f98", "#0072b2", "#d55e00"
_MAX_LABELS = 25


def picture_format(path: PathLike) -> str:
    if (suffix := Path(path).suffix.lower()) not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path}: name a picture that ends in .png, .svg or .pdf")
    return suffix[1:]


def plot(result: FlownTrajectory, route: list[Stop], path: PathLike) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 7), layout="constrained")
    verdict = f"{result.fuel_kg or 0:,.0f} kg of fuel"
    if result.leg:
        verdict = f"cannot fly {result.leg.start} to {result.leg.end}\n{result.leg.reason}"
    figure.suptitle(f"{result.flight}, {result.options.type}: {verdict}", parse_math=False)
    panels = ["speed", "bank", "thrust", "error"] if result.samples else ["speed"]
    axes = figure.subplot_mosaic([["map", name] for name in panels])  # type: ignore[misc,unused-ignore]
    _draw_map(axes["map"], result, route)
    times = [time for stop in route for time in (stop.arrive_s, stop.leave_s)][1:-1]
    knots = [v for stop in route[:-1] for v in [(stop.speed_mps or math.nan) / KNOT_MPS] * 2]
    axes["speed"].plot(times, knots, "--", color=_PLANNED)
    axes["speed"].set_ylabel("true airspeed, kt")
    if result.samples:
        times = [sample.time_s for sample in result.samples]
        axes["speed"].plot(times, [s.speed_mps / KNOT_MPS for s in result.samples], color=_FLOWN)
        axes["bank"].plot(times, [s.bank_deg for s in result.samples], color=_FLOWN)
        axes["thrust"].plot(times, [s.thrust_n / 1000 for s in result.samples], color=_FLOWN)
        errors = [(passing.planned_s, passing.time_error_s) for passing in result.passings]
        axes["error"].plot(*zip(*errors, strict=True), "o", color=_FLOWN)
        limits = {"bank": result.limits.max_bank_deg, "error": result.options.time_tolerance_s}
        for name, label in (
            ("bank", "bank, degrees"),
            ("thrust", "thrust, kN"),
            ("error", "late, s"),
        ):
            axes[name].set_ylabel(label)
            axes[name].sharex(axes["speed"])
            for side in (-1, 1) if name in limits else ():
                axes[name].axhline(side * limits[name], color=_FAULT, linewidth=0.8)
    axes[panels[-1]].set_xlabel("time, s")
    with replacing(path) as file:
        figure.savefig(file, format=picture_format(path))


def _draw_map(axes: "Axes", result: FlownTrajectory, route: list[Stop]) -> None:
    end = route[-1]

    def draw(points: Sequence[Located], style: str, colour: str, label: str | None) -> None:
        north_m, east_m = zip(*(offsets_m(end, 0.0, point) for point in points), strict=True)
        axes.plot(
            [m / 1000 for m in east_m],
            [m / 1000 for m in north_m],
            style,
            color=colour,
            label=label,
        )

    draw(list(track(route)), "--", _PLANNED, "planned")
    draw(route, ".", _PLANNED, None)
    if result.samples:
        draw(result.samples, "-", _FLOWN, "flown")
    if result.leg:
        ends = [stop for stop in route if stop.waypoint in (result.leg.start, result.leg.end)]
        draw(ends, "o-", _FAULT, "cannot be flown")
    named = [stop for stop in route if not stop.waypoint.startswith("X(")]
    for stop in named[:: -math.ceil(len(named) / _MAX_LABELS)]:
        north_m, east_m = offsets_m(end, 0.0, stop)
        where = east_m / 1000, north_m / 1000
        axes.annotate(
            stop.waypoint[:20], where, (5, 5), textcoords="offset points", parse_math=False
        )
    axes.set(xlabel="km east of the destination", ylabel="km north")
    axes.set_aspect("equal", adjustable="datalim")
    axes.legend()
