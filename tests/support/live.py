"""A live service for tests: stepped by hand without sockets, or on a thread with real ones."""

import contextlib
import threading
import uuid
from concurrent.futures import ThreadPoolExecutor

import msgpack
import zmq

import skyweave
from protocols.briefing import briefing_for
from protocols.options import PlanOptions
from skyweave.engine import Engine
from skyweave.live.engines import coordinator_on
from skyweave.live.inbox import Item
from skyweave.live.journal import open_journal
from skyweave.live.server import Settings, open_server
from skyweave.live.service import Service
from skyweave.live.wire import RequestReader
from tests.support.build import link, point, scenario

ANY_PORT = "tcp://127.0.0.1:*"
PATIENCE_MS = 60_000


class Stepped(contextlib.ExitStack):
    """The service on a manual clock, with its real journal. `events` has all that it published."""

    def __init__(self, scenario, folder):
        super().__init__()
        self.scenario, self.folder, self.events = scenario, folder, []
        self._briefing = briefing_for(scenario, PlanOptions(sequencing="filed"))
        self._reader = RequestReader(scenario, "manual", None)
        self.restart()

    def restart(self):
        self.close()
        self.journal = self.enter_context(open_journal(self.folder, self.scenario, "manual"))
        self.coordinator = self.enter_context(coordinator_on(Engine("inline", 2)))
        parts = self.scenario, self._briefing, self.journal, self.coordinator
        self.service = Service(*parts, clock="manual", max_queue=100)
        self.enter_context(self.service.listening(self.events.append))

    def batch(self, *messages):
        replies = {}
        for k, message in enumerate(messages):
            content = dict(message)
            request_id = content.pop("request_id", None) or uuid.uuid4().hex

            def answer(reply, _, k=k):
                replies[k] = msgpack.unpackb(reply)

            self.service.inbox.put(Item(request_id, self._reader.read(content, 0), answer))
        while len(self.service.inbox):
            self.service.step()
        return [replies[k] for k in range(len(messages))]

    def ask(self, kind, **fields):
        return self.batch({"type": kind, **fields})[0]

    def submit(self, *flights):
        return self.batch(*({"type": "submit", "flight": flight} for flight in flights))

    def beside(self, call, *arguments):
        """As a background task calls the service: from another thread."""
        with ThreadPoolExecutor(1) as pool:
            result = pool.submit(call, *arguments)
            while not result.done():
                self.service.step(0.01)
        return result.result()

    def plans(self):
        """By id, from a snapshot that has been verified."""
        return {flight["id"]: flight for flight in verified(self.ask("snapshot"))["flights"]}

    def published(self, kind):
        return [event for event in self.events if event["type"] == kind]


def verified(snapshot):
    report = skyweave.verify(skyweave.Plan.model_validate(snapshot["plan"]), closest_approach=False)
    assert report.violations == []
    return snapshot["plan"]


def times(flight):
    return {stop["waypoint"]: round(stop["arrive_s"], 3) for stop in flight["route"]}


@contextlib.contextmanager
def serving(scenario, folder, **choices):
    defaults = {"bind": ANY_PORT, "publish": ANY_PORT, "clock": "manual"}
    settings = Settings(folder, **defaults | choices)
    with open_server(scenario, settings) as server:
        thread = threading.Thread(target=server.run, args=[settings.tasks])
        thread.start()
        try:
            yield server
        finally:
            server.stopping.set()
            thread.join()


@contextlib.contextmanager
def plain_socket(kind, endpoint, **options):
    with zmq.Context.instance().socket(kind) as socket:
        socket.linger, socket.rcvtimeo = 0, PATIENCE_MS
        for name, value in options.items():
            setattr(socket, name, value)
        socket.connect(endpoint)
        yield socket


def line(*, bypass=False, **more):
    """A-B-C-D, 6 km apart: 60 s a leg at full speed. The bypass leads from B to D over E."""
    places = [point(name, 6000 * k) for k, name in enumerate("ABCD")] + [point("E", 12_000, 8000)]
    pairs = ["AB", "BC", "CD", *(["BE", "ED"] if bypass else [])]
    return scenario(places, [link(*pair) for pair in pairs], [], **more)
