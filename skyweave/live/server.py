"""Puts a service together from its settings, runs it, and takes it down in order."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from protocols.briefing import briefing_for
from protocols.live import PUBLISH_ENDPOINT, REQUEST_ENDPOINT
from protocols.options import PlanOptions
from protocols.scenario import Scenario
from skyweave.engine import Engine
from skyweave.errors import InputError, SkyweaveError
from skyweave.live.engines import check_engine, coordinator_on
from skyweave.live.gateway import Gateway, open_gateway
from skyweave.live.inbox import STOPPING
from skyweave.live.journal import Clock, open_journal
from skyweave.live.logs import log
from skyweave.live.missions import MissionDesk
from skyweave.live.security import Curve, checked_endpoint, is_loopback
from skyweave.live.service import Service
from skyweave.live.web import web_address, web_server

_WIND_UP_S = 20.0

Task = Callable[[Service, threading.Event], None]
"""Runs beside the service on a thread of its own, and returns soon after the event is set."""


@dataclass(frozen=True)
class Settings:
    state: Path
    bind: str = REQUEST_ENDPOINT
    publish: str = PUBLISH_ENDPOINT
    http: str | None = None
    clock: Clock = "wall"
    engine: Engine = field(default_factory=Engine)
    options: PlanOptions = field(default_factory=lambda: PlanOptions(sequencing="filed"))
    curve: Curve | None = None
    insecure: bool = False
    max_queue: int = 2000
    stray_m: float | None = None
    tasks: tuple[Task, ...] = ()


class Server:
    """A service whose sockets are bound. Nothing is answered until it is run."""

    def __init__(
        self, service: Service, gateway: Gateway, url: str | None, missions: MissionDesk
    ) -> None:
        self.service, self.url = service, url
        self.requests, self.changes = gateway.endpoints
        self.stopping = threading.Event()
        self._gateway, self._missions = gateway, missions
        gateway.divert = missions.take
        self._failure: Exception | None = None

    def run(self, tasks: tuple[Task, ...] = ()) -> None:
        """Serves until `stopping` is set. The batch in hand is finished, the rest turned away."""
        tasks = (self._missions, *tasks)
        threads = [threading.Thread(target=self._work, name="service", daemon=True)]
        threads += [threading.Thread(target=self._run, args=[task], daemon=True) for task in tasks]
        with self.service.listening(self._gateway.publish, packed=True):
            for thread in threads:
                thread.start()
            try:
                self._gateway.serve(self.service, self.stopping.is_set)
            finally:
                self.stopping.set()
                for item in self.service.inbox.close():
                    item.refuse(STOPPING)
                threads[0].join(_WIND_UP_S)
                self._gateway.flush()
                for thread in threads[1:]:
                    thread.join(_WIND_UP_S / 4)
        if self._failure is not None:
            raise SkyweaveError(
                f"the service cannot go on ({self._failure}); all that it acknowledged is in the "
                "journal, so start it again"
            ) from self._failure

    def _work(self) -> None:
        try:
            self.service.work()
        except Exception as failure:  # noqa: BLE001 - It is raised again on the main thread.
            if not self.stopping.is_set():
                log("service_failed", logging.ERROR)
                self._failure = failure
                self.stopping.set()

    def _run(self, task: Task) -> None:
        try:
            task(self.service, self.stopping)
        except Exception:  # noqa: BLE001 - Flights are planned without it.
            if not self.stopping.is_set():
                log("task_failed", logging.ERROR, task=repr(task))


@contextmanager
def open_server(scenario: Scenario, settings: Settings) -> Iterator[Server]:
    """Whatever can be refused is refused before Ray is started."""
    check_engine(settings.engine)
    bind, publish, web = _addresses(settings)
    with ExitStack() as stack:
        journal = stack.enter_context(open_journal(settings.state, scenario, settings.clock))
        gateway = stack.enter_context(open_gateway(bind, publish, settings.curve))
        site = stack.enter_context(web_server(*web, insecure=settings.insecure)) if web else None
        service = Service(
            scenario.model_copy(update={"flights": []}),
            briefing_for(scenario, settings.options),
            journal,
            stack.enter_context(coordinator_on(settings.engine)),
            clock=settings.clock,
            max_queue=settings.max_queue,
            stray_m=settings.stray_m,
        )
        if site is not None:
            site.service = service
        yield Server(
            service, gateway, site.url if site else None, MissionDesk(service, settings.max_queue)
        )


def _addresses(settings: Settings) -> tuple[str, str, tuple[str, int] | None]:
    bind, binds_locally = checked_endpoint(settings.bind, "--bind")
    publish, publishes_locally = checked_endpoint(settings.publish, "--publish")
    web = None if settings.http is None else web_address(settings.http)
    for flag, local in (
        (f"--bind {bind}", binds_locally),
        (f"--publish {publish}", publishes_locally),
        (f"--http {settings.http}", web is None or is_loopback(web[0])),
    ):
        if not local and settings.curve is None and not settings.insecure:
            raise InputError(
                f"{flag}: other machines could reach this; add --key and --allow (see `skyweave "
                "keygen`), or --insecure to let anyone there read and change flights"
            )
    return bind, publish, web
