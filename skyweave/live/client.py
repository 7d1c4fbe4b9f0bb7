"""Clients of a live service: one that asks, and one that follows its changes."""

import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Self

import msgpack
import zmq
from pydantic import BaseModel

from protocols.live import MAX_MESSAGE_BYTES, PUBLISH_ENDPOINT, REQUEST_ENDPOINT, VERSION, Body
from skyweave.errors import InputError, SkyweaveError
from skyweave.files.text import PathLike
from skyweave.live.security import Socket, checked_endpoint, read_keys

_FIRST_RESEND_S = 1.0
_LAST_RESEND_S = 8.0
_BUSY_PAUSE_S = 0.05
_QUIET_S = 1.0
"""A subscriber that hears nothing for this long asks whether it has missed the last change."""
_CURVE_BYTES = 64

Given = Mapping[str, Any] | BaseModel


class ServiceError(SkyweaveError):
    """A service answered `error`, or with the `code` "timeout" did not answer in time."""

    def __init__(self, code: str, reason: str, request_id: str | int) -> None:
        super().__init__(code, reason, request_id)
        self.code, self.reason, self.request_id = code, reason, request_id

    def __str__(self) -> str:
        return self.reason


class Client:
    """Asks a service, from one thread at a time, and returns its replies as they come.

    A request that is not answered, or is answered `busy`, is sent again under the same id until
    `timeout_s` has passed, so it takes effect once even if the service restarts meanwhile.
    """

    def __init__(
        self,
        endpoint: str = REQUEST_ENDPOINT,
        *,
        timeout_s: float = 30.0,
        key: PathLike | None = None,
        server_key: PathLike | None = None,
    ) -> None:
        if (key is None) != (server_key is None):
            raise InputError("give both keys or neither: your secret one, and the service's public")
        if not timeout_s > 0:
            raise InputError(f"timeout_s: {timeout_s} cannot be used; give seconds above 0")
        self._keys = None
        if key is not None and server_key is not None:
            self._keys = read_keys(key, "secret")[0], read_keys(server_key)[0]
        self._endpoint, self._timeout_s = endpoint, timeout_s
        self._socket = self._connect(zmq.DEALER, endpoint)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._socket.close()

    def request(self, kind: str, /, *, request_id: str | int | None = None, **fields: Any) -> Body:
        """Any request. After a timeout, the error's `request_id` makes it safe to try again."""
        request_id = uuid.uuid4().hex if request_id is None else request_id
        message = {"v": VERSION, "type": kind, "request_id": request_id, **fields}
        data = msgpack.packb(message, default=_plain)
        if len(data) > MAX_MESSAGE_BYTES - _CURVE_BYTES:
            raise InputError(f"{kind}: is larger than the limit of 1 MiB; send it in parts")
        deadline_s, patience_s = time.monotonic() + self._timeout_s, _FIRST_RESEND_S
        reason = (
            f"no answer from {self._endpoint} in {self._timeout_s:g} s; check that `skyweave "
            "serve` is running there and, if it has keys, that yours is on its list"
        )
        while (left_s := deadline_s - time.monotonic()) > 0:
            if self._socket.poll(round(1000 * min(left_s, _LAST_RESEND_S)), zmq.POLLOUT):
                self._socket.send(data)
            reply = self._reply(request_id, min(time.monotonic() + patience_s, deadline_s))
            if reply is None:
                patience_s = min(2 * patience_s, _LAST_RESEND_S)
            elif reply["type"] != "error":
                return reply
            elif reply["code"] == "busy":
                reason = f"{self._endpoint} stayed busy for {self._timeout_s:g} s; send less"
                time.sleep(_BUSY_PAUSE_S)
            else:
                raise ServiceError(reply["code"], reply["reason"], request_id)
        # What is still queued must not reach a service that comes up later.
        self._socket.close()
        self._socket = self._connect(zmq.DEALER, self._endpoint)
        raise ServiceError("timeout", reason, request_id)

    def submit(self, flight: Given) -> Body:
        """The reply's `type` is `planned` or `rejected`."""
        return self.request("submit", flight=flight)

    def cancel(self, flight_id: str) -> Body:
        return self.request("cancel", flight_id=flight_id)

    def report(self, flight_id: str, waypoint: str, time_s: float) -> Body:
        return self.request("report", flight_id=flight_id, waypoint=waypoint, time_s=time_s)

    def track(self, states: Iterable[Given]) -> Body:
        return self.request("track", states=list(states))

    def add_closure(self, closure: Given) -> Body:
        return self.request("close", closure=closure)

    def reopen(self, closure_id: str) -> Body:
        return self.request("reopen", closure={"id": closure_id})

    def wind(self, east_mps: float, north_mps: float) -> Body:
        return self.request("wind", wind={"east_mps": east_mps, "north_mps": north_mps})

    def submit_mission(self, mission_id: str, mission: Given) -> Body:
        """The reply's `type` is `tour` or `rejected`."""
        return self.request("mission", mission_id=mission_id, mission=mission)

    def cancel_mission(self, mission_id: str) -> Body:
        return self.request("cancel_mission", mission_id=mission_id)

    def advance(self, to_s: float) -> Body:
        return self.request("advance", to_s=to_s)

    def snapshot(self) -> Body:
        return self.request("snapshot")

    def status(self) -> Body:
        return self.request("status")

    def subscribe(self, endpoint: str | None = None) -> "Subscriber":
        """Follows the service's changes. It asks for snapshots through this client.

        Without an endpoint, the service is asked where it publishes.
        """
        if endpoint is not None:
            return Subscriber(self, self._connect(zmq.SUB, endpoint))
        socket = self._connect(zmq.SUB, None)
        return Subscriber(self, socket, lambda: _reach(socket, self._publisher()))

    def _publisher(self) -> str:
        """The port is the service's. Its host may be a wildcard, so ours is used."""
        bound: str = self.status().get("publish", PUBLISH_ENDPOINT)
        own = checked_endpoint(self._endpoint, "endpoint")[0]
        if not bound.startswith("tcp://"):
            return bound
        if own.startswith("tcp://"):
            return f"{own.rpartition(':')[0]}:{bound.rpartition(':')[2]}"
        return bound.replace("//0.0.0.0:", "//127.0.0.1:").replace("[::]", "[::1]")

    def _connect(self, kind: int, endpoint: str | None) -> Socket:
        socket: Socket = zmq.Context.instance().socket(kind)
        socket.linger, socket.tcp_keepalive = 0, 1
        if self._keys is not None:
            secret, socket.curve_serverkey = self._keys
            socket.curve_secretkey, socket.curve_publickey = secret, zmq.curve_public(secret)
        if endpoint is not None:
            _reach(socket, endpoint)
        return socket

    def _reply(self, request_id: str | int, until_s: float) -> Body | None:
        while self._socket.poll(max(round(1000 * (until_s - time.monotonic())), 0)):
            reply: Body = msgpack.unpackb(self._socket.recv_multipart()[-1])
            if reply["request_id"] in (request_id, None):  # Others answer earlier resends.
                return reply
        return None


class Subscriber:
    """Every change in order, with a `snapshot` first and in place of any that were missed."""

    def __init__(
        self, client: Client, socket: Socket, connect: Callable[[], None] = lambda: None
    ) -> None:
        self.flights: dict[str, Body] = {}
        """The plan of each planned flight, as of the last change returned."""
        self.seq: int | None = None
        self._client, self._socket, self._connect = client, socket, connect
        self._published = self._last_heard = 0
        self._heard_s = time.monotonic()
        socket.subscribe(b"")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __iter__(self) -> Iterator[Body]:
        while True:
            if (change := self.receive(_QUIET_S)) is not None:
                yield change

    def close(self) -> None:
        self._socket.close()

    def receive(self, timeout_s: float) -> Body | None:
        """The next change, or None if there is none in that time."""
        if self.seq is None:
            self._connect()
            self._connect = lambda: None
            return self._heal()
        deadline_s = time.monotonic() + timeout_s
        while True:
            wait_s = min(deadline_s, self._heard_s + _QUIET_S) - time.monotonic()
            if self._socket.poll(max(round(1000 * wait_s), 0)):
                change: Body = msgpack.unpackb(self._socket.recv_multipart()[-1])
                before, self._last_heard = self._last_heard, change["seq"]
                if change["seq"] <= before or change["seq"] > self.seq + 1:
                    return self._heal()
                if change["seq"] > self.seq:
                    self._heard_s = time.monotonic()
                    return self._apply(change)
            # Changes older than the snapshot are no sign of life: a new journal's look the same.
            if time.monotonic() >= self._heard_s + _QUIET_S:
                if self._published > self.seq:  # It has had a quiet spell in which to arrive.
                    return self._heal()
                self._published, self._heard_s = self._client.status()["seq"], time.monotonic()
                if self._published < self.seq:  # The service was started on a new folder.
                    return self._heal()
            elif time.monotonic() >= deadline_s:
                return None

    def _heal(self) -> Body:
        snapshot = self._client.snapshot()
        self.seq, self._published, self._heard_s = snapshot["seq"], 0, time.monotonic()
        self.flights = {flight["id"]: flight for flight in snapshot["plan"]["flights"]}
        return snapshot

    def _apply(self, change: Body) -> Body:
        self.seq = change["seq"]
        if change["type"] == "planned":
            self.flights[change["flight_id"]] = change["flight"]
        elif "expected" in change or change["type"] in ("unplanned", "landed", "cancelled"):
            self.flights.pop(change["flight_id"], None)
        return change


def _reach(socket: Socket, endpoint: str) -> None:
    try:
        address = checked_endpoint(endpoint, "endpoint")[0]
        socket.ipv6 = "[" in address
        socket.connect(address)
    except InputError:
        socket.close()
        raise
    except zmq.ZMQError as error:
        socket.close()
        raise InputError(f"endpoint: cannot connect to {endpoint} ({error}); check it") from None


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", exclude_unset=True)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise InputError(f"a {type(value).__name__} cannot be sent; use numbers, text, lists and dicts")
