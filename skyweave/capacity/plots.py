"""A study's pictures. They are drawn without pyplot, so no window opens and no state is kept."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from airspace.geometry import EARTH_RADIUS_M
from protocols.deliveries import Operation
from protocols.scenario import Scenario
from protocols.study import CapacityStudy, FleetFigures, RateFigures, RateRun
from skyweave.files.output import replacing

# Okabe and Ito's colours, with markers too, for colour-blind readers and for print.
_STYLES = {"fcfs": ("#0072B2", "o"), "lcfs": ("#D55E00", "s"), "filed": ("#009E73", "^")}
_PLANNED = (
    ("total_flight_time_s", "Total flight time (min)", 1 / 60),
    ("completion_s", "Completion time (s)", 1.0),
    ("total_distance_m", "Total distance (km)", 1e-3),
    ("mean_delay_s", "Mean delay (s)", 1.0),
)
_UNPLANNED = (
    ("conflicts", "unplanned: all leave at once", ("#000000", "x")),
    ("airborne_conflicts", "unplanned: one take-off at a time", ("#CC79A7", "d")),
)
_NAMED_BOTTLENECKS = 5


def draw_metrics(path: Path, study: CapacityStudy) -> None:
    figure = Figure(figsize=(max(3.2 * len(study.depots), 7), 11.5), layout="constrained")
    grid = figure.subplots(
        len(_PLANNED) + 1, len(study.depots), sharex=True, sharey="row", squeeze=False
    )
    for column, operation in zip(grid.T, study.depots, strict=True):
        rows = [row for row in study.fleets if row.operation == operation]
        for sequencing in dict.fromkeys(row.sequencing for row in rows):
            own = [row for row in rows if row.sequencing == sequencing]
            for axes, (name, _, scale) in zip(column, _PLANNED, strict=False):
                _band(axes, own, name, scale, sequencing, _STYLES[sequencing])
        for name, label, style in _UNPLANNED:
            _band(column[-1], own, name, 100, label, style)
        column[0].set_title(operation)
        column[-1].set_xlabel("Drones")
        column[-1].xaxis.set_major_locator(MaxNLocator(5, integer=True))
    labels = [label for _, label, _ in _PLANNED] + ["Pairs in conflict (%)"]
    for axes, label in zip(grid[:, 0], labels, strict=True):
        axes.set_ylabel(label)
        axes.set_ylim(bottom=-0.02 * axes.get_ylim()[1])
    grid[-1, 0].set_ylim(top=min(grid[-1, 0].get_ylim()[1], 105))
    lines = [*grid[0, 0].get_lines(), *grid[-1, 0].get_lines()]
    figure.legend(
        handles=lines, loc="outside lower center", ncols=3 if len(lines) > 4 else 2, frameon=False
    )
    runs = study.fleets[0].runs
    figure.suptitle(f"Means of {runs:,} runs, with 95% confidence bands" if runs > 1 else "One run")
    _save(figure, path)


def _band(
    axes: Axes,
    rows: Sequence[FleetFigures],
    name: str,
    scale: float,
    label: str,
    style: tuple[str, str],
) -> None:
    drones, found = [row.drones for row in rows], [row.figures[name] for row in rows]
    mean, low, high = scale * np.array([(e.mean, e.low, e.high) for e in found], dtype=float).T
    # Lines often coincide, so each is drawn finer than the one beneath it.
    weight = 0.55 ** len(axes.get_lines())
    axes.plot(drones, mean, f"{style[1]}-", c=style[0], lw=2.4 * weight, ms=7 * weight, label=label)
    axes.fill_between(drones, low, high, color=style[0], alpha=0.2, linewidth=0)
    axes.grid(visible=True, alpha=0.3)


def draw_rates(path: Path, study: CapacityStudy, runs: Sequence[RateRun]) -> None:
    figure, panels = _panels(len(study.rates), (5, 3.4))
    for axes, found in zip(panels, study.rates, strict=True):
        _rate_panel(axes, found, [run for run in runs if run.trial.operation == found.operation])
    handles, labels = panels[0].get_legend_handles_labels()
    unique = dict(zip(labels, handles, strict=True))
    figure.legend(unique.values(), unique, loc="outside lower center", ncols=2, frameon=False)
    _save(figure, path)


def _rate_panel(axes: Axes, found: RateFigures, runs: Sequence[RateRun]) -> None:
    rate, blue, red = found.rate_per_hour, _STYLES["fcfs"][0], _STYLES["lcfs"][0]
    for run in runs:
        axes.plot(*zip(*run.curve, strict=True), ".-", color=blue, alpha=0.6, label="one run")
    axes.axhline(found.delay_limit_s, color="black", linestyle=":", label="delay limit")
    axes.axvline(rate.mean, color=red, label="rate at the limit, with 95% interval")
    if rate.low is not None and rate.high is not None:
        axes.axvspan(rate.low, rate.high, color=red, alpha=0.15, linewidth=0)
    axes.axvline(found.depot_limit_per_hour, color="grey", linestyle="--", label="depots are full")
    axes.set_xlim(0, 1.05 * found.depot_limit_per_hour)
    axes.set_ylim(0, 3 * found.delay_limit_s)
    axes.set(xlabel="Flights an hour", ylabel="Mean delay (s)")
    axes.set_title(f"{found.operation}: {rate.mean:,.0f} an hour")


def draw_bottlenecks(path: Path, study: CapacityStudy, network: Scenario) -> None:
    figure, panels = _panels(len(study.depots), (6, 5.6))
    for axes, operation in zip(panels, study.depots, strict=True):
        _map_panel(axes, study, operation, network)
    figure.suptitle("Where delay arises: a circle's area is its share. Triangles are depots.")
    if network.credit:
        figure.supxlabel(network.credit[:300], fontsize=7, parse_math=False)
    _save(figure, path)


def _map_panel(axes: Axes, study: CapacityStudy, operation: Operation, network: Scenario) -> None:
    home = next(w for w in network.waypoints if w.id == study.depots[operation][0])
    degree_km = math.radians(EARTH_RADIUS_M) / 1000

    def flat(lat: float, lon: float) -> tuple[float, float]:
        east = ((lon - home.lon + 180) % 360 - 180) * math.cos(math.radians(home.lat))
        return east * degree_km, (lat - home.lat) * degree_km

    at = {waypoint.id: flat(waypoint.lat, waypoint.lon) for waypoint in network.waypoints}
    streets = [(at[segment.from_], at[segment.to]) for segment in network.segments]
    width = 0.9 if len(streets) < 2000 else 0.4
    axes.add_collection(LineCollection(streets, colors="#bbbbbb", linewidths=width, zorder=1))
    worst = [place for place in study.bottlenecks if place.operation == operation]
    if worst:
        east, north = zip(*(flat(place.lat, place.lon) for place in worst), strict=True)
        areas = [3000 * place.share_of_delay for place in worst]
        axes.scatter(east, north, areas, _STYLES["lcfs"][0], alpha=0.55, linewidths=0, zorder=2)
    east, north = zip(*(at[name] for name in study.depots[operation]), strict=True)
    axes.scatter(east, north, 30, "black", marker="^", zorder=3)
    # The worst places are often neighbours, so they get a number here and their name in a list.
    ranking, ranks_at = [], dict[tuple[float, float], list[str]]()
    crowded_km = 0.04 * np.ptp(list(at.values()), axis=0).max()
    for rank, place in enumerate(worst[:_NAMED_BOTTLENECKS], 1):
        here = flat(place.lat, place.lon)
        spot = next((spot for spot in ranks_at if math.dist(spot, here) < crowded_km), here)
        ranks_at.setdefault(spot, []).append(str(rank))
        name = place.waypoint[:28] + " (depot)" * place.is_depot
        ranking.append(f"{rank} {place.share_of_delay:>4.0%} {name}")
    for spot, ranks in ranks_at.items():
        axes.annotate(",".join(ranks), spot, (4, 4), textcoords="offset points")
    box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0}
    style = {"fontsize": 8, "family": "monospace", "va": "top", "bbox": box, "parse_math": False}
    axes.text(0.02, 0.98, "\n".join(ranking) or "no delay", style, transform=axes.transAxes)
    axes.set_aspect("equal", adjustable="datalim")
    axes.autoscale_view()
    axes.set(title=operation, xlabel="km east of the first depot", ylabel="km north")


def _panels(count: int, inches: tuple[float, float]) -> tuple[Figure, list[Axes]]:
    columns, rows = min(count, 2), math.ceil(count / 2)
    size = max(inches[0] * columns, 7), inches[1] * rows + 0.6
    figure = Figure(figsize=size, layout="constrained")
    return figure, [figure.add_subplot(rows, columns, k + 1) for k in range(count)]


def _save(figure: Figure, path: Path) -> None:
    with replacing(path) as file:
        figure.savefig(file, format="png", dpi=110)
