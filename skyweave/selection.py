"""Finds the flight that a user names in a plan."""

from protocols.plan import Plan, PlannedFlight
from protocols.record import nearest
from skyweave.errors import InputError
from skyweave.files.text import PathLike


def planned_flight(plan: Plan, name: str, source: PathLike) -> PlannedFlight:
    for flight in plan.flights:
        if flight.id == name:
            return flight
    for unplanned in plan.unplanned:
        if unplanned.id == name:
            raise InputError(f"{source}: {name!r} is unplanned ({unplanned.reason}); name another")
    guess = nearest(name, [flight.id for flight in plan.flights])
    mend = f"did you mean {guess!r}?" if guess else "name one of its flights"
    raise InputError(f"{source}: it has no flight {name!r}; {mend}")
