"""`auto` with a limit of 10 s, on 60 files that span every family and size of the benchmarks."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Figure, at_least, data_file
from benchmarks.suites.conflicts import timed

SAMPLE = 60


def sample() -> list[Path]:
    """The first file of every family and size, and then second files."""
    kinds: dict[str, list[Path]] = defaultdict(list)
    for path in sorted(data_file("data/acrp").glob("*/*.dat")):
        numbered = path.parent.name.startswith("RCP")
        kinds[
            f"{path.parent.name}/{path.stem.rpartition('_')[0] if numbered else path.stem}"
        ].append(path)
    ranked = sorted((rank, path) for paths in kinds.values() for rank, path in enumerate(paths))
    return [path for _, path in ranked[:SAMPLE]]


def figures() -> Iterator[Figure]:
    runs = [timed(path, time_limit_s=10) for path in sample()]
    whole = sum(all(one.code != "not_found" for one in r.unresolved) for r, _ in runs)
    yield at_least("verified, with every conflict resolved that can be", whole, SAMPLE)
    left = (f"`{r.traffic.name}` {one.code}" for r, _ in runs for one in r.unresolved)
    yield Figure("pairs left", ", ".join(left) or "none")
    yield Figure("files proven", str(sum(result.status == "optimal" for result, _ in runs)))
    changes = sum(abs(move.level_change) for result, _ in runs for move in result.aircraft)
    yield Figure("level changes in all", str(changes))
    yield Figure("the slowest, with reading and verifying", f"{max(s for _, s in runs):.1f} s")
