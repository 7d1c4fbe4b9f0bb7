"""The only place where Ray is started. Left alone, it would talk to the outside.

A new head asks cloud metadata addresses who its provider is, unless the home folder holds a
`ray_bootstrap_config.yaml`, and it binds to the machine's outward address unless clusters are
switched off. Both are settled here, before Ray is imported.
"""

import ipaddress
import logging
import os
import secrets
import site
import socket
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, chdir, contextmanager, suppress
from pathlib import Path
from typing import Any, cast

import psutil

from skyweave.engine.signals import handling, uninterrupted
from skyweave.engine.sizing import this_machine
from skyweave.errors import SkyweaveError

QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "disabled",
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",
}
# Despite its name, this keeps Ray on loopback on Linux too.
_LOOPBACK = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
# Starting dozens of actors is most of a small run, so they skip what they can.
_LEAN_WORKERS = {
    "OPENBLAS_NUM_THREADS": "1",
    "PYDANTIC_DISABLE_PLUGINS": "1",
    "RAY_task_events_report_interval_ms": "0",
    "RAY_enable_metrics_collection": "0",
}
# Ray would run its workers at a low priority, and here the user is waiting for them.
_FOREGROUND = {"RAY_worker_niceness": "0"}
_NO_LOGS = {"logging_level": logging.CRITICAL, "log_to_driver": False}
_OBJECT_STORE_BYTES = 2**30
_LONGEST_TEMP_FOLDER = 20
"""Ray adds about 80 characters to make a socket's path, and such a path may have about 100."""


@contextmanager
def cluster(address: str | None = None) -> Iterator[None]:
    """A private cluster, the one at `address`, or the connection that Ray has already."""
    if (ray := sys.modules.get("ray")) is not None and ray.is_initialized():
        yield
    elif address in (None, "local"):  # To Ray, "local" asks for a new cluster.
        with private_cluster(nodes=1):
            yield
    else:
        with _connection(str(address)):
            yield


@contextmanager
def private_cluster(nodes: int) -> Iterator[Any]:
    """Nodes on this machine. It yields Ray's `Cluster`, with which one can be removed."""
    base = tempfile.gettempdir()
    with ExitStack() as stack:
        folder = stack.enter_context(
            tempfile.TemporaryDirectory(
                prefix="sw",
                dir=base if len(base) <= _LONGEST_TEMP_FOLDER else "/tmp",
                ignore_cleanup_errors=True,
            )
        )
        Path(folder, "ray_bootstrap_config.yaml").write_text("{}\n")
        secret = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
        stack.enter_context(_environment(QUIET | _LOOPBACK | secret | {"RAY_TMPDIR": folder}))
        home = {"HOME": folder, "PYTHONUSERBASE": site.getuserbase()}
        with uninterrupted():
            ray = _import_ray(stack, loopback=True)
            from ray.cluster_utils import Cluster

            handle: Any = Cluster()
            others = set(psutil.Process().children())
            ours: list[psutil.Process] = []
            stack.callback(_shut_down, ray, handle, ours)
            try:
                # Workers import from the driver's folder, where a user's agents.py would hide ours.
                with _environment(home | _LEAN_WORKERS | _FOREGROUND), chdir(folder):
                    _add_nodes(handle, nodes)
                    ray.init(address=handle.address, **_NO_LOGS)
            except Exception as error:
                raise SkyweaveError(f"Ray did not start ({error}); try --engine inline") from error
            finally:
                ours += set(psutil.Process().children()) - others
        yield handle


def _add_nodes(handle: Any, nodes: int) -> None:
    from ray._private.node import Node

    machine = this_machine()
    # The autoscaler, the log relay and the API server, which without a dashboard only reports
    # usage, have no work here, and each costs a second to start. The last has no switch.
    start_api_server, node = Node.start_api_server, cast("Any", Node)
    node.start_api_server = lambda *_, **__: None
    try:
        for _ in range(nodes):
            handle.add_node(
                num_cpus=machine.cores,
                object_store_memory=min(_OBJECT_STORE_BYTES, max(machine.free_bytes // 8, 10**8)),
                include_dashboard=False,
                include_log_monitor=False,
                no_monitor=True,
            )
    finally:
        node.start_api_server = start_api_server


@contextmanager
def _connection(address: str) -> Iterator[None]:
    host, _, port = address.rpartition("://")[2].rpartition(":")
    local = _is_loopback(host.strip("[]"))
    with ExitStack() as stack:
        stack.enter_context(_environment(QUIET | _LOOPBACK if local else QUIET))
        ray = _import_ray(stack, loopback=local)
        stack.callback(ray.shutdown)
        try:
            if port.isdecimal():
                # Ray would retry for many minutes where nothing listens.
                socket.create_connection((host.strip("[]"), int(port)), timeout=10).close()
            # Ray takes over SIGTERM as it connects; leaving this block gives it back.
            with handling(_abort):
                ray.init(address=address, **_NO_LOGS)
        except Exception as error:
            raise SkyweaveError(
                f"could not join the Ray cluster at {address} ({error}); check the address, "
                "and RAY_AUTH_TOKEN if the cluster has one"
            ) from error
        yield


def _abort() -> None:
    raise KeyboardInterrupt


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


def _import_ray(stack: ExitStack, *, loopback: bool) -> Any:
    """Ray reads these settings once, and the program may have imported or used it before."""
    import ray
    from ray._private import ray_constants, worker
    from ray._private.authentication_test_utils import reset_auth_token_state

    stack.callback(setattr, ray_constants, "ENABLE_RAY_CLUSTER", ray_constants.ENABLE_RAY_CLUSTER)
    ray_constants.ENABLE_RAY_CLUSTER = not loopback
    # Ray prints its advice, such as on starting many actors, among our results.
    stack.callback(setattr, worker, "print_to_stdstream", worker.print_to_stdstream)
    worker.print_to_stdstream = lambda data, ignore_prefix: None
    reset_auth_token_state()
    return ray


def _shut_down(ray: Any, handle: Any, ours: list[psutil.Process]) -> None:
    """Ray's own shutdown does not wait for its workers, and nothing may outlive the run."""
    with uninterrupted():
        family = _with_descendants(ours)  # Workers must be listed while their parents live.
        try:
            ray.shutdown()
        finally:
            family += _with_descendants(ours)
            for process in family:
                with suppress(psutil.Error):
                    process.kill()
            handle.shutdown()
            deadline = time.monotonic() + 10
            while any(map(_is_running, family)) and time.monotonic() < deadline:
                time.sleep(0.01)


def _with_descendants(processes: list[psutil.Process]) -> list[psutil.Process]:
    found = list(processes)
    for process in processes:
        with suppress(psutil.Error):
            found += process.children(recursive=True)
    return found


def _is_running(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


@contextmanager
def _environment(settings: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in settings}
    os.environ.update(settings)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
