"""What the fields of a flow instance must say about each other, and how large it may be."""

from collections.abc import Collection, Iterator, Sequence

from protocols.flow.instance import Airport, FlowFlight, FlowInstance, Sector
from protocols.record import nearest
from protocols.references import Flaw, Path

MAX_CELLS = 2_000_000
MAX_CROSSINGS = 20_000_000
MAX_TIMINGS = 100_000_000
MAX_OCCUPANCY = 5_000_000
MAX_NEIGHBOURS = 60
_MAX_SUGGESTIONS = 50


def flow_flaws(instance: FlowInstance) -> Iterator[Flaw]:
    return _Checks(instance).flaws()


class _Checks:
    def __init__(self, instance: FlowInstance) -> None:
        self._instance = instance
        self._airports = {airport.id for airport in instance.airports}
        self._sectors = {sector.id for sector in instance.sectors}
        self._suggestions = 0

    def flaws(self) -> Iterator[Flaw]:
        instance = self._instance
        for part in ("airports", "sectors", "flights"):
            yield from _repeats(part, getattr(instance, part))
        for k, airport in enumerate(instance.airports):
            yield from self._capacities(("airports", k), airport)
        for k, sector in enumerate(instance.sectors):
            yield from self._capacities(("sectors", k), sector)
            yield from self._levels(("sectors", k, "allowed_levels"), sector.allowed_levels or ())
            if (sector.lat is None) != (sector.lon is None):
                yield Flaw(("sectors", k), "has half a position; give both lat and lon")
        for k, flight in enumerate(instance.flights):
            yield from self._flight(("flights", k), flight)
        for k, entry in enumerate(instance.opposing or ()):
            for name in (entry.from_, entry.to, *entry.opposed_by):
                yield from self._known(("opposing", k), name, self._sectors, "sector")
            if entry.from_ in entry.opposed_by:
                yield Flaw(("opposing", k), f"{entry.from_!r} cannot oppose itself; remove it")
        yield from _size(instance)

    def _capacities(self, path: Path, place: Airport | Sector) -> Iterator[Flaw]:
        periods = self._instance.periods
        for name, value in place:
            if name.endswith("capacity") and isinstance(value, list) and len(value) != periods:
                mend = f"give one for each of the {periods:,} periods, or one number for all"
                yield Flaw((*path, name), f"has {len(value):,} numbers; {mend}")
            if name.endswith("quotas"):
                for k, quota in enumerate(value or ()):
                    if quota.last_period < quota.first_period:
                        yield Flaw((*path, name, k), "ends before it starts; swap its periods")

    def _flight(self, path: Path, flight: FlowFlight) -> Iterator[Flaw]:
        for end in ("origin", "destination"):
            yield from self._known((*path, end), getattr(flight, end), self._airports, "airport")
        for k, route in enumerate(flight.routes):
            place = (*path, "alternatives", k - 1) if k else path
            for name in route.sectors:
                yield from self._known((*place, "sectors"), name, self._sectors, "sector")
            if len(route.crossing_periods) != len(route.sectors):
                yield Flaw(
                    (*place, "crossing_periods"),
                    f"has {len(route.crossing_periods)} numbers for {len(route.sectors)} sectors; "
                    "give one for each",
                )
        if flight.depart_by is not None and flight.depart_by < flight.depart_from:
            message = f"{flight.depart_by} is before depart_from, {flight.depart_from}; raise it"
            yield Flaw((*path, "depart_by"), message)
        allowed, place = flight.allowed_levels or [], (*path, "allowed_levels")
        if isinstance(allowed, dict):
            for name, levels in allowed.items():
                yield from self._known(place, name, self._sectors, "sector")
                yield from self._levels(place, levels)
        else:
            yield from self._levels(place, allowed)

    def _levels(self, path: Path, levels: Sequence[int]) -> Iterator[Flaw]:
        if levels and max(levels) > (top := self._instance.levels):
            yield Flaw(path, f"there is no level {max(levels)}; use 1 to {top}, or raise levels")

    def _known(self, path: Path, name: str, known: Collection[str], kind: str) -> Iterator[Flaw]:
        if name not in known:
            self._suggestions += 1
            guess = nearest(name, known) if self._suggestions <= _MAX_SUGGESTIONS else None
            mend = f"did you mean {guess!r}?" if guess else f"add it to {kind}s"
            yield Flaw(path, f"there is no {kind} {name!r}; {mend}")


def _repeats(part: str, records: Sequence[Airport | Sector | FlowFlight]) -> Iterator[Flaw]:
    first: dict[str, int] = {}
    for k, record in enumerate(records):
        if first.setdefault(record.id, k) != k:
            yield Flaw((part, k, "id"), f"{part}[{first[record.id]}] has it too; rename one")


def _size(instance: FlowInstance) -> Iterator[Flaw]:
    periods = instance.periods
    crossings = timings = occupancy = 0
    entries: dict[str, set[str]] = {}
    for flight in instance.flights:
        last = periods - 1 if flight.arrive_by is None else min(flight.arrive_by, periods - 1)
        for route in flight.routes:
            slack = max(last - flight.depart_from - sum(route.crossing_periods) + 1, 0)
            departures, holds = slack, slack
            if flight.depart_by is not None:
                departures = min(slack, flight.depart_by - flight.depart_from + 1)
            if flight.max_hold_periods is not None:
                holds = min(slack, flight.max_hold_periods + 1)
            crossings += departures * len(route.sectors)
            timings += departures * holds
            occupancy += min(sum(route.crossing_periods), periods)
            if instance.separation is not None:
                for before, sector in zip(route.sectors, route.sectors[1:], strict=False):
                    entries.setdefault(sector, set()).add(before)
    quotas = [q for a in instance.airports for q in (a.departure_quotas, a.arrival_quotas)]
    quotas += [sector.entry_quotas for sector in instance.sectors]
    spans = sum(min(q.last_period - q.first_period + 1, periods) for of in quotas for q in of or ())
    places = len(instance.airports) + len(instance.sectors)
    longer = "use longer periods"
    for count, limit, what, mend in (
        (places * periods, MAX_CELLS, "airports and sectors times periods", longer),
        (sum(map(len, entries.values())) * periods, 5 * MAX_CELLS, "entries times periods", longer),
        (spans, MAX_CELLS, "the periods in all quotas", "use fewer"),
        (occupancy, MAX_OCCUPANCY, "the periods on all routes", longer),
        (crossings, MAX_CROSSINGS, "departure periods times sectors", "lower depart_by"),
        (timings, MAX_TIMINGS, "departure periods times holds", "set max_hold_periods"),
    ):
        if count > limit:
            yield Flaw((), f"{what} come to {count:,}, above the limit of {limit:,}; {mend}")
    for k, place in enumerate(instance.sectors):
        if (count := len(entries.get(place.id, ()))) > MAX_NEIGHBOURS:
            message = f"is entered from {count} sectors, above the limit of {MAX_NEIGHBOURS}"
            yield Flaw(("sectors", k), f"{message}; split it")
