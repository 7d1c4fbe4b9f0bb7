"""Several clients filing flights with a live service, and crashes in the middle of that."""

import json
import math
import sqlite3
import time
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

import skyweave
from benchmarks.serving import Served
from protocols.live import Body

CLIENTS = 8
_CLOCK_STEP_S = 10.0
_PATIENCE_S = 180.0


class Load:
    """Each client takes the next flight, moves the clock up to it, and waits for its plan."""

    def __init__(
        self, flights: Sequence[Body], *, per_s: float = math.inf, advance: bool = True
    ) -> None:
        self.latencies_s: list[float] = []
        self.routes: dict[str, int] = {}
        """A hash of the route that each acknowledged flight was given."""
        self._turns, self._per_s = enumerate(flights), per_s
        self._clock_s = -math.inf if advance else math.inf
        self._stopped = False

    @contextmanager
    def running(self, endpoint: str) -> Iterator[None]:
        """The block ends when every flight is answered."""
        self.started_s = time.perf_counter()
        with ThreadPoolExecutor(CLIENTS) as pool:
            self._clients = [pool.submit(self._send, endpoint) for _ in range(CLIENTS)]
            try:
                yield
                for client in self._clients:
                    client.result()
            finally:
                self._stopped = True

    def wait_for(self, answers: int) -> float:
        """Returns the seconds from the start until then."""
        while len(self.latencies_s) < answers and not all(c.done() for c in self._clients):
            time.sleep(0.005)
        return time.perf_counter() - self.started_s

    def _send(self, endpoint: str) -> None:
        with skyweave.Client(endpoint, timeout_s=_PATIENCE_S) as client:
            for k, flight in self._turns:
                if self._stopped:
                    return
                # At a set rate a wait counts from when the flight was due, so none is hidden.
                due_s = (
                    self.started_s + k / self._per_s
                    if self._per_s < math.inf
                    else time.perf_counter()
                )
                time.sleep(max(due_s - time.perf_counter(), 0))
                if flight["ready_s"] >= self._clock_s + 2 * _CLOCK_STEP_S:
                    self._clock_s = flight["ready_s"] - _CLOCK_STEP_S
                    client.advance(self._clock_s)
                reply = client.submit(flight)
                if reply["type"] == "planned":
                    self.routes[flight["id"]] = _digest(reply["flight"]["route"])
                self.latencies_s.append(time.perf_counter() - due_s)


def _digest(route: list[Body]) -> int:
    return hash(tuple(tuple(stop.values()) for stop in route))


def crash_drill(
    served: Served, state: Path, flights: Sequence[Body], kills: Iterable[tuple[int, str]]
) -> list[str]:
    """Kills `AgentActor`, `CoordinatorActor` or `server` after so many answers; returns faults."""
    load, faults = Load(flights), []
    with skyweave.Client(served.places["requests"], timeout_s=_PATIENCE_S) as client:
        with load.running(served.places["requests"]):
            for answers, victim in kills:
                load.wait_for(answers)
                if len(load.latencies_s) == len(flights):
                    faults.append(f"the load had ended before the {victim} was killed")
                if victim == "server":
                    served.kill()
                    served.start()
                else:
                    served.busiest(victim).kill()
                faults += _faults_in(client.snapshot(), load)
        faults += _faults_in(client.snapshot(), load)
    with closing(sqlite3.connect(state / "journal.sqlite")) as journal:
        rows = journal.execute("SELECT id, record FROM flights")
        recorded = sorted((name, _digest(json.loads(record)["route"])) for name, record in rows)
    if len(load.routes) < len(flights):
        faults.append(f"{len(flights) - len(load.routes)} flights were not planned")
    if recorded != sorted(load.routes.items()):
        faults.append("the journal does not hold each acknowledged flight once, with its plan")
    return faults


def _faults_in(snapshot: Body, load: Load) -> list[str]:
    plan = skyweave.Plan.model_validate(snapshot["plan"])
    faults = [v.message for v in skyweave.verify(plan, closest_approach=False).violations]
    for flight in snapshot["plan"]["flights"]:
        if load.routes.get(flight["id"], (digest := _digest(flight["route"]))) != digest:
            faults.append(f"{flight['id']} has another plan than it was given")
    return faults
