"""`python -m tests.fuzz [TARGET ...]` fuzzes at length, and keeps each input that fails anew."""

import argparse
import resource
import sys
import tempfile
import time
import traceback
from collections import Counter
from itertools import count, takewhile
from pathlib import Path

from tests.fuzz.targets import TARGETS
from tests.fuzz.trials import Hang, is_accepted, trial_input
from tests.support.data import ROOT

MEMORY_BYTES = 4 * 2**30


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.fuzz", description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=", ".join(TARGETS))
    parser.add_argument("--seconds", type=float, default=300, help="of processor time, in all")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    if unknown := set(given.targets) - set(TARGETS):
        parser.error(f"no target {', '.join(sorted(unknown))}")
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    names, total = given.targets or list(TARGETS), Counter()
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            total += (tally := fuzz(name, given.seed, given.seconds / len(names), Path(folder)))
        print(f"{name}: {summary(tally)}", flush=True)
    print(f"in all: {summary(total)}")
    return int(total["failed"] > 0)


def fuzz(name, seed, seconds, folder):
    is_accepted(name, TARGETS[name].seeds[0], folder)  # Imports are not to use up its time.
    tally, known, until_s = Counter(), set(), time.process_time() + seconds
    for number in takewhile(lambda _: time.process_time() < until_s, count()):
        data = trial_input(name, seed, number)
        try:
            tally["accepted" if is_accepted(name, data, folder, hang_s=3) else "refused"] += 1
        except (Exception, Hang) as error:  # noqa: BLE001 - These are what it looks for.
            tally["failed"] += 1
            frames = traceback.extract_tb(error.__traceback__)
            ours = [f for f in frames if f.filename.startswith(str(ROOT)) and ".venv" not in f[0]]
            where = ours[-1 - isinstance(error, Hang)]
            if (place := f"{where.filename}:{where.lineno}") not in known:
                known.add(place)
                kept = Path(tempfile.gettempdir(), f"skyweave-fuzz-{name}-{seed}-{number}")
                kept.write_bytes(data)
                print(f"{kept}: {place}: {error!r:.200}", flush=True)
    return tally


def summary(tally):
    return ", ".join(f"{tally[kind]:,} {kind}" for kind in ("accepted", "refused", "failed"))


if __name__ == "__main__":
    sys.exit(main())
