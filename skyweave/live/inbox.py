"""The bounded queue in front of the service, and its memory of answers that changed nothing."""

import threading
from collections import OrderedDict, deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

import msgpack

from protocols.live import Body, Request, error
from protocols.tours.sortie import Sortie
from protocols.tower import Borrow, Offer
from skyweave.live.wire import RequestId, packed_reply

MAX_QUEUE_BYTES = 32 * 2**20
BUSY = error("busy", "the queue is full; send the same request again shortly")
STOPPING = error("busy", "the service is stopping; send it again once it is back")
_REMEMBERED_BYTES = 16 * 2**20
_ENTRY_BYTES = 500


class Announcement(NamedTuple):
    events: list[Body]
    sorties: list[Sortie] | None = None
    """Every mission, if they are to be written with the events."""
    replies: Sequence[tuple[bytes, bytes]] = ()
    """Request ids and their answers, to be remembered for good."""


class Item(NamedTuple):
    """One piece of work. Its request is a `Body` where the answer is known already."""

    request_id: RequestId
    request: Request | Borrow | Offer | Announcement | Body
    answer: Callable[[bytes, str], None]
    """Takes the packed reply and its type."""
    size: int = 0
    sender: bytes = b""

    @property
    def key(self) -> bytes | None:
        return None if self.request_id is None else msgpack.packb(self.request_id)

    def refuse(self, reply: Body) -> None:
        """Such an answer is not remembered, so that the same request can be sent again."""
        self.answer(packed_reply(self.request_id, reply), "error")


class Inbox:
    def __init__(self, limit: int) -> None:
        self._limit, self._bytes, self._awaited = limit, 0, 1
        self._items: deque[Item] = deque()
        self._changed = threading.Condition()
        self.closed = False

    def __len__(self) -> int:
        return len(self._items)

    @property
    def full(self) -> bool:
        return len(self._items) >= self._limit or self._bytes >= MAX_QUEUE_BYTES

    def put(self, item: Item) -> bool:
        with self._changed:
            if not self.closed:
                self._items.append(item)
                self._bytes += item.size
                if len(self._items) >= self._awaited:
                    self._changed.notify()
            return not self.closed

    def take(self, most: int) -> list[Item]:
        with self._changed:
            items = [self._items.popleft() for _ in range(min(most, len(self._items)))]
            self._bytes -= sum(item.size for item in items)
            return items

    def gather(self, count: int, timeout_s: float) -> None:
        """Waits for that many to be queued."""
        with self._changed:
            self._awaited = count
            self._changed.wait_for(lambda: len(self._items) >= count or self.closed, timeout_s)

    def close(self) -> list[Item]:
        """Returns what was still waiting."""
        with self._changed:
            self.closed = True
            self._changed.notify()
            return self.take(len(self._items))


class RecentAnswers:
    """The latest replies that are not worth a write to disk."""

    def __init__(self) -> None:
        self._replies: OrderedDict[bytes, bytes] = OrderedDict()
        self._bytes = 0
        self._lock = threading.Lock()

    def get(self, key: bytes) -> bytes | None:
        return self._replies.get(key)

    def add(self, key: bytes, reply: bytes) -> None:
        with self._lock:
            if key not in self._replies:
                self._replies[key] = reply
                self._bytes += len(reply) + _ENTRY_BYTES
            while self._bytes > _REMEMBERED_BYTES and len(self._replies) > 1:
                self._bytes -= len(self._replies.popitem(last=False)[1]) + _ENTRY_BYTES
