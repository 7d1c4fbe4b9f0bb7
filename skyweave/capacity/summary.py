"""From runs to means, confidence intervals and bottlenecks."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence

from scipy.special import stdtrit

from protocols.briefing import network_for
from protocols.deliveries import Operation
from protocols.study import (
    Bottleneck,
    CapacityStudy,
    Estimate,
    FleetFigures,
    FleetRun,
    Measures,
    RateFigures,
    RateRun,
    Setting,
)
from skyweave.city.demand import headway_s


def summarise(
    setting: Setting, fleets: Sequence[FleetRun], rates: Sequence[RateRun]
) -> CapacityStudy:
    return CapacityStudy(
        depots=setting.depots,
        fleets=list(_fleet_figures(fleets)),
        rates=list(_rate_figures(setting, rates)),
        bottlenecks=list(_bottlenecks(setting, fleets)),
    )


def estimate(values: Sequence[float]) -> Estimate:
    """Student's t interval for the mean."""
    mean = statistics.fmean(values)
    if len(values) < 2:
        return Estimate(mean=round(mean, 6), sd=None, low=None, high=None)
    sd = statistics.stdev(values)
    half = float(stdtrit(len(values) - 1, 0.975)) * sd / math.sqrt(len(values))
    low, high = max(mean - half, 0.0), mean + half  # No measure can be negative.
    return Estimate(mean=round(mean, 6), sd=round(sd, 6), low=round(low, 6), high=round(high, 6))


def _fleet_figures(runs: Sequence[FleetRun]) -> Iterator[FleetFigures]:
    groups = defaultdict(list)
    for run in runs:
        groups[run.trial.operation, run.trial.drones, run.trial.sequencing].append(run.measures)
    for (operation, drones, sequencing), group in groups.items():
        figures = {
            name: estimate([getattr(measures, name) for measures in group])
            for name in Measures.model_fields
        }
        yield FleetFigures(
            operation=operation,
            sequencing=sequencing,
            drones=drones,
            runs=len(group),
            figures=figures,
        )


def _rate_figures(setting: Setting, runs: Sequence[RateRun]) -> Iterator[RateFigures]:
    for operation, depots in setting.depots.items():
        if group := [run for run in runs if run.trial.operation == operation]:
            each_per_hour = 3600 / headway_s(setting.network, setting.drone.category)
            yield RateFigures(
                operation=operation,
                delay_limit_s=group[0].trial.delay_limit_s,
                runs=len(group),
                rate_per_hour=estimate([run.rate_per_hour for run in group]),
                depot_limit_per_hour=round(len(depots) * each_per_hour, 3),
            )


def _bottlenecks(setting: Setting, runs: Sequence[FleetRun]) -> Iterator[Bottleneck]:
    """Worst first. The layers above one spot count together, under the name of the lowest."""
    nodes = network_for(setting.network).nodes
    spots = dict(zip(nodes.name, zip(nodes.lat, nodes.lon, strict=True), strict=True))
    downward = sorted(zip(nodes.alt_m, nodes.name, strict=True), reverse=True)
    names = {spots[name]: name for _, name in downward}
    delays: dict[Operation, dict[tuple[float, float], float]] = {}
    for run in runs:
        at = delays.setdefault(run.trial.operation, defaultdict(float))
        for name, delay_s in run.delay_at_s.items():
            if name in spots and delay_s > 0:
                at[spots[name]] += delay_s
    for operation, at in delays.items():
        depots, total_s = (
            {spots[name]: name for name in setting.depots[operation]},
            sum(at.values()),
        )
        for spot, delay_s in sorted(at.items(), key=lambda item: (-item[1], item[0])):
            yield Bottleneck(
                operation=operation,
                waypoint=depots.get(spot, names[spot]),
                lat=spot[0],
                lon=spot[1],
                is_depot=spot in depots,
                share_of_delay=round(delay_s / total_s, 6),
            )
