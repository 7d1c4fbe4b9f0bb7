#!/usr/bin/env python3
"""Starts a Ray cluster of several nodes on this machine, and runs a Skyweave command on it.

    python deploy/local_cluster.py --nodes 3 plan scenario.json -o plan.json

It is a rehearsal for a real cluster: the command joins by `--address`, just as it would there.
Everything stays on loopback, and ends with the script.
"""

import argparse
import signal
import subprocess
import sys

from skyweave import SkyweaveError
from skyweave.engine.cluster import private_cluster


def main() -> int:
    parser = argparse.ArgumentParser(description="Run a Skyweave command on several local nodes.")
    parser.add_argument("--nodes", type=int, default=2, choices=range(1, 17), metavar="1..16")
    parser.add_argument("command", nargs=argparse.REMAINDER, help="default: demo city")
    given = parser.parse_args()
    with private_cluster(given.nodes) as cluster:
        print(f"{given.nodes} Ray nodes are up at {cluster.address}", file=sys.stderr)
        # The command gets Ctrl-C too, and needs the cluster while it writes its best so far.
        signal.signal(signal.SIGINT, lambda *_: None)
        command = [sys.executable, "-m", "skyweave", *(given.command or ["demo", "city"])]
        return subprocess.call([*command, "--engine", "ray", "--address", cluster.address])


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (SkyweaveError, KeyboardInterrupt) as error:
        print(f"error: {str(error) or 'interrupted'}", file=sys.stderr)
        sys.exit(3)
