"""How many agent actors to start."""

import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from skyweave.engine import Actors
from skyweave.errors import InputError

BARE_ACTOR_BYTES = 100 * 10**6
FLIGHTS_PER_CORE = 16


class Resources(NamedTuple):
    cores: int
    free_bytes: int


def this_machine() -> Resources:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    cores, free_bytes = cores or 1, psutil.virtual_memory().available
    # In a container the machine's figures overstate what may be used. No limit reads as "max".
    group = Path("/sys/fs/cgroup")
    with suppress(OSError, ValueError):
        quota, period = (group / "cpu.max").read_text().split()
        cores = min(cores, max(int(quota) // int(period), 1))
    with suppress(OSError, ValueError, LookupError):
        usage = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
        free_bytes = min(free_bytes, int((group / "memory.max").read_text()) - int(usage["anon"]))
    return Resources(cores, free_bytes)


def actor_count(choice: Actors, agents: int, bytes_each: int, resources: Resources) -> int:
    """Raises `InputError` if what is asked for cannot fit in memory."""
    agents, bytes_each = max(agents, 1), max(bytes_each, 1)
    if choice == "auto":
        roomy = agents * bytes_each < resources.free_bytes / 4
        if roomy and agents <= FLIGHTS_PER_CORE * resources.cores:
            return agents
        return max(min(resources.cores, agents, resources.free_bytes // bytes_each), 1)
    count = agents if choice == "each" else min(choice, agents)
    if count * bytes_each > resources.free_bytes:
        raise InputError(
            f"--actors {choice}: {count:,} actors x {bytes_each / 1e6:,.0f} MB = "
            f"{count * bytes_each / 1e9:,.1f} GB of memory, and {resources.free_bytes / 1e9:,.1f} "
            f"GB is free; use --actors auto, or at most {resources.free_bytes // bytes_each:,}"
        )
    return count
