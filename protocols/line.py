"""A Unix socket to an actor on the same machine.

A Ray call costs as much as planning a flight, and a message is often about only a few flights.
"""

import os
import select
import socket
import struct
import tempfile
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

_LENGTH = struct.Struct("!Q")


class Line:
    """Carries whole messages. Once the other end has gone, a use raises `ConnectionError`."""

    def __init__(self, end: socket.socket) -> None:
        self._end = end
        self._early: deque[bytes] = deque()

    @classmethod
    def offered(cls, join: Callable[[str], bool]) -> "Line | None":
        """`join` has the other side connect to a path, which only this user can reach."""
        with (
            suppress(OSError),
            tempfile.TemporaryDirectory(prefix="sw") as folder,
            socket.socket(socket.AF_UNIX) as listener,
        ):
            listener.bind(path := str(Path(folder, "line")))
            listener.listen()
            listener.setblocking(False)
            if join(path):
                end, _ = listener.accept()
                end.setblocking(True)
                return cls(end)
        return None

    @classmethod
    def joined(cls, path: str) -> "Line | None":
        end = socket.socket(socket.AF_UNIX)
        if end.connect_ex(path) == 0:
            return cls(end)
        end.close()
        return None

    def answer(self, handle: Callable[[bytes], bytes], awake_s: float = 0.0) -> None:
        """Replies to each message in turn, until the other end goes or `handle` fails.

        After a reply it stays awake for `awake_s`. A core that has gone to sleep can take longer to
        wake than a message takes to answer, above all on a virtual machine.
        """
        poller = select.poll()
        poller.register(self._end, select.POLLIN)
        with self._end:
            while True:
                until = time.monotonic() + awake_s
                while time.monotonic() < until and not poller.poll(0):
                    os.sched_yield()
                try:
                    message = self._read()
                except ConnectionError:
                    return
                reply = handle(message)
                with suppress(ConnectionError):
                    self._end.sendall(_LENGTH.pack(len(reply)) + reply)

    def send(self, message: bytes) -> None:
        """The other end may be stuck on a long reply, so that is read while this waits for room."""
        left = memoryview(_LENGTH.pack(len(message)) + message)
        while left:
            try:
                left = left[self._end.send(left, socket.MSG_DONTWAIT) :]
            except BlockingIOError:
                poller = select.poll()
                poller.register(self._end, select.POLLIN | select.POLLOUT)
                if any(events & select.POLLIN for _, events in poller.poll()):
                    self._early.append(self._read())

    def receive(self) -> bytes:
        return self._early.popleft() if self._early else self._read()

    def close(self) -> None:
        self._end.close()

    def _read(self) -> bytes:
        [size] = _LENGTH.unpack(self._exactly(_LENGTH.size))
        return self._exactly(size)

    def _exactly(self, size: int) -> bytes:
        parts = []
        while size:
            if not (part := self._end.recv(size, socket.MSG_WAITALL)):
                raise ConnectionResetError
            parts.append(part)
            size -= len(part)
        return b"".join(parts)
