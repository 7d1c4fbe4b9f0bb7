"""What the suites share: figures, data files and timed commands."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

DATA = Path(os.environ.get("SKYWEAVE_DATA") or Path(__file__).parents[2] / "shared")


class MissingDataError(Exception):
    pass


class Figure(NamedTuple):
    name: str
    measured: str
    target: str = ""
    met: bool = True


def at_most(name: str, value: float, limit: float, unit: str = "s", digits: int = 1) -> Figure:
    measured, target = f"{value:,.{digits}f} {unit}", f"at most {limit:,.10g} {unit}"
    return Figure(name, measured.strip(), target.strip(), value <= limit)


def at_least(name: str, value: float, limit: float, unit: str = "", digits: int = 0) -> Figure:
    measured, target = f"{value:,.{digits}f} {unit}", f"at least {limit:,.10g} {unit}"
    return Figure(name, measured.strip(), target.strip(), value >= limit)


def data_file(relative: str) -> Path:
    if not (path := DATA / relative).exists():
        raise MissingDataError(f"{relative} is absent; set SKYWEAVE_DATA to the reference data")
    return path


def case(name: str) -> Path:
    return data_file(f"cases/{name}.json")


class Run(NamedTuple):
    wall_s: float
    peak_mb: float
    status: int


def timed_command(*arguments: str | Path) -> Run:
    """Runs `skyweave` as a whole process, in a scratch folder. The memory is that process's."""
    command = [sys.executable, "-m", "skyweave", *map(str, arguments)]
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as log:
        started = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=log)
        _, raw_status, usage = os.wait4(process.pid, 0)
        wall_s = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(raw_status)
        if process.returncode not in (0, 1):
            log.seek(0)
            raise RuntimeError(f"{' '.join(command)} failed:\n{log.read().decode()}")
    return Run(
        wall_s, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), process.returncode
    )


def median_wall_s(runs: int, *arguments: str | Path) -> float:
    return sorted(timed_command(*arguments).wall_s for _ in range(runs))[runs // 2]
