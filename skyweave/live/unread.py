"""Bounds the memory that a client takes up by asking for snapshots and not reading them."""

import zmq

from skyweave.live.security import Socket

MAX_UNREAD_BYTES = 64 * 2**20


class Unread:
    """ZeroMQ limits a client's queue in messages, and one snapshot may be tens of megabytes."""

    def __init__(self, router: Socket) -> None:
        self._router = router
        self._queued: list[tuple[bytes, int, zmq.MessageTracker]] = []

    def send(self, frames: list[bytes]) -> bool:
        """False, with nothing sent, if that client has too much waiting already."""
        self._queued = [entry for entry in self._queued if not entry[2].done]
        if sum(size for client, size, _ in self._queued if client == frames[0]) >= MAX_UNREAD_BYTES:
            return False
        if (tracker := self._router.send_multipart(frames, copy=False, track=True)) is not None:
            self._queued.append((frames[0], len(frames[-1]), tracker))
        return True
