"""Runs commands under a cap on memory and processor time, each in a fork of one process.

`python -m tests.support.capped` takes a JSON list of command lines, and prints each one's outcome.
"""

import json
import os
import resource
import subprocess
import sys

from tests.support.cli import Finished, run
from tests.support.data import ROOT

MEMORY_BYTES = 2**30
PROCESSOR_S = 10


def run_capped(commands, folder):
    done = subprocess.run(
        [sys.executable, "-m", __name__],
        input=json.dumps(commands),
        cwd=folder,
        env={**os.environ, "PYTHONPATH": str(ROOT), "OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
        check=True,
    )
    return [Finished(*json.loads(line)) for line in done.stdout.splitlines()]


def _main():
    import openpyxl  # noqa: F401 - Once, rather than in each fork.

    import skyweave

    for name in ("load", "load_traffic", "load_flow", "load_mission", "import_scenario", "verify"):
        getattr(skyweave, name)
    for command in json.load(sys.stdin):
        if (child := os.fork()) == 0:
            resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
            resource.setrlimit(resource.RLIMIT_CPU, (PROCESSOR_S, PROCESSOR_S))
            print(json.dumps(run(*command.split())), flush=True)
            os._exit(0)
        if status := os.waitpid(child, 0)[1]:
            print(json.dumps([os.waitstatus_to_exitcode(status), "", "past its cap"]), flush=True)


if __name__ == "__main__":
    _main()
