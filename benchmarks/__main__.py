"""`python -m benchmarks [SUITE ...]` prints each suite's figures as a Markdown table."""

import pkgutil
import platform
import sys
from importlib import import_module

import psutil

from benchmarks import suites
from benchmarks.harness import MissingDataError


def main(asked: list[str]) -> int:
    known = [module.name for module in pkgutil.iter_modules(suites.__path__)]
    if unknown := set(asked) - set(known):
        print(f"no suite {', '.join(sorted(unknown))}; choose from {', '.join(known)}")
        return 2
    memory_gb = psutil.virtual_memory().total / 2**30
    print(f"{platform.machine()}, {psutil.cpu_count()} cores, {memory_gb:.0f} GiB,", end=" ")
    print(f"Python {platform.python_version()}")
    missed = 0
    for name in asked or known:
        print(f"\n## {name}\n\n| figure | measured | target |\n| --- | --- | --- |", flush=True)
        try:
            for figure in import_module(f"benchmarks.suites.{name}").figures():
                target = figure.target + ("" if figure.met else ", **missed**")
                print(f"| {figure.name} | {figure.measured} | {target} |", flush=True)
                missed += not figure.met
        except MissingDataError as error:
            print(f"\nThe rest is skipped: {error}")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
