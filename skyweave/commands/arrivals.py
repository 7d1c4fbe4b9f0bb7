"""A plan as an arrival table: knots for aircraft, metres a second for drones, and clock times."""

from collections import defaultdict
from datetime import datetime

from airspace.units import KNOT_MPS
from protocols.plan import Plan, PlannedFlight
from skyweave.commands.terminal import counted, show, show_table

MAX_ROWS = 60
_FASTEST_DRONE_MPS = 40.0


def show_plan(plan: Plan, *, every_row: bool = False) -> None:
    limit = None if every_row else MAX_ROWS
    if plan.flights:
        _show_arrivals(plan, plan.flights[:limit])
    if plan.unplanned:
        rows = ([flight.id, flight.code, flight.reason] for flight in plan.unplanned[:limit])
        show_table(["Unplanned", "Code", "Reason"], rows)
        _show_remainder(len(plan.unplanned) - len(plan.unplanned[:limit]))
    metrics, name = plan.metrics, plan.scenario.name
    figures = [f"{len(plan.flights):,} of {counted(len(plan.scenario.flights), 'flight')} planned"]
    if plan.flights:
        figures.append(f"total delay {metrics.total_delay_s:,.0f} s")
        if abs(metrics.cost - metrics.total_delay_s) > 0.01:
            figures.append(f"cost {metrics.cost:,.2f}")
        figures.append(f"last arrival {clock(metrics.completion_s, plan.scenario.epoch)}")
    if plan.bound is not None:
        figures.append("proven optimal" if plan.status == "optimal" else f"bound {plan.bound:,.2f}")
    show((f"{name}: " if name else "") + ", ".join(figures) + ".")


def clock(time_s: float, epoch: datetime | None) -> str:
    """UTC, with the days since the epoch's; without an epoch, the time since second 0."""
    if epoch is None:
        minutes, seconds = divmod(abs(round(time_s)), 60)
        return (
            f"{'-' if round(time_s) < 0 else ''}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
        )
    midnight = epoch.replace(hour=0, minute=0, second=0, microsecond=0)
    days, since_midnight = divmod(round(time_s + (epoch - midnight).total_seconds()), 86_400)
    return f"{clock(since_midnight, None)}Z" + (f"{days:+}d" if days else "")


def _show_arrivals(plan: Plan, shown: list[PlannedFlight]) -> None:
    filed, epoch = {flight.id: flight for flight in plan.scenario.flights}, plan.scenario.epoch
    drones = max(flight.max_speed_mps for flight in filed.values()) <= _FASTEST_DRONE_MPS
    speed, unit_mps = ("Speed m/s", 1.0) if drones else ("Speed kt", KNOT_MPS)
    queues = defaultdict(list)
    for flight in shown:
        queues[flight.route[-1].waypoint].append(flight)
    rows = [
        [
            destination,
            str(flight.sequence),
            flight.id,
            filed[flight.id].category,
            flight.route[0].waypoint,
            clock(flight.route[0].arrive_s, epoch),
            clock(flight.route[-1].arrive_s, epoch),
            f"{flight.delay_s:,.0f}",
            _speeds(flight, unit_mps),
            _holds(flight),
        ]
        for destination, queue in queues.items()
        for flight in queue
    ]
    headings = ["To", "Seq", "Flight", "Category", "From", "Starts", "Arrives", "Delay s", speed]
    show_table([*headings, "Holds"], rows, right={"Seq", "Delay s", speed})
    _show_remainder(len(plan.flights) - len(shown))


def _show_remainder(count: int) -> None:
    if count:
        show(f"... and {count:,} more; --all lists every flight.")
    show()


def _speeds(flight: PlannedFlight, unit_mps: float) -> str:
    speeds = [round(s.speed_mps / unit_mps) for s in flight.route if s.speed_mps is not None]
    return "-".join(map(str, sorted({min(speeds), max(speeds)}))) if speeds else ""


def _holds(flight: PlannedFlight) -> str:
    held = ((stop.waypoint, stop.leave_s - stop.arrive_s) for stop in flight.route)
    return ", ".join(f"{place} {held_s:,.0f} s" for place, held_s in held if held_s >= 0.5)
