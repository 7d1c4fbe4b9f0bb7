"""Who may connect: anyone on this machine, or from elsewhere those with a listed CURVE key."""

import ipaddress
import os
import re
import socket
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import zmq
from zmq.auth.thread import ThreadAuthenticator
from zmq.utils import z85

from skyweave.errors import InputError
from skyweave.files.output import check_writable, replacing, together
from skyweave.files.text import PathLike, read_text
from skyweave.live.logs import log

_DOMAIN = "skyweave"
_MAX_KEY_FILE_BYTES = 2**20
_Z85_KEY = r"[0-9a-zA-Z.\-:+=^!/*?&<>()\[\]{}@%$#]{40}"
_KEY_LINE = re.compile(rf"\s*(?:(public|secret)-key\s*=\s*)?[\"']?({_Z85_KEY})[\"']?\s*")
_TCP = re.compile(r"tcp://(\[[^\]]+\]|[^:/\s]+):(\d{1,5}|\*)")

Socket = zmq.Socket[bytes]
Context = zmq.Context[Socket]


@dataclass(frozen=True)
class Curve:
    secret_key: bytes
    allowed: frozenset[bytes]

    def callback(self, domain: str, key: bytes) -> bool:
        """What pyzmq's authenticator asks about each client."""
        if key not in self.allowed:
            log("key_refused", key=key.decode())
        return key in self.allowed


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    return host == "localhost"


def checked_endpoint(endpoint: str, flag: str) -> tuple[str, bool]:
    """The endpoint as ZeroMQ takes it, and whether only this machine can reach it."""
    if endpoint.startswith("ipc://") and len(endpoint) > len("ipc://"):
        return endpoint, True
    match = _TCP.fullmatch(endpoint if "://" in endpoint else f"tcp://{endpoint}")
    if match is None or (match[2] != "*" and int(match[2]) > 65535):
        raise InputError(f"{flag}: {endpoint!r} is no endpoint; give tcp://HOST:PORT or ipc://PATH")
    host = "127.0.0.1" if match[1] == "localhost" else match[1]
    return f"tcp://{host}:{match[2]}", is_loopback(host)


def require_free(endpoint: str, flag: str) -> None:
    """To bind an `ipc://` path ZeroMQ deletes whatever is there, even another server's socket."""
    scheme, _, path = endpoint.partition("://")
    if scheme != "ipc" or not os.path.lexists(path):
        return
    if not Path(path).is_socket():
        raise InputError(f"{flag}: {path} exists and is no socket; give another path")
    with suppress(OSError), socket.socket(socket.AF_UNIX) as caller:
        caller.settimeout(1)
        caller.connect(path)
        raise InputError(f"{flag}: cannot bind {endpoint} (it is in use); give another")


def curve_from(key: Path | None, allow: Sequence[Path]) -> Curve | None:
    if key is None and not allow:
        return None
    if key is None or not allow:
        raise InputError(
            "--key and --allow go together: the service's secret key, and the public keys of the "
            "clients that may connect; `skyweave keygen` makes both kinds"
        )
    files = [f for path in allow for f in (sorted(path.glob("*.key")) if path.is_dir() else [path])]
    if not files:
        raise InputError(f"--allow: {allow[0]} holds no .key file; copy the clients' there")
    return Curve(read_keys(key, "secret")[0], frozenset(k for f in files for k in read_keys(f)))


def read_keys(path: PathLike, kind: str = "public") -> list[bytes]:
    """From a ZeroMQ certificate or, for public keys, a file with one to a line."""
    matches = map(_KEY_LINE.fullmatch, read_text(path, _MAX_KEY_FILE_BYTES).split("\n"))
    keys = [match[2].encode() for match in matches if match and (match[1] or "public") == kind]
    with suppress(struct.error):
        if keys and all(len(z85.decode(key)) == 32 for key in keys):
            return keys
    suffix = ".key_secret" if kind == "secret" else ".key"
    raise InputError(f"{path}: holds no {kind} key; name a {suffix} file from `skyweave keygen`")


def make_keys(name: Path) -> tuple[Path, Path]:
    """Writes a public and a secret certificate, the second for its owner's eyes only."""
    public, secret = (key.decode() for key in zmq.curve_keypair())
    paths = Path(f"{name}.key"), Path(f"{name}.key_secret")
    if taken := [path for path in paths if os.path.lexists(path)]:
        raise InputError(f"{taken[0]}: exists already; give another name, or remove it first")
    text = f'metadata\ncurve\n    public-key = "{public}"\n'
    contents = (text, 0o644), (f'{text}    secret-key = "{secret}"\n', 0o600)
    try:
        name.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{name}: cannot be written ({error.strerror}); name another") from None
    check_writable(paths[0])
    with together():
        for path, (content, mode) in zip(paths, contents, strict=True):
            with replacing(path, mode) as file:
                file.write(content.encode())
    return paths


@contextmanager
def guarding(context: Context, sockets: Sequence[Socket], curve: Curve | None) -> Iterator[None]:
    """CURVE alone admits any key, so the authenticator must outlast the sockets' use."""
    if curve is None:
        yield
        return
    authenticator = ThreadAuthenticator(context)
    authenticator.configure_curve_callback(_DOMAIN, curve)
    authenticator.start()
    try:
        for end in sockets:
            end.curve_server, end.curve_secretkey = True, curve.secret_key
            end.zap_domain = _DOMAIN.encode()
        yield
    finally:
        for end in sockets:
            end.close()
        authenticator.stop()
