"""`python -m benchmarks [--write] [SUITE ...]` prints each suite's figures as a Markdown table.

With `--write`, each suite that runs to its end also replaces its table in docs/benchmarks.md.
"""

import pkgutil
import platform
import sys
from importlib import import_module

import psutil

from benchmarks import suites
from benchmarks.harness import MissingDataError
from benchmarks.page import HEADER, PAGE, with_table


def main(arguments: list[str]) -> int:
    asked = [argument for argument in arguments if argument != "--write"]
    known = [module.name for module in pkgutil.iter_modules(suites.__path__)]
    if unknown := set(asked) - set(known):
        print(f"no suite {', '.join(sorted(unknown))}; choose from {', '.join(known)}")
        return 2
    memory_gb = psutil.virtual_memory().total / 2**30
    print(f"{platform.machine()}, {psutil.cpu_count()} cores, {memory_gb:.0f} GiB,", end=" ")
    print(f"Python {platform.python_version()}")
    missed = 0
    for name in asked or known:
        print(f"\n## {name}\n\n{HEADER}", end="", flush=True)
        rows = []
        try:
            for figure in import_module(f"benchmarks.suites.{name}").figures():
                target = figure.target + ("" if figure.met else ", **missed**")
                rows.append(f"| {figure.name} | {figure.measured} | {target} |")
                print(rows[-1], flush=True)
                missed += not figure.met
        except MissingDataError as error:
            print(f"\nThe rest is skipped: {error}")
            continue
        if "--write" in arguments:
            PAGE.write_text(with_table(PAGE.read_text("utf-8"), name, rows), "utf-8")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
