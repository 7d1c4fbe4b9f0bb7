"""The HTTP side of a service: a thread for each connection, and a table of routes."""

import json
import logging
import re
import socket
import socketserver
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from skyweave.errors import InputError
from skyweave.live.logs import log
from skyweave.live.security import is_loopback
from skyweave.live.service import Service
from skyweave.live.watching import serve_events, serve_page

STUCK_S = 120.0
"""A service that has been on one batch for this long is not healthy."""
MAX_CONNECTIONS = 64
_ADDRESS = re.compile(r"(?:(\[[^\]]+\]|[^:/\s]*):)?(\d{1,5})")


class Exchange(BaseHTTPRequestHandler):
    """One request, as a route is given it."""

    server: "WebServer"
    timeout = 30
    server_version, sys_version = "Skyweave", ""

    def do_GET(self) -> None:
        with suppress(OSError):  # The client has gone.
            route = self.server.routes.get(self.path.partition("?")[0])
            if route is None:
                self.respond(b"no such page\n", status=HTTPStatus.NOT_FOUND)
            elif route.shows_traffic and not (self.server.insecure or self._is_local()):
                self.respond(b"served to this machine only\n", status=HTTPStatus.FORBIDDEN)
            elif self.server.service is None:
                self.respond(b"starting\n", status=HTTPStatus.SERVICE_UNAVAILABLE)
            else:
                route.serve(self, self.server.service)

    def begin(self, content_type: str, status: int = 200, **headers: str) -> None:
        """Sends the headers. The body then goes to `wfile`, and ends with the connection."""
        self.send_response(status)
        fixed = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
        for name, value in {"Content-Type": content_type, **fixed, **headers}.items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()

    def respond(self, body: bytes, content_type: str = "text/plain", status: int = 200) -> None:
        self.begin(content_type, status, Content_Length=str(len(body)))
        self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        log("http", logging.DEBUG, line=format % args)

    def _is_local(self) -> bool:
        """The name counts too: a site can point its own at 127.0.0.1 to read through a browser."""
        with suppress(ValueError):
            name = urlsplit(f"//{self.headers.get('Host', 'localhost')}").hostname
            return is_loopback(self.client_address[0]) and is_loopback(name or "")
        return False


class Route(NamedTuple):
    serve: Callable[[Exchange, Service], None]
    shows_traffic: bool = True
    """HTTP has no keys, so such a route leaves the machine only with `--insecure`."""


def _health(exchange: Exchange, service: Service) -> None:
    since_s = service.working_since_s
    state = "stuck" if since_s is not None and time.monotonic() - since_s > STUCK_S else "ok"
    state = "stopping" if service.inbox.closed else state
    body = json.dumps({"status": state, "queue_depth": len(service.inbox)}) + "\n"
    exchange.respond(body.encode(), "application/json", 200 if state == "ok" else 503)


def _metrics(exchange: Exchange, service: Service) -> None:
    exchange.respond(generate_latest(service.meters.registry), CONTENT_TYPE_LATEST)


ROUTES: Mapping[str, Route] = {
    "/": Route(serve_page),
    "/events": Route(serve_events),
    "/healthz": Route(_health, shows_traffic=False),
    "/metrics": Route(_metrics, shows_traffic=False),
}


class WebServer(ThreadingHTTPServer):
    def __init__(self, host: str, port: int, *, insecure: bool) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.routes, self.insecure = dict(ROUTES), insecure
        self.service: Service | None = None
        self._places = threading.BoundedSemaphore(MAX_CONNECTIONS)
        super().__init__((host, port), Exchange)

    @property
    def url(self) -> str:
        host, port = self.socket.getsockname()[:2]
        return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"

    def server_bind(self) -> None:
        socketserver.TCPServer.server_bind(self)  # The HTTP one would ask DNS for our own name.

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self._places.acquire(blocking=False)

    def process_request_thread(self, request: Any, client_address: Any) -> None:
        try:
            super().process_request_thread(request, client_address)
        finally:
            self._places.release()

    def handle_error(self, request: Any, client_address: Any) -> None:
        log("http_failed", logging.ERROR)


def web_address(text: str) -> tuple[str, int]:
    if (match := _ADDRESS.fullmatch(text)) is None or int(match[2]) > 65535:
        raise InputError(f"--http: {text!r} is no address; give HOST:PORT, as in 127.0.0.1:8080")
    return (match[1] or "127.0.0.1").strip("[]"), int(match[2])


@contextmanager
def web_server(host: str, port: int, *, insecure: bool) -> Iterator[WebServer]:
    try:
        server = WebServer(host, port, insecure=insecure)
    except OSError as error:
        raise InputError(
            f"--http: cannot bind {host}:{port} ({error.strerror}); give another"
        ) from None
    with server:
        threading.Thread(target=server.serve_forever, args=[0.1], name="http", daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
