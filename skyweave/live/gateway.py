"""The two ZeroMQ sockets. One thread owns them; others leave it what is to be sent."""

import logging
import socket
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

import msgpack
import zmq

from protocols.live import MAX_MESSAGE_BYTES, REQUESTS, Body, Status, error
from protocols.packing import packed
from skyweave.errors import InputError
from skyweave.live.inbox import BUSY, STOPPING, Item
from skyweave.live.logs import log
from skyweave.live.security import Context, Curve, Socket, guarding, require_free
from skyweave.live.service import Service
from skyweave.live.unread import Unread
from skyweave.live.wire import RequestId, RequestReader, open_envelope, packed_reply

SUBSCRIBER_BACKLOG = 5000
"""Past this a subscriber misses changes, sees the gap, and asks for a snapshot."""
_REPLY_BACKLOG = 100_000
_REQUEST_BACKLOG = 100
"""For each client. Past it the client's sends wait, and none is lost."""
_LINGER_MS = 1000
_POLL_MS = 200
_READS_IN_A_ROW = 64
_UNREAD = error("busy", "earlier snapshots wait for you; read those, then send this again")


class Gateway:
    def __init__(self, router: Socket, publisher: Socket) -> None:
        self._router, self._publisher = router, publisher
        self._outbox: deque[Callable[[], object]] = deque()
        self._unread = Unread(router)
        self._bell, self._bell_push = socket.socketpair()
        self._bell_push.setblocking(False)
        self._rung = False
        self.divert: Callable[[Item], bool] = lambda _: False
        """Is offered each request before the service, and says whether it has taken it."""

    @property
    def endpoints(self) -> tuple[str, str]:
        """With the ports that were chosen for any given as 0 or *."""
        requests, changes = (
            end.getsockopt_string(zmq.LAST_ENDPOINT) for end in (self._router, self._publisher)
        )
        return requests, changes

    def publish(self, event: Body) -> None:
        self._post(partial(self._publisher.send_multipart, [event["type"].encode(), packed(event)]))

    def serve(self, service: Service, should_stop: Callable[[], bool]) -> None:
        reader = RequestReader(service.scenario, service.clock, service.epoch)
        poller = zmq.Poller()
        poller.register(self._router, zmq.POLLIN)
        poller.register(self._bell.fileno(), zmq.POLLIN)
        while not should_stop():
            if self._bell.fileno() in dict(poller.poll(_POLL_MS)):
                self._bell.recv(4096)
                self._rung = False
            self.flush()
            with suppress(zmq.Again):
                for _ in range(_READS_IN_A_ROW):
                    self._receive(self._router.recv_multipart(zmq.NOBLOCK), service, reader)

    def flush(self) -> None:
        """Neither kind of socket ever blocks: at its limit, it drops."""
        while self._outbox:
            self._outbox.popleft()()

    def close(self) -> None:
        self._bell.close()
        self._bell_push.close()

    def _send_snapshot(self, address: list[bytes], request_id: RequestId, reply: bytes) -> None:
        if not self._unread.send([*address, reply]):
            self._router.send_multipart([*address, packed_reply(request_id, _UNREAD)])

    def _post(self, sending: Callable[[], object]) -> None:
        self._outbox.append(sending)
        if not self._rung:
            self._rung = True
            with suppress(OSError):
                self._bell_push.send(b".")

    def _receive(self, frames: list[bytes], service: Service, reader: RequestReader) -> None:
        received_s, (*address, data) = time.perf_counter(), frames
        request_id, content, fault = open_envelope(data)
        kind, size = content.get("type"), sum(map(len, frames))
        label = kind if isinstance(kind, str) and kind in REQUESTS else "unknown"

        def answer(reply: bytes, reply_type: str) -> None:
            if label == "snapshot":
                self._post(partial(self._send_snapshot, address, request_id, reply))
            else:
                self._post(partial(self._router.send_multipart, [*address, reply]))
            service.meters.note_reply(
                label, reply_type, taken_s := time.perf_counter() - received_s
            )
            log("reply", logging.DEBUG, to=label, id=request_id, type=reply_type, taken_s=taken_s)

        if fault is not None:
            answer(packed_reply(request_id, fault), "error")
        elif label != "status" and service.inbox.full:
            answer(packed_reply(request_id, BUSY), "error")
        elif isinstance(request := reader.read(content, service.now_s), Status):
            # It passes the queue, so that it can tell of a long one.
            key = msgpack.packb(request_id)
            if (reply := service.first_answer(key)) is not None:
                answer(reply, "repeat")
            else:
                status = service.status() | {"publish": self.endpoints[1]}
                service.recent.add(key, reply := packed_reply(request_id, status))
                answer(reply, "status")
        else:
            item = Item(request_id, request, answer, size, frames[0])
            if not (self.divert(item) or service.inbox.put(item)):
                item.refuse(STOPPING)


@contextmanager
def open_gateway(bind: str, publish: str, curve: Curve | None) -> Iterator[Gateway]:
    with ExitStack() as stack:
        context: Context = stack.enter_context(zmq.Context())
        router = stack.enter_context(context.socket(zmq.ROUTER))
        publisher = stack.enter_context(context.socket(zmq.PUB))
        router.sndhwm, router.rcvhwm = _REPLY_BACKLOG, _REQUEST_BACKLOG
        router.router_handover = True  # A client that names itself may be back before it is missed.
        publisher.sndhwm = SUBSCRIBER_BACKLOG
        stack.enter_context(guarding(context, [router, publisher], curve))
        for end, endpoint, flag in ((router, bind, "--bind"), (publisher, publish, "--publish")):
            end.linger, end.maxmsgsize, end.ipv6 = _LINGER_MS, MAX_MESSAGE_BYTES, "[" in endpoint
            end.tcp_keepalive = 1
            require_free(endpoint, flag)
            try:
                end.bind(endpoint)
            except zmq.ZMQError as failure:
                reason = zmq.strerror(failure.errno or 0)
                raise InputError(
                    f"{flag}: cannot bind {endpoint} ({reason}); give another"
                ) from None
        gateway = Gateway(router, publisher)
        stack.callback(gateway.close)
        yield gateway
