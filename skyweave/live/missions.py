"""Plans missions beside a running service, and plans them again as its traffic changes.

Missions have a queue and a thread of their own, so that no flight waits for a tour. A manual clock
could outrun that thread. So while it has missions, every request passes through this queue in
order, and an `advance` or a `snapshot` waits until the tours fit the traffic.
"""

import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING

from protocols import live
from protocols.live import Body, error, rejected
from protocols.tours.mission import Mission
from protocols.tours.result import Tour, Unflyable
from protocols.tours.sortie import Sortie
from skyweave.errors import SkyweaveError
from skyweave.live.inbox import BUSY, MAX_QUEUE_BYTES, STOPPING, Announcement, Item
from skyweave.live.logs import log
from skyweave.live.wire import packed_reply
from skyweave.missions.progress import last_take_off_s
from skyweave.missions.replanning import Replanner
from skyweave.missions.sky import Plans, Sky

if TYPE_CHECKING:
    from skyweave.live.service import Service

MAX_MISSIONS = 20
SOLVING_S = 1.0
LEAD_S = 5.0
"""On a wall clock, a new tour leaves the old one no sooner than this."""

_NOTICE_S = 1.0
_PAUSE_S = 0.2
_IMPROVE_EVERY_S = 30.0
_FLIGHT_NEWS = frozenset({"planned", "unplanned", "alert", "cleared", "cancelled", "expired"})


class _UnwrittenError(SkyweaveError):
    pass


def _solve(mission: Mission) -> Tour:
    from skyweave.tours import touring

    try:
        return touring.tour(
            mission, time_limit_s=SOLVING_S * (1 + (len(mission.targets) / 40) ** 2)
        )
    except Exception:  # noqa: BLE001 - An unsafe tour must be withdrawn even if the solver fails.
        log("tour_failed", logging.ERROR)
        why = Unflyable(code="internal", reason="the solver failed; see the service's log")
        return Tour(status="unknown", unflyable=why)


class MissionDesk:
    """`take` is for the gateway's thread. The desk itself is run as a task of the server."""

    def __init__(self, service: "Service", max_queue: int) -> None:
        self._service, self._max_queue = service, max_queue
        self._sorties = {sortie.mission_id: sortie for sortie in service.sorties}
        self._queue: deque[Item] = deque()
        self._wake = threading.Event()
        self._plans: Plans | None = None
        self._flights_changed, self._eased = True, True
        self._reviewed: tuple[int, float] | None = None
        self._improved_s = -math.inf

    def take(self, item: Item) -> bool:
        """False if the item is to go straight to the service."""
        ours = isinstance(item.request, live.FileMission | live.CancelMission)
        if not ours and not (self._service.clock == "manual" and (self._queue or self._sorties)):
            return False
        waiting = list(self._queue)
        if len(waiting) >= self._max_queue or sum(i.size for i in waiting) >= MAX_QUEUE_BYTES:
            item.refuse(BUSY)
        else:
            self._queue.append(item)
            self._wake.set()
        return True

    def __call__(self, service: "Service", stopping: threading.Event) -> None:
        due_s = 0.0
        with service.listening(self._hear, packed=True):
            while not stopping.is_set():
                self._wake.clear()
                if self._queue:
                    self._serve(self._queue[0])
                    self._queue.popleft()  # Only now may later requests pass it.
                if (started_s := time.monotonic()) >= due_s:
                    self._review()
                    # It shares an interpreter with the service, so it rests as long as it worked.
                    due_s = time.monotonic() + max(_PAUSE_S, time.monotonic() - started_s)
                if not self._queue:
                    self._wake.wait(_PAUSE_S)
        while self._queue:
            self._queue.popleft().refuse(STOPPING)

    def _hear(self, event: Body) -> None:
        if event["type"] in _FLIGHT_NEWS and event.get("code") != "conflict":
            self._flights_changed = True
            self._eased |= "filed" not in event

    def _serve(self, item: Item) -> None:
        service, request = self._service, item.request
        if not isinstance(request, live.FileMission | live.CancelMission):
            if isinstance(request, live.Advance | live.Snapshot):
                self._review()
            if not service.inbox.put(item):
                item.refuse(STOPPING)
            return
        try:
            self._catch_up()
            if first := service.first_answer(item.key or b""):
                item.answer(first, "repeat")
            elif isinstance(request, live.FileMission):
                self._file(item, request)
            else:
                self._cancel(item, request.mission_id)
        except Exception as failure:  # noqa: BLE001 - One mission's bug must not stop the others.
            if service.inbox.closed:
                item.refuse(STOPPING)
            elif isinstance(failure, _UnwrittenError):
                item.refuse(error("storage", str(failure)))
            else:
                log("mission_failed", logging.ERROR)
                item.refuse(error("internal", "it failed and changed nothing; see the log"))

    def _file(self, item: Item, request: live.FileMission) -> None:
        name, mission = request.mission_id, request.mission
        if name in self._sorties:
            self._commit(item, rejected("duplicate", f"{name!r} is in use; cancel that mission"))
        elif len(self._sorties) >= MAX_MISSIONS:
            self._commit(item, rejected("full", f"the limit is {MAX_MISSIONS} missions at once"))
        else:
            sky = self._sky()

            def planned(from_s: float) -> Sortie:
                dated = "ready_s" in mission.model_fields_set
                filed = mission if dated else mission.model_copy(update={"ready_s": from_s})
                return self._replanner(sky, name).revised(
                    Sortie(mission_id=name, filed=filed), from_s
                )

            sortie = self._in_time(planned, None)
            if sortie.stops:
                self._commit(item, {"type": "tour", **sortie.published()}, sortie)
            else:
                self._commit(item, rejected(sortie.code or "", sortie.reason or ""))

    def _cancel(self, item: Item, name: str) -> None:
        if name in self._sorties:
            self._commit(item, {"type": "ok"}, ended=(name, "cancelled"))
        else:
            self._commit(item, error("unknown_mission", f"there is no mission {name!r}"))

    def _review(self) -> None:
        """After a failure the next review starts afresh."""
        if not self._sorties:
            return
        try:
            self._catch_up()
            self._end_those_over()
            self._revise_all()
        except Exception:  # noqa: BLE001 - One mission's bug must not stop the desk.
            self._reviewed = None
            if not self._service.inbox.closed:
                log("missions_failed", logging.ERROR)

    def _catch_up(self) -> None:
        """Returns once every request before this moment has taken effect."""
        if self._service.clock == "manual":
            for _ in range(2):  # An `advance` goes last in its batch.
                self._service.announce([])

    def _end_those_over(self) -> None:
        now_s = self._service.now_s
        for name, sortie in list(self._sorties.items()):
            if sortie.stops and now_s >= sortie.stops[-1].arrive_s:
                self._commit(ended=(name, "landed"))
            elif not sortie.stops and now_s > last_take_off_s(sortie.filed):
                self._commit(ended=(name, "expired"))

    def _revise_all(self) -> None:
        now_s, version = self._service.now_s, self._service.tracks.version
        # Tracks go stale, and with time alone a stuck mission may come free.
        moment = version, now_s // _IMPROVE_EVERY_S
        if moment == self._reviewed and not (self._flights_changed or self._eased):
            return
        improve = self._eased or (version > 0 and now_s >= self._improved_s + _IMPROVE_EVERY_S)
        self._eased, self._improved_s = False, now_s if improve else self._improved_s
        sky, failure = self._sky(), None
        self._reviewed = moment
        for sortie in list(self._sorties.values()):
            try:
                self._revise(sortie, sky, improve)
            except Exception as caught:  # noqa: BLE001 - It is raised once the rest have had their turn.
                failure = caught
        if failure is not None:
            raise failure

    def _revise(self, sortie: Sortie, sky: Sky, improve: bool) -> None:
        replanner = self._replanner(sky, sortie.mission_id)
        revised = self._in_time(lambda s: replanner.revised(sortie, s, improve=improve), sortie)
        if revised is not sortie:
            self._commit(changed=revised)

    def _in_time(self, plan: Callable[[float], Sortie], present: Sortie | None) -> Sortie:
        """A tour that starts before the drone can hear of it is planned again, further ahead."""
        service = self._service
        if service.clock == "manual":
            return plan(service.now_s)
        lead_s = LEAD_S
        while True:
            sortie = plan(from_s := service.now_s + lead_s)
            same_way = sortie.stops == (present.stops if present else [])
            if same_way or service.now_s + _NOTICE_S <= from_s or service.inbox.closed:
                return sortie
            lead_s = 2 * (lead_s + _NOTICE_S + service.now_s - from_s)

    def _sky(self) -> Sky:
        if self._plans is None or self._flights_changed:
            self._plans, self._flights_changed, self._reviewed = None, False, None
            self._plans = Plans.of(self._service.snapshot())
        return Sky(self._plans, self._service.tracks.latest(self._service.now_s), self._sorties)

    def _replanner(self, sky: Sky, name: str) -> Replanner:
        return Replanner(_solve, sky, [s for n, s in self._sorties.items() if n != name])

    def _commit(
        self,
        item: Item | None = None,
        reply: Body | None = None,
        changed: Sortie | None = None,
        ended: tuple[str, str] | None = None,
    ) -> None:
        """Writes, publishes and answers, in that order."""
        sorties, events = dict(self._sorties), []
        if changed is not None:
            sorties[changed.mission_id] = changed
            events.append({"type": "tour", **changed.published()})
        if ended is not None:
            del sorties[ended[0]]
            events.append({"type": "tour_ended", "mission_id": ended[0], "state": ended[1]})
        answer = packed_reply(item.request_id, reply) if item and reply else b""
        replies = [(item.key or b"", answer)] if item else []
        try:
            self._service.record(Announcement(events, list(sorties.values()), replies))
        except SkyweaveError as failure:
            raise _UnwrittenError(failure) from None
        self._sorties = sorties
        self._eased |= ended is not None
        if changed is not None and changed.code is not None:
            told = {
                "mission_id": changed.mission_id,
                "code": changed.code,
                "reason": changed.reason,
            }
            log(f"mission_{changed.state}", logging.WARNING, **told)
        if item and reply:
            item.answer(answer, reply["type"])
