"""Makes work final: writes it to the journal, publishes it and answers, in that order."""

import logging
import sqlite3
from collections.abc import Callable, Iterable, Sequence

from protocols.live import Body, error
from protocols.scenario import Scenario
from protocols.tours.sortie import Sortie
from protocols.tower import Results
from skyweave.live.bulletin import Bulletin
from skyweave.live.inbox import Announcement, Item, RecentAnswers
from skyweave.live.journal import Journal
from skyweave.live.logs import log
from skyweave.live.meters import Meters
from skyweave.live.wire import RequestId, for_any_request, packed_reply


class Clerk:
    """What it shows is on disk: the clock, the counts and the missions as last written."""

    def __init__(
        self, scenario: Scenario, journal: Journal, bulletin: Bulletin, meters: Meters
    ) -> None:
        self.recent = RecentAnswers()
        self.now_s: float = journal.fact("now_s")
        self.counts: dict[str, int] = {}
        self.sorties = journal.sorties()
        self._journal, self._bulletin, self._meters = journal, bulletin, meters
        self._snapshot: tuple[int, Callable[[RequestId], bytes]] | None = None
        self._airspace = scenario.model_dump(
            mode="json", exclude={"flights", "wind", "closures"}, exclude_none=True
        )

    def first_answer(self, key: bytes) -> bytes | None:
        return self._journal.reply_to(key) or self.recent.get(key)

    def deliver(self, items: Sequence[Item], results: Results) -> bool:
        """The coordinator's work on a batch. False if it could not be written."""
        events = self._bulletin.numbered(results.events)
        replies = results.replies[len(results.replies) - len(items) :]
        packed, durable = [], {}
        for item, reply in zip(items, replies, strict=True):
            if reply["type"] == "snapshot":
                packed.append(self._completed(reply)(item.request_id))
                continue
            packed.append(packed_reply(item.request_id, reply))
            if (key := item.key) is not None:
                durable[key] = packed[-1]
        changed = durable or events or results.rows
        if changed and not self._written(items, events, results, durable.items()):
            return False
        self.now_s, self.counts = results.now_s, results.counts
        self._meters.note_flights(results.counts)
        self._bulletin.publish(events)
        for item, reply, data in zip(items, replies, packed, strict=True):
            self._send(item, data, reply["type"], remember=reply["type"] == "snapshot")
        return True

    def announce(self, item: Item, reply: Body, change: Announcement, now_s: float) -> None:
        """Work that needed no coordinator."""
        events = self._bulletin.numbered([{"time_s": now_s, **event} for event in change.events])
        if events or change.replies:
            if not self._written([item], events, None, change.replies, change.sorties):
                return
            self.sorties = self.sorties if change.sorties is None else change.sorties
            self._bulletin.publish(events)
        self._send(item, packed_reply(item.request_id, reply), reply["type"], remember=True)

    def share_snapshot(self, item: Item) -> bool:
        """Answers with the last one if nothing has changed. After a gap everyone asks at once."""
        if self._snapshot is None or self._snapshot[0] != self._bulletin.seq:
            return False
        self._send(item, self._snapshot[1](item.request_id), "snapshot", remember=True)
        return True

    def forget_snapshot(self) -> None:
        self._snapshot = None

    def _completed(self, snapshot: Body) -> Callable[[RequestId], bytes]:
        snapshot["plan"]["scenario"] = self._airspace | snapshot["plan"]["scenario"]
        snapshot["missions"] = [sortie.published() for sortie in self.sorties]
        self._bulletin.complete(snapshot)
        self._snapshot = snapshot["seq"], for_any_request(snapshot)
        return self._snapshot[1]

    def _written(
        self,
        items: Sequence[Item],
        events: list[Body],
        results: Results | None,
        replies: Iterable[tuple[bytes, bytes]],
        sorties: list[Sortie] | None = None,
    ) -> bool:
        try:
            self._journal.write(events, results, replies, sorties)
        except sqlite3.Error as failure:
            log("journal_failed", logging.ERROR, reason=str(failure))
            self.forget_snapshot()
            reason = f"the journal cannot be written ({failure}), so nothing has changed"
            for item in items:
                item.refuse(error("storage", reason))
            return False
        return True

    def _send(self, item: Item, reply: bytes, kind: str, *, remember: bool) -> None:
        if remember and (key := item.key) is not None:
            self.recent.add(key, reply)
        item.answer(reply, kind)
