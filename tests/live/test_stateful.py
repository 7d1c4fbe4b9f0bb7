"""Whatever happens, in whatever order, every flight is separated or under an alert."""

import os
import shutil
import tempfile
from pathlib import Path

from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from tests.support.generate import random_scenario
from tests.support.live import Stepped, verified

ANY = st.integers(0, 999)


def pick(things, k):
    return things[k % len(things)]


def past_of(flight, now_s):
    """Each passing before that time."""
    moments = [(s["waypoint"], s[end]) for s in flight["route"] for end in ("arrive_s", "leave_s")]
    return [moment for moment in moments if moment[1] < now_s - 1e-3]


class LiveTraffic(RuleBasedStateMachine):
    @initialize(seed=st.integers(0, 10**6))
    def start(self, seed):
        self.scenario = random_scenario(seed, flights=(40, 40))
        self.folder = Path(tempfile.mkdtemp())
        self.live = Stepped(self.scenario, self.folder)
        self.now_s, self.filed, self.seen = 0.0, 0, 0
        self.acknowledged, self.reported = set(), set()
        self.mirror = {}
        """What a subscriber knows: each flight's state and its last route."""
        self.submit(8, 0)

    def teardown(self):
        if hasattr(self, "live"):
            self.live.close()
            shutil.rmtree(self.folder)

    @rule(count=st.integers(1, 5), priority=st.sampled_from([0, 0, 0, 2]))
    def submit(self, count, priority):
        flights = []
        for self.filed in range(self.filed + 1, self.filed + 1 + count):  # noqa: B020
            flight = pick(self.scenario.flights, self.filed).model_dump(exclude_none=True)
            flight |= {
                name: flight[name] + self.now_s for name in {"ready_s", "target_s"} & {*flight}
            }
            flights.append(
                flight | {"id": f"n{self.filed}", "priority": flight["priority"] + priority}
            )
        for flight, reply in zip(flights, self.live.submit(*flights), strict=True):
            assert reply["type"] in ("planned", "rejected"), reply
            if reply["type"] == "planned":
                self.acknowledged.add(flight["id"])

    @precondition(lambda self: self.mirror)
    @rule(k=ANY)
    def cancel(self, k):
        assert self.live.ask("cancel", flight_id=pick(sorted(self.mirror), k))["type"] == "ok"

    @precondition(lambda self: self.mirror)
    @rule(k=ANY, stop=ANY, off_s=st.sampled_from([0, 0.5, -4, 7, -30, 25, 60, 200]))
    def report(self, k, stop, off_s):
        name = pick(sorted(self.mirror), k)
        place = pick(self.mirror[name][1]["route"], stop)
        self._report(name, place["waypoint"], place["arrive_s"] + off_s)

    @precondition(lambda self: self.mirror)
    @rule(k=ANY, ago_s=st.sampled_from([0, 3, 20]))
    def report_just_passed(self, k, ago_s):
        name = pick(sorted(self.mirror), k)
        route = self.mirror[name][1]["route"]
        place = [route[0], *(stop for stop in route if stop["arrive_s"] < self.now_s)][-1]
        self._report(name, place["waypoint"], self.now_s - ago_s)

    def _report(self, name, waypoint, time_s):
        reply = self.live.ask("report", flight_id=name, waypoint=waypoint, time_s=time_s)
        assert reply["type"] == "ok" or reply["code"] == "out_of_order", reply
        self.reported.add(name)

    @rule(
        k=ANY, kind=st.integers(0, 2), after_s=st.sampled_from([0, 20]), for_s=st.integers(1, 300)
    )
    def close(self, k, kind, after_s, for_s):
        place, segment = pick(self.scenario.waypoints, k), pick(self.scenario.segments, k)
        x, y = place.lon + 0.001 * (k % 7 - 4), place.lat + 0.001 * (k % 5 - 3)
        ring = [[x, y], [x + 0.01, y], [x + 0.01, y + 0.01], [x, y + 0.01], [x, y]]
        what = [
            {"waypoint": place.id},
            {"segment": [segment.from_, segment.to]},
            {"area": {"type": "Polygon", "coordinates": [ring]}},
        ][kind]
        span = {"from_s": self.now_s + after_s, "to_s": self.now_s + after_s + for_s}
        closure = {"id": f"c{k % 3}", **what, **(span if for_s < 250 else {})}
        assert self.live.ask("close", closure=closure)["type"] == "ok"

    @rule(k=ANY)
    def reopen(self, k):
        reply = self.live.ask("reopen", closure={"id": f"c{k % 3}"})
        assert reply["type"] == "ok" or reply["code"] == "unknown_closure", reply

    @rule(east=st.integers(-40, 40), north=st.integers(-15, 15))
    def wind(self, east, north):
        assert self.live.ask("wind", east_mps=east, north_mps=north)["type"] == "ok"

    @rule(by_s=st.sampled_from([1, 7.5, 20, 20, 45, 45, 90, 700]))
    def advance(self, by_s):
        self.now_s += by_s
        assert self.live.ask("advance", to_s=self.now_s)["now_s"] == self.now_s

    @rule()
    def restart(self):
        before = self.live.ask("snapshot")
        self.live.restart()
        after = self.live.ask("snapshot")
        assert (after["seq"], after["alerts"]) == (before["seq"], before["alerts"])
        for part in ("flights", "unplanned", "scenario"):
            assert after["plan"][part] == before["plan"][part]

    @invariant()
    def separated_or_under_an_alert(self):
        self._follow_events()
        snapshot = self.live.ask("snapshot")
        plan = verified(snapshot)
        assert snapshot["seq"] == self.seen
        assert self.live.service.status()["restarts"] == 0
        states = {name: state for name, (state, _) in self.mirror.items()}
        assert states.keys() == self.acknowledged
        planned = {f["id"]: (f["version"], f["route"]) for f in plan["flights"]}
        told = {
            n: (f["version"], f["route"]) for n, (s, f) in self.mirror.items() if s == "planned"
        }
        assert planned == told
        assert {f["id"] for f in plan["unplanned"]} == states.keys() - planned.keys()
        alerted = {name for name, state in states.items() if state == "alert"}
        assert {alert["flight_id"] for alert in snapshot["alerts"]} == alerted

    def _follow_events(self):
        for event in self.live.events[self.seen :]:
            self.seen += 1
            assert event["seq"] == self.seen
            name, kind = event.get("flight_id"), event["type"]
            state, old = self.mirror.get(name, (None, None))
            if kind in ("landed", "cancelled", "expired"):
                del self.mirror[name]
                self.acknowledged.remove(name)
            elif kind == "unplanned":
                assert not past_of(old, self.now_s) or state == "unplanned"
                self.mirror[name] = kind, old
            elif new := event.get("flight") or event.get("expected"):
                self.mirror[name] = kind, new
                assert old is None or new["version"] > old["version"]
                if old and name not in self.reported:
                    flown = [] if state == "unplanned" else past_of(old, self.now_s)
                    assert past_of(new, self.now_s) == flown
        self.reported.clear()


TestLiveTraffic = LiveTraffic.TestCase
TestLiveTraffic.settings = settings(
    max_examples=int(os.environ.get("SKYWEAVE_EXAMPLES", 25)),
    stateful_step_count=40,
    phases=[Phase.generate],
)
