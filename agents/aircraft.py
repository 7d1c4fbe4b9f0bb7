"""The agent of one aircraft: it knows its own performance and finds its own best plan."""

import math
from itertools import accumulate, pairwise
from operator import sub

from agents.diagnosis import why_no_slot
from agents.pacing import paced
from agents.query import Corridor, Query
from agents.schedule import schedule
from agents.search import Search
from agents.slots import Slots
from agents.tables import Tables, ToGo
from airspace.acceleration import legs_of, too_abrupt
from airspace.timetable import EPSILON_S, Timetable, Trajectory
from protocols.messages import Bid, Briefing, Conditions, Mission, Quote, Refusal
from protocols.sequencing import Step

_PACING_TRIES = 14
"""How many corridors a flight with an acceleration limit tries for one bid."""
_OPEN_ROUTES = 3
"""How many routes, each the best once the one before has closed, set the allowance for detours."""


class Surroundings:
    """What the agents of one actor share: the briefing, the timetable's mirror and the tables."""

    def __init__(self, briefing: Briefing) -> None:
        self.briefing = briefing
        self.tables = Tables(briefing.network, briefing.wind)
        self.timetable = self.new_timetable()
        self.no_traffic = self.new_timetable()

    def new_timetable(self) -> Timetable:
        return Timetable(self.briefing.network, self.briefing.separation, self.briefing.closures)

    def amend(self, conditions: Conditions) -> None:
        before, trajectories = self.briefing, self.timetable.trajectories
        self.briefing = before.model_copy(update=dict(conditions))
        if conditions.wind != before.wind:
            self.tables = Tables(before.network, conditions.wind)
        if conditions.closures != before.closures:
            self.timetable, self.no_traffic = self.new_timetable(), self.new_timetable()
            for trajectory in trajectories.values():
                self.timetable.add(trajectory)


class Aircraft:
    def __init__(self, mission: Mission, surroundings: Surroundings) -> None:
        self.mission = mission
        self._around = surroundings
        self._network = surroundings.briefing.network

    def quote(self) -> Quote | Refusal:
        mission = self.mission
        fastest_s = {
            goal: self._to_go(goal).time_s[mission.origin] for goal in mission.destinations
        }
        fastest_s = {goal: time for goal, time in fastest_s.items() if time < math.inf}
        if not fastest_s:
            names = self._network.nodes.name
            goals = " or ".join(names[goal] for goal in mission.destinations)
            return Refusal(
                code="no_route",
                reason=f"no segments that it can fly lead from {names[mission.origin]} to {goals}; "
                "check their directions, their speed limits and the wind",
            )
        if (needed_s := min(fastest_s.values())) > mission.endurance_s + EPSILON_S:
            return Refusal(
                code="endurance",
                reason=f"its fastest route takes {needed_s:,.0f} s "
                f"and its endurance is {mission.endurance_s:,.0f} s",
            )
        route = self._to_go(min(fastest_s, key=fastest_s.__getitem__)).route_from(mission.origin)
        distance_m = self._network.length_m(route)
        return Quote(flight=mission.number, fastest_s=fastest_s, distance_m=distance_m)

    def bid(self, *, alone: bool = False, outbid_s: float = -math.inf) -> Bid | Refusal:
        """The best plan that keeps clear of everyone in the timetable, or the reason for none."""
        mission = self.mission
        timetable = self._around.no_traffic if alone else self._around.timetable
        behind = self._around.briefing.options.slots == "behind"
        slots = Slots(timetable, mission.category, behind=behind)
        queries = self.queries()
        if (
            outbid_s > -math.inf
            and mission.early_cost == 0
            and mission.max_acceleration_mps2 == math.inf
        ):
            # Nothing sooner was possible then, so nothing is now, and no search need look.
            queries = [query._replace(arrival=(outbid_s, math.inf)) for query in queries]
        with timetable.without(mission.number):
            found = [bid for query in queries for bid in self._bids_for(slots, query)]
            if len(found) == 1 and found[0].arrival_s <= mission.deadline_s:
                return found[0]
            if in_time := [bid for bid in found if bid.arrival_s <= mission.deadline_s + EPSILON_S]:
                free_flow_s = min(query.to_go.time_s[mission.origin] for query in queries)
                return min(in_time, key=lambda bid: self._rank(bid, free_flow_s))
            if found:
                over_s = min(bid.arrival_s for bid in found) - mission.deadline_s
                reason = f"would arrive {over_s:,.0f} s after its endurance ends"
                return Refusal(code="no_slot", reason=reason)
            return self._refusal(slots, self.queries() if outbid_s > -math.inf else queries)

    def propose(self, step: Step, deadline_s: float) -> Trajectory | None:
        """Its best plan within what a trial allows. Its own reservation has been lifted."""
        slots = Slots(self._around.timetable, self.mission.category)
        from_s = -math.inf if step.arrive_from_s is None else step.arrive_from_s
        deadline_s = min(deadline_s, self.mission.deadline_s)
        aims = step.arrive_from_s is None and step.price.early > 0
        found: list[Bid | None] = []
        for query in self.queries():
            if step.destination in (None, query.destination):
                query = query._replace(arrival=(from_s, deadline_s))
                found += self._bids_for(slots, query) if aims else [self._earliest(slots, query)]
        in_time = [bid for bid in found if bid and bid.arrival_s <= deadline_s + EPSILON_S]
        if not in_time:
            return None
        return min(
            in_time, key=lambda bid: (step.price.of(bid.arrival_s), bid.arrival_s)
        ).trajectory

    def _rank(self, bid: Bid, free_flow_s: float) -> tuple[float, float, float]:
        cost = self.mission.price(free_flow_s).of(bid.arrival_s)
        return round(cost, 5), round(bid.arrival_s, 5), bid.distance_m

    def _to_go(self, destination: int) -> ToGo:
        mission = self.mission
        return self._around.tables.to_go(mission.min_speed_mps, mission.max_speed_mps, destination)

    def queries(self) -> list[Query]:
        """One search for each destination in reach, each with its own allowance for detours."""
        mission, briefing = self.mission, self._around.briefing
        edge_times = self._around.tables.edge_times(mission.min_speed_mps, mission.max_speed_mps)
        queries = []
        for goal in mission.destinations:
            to_go = self._to_go(goal)
            if (fastest_s := to_go.time_s[mission.origin]) < math.inf:
                queries.append(
                    Query(
                        mission.origin,
                        goal,
                        (mission.ready_s, mission.ready_s + mission.max_wait_s),
                        edge_times,
                        to_go,
                        max_extra_s=(briefing.options.max_detour - 1) * fastest_s,
                        endurance_s=mission.endurance_s,
                        anywhere_at_origin=mission.airborne,
                        avoid=frozenset(mission.passed),
                    )
                )
        if briefing.closures or mission.passed:
            queries = [self._allowing_for_closures(query) for query in queries]
        return queries

    def _allowing_for_closures(self, query: Query) -> Query:
        """A detour is measured against the best route that is open, however long that is.

        Traffic may keep the flight waiting until that route has closed, so the next one counts too.
        """
        empty = Slots(self._around.no_traffic, self.mission.category)
        links, shortest_s = self._network.links, query.edge_times.shortest_s
        first_s, last_s = query.departure
        open_s: list[float] = []
        while first_s <= last_s and len(open_s) < _OPEN_ROUTES:
            unlimited = query._replace(departure=(first_s, last_s), max_extra_s=math.inf)
            if (corridor := Search(empty, unlimited).run()) is None:
                break
            legs_s = [shortest_s[links[u][v].edge] for u, v in pairwise(corridor.nodes)]
            flown_s = list(accumulate(legs_s, initial=0.0))
            open_s.append(flown_s[-1])
            first_s = max(min(map(sub, corridor.latest_s, flown_s)), first_s) + 1e-3
        if not open_s:
            return query
        allowed_s = self._around.briefing.options.max_detour * max(open_s)
        return query._replace(max_extra_s=allowed_s - query.to_go.time_s[query.origin])

    def _bids_for(self, slots: Slots, query: Query) -> list[Bid]:
        """The earliest arrival or, where being early costs, the nearest on each side of target."""
        target_s = self.mission.target_s
        if target_s is None or self.mission.early_cost == 0:
            bid = self._earliest(slots, query)
            return [] if bid is None else [bid]
        late = self._earliest(slots, query._replace(arrival=(target_s, query.arrival[1])))
        if late is not None and late.arrival_s <= target_s + EPSILON_S:
            return [late]
        early, after_s = None, -math.inf
        while corridor := Search(slots, query._replace(arrival=(after_s, target_s))).run():
            early = corridor
            after_s = min(corridor.latest_s[-1], target_s) + 1e-3
        bids = [] if late is None else [late]
        if early is not None:
            bid = self._scheduled(early, min(early.latest_s[-1], target_s))
            bids += [bid] if self._too_abrupt(bid) is None else []
        return bids

    def _earliest(self, slots: Slots, query: Query) -> Bid | None:
        bid = self._first_found(slots, query)
        if bid is None or self._too_abrupt(bid) is None:
            return bid
        # The search knows nothing of acceleration, so it is sent round the place, and ever later.
        step_s, best = max(slots.widest_s / 4, 1.0), None
        for _ in range(_PACING_TRIES):
            if bid is None or (node := self._too_abrupt(bid)) is None:
                break
            if best is None:
                detour = self._first_found(slots, query._replace(avoid=query.avoid | {node}))
                best = detour if detour and self._too_abrupt(detour) is None else None
            from_s = max(query.arrival[0], self.mission.ready_s + query.to_go.time_s[query.origin])
            query = query._replace(arrival=(from_s + step_s, query.arrival[1]))
            bid, step_s = self._first_found(slots, query), 2 * step_s
        sound = [found for found in (bid, best) if found and self._too_abrupt(found) is None]
        return min(sound, key=lambda found: found.arrival_s, default=None)

    def _too_abrupt(self, bid: Bid) -> int | None:
        """The node at which the bid most exceeds the flight's acceleration limit."""
        if (limit_mps2 := self.mission.max_acceleration_mps2) == math.inf:
            return None
        nodes, times = bid.trajectory.nodes, bid.trajectory.times
        legs = legs_of(nodes, self._network, self._around.briefing.wind)
        place = too_abrupt(legs, times, limit_mps2)
        return None if place is None else nodes[place]

    def _first_found(self, slots: Slots, query: Query) -> Bid | None:
        bid = None if slots.behind else self._free_flow(slots, query)
        if bid is not None and self._too_abrupt(bid) is None:
            return bid
        search = Search(slots, query)
        corridor = search.run()
        if search.gave_up:
            # On the fastest routes alone there are few labels, so a long wait can be searched.
            corridor = Search(slots, query._replace(max_extra_s=0.0)).run()
        return None if corridor is None else self._scheduled(corridor, corridor.earliest_s[-1])

    def _free_flow(self, slots: Slots, query: Query) -> Bid | None:
        """The fastest route at full speed, if that meets the first slot at the destination."""
        gates, to_go = self._network.nodes.gate, query.to_go.time_s
        fastest_s = to_go[query.origin]
        soonest_s = slots.next_free(gates[query.origin], query.departure[0]) + fastest_s
        arrival_s = slots.next_free(gates[query.destination], max(soonest_s, query.arrival[0]))
        if arrival_s - fastest_s > query.departure[1] + EPSILON_S or fastest_s > query.endurance_s:
            return None
        if arrival_s == math.inf or arrival_s > query.arrival[1] + EPSILON_S:
            return None
        nodes = query.to_go.route_from(query.origin)
        if query.avoid and not query.avoid.isdisjoint(nodes):
            return None
        start_s = min(max(arrival_s - fastest_s, query.departure[0]), query.departure[1])
        times = [start_s + (fastest_s - to_go[node]) for node in nodes]
        trajectory = Trajectory(self.mission.number, self.mission.category, nodes, times)
        if not slots.timetable.fits(trajectory):
            return None
        return Bid(trajectory=trajectory, distance_m=self._network.length_m(nodes))

    def _scheduled(self, corridor: Corridor, arrival_s: float) -> Bid:
        times = schedule(corridor, arrival_s, self._network)
        if (limit_mps2 := self.mission.max_acceleration_mps2) < math.inf:
            legs = legs_of(corridor.nodes, self._network, self._around.briefing.wind)
            times = paced(corridor, times, legs, limit_mps2, self.mission.endurance_s)
        trajectory = Trajectory(self.mission.number, self.mission.category, corridor.nodes, times)
        return Bid(trajectory=trajectory, distance_m=corridor.length_m)

    def _refusal(self, slots: Slots, queries: list[Query]) -> Refusal:
        if isinstance(quote := self.quote(), Refusal):
            return quote
        nearest = min(queries, key=lambda query: query.to_go.time_s[query.origin])
        empty = Slots(self._around.no_traffic, self.mission.category)
        if self._around.briefing.closures and not any(Search(empty, q).run() for q in queries):
            return Refusal(
                code="closed",
                reason=f"closures leave it no way: it {why_no_slot(empty, nearest)}",
            )
        limit_mps2 = self.mission.max_acceleration_mps2
        bid = self._first_found(slots, nearest) if limit_mps2 < math.inf else None
        if bid is not None and (node := self._too_abrupt(bid)) is not None:
            alone = any(self._earliest(empty, query) for query in queries)
            return Refusal(
                code="no_slot" if alone else "acceleration",
                reason=f"{'to reach a free slot it ' * alone}would have to change speed at "
                f"{self._network.nodes.name[node]} faster than its limit of {limit_mps2:g} m/s²",
            )
        return Refusal(code="no_slot", reason=why_no_slot(slots, nearest))
